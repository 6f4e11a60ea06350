"""The time formulas of the built-in models. A step need not be as long as the one before."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from multiscale.arrays import Floats

OVERSHOOT = 1.5
"""A step is taken again, in parts, if it turns out this many times as long as its models allow."""


@dataclass(frozen=True)
class Bdf:
    """A backward differentiation formula, ẋ = (x − past)/effective_step, and its extrapolation.

    Weights apply to the last value and to its backward difference. With ω the step over the one
    before, BDF2 has

        effective_step = step (1 + ω)/(1 + 2ω),    past = (1, ω²/(1 + 2ω)),    ahead = (1, ω)

    and is stable while ω stays under 1 + √2.
    """

    effective_step: float
    past: tuple[float, float]
    ahead: tuple[float, float]
    order: int

    @staticmethod
    @lru_cache(maxsize=32)
    def of(order: int, step: float, previous: float | None = None) -> "Bdf":
        """The formula for a `step` after one of `previous`: equal by default, and Euler's if 0."""
        if order == 1 or previous == 0.0:
            return Bdf(step, (1.0, 0.0), (1.0, 0.0), 1)
        ratio = round(step / (previous or step), 9)
        effective_step = step * (1 + ratio) / (1 + 2 * ratio)
        return Bdf(effective_step, (1.0, ratio**2 / (1 + 2 * ratio)), (1.0, ratio), 2)

    def on_levels(self) -> tuple[Floats, Floats]:
        """The weights `past` and `ahead`, on the last value and on the one before."""
        levels = np.array([[1, 1], [0, -1]])
        return levels @ self.past, levels @ self.ahead
