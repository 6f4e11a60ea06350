"""The time stepping that lumped models share."""

from collections.abc import Sequence

from numba import njit

from multiscale.arrays import Floats, State
from multiscale.models.batch import Batch
from multiscale.models.contract import Port


@njit(cache=True)
def gain(step: float) -> float:
    """g in the second-order backward difference dx/dt = g x − m."""
    return 1.5 / step


@njit(cache=True)
def memory(last: float, before: float, step: float) -> float:
    """m in that difference."""
    return (2.0 * last - 0.5 * before) / step


class Lumped(Batch):
    """Ordinary differential equations, stepped by second-order backward differences.

    That rule is L-stable: a time constant far below the step is damped and does not ring.
    The trial that `_advance` returns is the new value of the unknowns.
    """

    def __init__(self, ports: Sequence[Port], ports_per_member: int, rest: Floats) -> None:
        super().__init__(ports, ports_per_member)
        self._last = self._before = rest

    def accept(self) -> None:
        self._last, self._before = self._trial, self._last

    def state(self) -> State:
        return {"last": self._last.copy(), "before": self._before.copy()}

    def restore(self, state: State) -> None:
        self._last, self._before = state["last"].copy(), state["before"].copy()
