"""Asking all models in turn: in compiled code those that offer it, and the others in Python."""

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from multiscale.arrays import Floats, Ints
from multiscale.coupling.layout import Layout
from multiscale.coupling.product import Pattern
from multiscale.errors import SolverError
from multiscale.models.contract import CompiledStep, Model
from multiscale.models.kernels import assign, inner
from multiscale.models.shared import Shared, call, call_python, floats_at

_BEGIN, _RESPOND, _TANGENT, _ACCEPT = _CALLS = range(0, 8, 2)
"""In a model's row of `table`, the addresses of a kernel and of its argument; 0 without one."""
_DATA, _RESPONSE, _SLOPES = range(8, 11)
"""The addresses of its own arrays."""
_FIRST_UNKNOWN, _UNKNOWNS, _FIRST_PORT, _PORTS, _ENTRIES = range(11, _WIDTH := 16)
"""Its places in the arrays of the network, and the size of its tangent."""


class Exchange(Shared):
    owner: int
    time: float
    step: float
    data: Floats
    response: Floats
    table: Ints
    accepting: Ints
    """The order in which the models accept."""
    new_pattern: bool
    """Whether the pattern of a tangent has changed."""

    def __getstate__(self) -> NoReturn:
        """`owner` and `table` would still point at the original."""
        raise TypeError("a coupling cannot be copied; build another and restore the state")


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
            owner=id(self),
            new_pattern=True,
            data=data,
            response=response,
            table=table,
            accepting=accepting,
        )
        self.patterns: list[Pattern] = [(np.empty(0, int),) * 2] * len(models)
        self._slopes: list[Floats] = [np.empty(0)] * len(models)
        """Of each model's last tangent."""
        self._compiled: list[CompiledStep] = []
        """Kept, since `table` points into them."""

    def link(self) -> bool:
        """Compile the models' kernels. Returns whether every model has some."""
        for index, model in enumerate(self.models):
            if own := model.compiled_step():
                self._compiled.append(own)
                row = self.shared.table[index]
                calls = own.begin_step, own.respond, own.tangent, own.accept
                for place, each in zip(_CALLS, calls, strict=True):
                    row[place : place + 2] = each.addresses() if each else 0
                row[_DATA], row[_RESPONSE] = own.data.ctypes.data, own.response.ctypes.data
                self._keep_tangent(index, own.slopes.coords, own.slopes.data)
        return bool(self.shared.table[:, _RESPOND].all())

    def _keep_tangent(self, index: int, pattern: Pattern, slopes: Floats) -> None:
        self.patterns[index], self._slopes[index] = pattern, slopes
        self.shared.table[index, [_SLOPES, _ENTRIES]] = slopes.ctypes.data, len(slopes)
        self.shared.new_pattern = True

    # These are called by the kernels below.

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

    def _tangent(self, index: int) -> None:
        model, (data, response) = self.models[index], self._parts[index]
        tangent, expected = model.tangent(), (response.size, data.size)
        shape = np.shape(tangent)
        if len(shape) != 2 or shape[0] > expected[0] or shape[1] > expected[1]:
            raise ValueError(
                f"the tangent of {type(model).__name__} has the shape {shape}, not {expected}"
            )
        rows, columns, slopes = _entries(tangent)
        if all(map(np.array_equal, (rows, columns), self.patterns[index])):
            self._slopes[index][:] = slopes
        else:
            self._keep_tangent(index, (rows.copy(), columns.copy()), slopes.astype(float))

    def _accept(self, index: int) -> None:
        self.models[index].accept()


def _entries(tangent: Any) -> tuple[Ints, Ints, Floats]:
    """The rows, columns and values of a dense or a sparse matrix."""
    if sparse.issparse(tangent):
        block = tangent.tocoo()
        return block.row, block.col, block.data
    rows, columns = np.nonzero(tangent)
    return rows, columns, np.asarray(tangent)[rows, columns]


@inner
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
                assign(response[quantity][first : first + ports], own[quantity * ports :])
        elif not call_python(exchange.owner, "_respond", model):
            return False
    return True


@inner
def take_tangents(exchange: Exchange) -> None:
    for model in range(len(exchange.table)):
        if not _done(exchange, model, np.int64(_TANGENT)):
            call_python(exchange.owner, "_tangent", model)


@inner
def gather_tangents(exchange: Exchange, slopes: Floats) -> None:
    """Their entries, model after model."""
    table, first = exchange.table, 0
    for model in range(len(table)):
        count = table[model, _ENTRIES]
        assign(slopes[first : first + count], floats_at(table[model, _SLOPES], count))
        first += count


@inner
def accept(exchange: Exchange) -> None:
    for model in exchange.accepting:
        if not _done(exchange, model, np.int64(_ACCEPT)):
            call_python(exchange.owner, "_accept", model)
