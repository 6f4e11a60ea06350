"""The time stepping that lumped models share."""

from collections.abc import Sequence

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.models.adjoint import Differentiable
from multiscale.models.batch import Batch
from multiscale.models.contract import CompiledStep, Port
from multiscale.models.kernels import assign, entry, inlined
from multiscale.models.shared import Call, Shared
from multiscale.models.timing import Bdf


class Levels(Shared):
    """The unknowns at three times, with a column for each member, and the formula of the step."""

    new: Floats
    last: Floats
    before: Floats
    data: Floats
    response: Floats
    time: float
    step: float
    previous_step: float
    rate: float
    weight: float
    even_step: float
    """If the formula is that of equal steps, their length; or else 0."""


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
        self._data, self._response = np.zeros(len(ports)), np.zeros((3, len(ports)))
        unknowns = {name: rest.copy() for name in ("new", "last", "before")}
        self._levels = Levels(**unknowns, data=self._data, response=self._response)

    def begin_step(self, time: float, step: float) -> None:
        super().begin_step(time, step)
        levels = self._levels
        # A model at rest has been so for any number of steps.
        previous = levels.previous_step or step
        formula = Bdf.of(2, step, previous)
        levels.time, levels.step, levels.even_step = time, step, step * (step == previous)
        levels.rate, levels.weight = 1.0 / formula.effective_step, formula.past[1]

    def respond(self, data: Floats, tolerance: float) -> Floats:
        response, self._levels.new[:] = self._advance(data)
        self._data[:], self._response[:] = data, response
        return response

    def accept(self) -> None:
        _accept(self._levels, self._levels.time, self._levels.step)

    def _compiled_with(self, respond: Call) -> CompiledStep:
        begin, accept = Call(_begin_step, self._levels), Call(_accept, self._levels)
        return self._compiled(begin, respond, accept)

    def state(self) -> State:
        levels = self._levels
        step = np.array(levels.previous_step)
        return {"last": levels.last.copy(), "before": levels.before.copy(), "step": step}

    def restore(self, state: State) -> None:
        levels = self._levels
        levels.last[:], levels.before[:] = state["last"], state["before"]
        levels.previous_step = float(state.get("step", 0.0))


@entry
def _begin_step(levels: Levels, time: float, step: float) -> bool:
    """As long as the formula stays the same."""
    levels.time = time
    return step == levels.even_step == levels.previous_step


@entry
def _accept(levels: Levels, time: float, step: float) -> bool:
    assign(levels.before, levels.last)
    assign(levels.last, levels.new)
    levels.previous_step = step
    return True
