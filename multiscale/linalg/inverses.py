"""Inverses of symmetric positive definite matrices, of which a process gives its owned rows."""

from typing import Any, Protocol

from multiscale.arrays import Floats
from multiscale.linalg.cholesky.factor import SHIFTS, Cholesky
from multiscale.parallel.communicator import Communicator, IndexMap

_ROUGH_BITS = {"pressure": 8, "wall": 10}
"""The fewest bits of a factor's entries that usually cost no iterations, by matrix."""
_FINE_BITS = {"motion": 16, "pressure": 16, "wall": 32}


class Inverse(Protocol):
    """Reads the owned entries of a right-hand side, and returns all that the process holds."""

    bytes: int

    def solve(self, rhs: Floats, guess: Floats | None = None, accuracy: float = 1e-5) -> Floats:
        """The solution for `rhs`. `guess` and `accuracy` matter only to an inverse that
        iterates."""


def rough_inverse(
    comm: Communicator, name: str, matrix: Any, index_map: IndexMap, points: Floats | None = None
) -> Inverse:
    """A matrix's inverse to a preconditioner's accuracy; with `points`, of their displacements."""
    block = 1 if points is None else 3
    if not comm.distributed:
        return Cholesky(matrix, block, _ROUGH_BITS[name], SHIFTS.get(name, ()))
    from multiscale.linalg.distributed import sweep

    return sweep(comm, name, matrix, index_map, points, _ROUGH_BITS[name])


def fine_inverse(
    comm: Communicator, name: str, matrix: Any, index_map: IndexMap, points: Floats | None = None
) -> Inverse:
    """A preconditioner with a factor of four or five digits; on many ranks, one sweep over such."""
    if not comm.distributed:
        return Cholesky(matrix, 1 if points is None else 3, _FINE_BITS[name], SHIFTS.get(name, ()))
    from multiscale.linalg.distributed import sweep

    return sweep(comm, name, matrix, index_map, points, _FINE_BITS[name])


def inverse(comm: Communicator, name: str, matrix: Any, index_map: IndexMap) -> Inverse:
    """A scalar matrix's inverse to four or five digits, for fields of one or more components."""
    one: Any = fine_inverse(comm, name, matrix, index_map)
    if not comm.distributed:
        return one
    from multiscale.linalg.distributed import Iterated

    return Iterated(comm, one, matrix, index_map)
