"""A team of MPI ranks, whose matrices and inner solvers are PETSc's."""

from collections.abc import Callable
from typing import Any

import numpy as np

from multiscale.arrays import Floats
from multiscale.linalg.blocks import BlockMatrix, ScalarMatrix
from multiscale.linalg.krylov import SearchSpace
from multiscale.linalg.numbering import Numbering
from multiscale.linalg.schwarz import Schwarz
from multiscale.linalg.team import Inverse, Share, Team


class MpiTeam(Team):
    """Each rank has a subdomain of every inverse."""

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
        return Numbering(self.communicator, share).refresh

    def preconditioner(self, name: str, matrix: Any, share: Share, block: int = 1) -> Inverse:
        return Schwarz(Numbering(self.communicator, share), name, matrix, block, np.int16)

    def inverse(self, name: str, matrix: Any, share: Share, block: int = 1) -> Inverse:
        sweep = Schwarz(Numbering(self.communicator, share), name, matrix, block, np.float32)
        return _Iterated(self, sweep, matrix, share, block)


class _Iterated:
    """Minimal residuals over sweeps, for a field whose three components count as one vector."""

    bytes = 0

    def __init__(self, team: Team, sweep: Schwarz, matrix: Any, share: Share, block: int) -> None:
        self._team, self._sweep = team, sweep
        nodes = np.arange(len(share.owned) // block)
        self._shape = (len(nodes), 3) if block == 1 else (3 * len(nodes),)
        self._owned = share.owned.repeat(3 // block).astype(float)
        own = share.owned[::block]
        self._matrix = (
            ScalarMatrix(matrix[own], nodes[own], nodes)
            if block == 1
            else BlockMatrix(matrix, nodes, own)
        )
        self._space = SearchSpace(len(self._owned), 200, team)

    def solve(self, rhs: Floats, guess: Floats | None = None, accuracy: float = 1e-5) -> Floats:
        residual = rhs.ravel() * self._owned
        target, x = accuracy * self._team.norm(residual), np.zeros(rhs.size)
        if guess is not None and target:
            self._apply(guess, x)
            residual -= x
            x[:] = guess.ravel()
        self._space.reset(self._apply)
        self._space.solve(x, residual, target, self._precondition)
        return x.reshape(rhs.shape)

    def _apply(self, x: Floats, out: Floats) -> None:
        out[:] = 0.0
        self._matrix.add_product(1.0, x.reshape(-1, 3), out.reshape(-1, 3))

    def _precondition(self, residual: Floats, out: Floats) -> None:
        out[:] = self._sweep.solve(residual.reshape(self._shape)).ravel()
