"""How many threads a vessel is worth."""

import functools
import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar

from multiscale.kernels.threads import at_most

POINTS_PER_THREAD = 4000
"""The fewest points for each thread. With fewer it gains little, and waiting for it costs more."""
_MEETING = 500
"""What a further thread costs the others, in points of work. So the best number is a root."""

Method = TypeVar("Method", bound=Callable[..., Any])


def threads_for(points: int) -> AbstractContextManager[None]:
    """A context that limits the compiled loops' threads to what so many points are worth."""
    return at_most(min(points // POINTS_PER_THREAD, math.isqrt(points // _MEETING)))


def sized(method: Method) -> Method:
    """Decorate a method so that its threads are limited by the size of its object's `domain`."""

    @functools.wraps(method)
    def limited(self: Any, *arguments: Any, **keywords: Any) -> Any:
        with threads_for(self.domain.size):
            return method(self, *arguments, **keywords)

    return limited  # type: ignore[return-value]
