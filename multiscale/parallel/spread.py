"""A state whose fields stay divided among the ranks, and pass through the first one in pieces."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Protocol, Self

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.parallel.calls import shared
from multiscale.parallel.communicator import Gathering
from multiscale.states import Streamed, pieces


class Divided(Protocol):
    """An object with a twin on every rank, whose fields have a row for each entry of a
    `gathering`."""

    @property
    def gathering(self) -> Gathering: ...

    def own_state(self) -> State:
        """This rank's rows of the fields, and the arrays that all ranks have alike."""


class Spread:
    """Each rank's `own` part of a state, on its way to or from the whole state."""

    @shared
    def __init__(self, owner: Divided) -> None:
        self._gathering, self.own = owner.gathering, State()

    @classmethod
    def of(cls, owner: Divided, whole: State, is_field: Callable[[str], bool]) -> Self:
        """A whole state, handed out. Raises `ValueError` if a field has other rows."""
        spread = cls(owner)
        spread._share({key: np.array(each) for key, each in whole.items() if not is_field(key)})
        for key in filter(is_field, whole):
            if len(field := whole[key]) != owner.gathering.size:
                raise ValueError(f"{key} has {len(field)} rows, not {owner.gathering.size}")
            for rows, piece in pieces(field):
                spread._receive(key, rows, piece)
        return spread

    @classmethod
    def whole(cls, owner: Divided, is_field: Callable[[str], bool]) -> State:
        """A copy of the owner's whole state. On many ranks its fields are `Streamed` from them."""
        gathering = owner.gathering
        if not gathering.comm.distributed:
            own = owner.own_state().items()
            return {k: gathering.gather(each) if is_field(k) else each.copy() for k, each in own}
        spread = cls(owner)
        spread._keep(owner)
        return {k: spread._streamed(k) if is_field(k) else each for k, each in spread.own.items()}

    @shared
    def _share(self, arrays: State) -> None:
        self.own |= arrays

    @shared
    def _receive(self, key: str, rows: slice, piece: Floats) -> None:
        labels = self._gathering.labels
        if not rows.start:
            self.own[key] = np.empty((len(labels), *piece.shape[1:]), piece.dtype)
        held = np.flatnonzero((rows.start <= labels) & (labels < rows.stop))
        self.own[key][held] = piece[labels[held] - rows.start]

    @shared
    def _keep(self, owner: Divided) -> None:
        self.own = {key: each.copy() for key, each in owner.own_state().items()}

    def _streamed(self, key: str) -> Any:
        shape = self._gathering.size, *self.own[key].shape[1:]
        return Streamed(shape, self.own[key].dtype, partial(self._fetch, key))

    def _fetch(self, key: str, slices: list[slice]) -> Iterator[Floats]:
        return (self._gather(key, rows) for rows in slices)

    @shared
    def _gather(self, key: str, rows: slice) -> Floats:
        return self._gathering.gather(self.own[key], rows)
