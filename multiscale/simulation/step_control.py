"""Into how many equal parts each step of the clock is divided."""

import math
from dataclasses import dataclass, field

import numpy as np

from multiscale.arrays import State

_MARGIN = 0.85
"""Parts are doubled in length once they would stay within this share of what is allowed."""
_PATIENCE, _MOST_PATIENCE = 8, 256
"""The parts that a doubling must have been able to save since the last change, as a vessel
factorises anew at each change. It doubles with each step that had to be taken again."""


@dataclass
class StepControl:
    """Divisions are powers of two. They rise at once, and fall by a half at a time, as BDF2 needs.

    A step that is taken a second time, as in a fit, is divided as it was the first time.
    """

    most: int
    plan: dict[int, int] = field(default_factory=dict)
    """The divisions of each step that had any, by the number of steps before it."""
    planned: float = -math.inf
    """The number of steps that have been taken before, and so follow `plan`."""
    divided: int = 0
    finest: int = 1
    """The most parts of one step; `divided` counts the steps that had several."""
    last: int = 1
    _next: int = 1
    _wait: int = 0
    _patience: int = _PATIENCE

    def divisions(self, steps: int) -> int:
        """The number of parts into which to divide the step that follows `steps` steps."""
        return self.plan.get(steps, 1) if steps < self.planned else self._next

    def needed(self, excess: float) -> int:
        """The parts that a step needs if it is `excess` times as long as allowed."""
        return min(2 ** math.ceil(math.log2(max(excess, 1.0))), self.most)

    def accept(self, steps: int, divisions: int, excess: float) -> None:
        """Note the divisions of the step that followed `steps` steps, and choose the next one's."""
        if steps >= self.planned:
            self.planned = steps + 1
        if divisions == 1 == self.last and excess <= 1.0:
            return
        if divisions > 1:
            self.plan[steps] = divisions
            self.divided, self.finest = self.divided + 1, max(self.finest, divisions)
        if divisions > self._next:
            self._patience = min(2 * self._patience, _MOST_PATIENCE)
        self._wait = self._wait - divisions // 2 if divisions == self.last else self._patience
        fewer = self._wait <= 0 and excess <= _MARGIN * divisions / 2
        self.last, self._next = divisions, max(self.needed(excess), divisions // (1 + fewer), 1)

    def state(self) -> State:
        counts = self.divided, self.finest, self.last, self._next, self._wait, self._patience
        return {"counts": np.array(counts)}

    def restore(self, state: State) -> None:
        if state:
            counts = state["counts"].tolist()
            self.divided, self.finest, self.last, self._next, self._wait, self._patience = counts
