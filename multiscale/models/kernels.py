"""How the small kernels that run in every step of a network are compiled.

None of them allocates. So they count no references to their arrays, which would take longer than
the work of a small network; and each has only the entries that it needs, which compiles faster.
"""

from typing import Any

from multiscale.arrays import Floats
from multiscale.jit import jit

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

entry = jit(**_OPTIONS)
"""For the kernel of a `shared.Call`."""
light = jit(**_OPTIONS, no_cfunc_wrapper=True)
"""For one that Python calls."""
inner = jit(**_OPTIONS, no_cfunc_wrapper=True, no_cpython_wrapper=True)
"""For one that only other kernels call."""
inlined = jit(**_OPTIONS, no_cfunc_wrapper=True, no_cpython_wrapper=True, forceinline=True)
"""For a part of another kernel."""


@inner
def assign(target: Floats, source: Floats) -> None:
    """`target[:] = source`, which numba takes seconds to compile."""
    for i in range(len(target)):
        target[i] = source[i]
