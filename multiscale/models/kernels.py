"""How the small kernels that run in every step of a network are compiled.

None of them allocates. So they count no references to their arrays, which would take longer than
the work of a small network; and each has only the entries that it needs, which compiles faster.
"""

from typing import Any

from numba import extending, types
from numba.core import cgutils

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
intrinsic: Any = extending.intrinsic
"""Numba's, whose annotations count the typing context among the arguments of a call."""


@intrinsic
def assign(_: Any, target: Any, source: Any) -> Any:
    """Fill contiguous floats from the start of others. Numba is slow to compile `a[:] = b`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        to, of = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, values, strict=True)
        )
        cgutils.raw_memmove(builder, to.data, of.data, to.nitems, 8)

    fits = all(each.layout == "C" and each.dtype == types.float64 for each in (target, source))
    return (types.none(target, source), emit) if fits else None
