"""The processes that share a solve. This team has one; `distributed` has one for MPI."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from multiscale.arrays import Floats, Ints, Mask
from multiscale.linalg.cholesky import Cholesky
from multiscale.linalg.vectors import dot


@dataclass(frozen=True, eq=False)
class Share:
    """The entries of a long vector that one process holds. Each entry has one owner."""

    labels: Ints
    """The same on every process that holds the entry."""
    owned: Mask

    def __getitem__(self, chosen: Any) -> "Share":
        return Share(self.labels[chosen], self.owned[chosen])

    def blocks(self, size: int) -> "Share":
        """With `size` entries in place of each."""
        return Share(
            (size * self.labels[:, None] + np.arange(size)).ravel(), self.owned.repeat(size)
        )


class Inverse(Protocol):
    """Reads the owned entries of a right-hand side, and returns all that the process holds."""

    bytes: int

    def solve(self, rhs: Floats, guess: Floats | None = None, accuracy: float = 1e-5) -> Floats:
        """`guess` and `accuracy` matter only where it iterates."""


class Team:
    """One process, which owns everything. Every process must make the same calls."""

    rank, size = 0, 1

    def sum(self, values: Any) -> Any:
        """Of a number or an array, over the processes."""
        return values

    def gather(self, value: Any) -> list[Any]:
        """Each process's value."""
        return [value]

    def dot(self, a: Floats, b: Floats) -> float:
        """Of vectors that are zero where they are not owned."""
        return float(self.sum(dot(a, b)))

    def norm(self, vector: Floats) -> float:
        """Of a vector that is zero where it is not owned."""
        return float(np.sqrt(self.dot(vector.reshape(-1), vector.reshape(-1))))

    def halo(self, share: Share) -> Callable[[Floats], None]:
        """A function that gives a vector's other entries their owners' values."""
        return lambda vector: None

    def preconditioner(self, name: str, matrix: Any, share: Share, block: int = 1) -> Inverse:
        """A rough inverse of a symmetric positive definite matrix, whose owned rows are given."""
        return Cholesky(matrix, block, np.int16)

    def inverse(self, name: str, matrix: Any, share: Share, block: int = 1) -> Inverse:
        """The same, to about five digits, for fields of three components."""
        return Cholesky(matrix, block, np.float32)
