"""The processes that share a solve. Here there is one; `mpi` has those of a launcher."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from multiscale.arrays import Floats, Ints, Mask, State


@dataclass(frozen=True, eq=False)
class IndexMap:
    """The entries of a long vector that one process holds. Each entry has one owner."""

    labels: Ints
    """Each entry's global number, the same on every process that holds the entry."""
    owned: Mask

    def __getitem__(self, chosen: Any) -> "IndexMap":
        return IndexMap(self.labels[chosen], self.owned[chosen])

    def blocks(self, size: int) -> "IndexMap":
        """The map with a block of `size` entries in place of each entry."""
        return IndexMap(
            (size * self.labels[:, None] + np.arange(size)).ravel(), self.owned.repeat(size)
        )


class Communicator:
    """One process, which owns everything. Every process must make the same calls."""

    rank, size, distributed = 0, 1, False

    def sum(self, values: Any) -> Any:
        """The sum of a number or an array over the processes."""
        return values

    def gather(self, value: Any) -> list[Any]:
        """The list of all processes' values, on every process."""
        return [value]

    def collect(self, value: Any) -> list[Any]:
        """The list of all processes' values on the first process; an empty one on the others."""
        return [value]

    def scatter(self, values: list[Any]) -> Any:
        """This process's own among the values that the first one gives."""
        return values[0]

    def write(self, path: Path, tables: Sequence[tuple[int, Ints, Floats]]) -> OSError | None:
        """Put rows in their places in a file: each table has its offset, row numbers and rows."""
        try:
            with path.open("rb+") as file:
                for offset, labels, rows in tables:
                    table = np.zeros((labels.max(initial=-1) + 1, *rows.shape[1:]), rows.dtype)
                    table[labels] = rows
                    file.seek(offset)
                    file.write(table.data)
        except OSError as error:
            return error
        return None

    def halo(self, index_map: IndexMap) -> Callable[[Floats], None]:
        """A function that overwrites a vector's ghost entries with their owners' values."""
        return lambda vector: None


class Gathering:
    """Moves vectors between the processes' parts and the whole, which the first process holds."""

    def __init__(self, comm: Communicator, index_map: IndexMap, size: int) -> None:
        self.comm, self.size, self._maps = comm, size, comm.collect(index_map)
        self._own, self.labels = np.flatnonzero(index_map.owned), index_map.labels

    def own(self, values: Floats, rows: slice | None = None) -> tuple[Ints, Floats]:
        """The labels and the values of the owned entries, or of those among the whole's `rows`.

        `values` may stop short of the last.
        """
        own = self._own[: self._own.searchsorted(len(values))]
        if rows:
            own = own[(rows.start <= self.labels[own]) & (self.labels[own] < rows.stop)]
        return self.labels[own], values.take(own, axis=0)

    def gather(self, values: Floats, rows: slice | None = None) -> Floats:
        """The whole vector or its `rows` on the first process, zero where none gives a value; empty
        on the others."""
        if not (self.comm.distributed or rows) and len(values) == self.size:
            return values.take(self._places, axis=0)
        pieces = self.comm.collect(self.own(values, rows))
        start, stop = (rows.start, rows.stop) if rows else (0, self.size)
        whole = np.zeros((stop - start if pieces else 0, *values.shape[1:]), values.dtype)
        for labels, piece in pieces:
            whole[labels - start] = piece
        return whole

    @cached_property
    def _places(self) -> Ints:
        return np.argsort(self.labels)

    def scatter(self, whole: Floats) -> Floats:
        """This process's entries of a whole vector that the first process gives."""
        return np.asarray(self.comm.scatter([whole[each.labels] for each in self._maps]))

    def cut(self, arrays: State) -> list[State]:
        """Each process's part of whole arrays. First process only."""
        return [{key: whole[each.labels] for key, whole in arrays.items()} for each in self._maps]
