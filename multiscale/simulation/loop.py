"""The one time loop. Runs, periodic starts and a fit's sweeps differ only in their observers."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from multiscale.arrays import Floats
from multiscale.coupling.coupler import Coupler, StepTooLong
from multiscale.errors import SolverError
from multiscale.models.heartbeat import StepAbandoned
from multiscale.models.timing import OVERSHOOT
from multiscale.simulation.step_control import StepControl

Observer = Callable[[], None]
"""A function that is called after each accepted step."""
ShowProgress = Callable[[float, float, str], None]
"""A function that takes the work done, the work in all, and a few words on it."""
_SHORTEN = re.compile(r" ?(Otherwise s|S)horten time\.step\.")
"""The sentence of a cure that cannot help once shorter steps have failed."""


@dataclass
class Clock:
    """The only holder of the time. Models learn it, and each step's length, from `begin_step`."""

    step: float
    steps: int = 0
    """The steps taken since t = 0."""

    @property
    def time(self) -> float:
        return self.steps * self.step


class Stepper:
    """Connected models on a clock. `conditions(time, step)` gives their conditions' values.

    A step that fails, or is too long for a model, is taken again in equal parts. Observers see only
    whole steps, so all that is recorded stays on the clock's grid.
    """

    def __init__(
        self, coupler: Coupler, conditions: Callable[[float, float], Floats], clock: Clock
    ) -> None:
        self.coupler, self._conditions, self.clock = coupler, conditions, clock
        self.control = StepControl(coupler.settings.max_divisions)
        self.iterations = 0
        """The coupling's iterations in the last step, or on average in its parts."""
        self.parts = 1, 1
        """The part of the step that is being solved, and how many it has."""
        self.snapshot: Callable[[float, float], Any] = lambda time, step: None
        self.inner: list[Any] = []
        """What `snapshot(time, step)` gave after each part of the last step, but for its last."""
        self.coast: Callable[[], None] | None = None
        """Takes any whole steps that observers need not see, before one that they do."""

    def advance(self) -> None:
        """Take one step, in parts if need be, or raise `SolverError` and stay before it."""
        clock, control, coupler = self.clock, self.control, self.coupler
        divisions, go_back, failure = control.divisions(clock.steps), None, None
        while True:
            if go_back is None and divisions * control.last > 1:
                go_back = coupler.bookmark()
            try:
                self._take(divisions)
                break
            except StepTooLong:
                more = control.needed(clock.step / coupler.longest_step)
            except StepAbandoned:
                if go_back is not None:
                    go_back()
                raise
            except SolverError as error:
                failure, more = failure or error, 2 * divisions
            if go_back is not None:
                go_back()
            if failure and more > control.most:
                if divisions > 1:
                    tried = f" Steps {divisions} times shorter were tried, and failed too."
                    failure.cure = (_SHORTEN.sub("", failure.cure) + tried).strip()
                raise failure from None
            divisions = more
        control.accept(clock.steps, divisions, clock.step / coupler.longest_step)
        clock.steps += 1

    def run(self, finished: Callable[[], bool], *observers: Observer) -> None:
        """Take steps until `finished()`, and call the observers after each."""
        while not finished():
            self.advance()
            for observe in observers:
                observe()

    def run_between(self, first: int, last: int, *observers: Observer) -> None:
        """Set the clock to `first` steps, and run until it shows `last`."""
        self.clock.steps, self.control.last = first, self.control.plan.get(first - 1, 1)
        self.run(lambda: self.clock.steps >= last, *observers)

    def _take(self, divisions: int) -> None:
        if self.coast and divisions == 1 == self.control.last:
            self.coast()
        coupler, before, step = (
            self.coupler,
            self.clock.steps * divisions,
            self.clock.step / divisions,
        )
        if divisions != self.control.last:
            coupler.change_step(self.control.last / divisions)
        overshoot = OVERSHOOT if divisions < self.control.most else math.inf
        self.inner, iterations = [], 0
        for part in range(1, divisions + 1):
            time, self.parts = (before + part) * step, (part, divisions)
            iterations += coupler.advance(time, step, self._conditions(time, step), overshoot)
            if part < divisions:
                self.inner.append(self.snapshot(time, step))
        self.iterations = math.ceil(iterations / divisions)
