"""Stretches of steps that are taken in compiled code, between those that Python observes.

A step of a 1-D network takes microseconds, as its observers do. So before a step of its own, a
stepper may coast over all those that its followers can see to in C. The results are the same to the
last bit wherever the stretches end.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from multiscale.arrays import Ints
from multiscale.coupling.coupler import in_turn
from multiscale.models.contract import Call
from multiscale.simulation.build.schedule import Schedule
from multiscale.simulation.loop import Stepper

_FIRST_STRETCH = 4
_LONGEST = 0.02
"""The seconds on the clock that a stretch should last at most, since signals wait for its end."""


class Follower:
    """What stands in for an observer during a stretch."""

    can_follow = True

    def kernel(self) -> Call | None:
        """What to run after each step of a stretch."""
        return None

    def room(self, steps: int, wanted: int) -> int:
        """Get ready to follow up to `wanted` steps after the first `steps`, and say how many."""
        return wanted

    def catch_up(self, updates: Ints) -> None:
        """Take note of a stretch that has ended, with the coupling's updates in each step."""


class Beside(Follower):
    """Runs a kernel after each step, and needs nothing else."""

    def __init__(self, kernel: Call) -> None:
        self._kernel = kernel

    def kernel(self) -> Call:
        return self._kernel


class Stops(Follower):
    """Leaves to the observers each step whose number `is_due`."""

    def __init__(self, is_due: Callable[[int], bool]) -> None:
        self._is_due = is_due

    def room(self, steps: int, wanted: int) -> int:
        numbers = range(steps + 1, steps + wanted + 1)
        return next(filter(self._is_due, numbers), numbers.stop) - numbers.start


class Coasting:
    """Lets a stepper coast, whose conditions are those of `schedule`."""

    def __init__(self, stepper: Stepper, schedule: Schedule) -> None:
        self._stepper, self._schedule, self._most = stepper, schedule, _FIRST_STRETCH

    @contextmanager
    def until(self, last: int, *followers: Follower) -> Iterator[None]:
        """A context in which the stepper coasts if it can, but not over the step `last`."""
        stepper = self._stepper
        if stepper.coupler.can_coast and all(each.can_follow for each in followers):
            kernels = in_turn([kernel for each in followers if (kernel := each.kernel())])
            stepper.coast = partial(self._coast, last, followers, kernels)
        try:
            yield
        finally:
            stepper.coast = None

    def _coast(self, last: int, followers: Sequence[Follower], kernels: Any) -> None:
        clock, control = self._stepper.clock, self._stepper.control
        values = self._schedule.ahead(clock.steps + 1, clock.step)
        count = min(len(values), self._most, last - clock.steps - 1)
        if control.plan:  # The stepper's own step, which ends the stretch, must be whole too.
            count = Stops(lambda steps: control.divisions(steps) > 1).room(clock.steps, count)
        for each in followers:
            count = each.room(clock.steps, count) if count > 0 else 0
        if count <= 0:
            return
        updates, began = np.full(count, -1), perf_counter()
        try:
            self._stepper.coupler.coast(clock.steps, clock.step, values, updates, kernels)
        finally:
            taken = updates if updates[-1] >= 0 else updates[updates >= 0]
            clock.steps += len(taken)
            for each in followers:
                each.catch_up(taken)
        self._most = int(_LONGEST * count / max(perf_counter() - began, 1e-6)) + 1
