"""The periodic state of cheap models, in a few cycles."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.coupling.coupler import Coupler
from multiscale.errors import SolverError
from multiscale.results.simulated import ShowProgress
from multiscale.simulation.schedule import Schedule

_MOST_CYCLES = 15
_DEPTH = 5
_LONGEST_LEAP = 100.0
"""In changes over one cycle. Beyond it there is probably no periodic state to leap to."""


@dataclass
class SpinUp:
    """Anderson's acceleration of the map from the state at the start of a cycle to that at its end.

    Left alone, a network forgets its start only as fast as its compliance drains through its
    outlets, which takes some twenty cycles.
    """

    coupler: Coupler
    schedule: Schedule
    period: float
    steps: int
    """Per cycle."""
    progress: ShowProgress | None = None
    cycles: int = 0
    """Run so far."""

    def cycle(self) -> Iterator[float]:
        """Run one cycle, yielding the time after each step."""
        step = self.period / self.steps
        for n in range(1, self.steps + 1):
            self.coupler.advance(n * step, step, self.schedule.at(n * step, step))
            if self.progress and n % 100 == 0:
                self.progress(n, self.steps, f"periodic start, cycle {self.cycles + 1}")
            yield n * step
        self.cycles += 1

    def converge(self, tolerance: float) -> None:
        """Leave the coupler at the start of a cycle that closes to the relative `tolerance`."""
        ends: list[State] = []
        gaps: list[Floats] = []
        leapt, left = False, 0.0
        for _ in range(_MOST_CYCLES):
            start = self._signature()
            try:
                for _ in self.cycle():
                    pass
            except SolverError:
                if not leapt:
                    raise
                self.coupler.restore(ends[-1])
                ends, gaps, leapt = [], [], False
                continue
            end = self._signature()
            ends, gaps = [*ends, self.coupler.state()][-_DEPTH:], [*gaps, end - start][-_DEPTH:]
            shares = _shares(gaps)
            if leapt := len(ends) > 1 and np.abs(shares).sum() < _LONGEST_LEAP:
                self.coupler.restore(self.coupler.blend(ends, shares))
            # This measures the error of the state before, and each leap gains as much as the last.
            before, left = left, np.abs(self._signature() - start).max()
            gain = min(left / before, 1.0) if before else 1.0
            if left * gain <= tolerance * max(np.abs(end).max(), 1.0):
                return

    def _signature(self) -> Floats:
        return (self.coupler.response * self.coupler.layout.weights)[:2].ravel()


def _shares(gaps: list[Floats]) -> Floats:
    """The coefficients, summing to 1, that make the combination of `gaps` least."""
    differences = (np.array(gaps[:-1]).reshape(-1, len(gaps[-1])) - gaps[-1]).T
    sizes = np.maximum(np.linalg.norm(differences, axis=0), 1e-300)
    shares = np.linalg.lstsq(differences / sizes, -gaps[-1], rcond=1e-4)[0] / sizes
    return np.append(shares, 1.0 - shares.sum())
