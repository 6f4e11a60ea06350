"""The time levels of a run, backwards, in bounded memory."""

from collections.abc import Iterator

from multiscale.arrays import Ints, State
from multiscale.coupling.adjoint import CouplerAdjoint
from multiscale.coupling.levels import Levels
from multiscale.models.contract import Call
from multiscale.simulation.coasting import Coasting, Follower, Stops
from multiscale.simulation.loop import Stepper


class _Keeper(Follower):
    """Keeps the levels of all the steps that it sees, with one for each part of a divided step."""

    def __init__(self, stepper: Stepper, adjoint: CouplerAdjoint) -> None:
        self._stepper, self._adjoint, self.can_follow = stepper, adjoint, not adjoint.in_python
        self.levels: list[Levels] = []

    def take(self) -> None:
        stepper, clock = self._stepper, self._stepper.clock
        self.levels += stepper.inner
        self.levels.append(self._adjoint.level(clock.time, clock.step / stepper.control.last))

    def kernel(self) -> Call:
        return self._adjoint.recording.kernel()

    def room(self, steps: int, wanted: int) -> int:
        return self._adjoint.recording.room(wanted)

    def catch_up(self, updates: Ints) -> None:
        if len(updates):
            self.levels.append(Levels(self._adjoint.recording.last(len(updates)), {}))


class Tape:
    """Keeps the levels of the last stretch of a run, and checkpoints from which to repeat others.

    Half of `memory`, in bytes, goes to each. While the checkpoints fit, a backward sweep repeats
    each step once at most. Beyond that every other one is dropped, and the longer gaps are halved
    as they are needed, at a cost that grows with the logarithm of the run's length.
    """

    def __init__(
        self,
        stepper: Stepper,
        coasting: Coasting,
        adjoint: CouplerAdjoint,
        memory: float,
        last: int,
        growth: int = 1,
    ) -> None:
        """Prepare to record a run from the stepper's present state to step `last`.

        Where adjoints keep their linearisation with a trace, that is `growth` times as large.
        """
        self._stepper, self._coasting, self._adjoint, self._last = stepper, coasting, adjoint, last
        state, self.first = stepper.coupler.state(), adjoint.level(0.0, stepper.clock.step)
        stepper.snapshot, self._kept_after = adjoint.level, 0
        self._keeper, self._checkpoints = _Keeper(stepper, adjoint), {0: state}
        self._stretch = self._spacing = size = max(int(memory / 2 / self.first.nbytes(growth)), 2)
        self.followers = Stops(lambda steps: steps % size == 0), self._keeper
        """What stands in for `record` while the stepper coasts."""
        self._most = max(int(memory / 2 / sum(array.nbytes for array in state.values())), 2)

    def record(self) -> None:
        """Keep the levels of the step just taken, and a checkpoint if one is due."""
        self._keeper.take()
        done = self._stepper.clock.steps
        if done < self._last and done % self._stretch == 0:
            self._keeper.levels, self._kept_after = [], done
            if done % self._spacing == 0:
                self._checkpoints[done] = self._stepper.coupler.state()
            if len(self._checkpoints) > self._most:
                self._spacing *= 2
                self._checkpoints = {
                    n: state for n, state in self._checkpoints.items() if n % self._spacing == 0
                }

    def backwards(self) -> Iterator[Levels]:
        """The levels from the last to level 0. The stepper is left at any of them."""
        yield from reversed(self._keeper.levels)
        stop = self._kept_after
        for start in sorted(self._checkpoints, reverse=True):
            if start < stop:
                yield from self._repeat(self._checkpoints[start], start, stop)
                stop = start
        yield self.first

    def _repeat(self, state: State, start: int, stop: int) -> Iterator[Levels]:
        """The levels from `stop` down to the one after `start`, whose state is given."""
        stepper = self._stepper
        stepper.coupler.restore(state)
        if stop - start <= self._stretch:
            keeper = _Keeper(stepper, self._adjoint)
            with self._coasting.until(stop, keeper):
                stepper.run_between(start, stop, keeper.take)
            while keeper.levels:
                yield keeper.levels.pop()
            return
        middle = (start + stop) // 2
        with self._coasting.until(middle):
            stepper.run_between(start, middle)
        yield from self._repeat(stepper.coupler.state(), middle, stop)
        yield from self._repeat(state, start, middle)
