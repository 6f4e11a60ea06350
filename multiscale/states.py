"""States within states, and their arrays that are too large to be held at once."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from multiscale.arrays import State

PIECE = 2**22
"""The most bytes of a large array that are moved at a time."""


class Streamed(NDArrayOperatorsMixin):
    """An array of a state that lies in a file or on the ranks. Arithmetic fetches all of it.

    `fetch` is given consecutive slices that cover the rows, and yields the rows of each.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        dtype: np.dtype,
        fetch: Callable[[list[slice]], Iterator[NDArray[Any]]],
    ) -> None:
        self.shape, self.dtype, self.fetch = shape, dtype, fetch
        self.ndim, self.size = len(shape), math.prod(shape)
        self.nbytes = self.size * dtype.itemsize

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        whole = np.empty(self.shape, dtype or self.dtype)
        for rows, piece in pieces(self):
            whole[rows] = piece
        return whole

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        return getattr(ufunc, method)(*map(np.asarray, inputs), **options)

    def ravel(self) -> NDArray[Any]:
        return np.asarray(self).ravel()


def pieces(array: NDArray[Any] | Streamed) -> Iterator[tuple[slice, NDArray[Any]]]:
    """An array's rows in order, about `PIECE` bytes at a time, each with their slice."""
    count = len(array)
    step = max(PIECE * count // (array.nbytes or 1), 1)
    slices = [slice(start, min(start + step, count)) for start in range(0, count, step)]
    found = array.fetch(slices) if isinstance(array, Streamed) else (array[x] for x in slices)
    return zip(slices, found, strict=True)


def loaded(stored: Mapping[str, Any], like: State) -> State:
    """A stored state with all its arrays fetched, except those that `like` streams too."""
    return {
        key: values if isinstance(like.get(key), Streamed) else np.asarray(values)
        for key, values in stored.items()
    }


def nested(name: str, state: State) -> State:
    """The entries of `state`, filed under `name`."""
    return {f"{name}.{key}": value for key, value in state.items()}


def part(state: State, name: str) -> State:
    """The state that `nested` filed under `name`."""
    prefix = f"{name}."
    return {key[len(prefix) :]: value for key, value in state.items() if key.startswith(prefix)}
