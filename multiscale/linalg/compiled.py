"""How Numba compiles the loops of the solvers. Those that take most of a 3-D step are in C."""

from multiscale.jit import jit

# NaN must still propagate, so not all of fast-math is allowed.
serial = jit(fastmath={"contract", "arcp", "nsz"}, error_model="numpy")
dense = jit(fastmath={"contract", "arcp", "nsz", "reassoc"}, error_model="numpy")
"""Lets sums be reordered, so that they vectorise. On short sparse rows that is slower."""
