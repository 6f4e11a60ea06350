"""Spare a function its work when it is given the same contents again, within one process."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast
from weakref import WeakValueDictionary

import numpy as np

_P = ParamSpec("_P")
_T = TypeVar("_T")


def remembered(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """The function, answering again with its last result, or with an earlier one still in use.

    Its arguments are arrays, numbers and texts, or containers and dataclasses of those. They are
    told apart by their contents, and are not kept. The function must not warn. A result that is an
    array is copied for each caller; any other is shared, so nobody may change it.
    """
    in_use: WeakValueDictionary[bytes, Any] = WeakValueDictionary()
    last: list[Any] = []

    @wraps(function)
    def answer(*arguments: _P.args, **named: _P.kwargs) -> _T:
        digest = hashlib.sha256()
        for piece in _contents((arguments, named)):
            digest.update(piece)
        if (result := in_use.get(key := digest.digest())) is None:
            last.clear()
            result = in_use[key] = function(*arguments, **named)
        last[:] = [result]
        return cast(_T, result.copy() if isinstance(result, np.ndarray) else result)

    return answer


def _contents(value: Any) -> Iterator[Any]:
    """Buffers that hold all of a value, each after a text that says what it is."""
    if isinstance(value, type):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}".encode()
        yield np.ascontiguousarray(value)
    elif is_dataclass(value):
        yield from _contents([type(value), *(getattr(value, x.name) for x in fields(value))])
    elif isinstance(value, Mapping | list | tuple):
        yield f"[{len(value)}]".encode()
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _contents(item)
    elif value is None or isinstance(value, str | int | float | np.number):
        yield f"{value!r},".encode()
    else:
        raise TypeError(f"a {type(value).__name__} cannot be told by its contents")
