"""PETSc's additive Schwarz method, on the same Cholesky factors as on one process."""

import weakref
from typing import Any

import numpy as np
import scipy.sparse as sp
from petsc4py import PETSc

from multiscale.arrays import Floats
from multiscale.linalg.cholesky.factor import SHIFTS, Cholesky
from multiscale.linalg.coarse import Coarse
from multiscale.linalg.krylov import NoConvergence
from multiscale.parallel.numbering import Numbering

_REACH = {"pressure": 2, "wall": 5, "motion": 5}
"""Layers of its matrix's graph that a subdomain takes in. The pressure's are two cells deep."""
_COARSE = {"pressure": (100, 5), "wall": (200, 3)}
"""The nodes in a piece of the coarse level that many ranks use, and the degree of its smoothing.
The mesh's motion soon dies out, and needs none."""
_MANY = 8
"""The ranks below which the coarse level has larger pieces and less smoothing, which cost less."""


class Schwarz:
    """A KSP with the prefix `multiscale_NAME_`, so that `PETSC_OPTIONS` can replace it."""

    bytes = 0

    def __init__(
        self, numbering: Numbering, name: str, matrix: Any, points: Floats | None, bits: int
    ) -> None:
        """Set up the method for a matrix. With `points`, the unknowns are their displacements."""
        self._numbering, self._name, block = numbering, name, 1 if points is None else 3
        PETSc.garbage_cleanup(numbering.communicator)
        # Whole blocks are stored, so that a subdomain takes all of a node or none of it.
        rows = sp.csr_array(sp.bsr_array(matrix, blocksize=(block, block)))[numbering.owned]
        operator = numbering.square(rows, block)
        self._rhs, self._solution = operator.createVecs()
        ksp: Any = PETSc.KSP().create(numbering.communicator)
        self._ksp = ksp
        ksp.setOptionsPrefix(f"multiscale_{name}_")
        ksp.setOperators(operator)
        ksp.setType("preonly")
        database = PETSc.Options(ksp.getOptionsPrefix())
        ours = "pc_type" not in database
        weights: Floats | None = None
        if ours:
            ksp.pc.setType("asm")
            ksp.pc.setASMOverlap(_REACH[name])
        if ours and "sub_pc_type" not in database:
            subdomain, weights = _tapered(operator, _REACH[name])
            ksp.pc.setASMType(PETSc.PC.ASMType.BASIC)
            ksp.pc.setASMOverlap(0)
            ksp.pc.setASMLocalSubdomains(1, [subdomain])
        ksp.setFromOptions()
        ksp.pc.setUp()
        factor = None
        for solver in ksp.pc.getASMSubKSP() if ours else ():
            if weights is not None:
                solver.pc.setType("python")
                solver.pc.setPythonContext(factor := _Factor(name, block, bits, weights))
                # PETSc frees a shared object only when all ranks meet, which may be after Python.
                weakref.finalize(self, solver.pc.setType, "none")
            solver.setUp()
            solver.pc.setUp()
        for failure in numbering.communicator.allgather(factor and factor.failure):
            if failure:
                raise failure
        self._coarse, ranks = None, numbering.communicator.size
        if ours and name in _COARSE and ranks > 1:
            size, degree = _COARSE[name]
            size, degree = size * max(_MANY // ranks, 1), min(degree, ranks.bit_length() - 1)
            own = None if points is None else points[numbering.owned[::3] // 3]
            self._coarse = Coarse(numbering, operator, rows, own, size, degree)

    def solve(self, rhs: Floats, guess: Floats | None = None, accuracy: float = 0.0) -> Floats:
        """One sweep, for a vector or for the columns of a matrix."""
        numbering, solution = self._numbering, np.empty(rhs.shape)
        mine = rhs.take(numbering.owned, axis=0)
        found = self._for_vector(mine) if rhs.ndim == 1 else self._for_columns(mine)
        if self._ksp.getConvergedReason() < 0:
            raise NoConvergence(f"PETSc's solver of the {self._name} failed")
        for side, values in zip(np.atleast_2d(solution.T), np.atleast_2d(found.T), strict=True):
            side[numbering.owned] = values
            numbering.refresh(side)
        return solution

    def _for_vector(self, mine: Floats) -> Floats:
        self._rhs.array[:] = mine
        if self._coarse:
            self._coarse.relieve(self._rhs)
        self._ksp.solve(self._rhs, self._solution)
        if self._coarse:
            self._coarse.add_to(self._solution)
        return np.asarray(self._solution.array_r)

    def _for_columns(self, mine: Floats) -> Floats:
        """One sweep for all columns of the owned rows at once, so that the factor is read once."""
        if not hasattr(self._ksp, "matSolve"):  # PETSc 3.18
            return np.column_stack([self._for_vector(side).copy() for side in mine.T])
        arrays: Any = np.asfortranarray(mine), np.zeros(mine.shape, order="F")
        sizes: Any = self._numbering.sizes, (None, mine.shape[1])
        given, found = (
            PETSc.Mat().createDense(sizes, array=array, comm=self._ksp.comm) for array in arrays
        )
        self._ksp.matSolve(given, found)
        given.destroy()
        found.destroy()
        return np.asarray(arrays[1])


def _tapered(operator: Any, reach: int) -> tuple[Any, Floats]:
    """A subdomain's rows, and weights that fall towards its rim and sum to one over the ranks.

    Cut off at the owned rows instead, the solutions would meet in steps. Their gradients are
    forces, which the Krylov method takes a quarter more iterations to remove.
    """
    first, stop = operator.getOwnershipRange()
    rows = PETSc.IS().createGeneral(list(range(first, stop)), PETSc.COMM_SELF)
    layers = [rows.getIndices()]
    for _ in range(reach):
        operator.increaseOverlap(rows, 1)
        layers.append(rows.getIndices())
    numbers, depths = np.unique(np.concatenate(layers), return_counts=True)
    rows = PETSc.IS().createGeneral(numbers.tolist(), PETSc.COMM_SELF)
    weights, sums, own = (
        depths**2.0,
        operator.createVecLeft(),
        PETSc.Vec().createSeq(len(numbers), comm=PETSc.COMM_SELF),
    )
    scatter = PETSc.Scatter().create(sums, rows, own, None)
    own.array[:] = weights
    scatter.scatter(own, sums, addv=True, mode="reverse")
    scatter.scatter(sums, own)
    return rows, weights / own.array_r


class _Factor:
    """A subdomain's solver, times its weights, as a PETSc preconditioner."""

    def __init__(self, name: str, block: int, bits: int, weights: Floats) -> None:
        self._options, self._weights = (block, bits, SHIFTS.get(name, ())), weights
        self.failure: np.linalg.LinAlgError | None = None
        """Why there is no factor. It is kept, so that all ranks can raise it together."""

    def setUp(self, pc: Any) -> None:
        starts, columns, values = pc.getOperators()[1].getValuesCSR()
        matrix = sp.csr_array((values, columns, starts), shape=(len(starts) - 1,) * 2)
        try:
            self.factor = Cholesky(matrix, *self._options)
        except np.linalg.LinAlgError as error:
            self.failure = error

    def apply(self, _: Any, rhs: Any, solution: Any) -> None:
        solution.array[:] = self._weights * self.factor.solve(rhs.array_r)

    def matApply(self, _: Any, rhs: Any, solution: Any) -> None:
        found = self.factor.solve(rhs.getDenseArray(readonly=True))
        solution.getDenseArray()[:] = self._weights[:, None] * found
