"""Calls the functions of a C file with NumPy's arrays."""

import ctypes
import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from multiscale.arrays import INDEX
from multiscale.kernels.compiler import FOR_LOOPS, load_source
from multiscale.kernels.threads import threads

_PACKAGE, _FFI = Path(__file__).parents[1], cffi.FFI()
_FUNCTION = re.compile(r"^(void|long|double) (\w+)\(([^)]*)\) \{", re.MULTILINE)
_PARAMETER = re.compile(r"(const )?(\w+) (\*?)(?:restrict )?(\w+)")
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_ELEMENTS: dict[str, Any] = {"double": float, "quad": float, "float": np.float32, "bool": bool}
_ELEMENTS |= {"long": np.int64, "index_t": INDEX, "uint32_t": np.uint32}


class Kernels:
    """Its attributes are the functions of the C file that has the name of a Python `module`.

    `constants` are defined before the file, and `#include "…"` is relative to the package. A first
    parameter `int threads` is filled in. A pointer takes a contiguous array of its own type, or
    None; a `const` one converts what it is given. A pointer to a structure takes any array.
    Nothing checks an array's length.
    """

    def __init__(self, module: str, **constants: int) -> None:
        self._file, self._constants = Path(module).with_suffix(".c"), constants

    @cached_property
    def source(self) -> str:
        """The whole text that is compiled."""
        head = "".join(f"#define {name} {value}\n" for name, value in self._constants.items())
        return _included(f'{head}#include "kernels/prelude.h"\n{self._file.read_text("utf-8")}')

    @cached_property
    def library(self) -> ctypes.CDLL:
        """From the cache, or newly built."""
        return load_source(self.source, lambda: self.source, FOR_LOOPS)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            for result, found, parameters in _FUNCTION.findall(self.source):
                if found == name:
                    setattr(self, name, _bound(getattr(self.library, name), result, parameters))
                    return getattr(self, name)
        raise AttributeError(name)


def _included(text: str) -> str:
    return _INCLUDE.sub(lambda name: _included((_PACKAGE / name[1]).read_text("utf-8")), text)


def _bound(entry: Any, result: str, listed: str) -> Callable[..., Any]:
    parameters = _PARAMETER.findall(listed)
    kinds = ", ".join("void *" if star else kind for _, kind, star, _ in parameters)
    function: Any = _FFI.cast(f"{result}(*)({kinds})", ctypes.cast(entry, ctypes.c_void_p).value)
    threaded, as_pointer = parameters[0][3] == "threads", _FFI.from_buffer
    arrays = [
        (place, name, bool(const), np.dtype(_ELEMENTS[kind]) if kind in _ELEMENTS else None)
        for place, (const, kind, star, name) in enumerate(parameters)
        if star
    ]

    def call(*given: Any) -> Any:
        values: list[Any] = [threads(), *given] if threaded else [*given]
        for place, name, const, kind in arrays:
            if (array := values[place]) is None:
                values[place] = _FFI.NULL
            elif const:
                values[place] = as_pointer(np.ascontiguousarray(array, kind))
            elif kind is None or array.dtype == kind:
                values[place] = as_pointer(array, require_writable=True)
            else:
                raise TypeError(f"{entry.__name__} writes {kind} to {name}, not {array.dtype}")
        return function(*values)

    return call
