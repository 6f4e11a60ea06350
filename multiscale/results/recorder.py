"""The loop around a simulation's steps: sample, store, save, and stop in good order."""

import math
from collections.abc import Mapping, Sequence
from time import perf_counter
from typing import Any, Protocol

import numpy as np

from multiscale.arrays import State
from multiscale.errors import SolverError
from multiscale.network.schema import Output
from multiscale.results.archive import Archive
from multiscale.results.rows import RowBuffer
from multiscale.results.simulated import ShowProgress, Simulated
from multiscale.results.stopping import Watch
from multiscale.results.summary import Tally
from multiscale.results.walls import WallSums, crosses
from multiscale.results.waves import Results

REFRESH_INTERVAL = 0.1
FLUSH_INTERVAL = 2.0
"""Seconds between calls for progress, and between updates of the probes' tables."""


class Stateful(Protocol):
    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


class Recorder:
    def __init__(
        self,
        simulation: Simulated,
        archive: Archive,
        output: Output,
        progress: ShowProgress | None,
        doubts: Sequence[str],
    ) -> None:
        """`doubts` are the warnings about the input, for the summary."""
        self._simulation, self._archive = simulation, archive
        self._output, self._progress, self._doubts = output, progress, list(doubts)
        self._rows = RowBuffer(simulation, archive.keep)
        self.tally = Tally(simulation)
        self._walls = {
            name: WallSums(vessel, simulation.step_size, simulation.period)
            for name, vessel in simulation.vessels.items()
        }
        self._owners: dict[str, Stateful] = {"simulation": simulation, "tally": self.tally}
        self._owners |= {f"wall/{name}": sums for name, sums in self._walls.items()}
        self._recorded = 0
        self._opened = False
        self._sound = True
        """False while the simulation and its observers may disagree: no state is saved then."""
        self._shown = self._flushed = 0.0

    def restore(self, states: Mapping[str, State]) -> None:
        for name, owner in self._owners.items():
            owner.restore(states[name])
        self._recorded = self._simulation.steps

    def run(self, watch: Watch) -> Results:
        """Step to the end. Whatever stops the run sooner is raised once the results are stored."""
        try:
            return self._run(watch)
        except OSError as error:
            failure = SolverError(
                f"cannot write {error.filename or 'the results'}: {error.strerror or error}",
                "Make room or restore access, then go on from the last checkpoint with --resume.",
            )
            if self._opened:
                self._archive.abandon(self._summary("failed", str(failure)))
            raise failure from error

    def _run(self, watch: Watch) -> Results:
        simulation, reason = self._simulation, ""
        try:
            if not self._recorded:
                began = perf_counter()
                simulation.start(self._progress)
                self.tally.add_set_up(perf_counter() - began)
            with watch:
                while not simulation.finished and not reason:
                    self._step(watch)
                    reason = watch.reason()
                if simulation.finished:
                    return self._close("completed", "")
                message = f"{reason}, at t = {simulation.time:.6g} s"
                results = self._close("interrupted", f"Stopped {message}.")
        except OSError:
            raise
        except SolverError as error:
            self._close("failed", str(error))
            raise
        except BaseException as error:
            # Before the first step it is set-up that went wrong, and earlier results stay.
            if self._opened:
                status = "failed" if isinstance(error, Exception) else "interrupted"
                self._close(status, f"{type(error).__name__}: {error}")
            raise
        if watch.signal_name:
            raise KeyboardInterrupt(message)
        return results

    def _step(self, watch: Watch) -> None:
        simulation, output = self._simulation, self._output
        began = perf_counter()
        self._advance()
        solved = perf_counter()
        first = not self._opened
        self._open()
        self._rows.take()
        self._recorded += 1
        time, step = simulation.time, simulation.step_size
        if self._walls:
            for sums in self._walls.values():
                sums.add(time)
            if crosses(time, step, output.fields_every):
                self._archive.write_fields()
        now = perf_counter()
        self.tally.add_step(solved - began, now - solved)
        if first or watch.checkpoint_due() or crosses(time, step, output.checkpoint_every):
            self._save()
        if now - self._flushed > FLUSH_INTERVAL:
            self._flushed = now
            self._rows.flush()
        self._sound = True
        if self._progress is not None and now - self._shown > REFRESH_INTERVAL:
            self._shown = now
            self._progress(*_progress_of(simulation))

    def _advance(self) -> None:
        self._sound = False
        try:
            self._simulation.advance()
        except SolverError:
            self._sound = True
            raise
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            raise SolverError(
                f"the computation broke down ({error})",
                "Shorten time.step, and check the boundary values and their units.",
                time=(self._recorded + 1) * self._simulation.step_size,
            ) from error

    def _open(self) -> None:
        if not self._opened:
            self._archive.open()
            self._opened = True

    def _save(self) -> None:
        self._rows.flush()
        owners = self._owners if self._recorded else {}
        summary = self._summary("interrupted", "The run is still going, or did not end in order.")
        self._archive.write_checkpoint(summary, {name: o.state() for name, o in owners.items()})

    def _close(self, status: str, message: str) -> Results:
        sound, self._sound = self._sound, False
        self._open()
        self._rows.flush()
        walls = {}
        if sound or not self._recorded:
            self._save()
        if sound and self._recorded:
            self._archive.write_fields()
            walls = {name: sums.indices() for name, sums in self._walls.items()}
        return self._archive.close(self._summary(status, message), walls)

    def _summary(self, status: str, message: str) -> dict[str, Any]:
        return self.tally.summary(status, message, self._recorded) | {"warnings": self._doubts}


def _progress_of(simulation: Simulated) -> tuple[int, int, str]:
    total, detail = simulation.planned_steps, f"t = {simulation.time:.4g} s"
    if simulation.periodic is False and simulation.period:
        # The run may stop after any beat from the second on, so look no further than that.
        beats = max(math.ceil(simulation.time / simulation.period), 2)
        total = min(total, math.ceil(beats * simulation.period / simulation.step_size))
    if len(simulation.cycle_changes):
        detail += f", last beat changed by {simulation.cycle_changes[-1]:.1e}"
    return simulation.steps, total, detail
