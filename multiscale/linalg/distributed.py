"""Inverses of a matrix whose rows are divided among MPI ranks: each rank has a subdomain."""

from typing import Any

import numpy as np

from multiscale.arrays import Floats
from multiscale.linalg.blocks import ScalarMatrix
from multiscale.linalg.krylov import SearchSpace
from multiscale.linalg.schwarz import Schwarz
from multiscale.linalg.vectors import global_norm
from multiscale.parallel.communicator import Communicator, IndexMap
from multiscale.parallel.numbering import Numbering


def sweep(
    ranks: Any, name: str, matrix: Any, index_map: IndexMap, points: Floats | None, bits: int
) -> Schwarz:
    """One Schwarz sweep, whose factors have entries of so many `bits`."""
    return Schwarz(Numbering(ranks.world, index_map), name, matrix, points, bits)


class Iterated:
    """Minimal residuals over sweeps, for a field whose three components count as one vector."""

    bytes = 0

    def __init__(
        self, comm: Communicator, sweep: Schwarz, matrix: Any, index_map: IndexMap
    ) -> None:
        self._comm, self._sweep, own = comm, sweep, index_map.owned
        self._owned, nodes = own.repeat(3).astype(float), np.arange(len(own))
        self._matrix = ScalarMatrix(matrix[own], nodes[own], nodes)
        self._space = SearchSpace(len(self._owned), 200, comm)

    def solve(self, rhs: Floats, guess: Floats | None = None, accuracy: float = 1e-5) -> Floats:
        residual = rhs.ravel() * self._owned
        target, x = accuracy * global_norm(self._comm, residual), np.zeros(rhs.size)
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
        out[:] = self._sweep.solve(residual.reshape(-1, 3)).ravel()
