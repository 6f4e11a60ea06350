"""What the backward sweep needs of a run's time levels, and how it is recorded."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.kernels.binding import Kernels
from multiscale.models.contract import Call

TIME, STEP, RESPONSE = range(3)
"""The columns of a level's time, of the step that led to it, and where its response begins."""
_NUMBERS_AT_ONCE, _MOST_ROWS = 2**20, 4096
_c = Kernels(__file__)


class Levels(NamedTuple):
    """Time levels that follow each other."""

    rows: Floats
    """A row for each level: its time and step, the response, and what compiled adjoints trace."""
    traces: dict[int, State]
    """The traces of the adjoints in Python, by their index. With any, there is only one level."""

    def nbytes(self, growth: int) -> int:
        """The memory that the levels take, once the traces have grown by this factor."""
        arrays = (array for trace in self.traces.values() for array in trace.values())
        return self.rows.nbytes + growth * sum(np.asarray(array).nbytes + 200 for array in arrays)


class Recording:
    """Copies some arrays, which stay in place, into a new row for each level."""

    def __init__(self, arrays: Sequence[Floats]) -> None:
        first = None
        for array in reversed(arrays):
            first = _c.Traced(values=array, next=first)
        self.width = RESPONSE + sum(array.size for array in arrays)
        self._compiled = _c.Recording(first=first, width=self.width)

    def kernel(self) -> Call:
        """A kernel that adds a row, if `room` has promised one."""
        return _c.call("add_level", self._compiled)

    def room(self, wanted: int) -> int:
        """Make room for some of the `wanted` rows, and say for how many."""
        own = self._compiled
        if own.filled == own.count:
            count = min(_NUMBERS_AT_ONCE // self.width + 1, _MOST_ROWS)
            own.update(count=count, rows=np.empty((count, self.width)), filled=0)
        return min(wanted, own.count - own.filled)

    def add(self, time: float, step: float) -> Floats:
        """Add a row, and return it as a table of one."""
        self.room(1)
        _c.add_level(self._compiled, time, step)
        return self.last(1)

    def last(self, count: int) -> Floats:
        """The rows that were added last. Nothing writes over them unless they are dropped."""
        return self._compiled.rows[self._compiled.filled - count : self._compiled.filled]

    def drop(self, count: int) -> None:
        """Give the room of the last rows to the next."""
        self._compiled.filled -= count
