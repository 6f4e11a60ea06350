"""Many small, independent models of one kind that answer in one call."""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from multiscale.arrays import Floats, State
from multiscale.models.contract import CompiledStep, Model, Port, Quantity
from multiscale.models.kernels import assign, entry
from multiscale.models.shared import Call, Shared, call

# In Pa. Far above the round-off of a pressure, and far below the stiffness of a wall.
_PERTURBATION = 1e-2
_STEP = "begin_step", "respond", "_advance", "tangent", "accept"
"""The methods whose work the kernels do."""


class _Differences(Shared):
    kernel: int
    argument: int
    """Of the call that fills `response` from `data`."""
    data: Floats
    response: Floats
    width: int
    perturbation: Floats
    given: Floats
    answered: Floats
    """The data and the response at which the tangent is taken."""
    slopes: Floats


class Batch(Model):
    """Members with the same number of ports, listed member by member.

    A subclass supplies the step as a function of the data that changes nothing. Since members do
    not act on each other, the tangent takes one finite difference per port of a member, however
    many members there are (Malossi et al. 2013, section 3.3.2).
    """

    def __init__(self, ports: Sequence[Port], ports_per_member: int) -> None:
        self.ports = ports
        self._width = ports_per_member
        self._perturbation = _PERTURBATION / np.array(
            [port.impedance if port.imposed == Quantity.FLOW else 1.0 for port in ports]
        )
        self._time = self._step = 0.0

    @abstractmethod
    def _advance(self, data: Floats) -> tuple[Floats, Any]:
        """The response to `data`, and what `accept` needs to make it last."""

    def begin_step(self, time: float, step: float) -> None:
        self._time, self._step = time, step

    def respond(self, data: Floats, tolerance: float) -> Floats:
        self._response, self._trial = self._advance(data)
        self._data = data.copy()
        return self._response

    def tangent(self) -> sparse.coo_array:
        changes = []
        for side in range(width := self._width):
            data = self._data.copy()
            data[side::width] += self._perturbation[side::width]
            shifts = (data - self._data)[side::width].repeat(width)
            changes.append((self._advance(data)[0] - self._response) / shifts)
        tangent = copy.copy(self._pattern)
        tangent.data = np.ravel(changes)
        return tangent

    def compiled_step(self) -> CompiledStep | None:
        """None if the step is no longer that of the class which wrote the kernels."""
        kind = type(self)
        author = next(cls for cls in kind.__mro__ if "_kernels" in vars(cls))
        changed = any(
            name in vars(self) or getattr(kind, name) is not getattr(author, name) for name in _STEP
        )
        return None if changed else self._kernels()

    def _kernels(self) -> CompiledStep | None:
        return None

    def _compiled(self, begin_step: Call | None, respond: Call, accept: Call) -> CompiledStep:
        """For a subclass whose `_data` and `_response` stay in place."""
        data, response, pattern = self._data, self._response, self._pattern
        kernel, argument = respond.addresses()
        differences = _Differences(
            kernel=kernel,
            argument=argument,
            data=data,
            response=response,
            width=self._width,
            perturbation=self._perturbation,
            given=data.copy(),
            answered=response.copy(),
            slopes=pattern.data.reshape(self._width, 3, -1),
        )
        tangent = Call(_tangent, differences)
        return CompiledStep(begin_step, respond, tangent, accept, data, response, pattern)

    @cached_property
    def _pattern(self) -> sparse.coo_array:
        """Of the tangent: by the first port of each member, then by the second."""
        count, width = len(self.ports), self._width
        side, row = np.indices((width, 3 * count)).reshape(2, -1)
        places = row, row % count // width * width + side
        return sparse.coo_array((np.zeros(len(row)), places), shape=(3 * count, count))


@entry
def _tangent(own: _Differences, time: float, step: float) -> bool:
    """As `Batch.tangent`, which serves if the model's kernel has no answer."""
    data, response, given, answered = own.data, own.response, own.given, own.answered
    slopes, width, ports, done = own.slopes, own.width, len(data), True
    assign(given, data)
    assign(answered, response)
    for side in range(width):
        for member in range(ports // width):
            data[member * width + side] += own.perturbation[member * width + side]
        done &= call(own.kernel, own.argument, time, step)
        for port in range(ports):
            shifted = port - port % width + side
            scale = 1.0 / (data[shifted] - given[shifted])
            for quantity in range(3):
                change = response[quantity, port] - answered[quantity, port]
                slopes[side, quantity, port] = scale * change
        assign(data, given)
    assign(response, answered)
    return done


class Stateless(Batch):
    """Members that remember nothing from one step to the next."""

    def accept(self) -> None:
        pass

    def state(self) -> State:
        return {}

    def restore(self, state: State) -> None:
        pass
