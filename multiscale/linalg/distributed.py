"""A team of MPI ranks, whose matrices and inner solvers are PETSc's."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymetis
import scipy.sparse as sp
from petsc4py import PETSc

from multiscale.arrays import Floats
from multiscale.linalg.cholesky import Cholesky
from multiscale.linalg.krylov import NoConvergence
from multiscale.linalg.team import Inverse, Share, Team

_REACH = 3
"""How many layers of the matrix's graph each rank's subdomain takes from its neighbours."""
_AGGREGATE = 400
"""Nodes for each unknown of the coarse level."""


class MpiTeam(Team):
    """Inverses are restricted additive Schwarz, on the same Cholesky factors as on one process.

    Each is a PETSc KSP with the prefix `multiscale_NAME_`, so `PETSC_OPTIONS` can replace it.
    """

    def __init__(self, communicator: Any) -> None:
        self.communicator = communicator
        self.rank, self.size = communicator.rank, communicator.size

    def sum(self, values: Any) -> Any:
        mine = np.array(values, dtype=float, order="C")
        total = np.empty_like(mine)
        self.communicator.Allreduce(mine, total)
        return total[()]

    def gather(self, value: Any) -> list[Any]:
        return list(self.communicator.allgather(value))

    def halo(self, share: Share) -> Callable[[Floats], None]:
        return _Numbering(self, share).refresh

    def preconditioner(self, name: str, matrix: Any, share: Share, block: int = 1) -> Inverse:
        return _Solver(
            _Numbering(self, share), name, matrix, block, np.int16, {"ksp_type": "preonly"}
        )

    def inverse(self, name: str, matrix: Any, share: Share, block: int = 1) -> Inverse:
        options = {
            "ksp_type": "fgmres",
            "ksp_rtol": 1e-5,
            "ksp_gmres_restart": 200,
            "ksp_initial_guess_nonzero": True,
        }
        return _Solver(_Numbering(self, share), name, matrix, block, np.float32, options)


class _Numbering:
    """PETSc's numbers for a share: each rank's owned entries in turn."""

    def __init__(self, team: MpiTeam, share: Share) -> None:
        self.team = team
        self.owned, self._others = np.flatnonzero(share.owned), np.flatnonzero(~share.owned)
        labels = np.concatenate(team.gather(share.labels[self.owned]))
        order = np.argsort(labels)
        self.numbers = order[np.searchsorted(labels, share.labels, sorter=order)].astype(
            PETSc.IntType
        )
        self.sizes = len(self.owned), len(labels)
        self.vector = PETSc.Vec().createMPI(self.sizes, comm=team.communicator)
        self._copies = PETSc.Vec().createSeq(len(self._others))
        wanted = PETSc.IS().createGeneral(self.numbers[self._others].tolist(), comm=PETSc.COMM_SELF)
        self._scatter = PETSc.Scatter().create(self.vector, wanted, self._copies, None)

    def refresh(self, vector: Floats) -> None:
        self.vector.array[:] = vector.take(self.owned)
        self._fetch(vector)

    def unpack(self, vector: Floats) -> None:
        vector[self.owned] = self.vector.array_r
        self._fetch(vector)

    def matrix(self, rows: Any, columns: tuple[int, int], block: int = 1) -> Any:
        """From the owned rows, with columns in PETSc's numbers."""
        rows.sort_indices()
        structure = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
        sizes, communicator = (self.sizes, columns), self.team.communicator
        return PETSc.Mat().createAIJ(sizes, bsize=block, csr=structure, comm=communicator)

    def _fetch(self, vector: Floats) -> None:
        self._scatter.scatter(self.vector, self._copies)
        vector[self._others] = self._copies.array_r


class _Factor:
    """A subdomain's solver, as a PETSc preconditioner."""

    def __init__(self, block: int, kind: Any) -> None:
        self._block, self._kind = block, kind

    def setUp(self, pc: Any) -> None:
        starts, columns, values = pc.getOperators()[1].getValuesCSR()
        matrix = sp.csr_array((values, columns, starts), shape=(len(starts) - 1,) * 2)
        self.factor = Cholesky(matrix, self._block, self._kind)

    def apply(self, _: Any, rhs: Any, solution: Any) -> None:
        solution.array[:] = self.factor.solve(rhs.array_r)


