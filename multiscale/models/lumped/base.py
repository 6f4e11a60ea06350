"""The time stepping that lumped models share."""

from collections.abc import Sequence

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.models.adjoint import Differentiable
from multiscale.models.batch import Batch
from multiscale.models.contract import Port
from multiscale.models.kernels import inlined
from multiscale.models.timing import Bdf


@inlined
def memory_of(last: float, before: float, rate: float, weight: float) -> float:
    """What the last two levels bring to the rate of change."""
    return rate * (last + weight * (last - before))


class Lumped(Batch, Differentiable):
    """dx/dt = rate · x − memory: ordinary differential equations, stepped by BDF2.

    That rule is L-stable: a time constant far below the step is damped and does not ring.
    The trial that `_advance` returns is the new value of the unknowns.
    """

    def __init__(self, ports: Sequence[Port], ports_per_member: int, rest: Floats) -> None:
        super().__init__(ports, ports_per_member)
        self._last = self._before = rest
        self._previous = 0.0

    def begin_step(self, time: float, step: float) -> None:
        self._time, self._step = time, step
        # A model at rest has been so for any number of steps.
        formula = Bdf.of(2, step, self._previous or step)
        self._rate, self._weight = 1.0 / formula.effective_step, formula.past[1]

    def accept(self) -> None:
        self._last, self._before, self._previous = self._trial, self._last, self._step

    def state(self) -> State:
        # These arrays are replaced at each step, and never written to.
        return {"last": self._last, "before": self._before, "step": np.array(self._previous)}

    def restore(self, state: State) -> None:
        self._last, self._before = state["last"].copy(), state["before"].copy()
        self._previous = float(state.get("step", 0.0))
