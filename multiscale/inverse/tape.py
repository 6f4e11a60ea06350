"""The time levels of a run, backwards, in bounded memory."""

from collections.abc import Callable, Iterator
from typing import Protocol

from multiscale.arrays import State
from multiscale.coupling.adjoint import Level

_GROWTH = 4
"""Adjoints keep their linearisation with a level, which then is up to so many times as large."""


class Stepper(Protocol):
    def state(self) -> State: ...
    def restore(self, state: State) -> None: ...


class Tape:
    """Keeps the levels of the last stretch of a run, and checkpoints from which to repeat others.

    Half of `memory`, in bytes, goes to each. While the checkpoints fit, a backward sweep repeats
    each step once at most. Beyond that every other one is dropped, and the longer gaps are halved
    as they are needed, at a cost that grows with the logarithm of the run's length.
    """

    def __init__(
        self,
        stepper: Stepper,
        advance: Callable[[int], object],
        level: Callable[[], Level],
        memory: float,
    ) -> None:
        self._stepper, self._advance, self._level = stepper, advance, level
        state, self.first = stepper.state(), level()
        self._levels: list[Level] = []
        self._checkpoints, self._steps = {0: state}, 0
        self._stretch = self._spacing = max(int(memory / 2 / _GROWTH / self.first.nbytes), 2)
        self._most = max(int(memory / 2 / sum(array.nbytes for array in state.values())), 2)

    def advance(self) -> None:
        """Take the next step, and record it."""
        done = self._steps
        if done and done % self._stretch == 0:
            self._levels = []
            if done % self._spacing == 0:
                self._checkpoints[done] = self._stepper.state()
            if len(self._checkpoints) > self._most:
                self._spacing *= 2
                self._checkpoints = {
                    n: state for n, state in self._checkpoints.items() if n % self._spacing == 0
                }
        self._advance(done + 1)
        self._levels.append(self._level())
        self._steps += 1

    def backwards(self) -> Iterator[Level]:
        """The levels from the last to level 0. The stepper is left at any of them."""
        yield from reversed(self._levels)
        stop = self._steps - len(self._levels)
        for start in sorted(self._checkpoints, reverse=True):
            if start < stop:
                yield from self._repeat(self._checkpoints[start], start, stop)
                stop = start
        yield self.first

    def _repeat(self, state: State, start: int, stop: int) -> Iterator[Level]:
        """The levels from `stop` down to the one after `start`, whose state is given."""
        self._stepper.restore(state)
        if stop - start <= self._stretch:
            levels = []
            for n in range(start + 1, stop + 1):
                self._advance(n)
                levels.append(self._level())
            while levels:
                yield levels.pop()
            return
        middle = (start + stop) // 2
        for n in range(start + 1, middle + 1):
            self._advance(n)
        yield from self._repeat(self._stepper.state(), middle, stop)
        yield from self._repeat(state, start, middle)
