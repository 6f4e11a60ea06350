"""How a run steps, couples and writes."""

import math
from copy import copy
from typing import Annotated, Literal, Self

from multiscale.inputs.limits import MAX_STEPS
from multiscale.inputs.quantities import Count, Duration, Range, Tolerance
from multiscale.inputs.sections import KeyedError, Section, Setting

_MOST_CYCLES, MOST_CAUTION = 30, 64


def dividing_step(step: float, period: float) -> float:
    """The step nearest to `step` of which a whole number make up the period."""
    count = period / step
    if not 1 <= count <= MAX_STEPS or math.isclose(count, round(count), rel_tol=1e-12):
        return step
    return period / round(count)


class Time(Section):
    """Steps of `step` until `end`, or else for `cycles` periods or until these repeat.

    Where cycles are counted, the step is made to divide the period. Otherwise a valve would shut
    at another place within its step in each beat, and no two beats would be alike.
    """

    step: Duration
    end: Duration | None = None
    period: Duration | None = None
    cycles: Count | None = None
    periodic_tolerance: Tolerance | None = None
    start: Literal["rest", "estimate", "stand-in"] | None = None
    """How the run starts; by default `estimate` with a `periodic_tolerance`, else `rest`."""
    max_divisions: Annotated[int, Range("between 1 and 1024", 1, 1024)] = 32
    """The most parts in which a step that fails or is too long is taken again."""
    caution: Annotated[float, Range(f"between 1 and {MOST_CAUTION}", 1, MOST_CAUTION)] | None = None
    """The factor by which the parts are shorter than the vessels ask; 1 by default."""

    def complete(self, setting: Setting) -> None:
        if self.periodic_tolerance and self.cycles is None:
            self._set("cycles", _MOST_CYCLES)
        if self.start is None:
            self._set("start", "estimate" if self.periodic_tolerance else "rest")
        if self.cycles and self.period:
            self._set("step", dividing_step(self.step, self.period))

    def with_exact_step(self, step: float) -> Self:
        """A copy with this step, whether or not it divides the period."""
        changed = copy(self)
        changed._set("step", step)
        return changed

    def check(self) -> None:
        if self.period is None:
            needy = {
                "periodic_tolerance": self.periodic_tolerance,
                "cycles": self.cycles,
                "start": self.start != "rest",
            }
            for name in filter(needy.get, needy):
                raise KeyedError(
                    "it needs a period", "Add the length of a beat as `period`.", (name,)
                )
        if self.end is None and self.cycles is None:
            raise KeyedError(
                "nothing says when to stop",
                "Give `end`, or `period` with `cycles` or `periodic_tolerance`.",
            )
        for name in ("end", "period"):
            if self.step > (getattr(self, name) or math.inf) * (1 + 1e-9):
                raise KeyedError(
                    f"the step of {self.step:g} s is longer than `{name}`",
                    "A bare time is in seconds; write milliseconds as `1 ms`.",
                    ("step",),
                )
        if self.duration / self.step > MAX_STEPS:
            raise KeyedError(
                f"{self.duration / self.step:.3g} steps are past the limit of {MAX_STEPS:,}",
                "Lengthen the step or shorten the run.",
                ("step",),
            )

    @property
    def duration(self) -> float:
        """The longest that the run lasts, in s."""
        return self.end or (self.cycles or 0) * (self.period or 0)

    @property
    def most_parts(self) -> int:
        """The most parts of a step: the largest power of two within `max_divisions`."""
        return 1 << self.max_divisions.bit_length() - 1

    @property
    def steps(self) -> int:
        """The fewest steps that cover the duration."""
        return math.ceil(self.duration / self.step * (1 - 1e-9))


class Coupling(Section):
    """How the nodes are solved in each step."""

    method: Literal["newton", "broyden", "iqn-ils"] = "broyden"
    tolerance: Tolerance = 1e-6
    interpolation: Annotated[int, Range("1, 2 or 3", 1, 3)] = 1
    """The degree in time of a segment's port data over its substeps."""
    max_iterations: Annotated[int, Range("between 1 and 10000", 1, 10_000)] = 50
    reuse: Annotated[int, Range("between 0 and 1000", 0, 1000)] = 8
    """The number of earlier steps whose iterations IQN-ILS keeps."""


class Output(Section):
    """The intervals of simulated time, in s, between frames of fields and between checkpoints."""

    fields_every: Duration | None = None
    checkpoint_every: Duration | None = None
