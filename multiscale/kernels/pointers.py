"""Checks what Python hands to a pointer in C: an array, a structure or a method."""

import ctypes
import threading
import weakref
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import cffi
import numpy as np

from multiscale.kernels.declarations import Variable

FFI = cffi.FFI()
raised: dict[int, BaseException] = {}
"""The exception that a method has raised while C called it, by thread."""
_RAISED = -1


def raise_again() -> None:
    """Raise what a method has raised in this thread while C called it, if anything."""
    if threading.get_ident() in raised:
        raise raised.pop(threading.get_ident())


@cache
def converter(variable: Variable) -> Callable[[Any, int], Any]:
    """A function from a value and the length needed to a C pointer, which keeps the value alive.

    It raises `TypeError` for a value of another type, and `ValueError` for a short array.
    """
    if variable.type == "Callback":
        return _callback
    if not variable.length:
        return partial(_structure, variable)
    assert variable.dtype is not None
    numbers, size, written = (
        _numbers_of(variable.dtype),
        variable.dtype.itemsize,
        not variable.const,
    )
    from_buffer, bytes_ = FFI.from_buffer, FFI.typeof("char[]")

    def array_pointer(array: Any, length: int) -> Any:
        if not (type(array) is np.ndarray and array.dtype is numbers and array.flags.c_contiguous):
            if array is None and (variable.optional or not length):
                return FFI.NULL
            array = as_array(variable, array)
        if not 0 <= length * size <= array.nbytes:
            held = array.nbytes // size
            raise ValueError(f"{variable.name} needs {length} elements, and has {held}")
        return from_buffer(bytes_, array, written)

    return array_pointer


def as_array(variable: Variable, value: Any) -> Any:
    """The value as a contiguous array of the variable's type, converted if C only reads it."""
    assert variable.dtype is not None
    array, numbers = np.asarray(value), _numbers_of(variable.dtype)
    fits = array.dtype in (numbers, variable.dtype)
    if fits and array is value and array.flags.c_contiguous:
        return array
    whole = array.dtype.kind in "iu" and numbers.kind in "iu"
    alike = numbers.names is None and np.can_cast(array.dtype, numbers, "same_kind")
    if variable.const and (fits or whole or alike):
        return np.ascontiguousarray(array, None if fits else numbers)
    given = f"a strided {array.dtype}" if fits else array.dtype
    raise TypeError(f"{variable.name} takes a contiguous array of {variable.type}, not {given}")


def address(array: Any, kind: Any, length: int = 0) -> ctypes.c_void_p:
    """A pointer for generated code, to a contiguous array of this kind and at least this length."""
    if array.dtype != kind or not array.flags.c_contiguous:
        raise TypeError(f"a kernel takes a contiguous array of {np.dtype(kind)} here")
    if array.size < length:
        raise ValueError(f"a kernel needs {length} elements here, and has {array.size}")
    return ctypes.c_void_p(array.ctypes.data)


@cache
def _numbers_of(dtype: np.dtype) -> np.dtype:
    """The type of all the numbers in a vector or a structure, or that itself if they differ."""
    if dtype.names is None:
        return dtype.base
    kinds = {_numbers_of(dtype[name]) for name in dtype.names}
    return kinds.pop() if len(kinds) == 1 else dtype


def _structure(variable: Variable, value: Any, _: int) -> Any:
    if value is None and variable.optional:
        return FFI.NULL
    if variable.type not in (type(value).__name__, "void"):
        raise TypeError(f"{variable.name} takes a {variable.type}, not {type(value).__name__}")
    return value.pointer


def _callback(method: Any, _: int) -> Any:
    """A C pointer to a bound method. Its object, which owns the pointer, is held weakly."""
    function, owner = method.__func__, weakref.ref(method.__self__)

    def call(argument: int) -> bool:
        return function(owner(), argument) is not False

    def keep(kind: type, error: BaseException, traceback: Any) -> None:
        raised[threading.get_ident()] = error.with_traceback(traceback)

    return FFI.callback("int32_t(int64_t)", call, _RAISED, keep)
