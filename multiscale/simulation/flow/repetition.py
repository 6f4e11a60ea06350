"""Stops a fit whose 3-D flow breaks down or never repeats: its gradient would mean nothing."""

from collections.abc import Sequence
from typing import Any

from multiscale.errors import SolverError
from multiscale.simulation.flow.batches import Batches
from multiscale.simulation.flow.lumen import Lumen
from multiscale.simulation.flow.phases import Phases

_FAINT, _FALL = 1e-3, 0.7
"""Beats never repeat if their differences keep more than this share of the kinetic energy, and more
than this share of themselves over two beats."""


def persists(shares: Sequence[float]) -> bool:
    """Whether the last four differences between beats, as shares of their energy, do not fade."""
    if len(shares) < 4 or min(shares[-4:]) <= _FAINT:
        return False
    return sum(shares[-2:]) > _FALL * sum(shares[-4:-2])


class Repetition:
    """An observer of a vessel, whose boundaries have a `period` or change for `skipped` steps."""

    def __init__(self, vessel: Any, step: float, period: float | None, skipped: int = 0) -> None:
        self._vessel, self._steps, lumen = vessel, 0, Lumen(vessel)
        self._samples = (
            Phases(lumen, step, period) if period else Batches(vessel, lumen, step, skipped)
        )

    def add(self) -> None:
        """Note the last step, and raise `SolverError` if a jet has broken down."""
        if self._vessel.has_eddies:
            raise self._refusal("forms a jet that breaks down")
        self._steps += 1
        self._samples.add(self._steps)

    def check(self) -> None:
        """Raise `SolverError` if the flow has shown that it will neither repeat nor settle."""
        if isinstance(samples := self._samples, Phases):
            fault = "differs from beat to beat" * persists(samples.shares)
        else:
            fault = "never settles" * (samples.first_averaged() is not None)
        if fault:
            raise self._refusal(fault)

    def _refusal(self, fault: str) -> SolverError:
        return SolverError(
            "it cannot be fitted: a gradient would follow its eddies and not its mean, since "
            f"the flow {fault}",
            "Fit a reduced model, as `multiscale patient` does: put segments in the vessel's "
            "place, with a `minor_loss` for a jet, and run the vessel with the fitted values.",
            model=self._vessel.name,
        )
