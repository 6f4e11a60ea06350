"""How many threads a vessel is worth."""

import functools
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar

from multiscale.kernels.threads import at_most

POINTS_PER_THREAD = 8000
"""With fewer, a thread gains little, and on a busy machine waiting for it costs far more."""

Method = TypeVar("Method", bound=Callable[..., Any])


def threads_for(points: int) -> AbstractContextManager[None]:
    """Limits the threads of the compiled loops."""
    return at_most(points // POINTS_PER_THREAD)


def sized(method: Method) -> Method:
    """Limits a method's threads by its object's `domain`."""

    @functools.wraps(method)
    def limited(self: Any, *arguments: Any, **keywords: Any) -> Any:
        with threads_for(self.domain.size):
            return method(self, *arguments, **keywords)

    return limited  # type: ignore[return-value]
