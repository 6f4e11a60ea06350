"""The account of the blood that crosses the boundaries."""

from collections.abc import Sequence

import numpy as np

from multiscale.arrays import Floats, Ints, State
from multiscale.kernels.binding import Kernels
from multiscale.models.contract import Call, Model
from multiscale.models.timing import Bdf

_NET, _ENTERED, _LEFT, _INFLOW, _FIRST_VOLUME = range(5)
_NEXT_TO_NONE = 0.1
_c = Kernels(__file__)


class Balance:
    """Sums the flows of the boundary ports `columns` into `models`.

    The rule is the trapezoidal one or, if all models step by the `Bdf` of one `order`, that one.
    """

    def __init__(self, models: Sequence[Model], columns: Ints, order: int | None = None) -> None:
        self._models, self._columns = models, columns
        self._sums, self._order, self._last_step = np.zeros(5), order, 0.0
        self._account = _c.Account(
            ports=columns.max(initial=-1) + 1, columns=columns, sums=self._sums
        )

    def open(self, response: Floats) -> None:
        """Start the account from the models' present state."""
        self._sums[:] = self._last_step = 0.0
        self._sums[_INFLOW] = -response[0, self._columns].sum()
        self._sums[_FIRST_VOLUME] = self.volume()

    def add(self, response: Floats, step: float) -> None:
        if not len(self._columns):
            return
        if not self._order:
            _c.add_flows(self._account, response, step)
            return
        # Here the inflow that is kept is the mean over the last step.
        sums, formula = self._sums, Bdf.of(self._order, step, self._last_step)
        net, gained = sums[_NET], sums[_INFLOW] * self._last_step
        _c.add_flows(self._account, response, step)
        gained = formula.effective_step * sums[_INFLOW] + formula.past[1] * gained
        sums[_NET], sums[_INFLOW], self._last_step = net + gained, gained / step, step

    def kernel(self, response: Floats) -> Call:
        """A kernel that adds the flows which are then in `response`, by the trapezoidal rule."""
        return _c.call("add_present_flows", self._account.replace(flows=response))

    def volume(self) -> float:
        return sum(model.volume() for model in self._models)

    @property
    def net(self) -> float:
        """The volume that has come in less that which has gone out."""
        return float(self._sums[_NET])

    @property
    def entered(self) -> float:
        return float(self._sums[_ENTERED])

    @property
    def lost(self) -> float:
        """The volume that came in, and is not in the models."""
        return float(self.net - (self.volume() - self._sums[_FIRST_VOLUME]))

    def error(self) -> float:
        """|net − change of volume| over the volume that entered; if next to none did, that left."""
        first = self._sums[_FIRST_VOLUME]
        moved = (
            self.entered if self.entered > _NEXT_TO_NONE * self._sums[_LEFT] else self._sums[_LEFT]
        )
        # In a network at rest both are round-off, and their ratio means nothing.
        if moved <= 1e-9 * first:
            return 0.0
        return float(abs(self.lost) / moved)

    def state(self) -> State:
        return {"sums": self._sums.copy()}

    def restore(self, state: State, last_step: float) -> None:
        self._sums[:], self._last_step = state["sums"], last_step
