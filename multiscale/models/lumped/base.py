"""The time stepping that lumped models share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.kernels.binding import Kernels
from multiscale.models.adjoint import Differentiable
from multiscale.models.batch import Batch
from multiscale.models.contract import Call, CompiledStep, Port
from multiscale.models.timing import Bdf

_c = Kernels(__file__)


def levels_at(rest: Floats, ports: int) -> Any:
    """The `Levels` of `base.c` for a model whose unknowns, (depth, members), are at `rest`."""
    depth, members = rest.shape
    unknowns = {name: rest.copy() for name in ("new", "last", "before")}
    data, response = np.zeros(ports), np.zeros((3, ports))
    return _c.Levels(depth=depth, members=members, data=data, response=response, **unknowns)


def traced_levels(levels: Any) -> list[Floats]:
    """The state in `Levels` as arrays that stay in place: two levels, and the step between."""
    step = np.frombuffer(levels, float, 1, type(levels).previous_step.offset)
    return [levels.last, levels.before, step]


def even_step(levels: Any) -> Call:
    """A kernel that begins a step, and declines unless it is as long as the two before it."""
    return _c.call("begin_even_step", levels)


class Lumped(Batch, Differentiable):
    """A model of ordinary differential equations, stepped by BDF2: dx/dt = rate · x − memory.

    That rule is L-stable: a time constant far below the step is damped and does not ring.
    The trial that `_advance` returns is the new value of the unknowns.
    """

    def __init__(self, ports: Sequence[Port], ports_per_member: int, rest: Floats) -> None:
        super().__init__(ports, ports_per_member)
        self._levels = levels = levels_at(rest, len(ports))
        self._data, self._response = levels.data, levels.response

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
        _c.accept_levels(self._levels, self._levels.time, self._levels.step)

    def _compiled_with(self, respond: Call) -> CompiledStep:
        accept = _c.call("accept_levels", self._levels)
        return self._compiled(even_step(self._levels), respond, accept)

    def state(self) -> State:
        levels = self._levels
        step = np.array(levels.previous_step)
        return {"last": levels.last.copy(), "before": levels.before.copy(), "step": step}

    def restore(self, state: State) -> None:
        levels = self._levels
        levels.last[:], levels.before[:] = state["last"], state["before"]
        levels.previous_step = float(state.get("step", 0.0))
