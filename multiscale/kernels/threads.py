"""How many threads the loops use."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numba

# GNU's threads wait for each other by spinning, for milliseconds unless told otherwise. Where
# another program takes one of the cores, that makes two threads three times slower than one.
if "OMP_WAIT_POLICY" not in os.environ:
    os.environ.setdefault("GOMP_SPINCOUNT", "1000")

_limit = ContextVar("threads", default=0)
_forked: list[bool] = []
if hasattr(os, "register_at_fork"):
    # OpenMP's threads do not survive a fork, and the child would wait for them for ever.
    os.register_at_fork(after_in_child=lambda: _forked.append(True))


def threads() -> int:
    """As many as Numba is allowed, unless they are limited here."""
    return 1 if _forked else _limit.get() or int(numba.get_num_threads())


@contextmanager
def at_most(count: int) -> Iterator[None]:
    """Limits the threads."""
    token = _limit.set(max(1, min(threads(), count)))
    try:
        yield
    finally:
        _limit.reset(token)
