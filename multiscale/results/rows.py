"""One row of numbers per step: the time, the coupling iterations, then flows, pressures, areas."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from multiscale.arrays import Floats
from multiscale.errors import SolverError
from multiscale.results.simulated import Simulated

QUANTITIES = ("flow", "pressure", "area")
BLOCK_BYTES = 2**24


def row_width(names: int) -> int:
    return 2 + len(QUANTITIES) * names


def block_rows(names: int) -> int:
    """How many rows are handled at a time, so that memory does not grow with the run."""
    return min(max(BLOCK_BYTES // (8 * row_width(names)), 1), 4096)


@dataclass(frozen=True, eq=False)
class Series:
    """Rows by quantity: NumPy arrays, or HDF5 data sets that are read as they are sliced."""

    time: Any
    """(steps,)."""
    iterations: Any
    """(steps,)."""
    quantities: tuple[Any, ...]
    """Flow, pressure and area, each (steps, names), in SI."""

    @classmethod
    def of(cls, rows: Floats) -> Self:
        return cls(rows[:, 0], rows[:, 1], tuple(np.split(rows[:, 2:], len(QUANTITIES), axis=1)))

    @property
    def steps(self) -> int:
        return len(self.time)

    def blocks(self, start: int, stop: int) -> Iterator[Floats]:
        """The rows from `start` to `stop`, a block at a time."""
        size = block_rows(self.quantities[0].shape[1])
        for first in range(start, stop, size):
            span = slice(first, min(first + size, stop))
            parts = (self.time, self.iterations, *self.quantities)
            yield np.column_stack([part[span] for part in parts])


class RowBuffer:
    """Samples a simulation after each step, and hands blocks of rows to `keep`, which copies."""

    def __init__(self, simulation: Simulated, keep: Callable[[Floats], None]) -> None:
        self._simulation, self._keep = simulation, keep
        names = len(simulation.names)
        self._rows = np.zeros((block_rows(names), row_width(names)))
        self._samples = self._rows[:, 2:].reshape(-1, len(QUANTITIES), names, copy=False)
        self._filled = 0

    def take(self) -> None:
        """Add the row of the step just accepted. A value that is not finite is never kept."""
        if self._filled == len(self._rows):
            self.flush()
        simulation, row = self._simulation, self._rows[self._filled]
        row[0], row[1] = simulation.time, simulation.iterations
        simulation.sample(self._samples[self._filled])
        if not math.isfinite(row.sum()):
            raise self._not_finite()
        self._filled += 1

    def flush(self) -> None:
        filled, self._filled = self._filled, 0
        if filled:
            self._keep(self._rows[:filled])

    def _not_finite(self) -> SolverError:
        sample = self._samples[self._filled]
        quantity, column = divmod(int(np.argmin(np.isfinite(sample))), sample.shape[1])
        return SolverError(
            f"the {QUANTITIES[quantity]} is no longer a finite number",
            "Shorten time.step, and check the boundary values and their units.",
            model=self._simulation.names[column],
            time=self._simulation.time,
        )