class _Solver:
    bytes = 0

    def __init__(
        self,
        numbering: _Numbering,
        name: str,
        matrix: Any,
        block: int,
        kind: Any,
        options: dict[str, Any],
    ) -> None:
        self._numbering, self._name = numbering, name
        # Whole blocks are stored, so that a subdomain takes all of a node or none of it.
        rows = sp.csr_array(sp.bsr_array(matrix, blocksize=(block, block)))[numbering.owned]
        shape = numbering.sizes
        spread = sp.csr_array(
            (rows.data, numbering.numbers[rows.indices], rows.indptr), shape=shape
        )
        self._rhs = numbering.vector.duplicate()
        self._ksp = ksp = PETSc.KSP().create(numbering.team.communicator)
        ksp.setOptionsPrefix(f"multiscale_{name}_")
        ksp.setOperators(numbering.matrix(spread, shape, block))

        # Only pressure reaches far: the wall's response and the mesh's motion soon die out.
        coarse = name == "pressure" and numbering.team.size > 1
        level = "mg_levels_" if coarse else ""
        options |= {
            f"{level}pc_type": "asm",
            f"{level}pc_asm_overlap": _REACH,
            f"{level}sub_pc_type": "none",
        }
        if coarse:
            options |= _TWO_LEVELS
        database = PETSc.Options(ksp.getOptionsPrefix())
        ours = [key for key in options if key not in database]
        if "pc_type" in database:
            ours = [key for key in ours if key.startswith("ksp_")]
        for key in ours:
            database[key] = options[key]
        ksp.setFromOptions()
        if coarse and "pc_type" in ours:
            ksp.pc.setMGInterpolation(1, _aggregates(numbering, rows[:, numbering.owned]))
        ksp.setUp()
        if "pc_type" in ours:
            schwarz = ksp.pc.getMGSmoother(1).pc if coarse else ksp.pc
            for subdomain in schwarz.getASMSubKSP():
                subdomain.pc.setType("python")
                subdomain.pc.setPythonContext(_Factor(block, kind))
                subdomain.setUp()
                subdomain.pc.setUp()
        for key in ours:
            del database[key]

    def solve(self, rhs: Floats, guess: Floats | None = None) -> Floats:
        numbering, solution = self._numbering, np.empty(rhs.shape)
        starts = np.zeros(rhs.shape) if guess is None else guess
        for side, start, result in zip(*map(_sides, (rhs, starts, solution)), strict=True):
            self._rhs.array[:] = side[numbering.owned]
            numbering.vector.array[:] = start[numbering.owned]
            self._ksp.solve(self._rhs, numbering.vector)
            if self._ksp.is_diverged:
                raise NoConvergence(f"PETSc's solver of the {self._name} failed")
            numbering.unpack(result)
        return solution


_TWO_LEVELS = {
    "pc_type": "mg",
    "pc_mg_levels": 2,
    "pc_mg_type": "kaskade",
    "pc_mg_galerkin": "both",
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
}


def _sides(array: Floats) -> Floats:
    return array.T if array.ndim == 2 else array[None]


def _aggregates(numbering: _Numbering, own: Any) -> Any:
    """Interpolation from one value on each compact part of this rank's nodes."""
    graph = sp.csr_array(sp.triu(own, 1) + sp.triu(own, 1).T)
    count, parts = graph.shape[0], np.zeros(graph.shape[0], int)
    if count >= 2 * _AGGREGATE:
        adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
        parts = np.unique(
            pymetis.part_graph(count // _AGGREGATE, adjacency)[1], return_inverse=True
        )[1]
    counts = numbering.team.gather(int(parts.max(initial=-1)) + 1)
    columns = sum(counts[: numbering.team.rank]) + parts
    rows = sp.csr_array((np.ones(count), columns, np.arange(count + 1)), shape=(count, sum(counts)))
    return numbering.matrix(rows, (counts[numbering.team.rank], sum(counts)))
