"""What a run does after each step."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.errors import SolverError
from multiscale.kernels.binding import Kernels
from multiscale.models.contract import Call
from multiscale.results.rows import QUANTITIES, Series, row_width
from multiscale.simulation.coasting import Follower
from multiscale.simulation.loop import Observer, ShowProgress
from multiscale.simulation.simulation import Simulation

_c = Kernels(__file__)


def at_most_every(seconds: float, act: Observer) -> Observer:
    """An observer that calls `act` at most once in so many seconds on the clock."""
    last = -math.inf

    def observe() -> None:
        nonlocal last
        if (now := perf_counter()) - last > seconds:
            last = now
            act()

    return observe


def show_progress(simulation: Simulation, show: ShowProgress) -> None:
    total, detail = simulation.planned_steps, f"t = {simulation.time:.4g} s"
    if simulation.periodic is False and simulation.period:
        # The run may stop after any beat from the second on, so look no further than that.
        beats = max(math.ceil(simulation.time / simulation.period), 2)
        total = min(total, math.ceil(beats * simulation.period / simulation.clock.step))
    if len(simulation.cycle_changes):
        detail += f", last beat changed by {simulation.cycle_changes[-1]:.1e}"
    show(simulation.steps, total, detail)


class RowBuffer(Follower):
    """Samples a simulation after each step, and hands `size` rows at a time to `keep` to copy."""

    def __init__(self, simulation: Simulation, keep: Callable[[Floats], None], size: int) -> None:
        self._simulation, self._keep = simulation, keep
        names, sampler = len(simulation.names), simulation.sampler
        vectors = len(sampler.points) + len(sampler.readings)
        self._rows = np.empty((size, row_width(names + vectors)))
        self._compiled = _c.Rows(count=size, width=self._rows.shape[1], values=self._rows)
        shape = len(self._rows), len(QUANTITIES), names
        self._samples = self._rows[:, 2 : row_width(names)].reshape(shape, copy=False)
        self._vectors = Series.of(self._rows, vectors).vectors if vectors else None
        self.can_follow = not vectors and all(source.in_place for source in sampler.sources)

    def take(self) -> None:
        """Add the row of the step just accepted. A value that is not finite is never kept."""
        simulation, rows = self._simulation, self._linked()
        if rows.filled == len(self._rows):
            self.flush()
        if self._vectors is not None:
            simulation.sampler.sample_vectors(self._vectors[rows.filled])
        if not _c.add_finite_row(rows, simulation.clock.time, simulation.iterations):
            raise self._not_finite()

    def kernel(self) -> Call:
        """Add a row. It is finite, or the coupling or the segments would have refused the step."""
        return _c.call("add_row", self._linked())

    def room(self, steps: int, wanted: int) -> int:
        if self._compiled.filled + wanted > len(self._rows):
            self.flush()
        return min(wanted, len(self._rows))

    def catch_up(self, updates: Ints) -> None:
        filled = self._compiled.filled
        self._rows[filled - len(updates) : filled, 1] = updates

    def flush(self) -> None:
        filled, self._compiled.filled = self._compiled.filled, 0
        if filled:
            self._keep(self._rows[:filled])

    def _linked(self) -> Any:
        """The `Rows` of `observers.c`, with a map that reads the present values."""
        sample = self._simulation.sampler.current_map(self._simulation.coupler.response)
        if self._compiled.map is not sample:
            self._compiled.map = sample
        return self._compiled

    def _not_finite(self) -> SolverError:
        sample = self._samples[self._compiled.filled]
        what, where = "value of a probe", ""
        for quantity, column in np.argwhere(~np.isfinite(sample))[:1]:
            what, where = QUANTITIES[quantity], self._simulation.names[column]
        return SolverError(
            f"the {what} is no longer a finite number",
            "Shorten time.step, and check the boundary values and their units.",
            model=where,
            time=self._simulation.time,
        )
