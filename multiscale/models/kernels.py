"""How the small kernels that run in every step of a network are compiled."""

from multiscale.jit import jit

light = jit(error_model="numpy", fastmath={"contract"}, _nrt=False, no_cfunc_wrapper=True)
"""For a kernel that allocates nothing. It counts no references to its arrays, which would take
longer than the work of a small network."""

inlined = jit(
    error_model="numpy", forceinline=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
)
"""For a part of such a kernel, which Python does not call."""
