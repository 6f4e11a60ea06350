"""Asking all models in turn: in compiled code those that offer it, and the others in Python."""

from collections.abc import Sequence

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.coupling.layout import Layout
from multiscale.errors import SolverError
from multiscale.models.contract import Model
from multiscale.models.kernels import assign, inlined, inner
from multiscale.models.shared import Shared, call, call_python, floats_at

_BEGIN, _RESPOND, _ACCEPT = 0, 2, 4
"""In a model's row of `table`, the addresses of a kernel and of its argument; 0 without one."""
_DATA, _RESPONSE, _FIRST_UNKNOWN, _UNKNOWNS, _FIRST_PORT, _PORTS = range(6, _WIDTH := 12)
"""The addresses of its own arrays, and their places in those of the network."""


class Exchange(Shared):
    owner: int
    time: float
    step: float
    data: Floats
    response: Floats
    table: Ints
    accepting: Ints
    """The order in which the models accept."""


class Members:
    """The models, with the data that they are asked about and their response."""

    def __init__(
        self, models: Sequence[Model], layout: Layout, tolerance: float, response: Floats
    ) -> None:
        self.models, self._tolerance = models, tolerance
        self.refusals: list[SolverError] = []
        """Of the models that had no answer, in turn."""
        table, data = np.zeros((len(models), _WIDTH), np.int64), np.zeros(len(layout.echo))
        self._parts = []
        for row, unknowns, ports in zip(table, layout.data, layout.columns, strict=True):
            row[_FIRST_UNKNOWN], row[_UNKNOWNS] = unknowns.start, unknowns.stop - unknowns.start
            row[_FIRST_PORT], row[_PORTS] = ports.start, ports.stop - ports.start
            self._parts.append((data[unknowns], response[:, ports]))
        # A vessel can still fail as it moves its mesh, and then no other model may have moved on.
        accepting = np.argsort([not model.costly for model in layout.models], kind="stable")
        self.shared = Exchange(
            owner=id(self), data=data, response=response, table=table, accepting=accepting
        )
        self.linked = False

    def link(self) -> None:
        """Compile the models' kernels. What only builds a network is spared that."""
        for row, model in zip(self.shared.table, self.models, strict=True):
            if compiled := model.compiled_step():
                calls = compiled.begin_step, compiled.respond, compiled.accept
                for place, each in zip((_BEGIN, _RESPOND, _ACCEPT), calls, strict=True):
                    row[place : place + 2] = each.addresses() if each else 0
                row[_DATA], row[_RESPONSE] = (
                    compiled.data.ctypes.data,
                    compiled.response.ctypes.data,
                )
        self.linked = True

    def _begin_step(self, index: int) -> None:
        self.models[index].begin_step(self.shared.time, self.shared.step)

    def _respond(self, index: int) -> bool:
        data, response = self._parts[index]
        try:
            response[...] = self.models[index].respond(data.copy(), self._tolerance)
        except SolverError as error:
            self.refusals.append(error)
            return False
        return True

    def _accept(self, index: int) -> None:
        self.models[index].accept()


@inlined
def _done(exchange: Exchange, model: int, place: int) -> bool:
    """Whether a kernel has done the work of a model's method."""
    kernel, argument = exchange.table[model, place], exchange.table[model, place + 1]
    return kernel != 0 and call(kernel, argument, exchange.time, exchange.step)


@inner
def begin_step(exchange: Exchange, time: float, step: float) -> None:
    exchange.time, exchange.step = time, step
    for model in range(len(exchange.table)):
        if not _done(exchange, model, np.int64(_BEGIN)):
            call_python(exchange.owner, "_begin_step", model)


@inner
def respond(exchange: Exchange) -> bool:
    """Fill the response. Returns False, with one more of `refusals`, if a model has no answer."""
    table, data, response = exchange.table, exchange.data, exchange.response
    for model in range(len(table)):
        if table[model, _RESPOND]:
            assign(
                floats_at(table[model, _DATA], table[model, _UNKNOWNS]),
                data[table[model, _FIRST_UNKNOWN] :],
            )
        if _done(exchange, model, np.int64(_RESPOND)):
            first, ports = table[model, _FIRST_PORT], table[model, _PORTS]
            own = floats_at(table[model, _RESPONSE], 3 * ports)
            for quantity in range(3):
                assign(response[quantity, first : first + ports], own[quantity * ports :])
        elif not call_python(exchange.owner, "_respond", model):
            return False
    return True


@inner
def accept(exchange: Exchange) -> None:
    for model in exchange.accepting:
        if not _done(exchange, model, np.int64(_ACCEPT)):
            call_python(exchange.owner, "_accept", model)
