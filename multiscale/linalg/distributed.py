"""Inverses of a matrix whose rows are divided among MPI ranks: each rank has a subdomain."""

from functools import cache, partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from multiscale.arrays import Floats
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
    """Minimal residuals over sweeps, for a field whose components count as one vector."""

    bytes = 0

    def __init__(
        self, comm: Communicator, sweep: Schwarz, matrix: Any, index_map: IndexMap
    ) -> None:
        self._comm, self._sweep, self._owned = comm, sweep, index_map.owned.astype(float)
        self._matrix = sp.csr_array(sp.diags_array(self._owned) @ matrix)
        self._space = cache(partial(SearchSpace, capacity=200, comm=comm))

    def solve(self, rhs: Floats, guess: Floats | None = None, accuracy: float = 1e-5) -> Floats:
        def apply(x: Floats, out: Floats) -> None:
            out[:] = (self._matrix @ x.reshape(rhs.shape)).ravel()

        def precondition(residual: Floats, out: Floats) -> None:
            out[:] = self._sweep.solve(residual.reshape(rhs.shape)).ravel()

        residual, space = (rhs.T * self._owned).T.flatten(), self._space(rhs.size)
        target, x = accuracy * global_norm(self._comm, residual), np.zeros(rhs.size)
        if guess is not None and target:
            apply(guess, x)
            residual -= x
            x[:] = guess.ravel()
        space.reset(apply)
        space.solve(x, residual, target, precondition)
        return x.reshape(rhs.shape)
