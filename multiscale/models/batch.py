"""Many small, independent models of one kind that answer in one call."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from multiscale.arrays import Floats, State
from multiscale.models.contract import Model, Port, Quantity

# In Pa. Far above the round-off of a pressure, and far below the stiffness of a wall.
_PERTURBATION = 1e-2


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
        count, width = len(self.ports), self._width
        rows = np.arange(3 * count)
        first_of_member = rows % count // width * width
        values, columns = [], []
        for side in range(width):
            data = self._data.copy()
            data[side::width] += self._perturbation[side::width]
            change = self._advance(data)[0] - self._response
            columns.append(first_of_member + side)
            values.append(change.ravel() / (data - self._data)[columns[-1]])
        places = np.tile(rows, width), np.concatenate(columns)
        return sparse.coo_array((np.concatenate(values), places), shape=(3 * count, count))


class Stateless(Batch):
    """Members that remember nothing from one step to the next."""

    def accept(self) -> None:
        pass

    def state(self) -> State:
        return {}

    def restore(self, state: State) -> None:
        pass
