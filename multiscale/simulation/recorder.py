"""Runs a simulation with the observers that store it, and stops it in good order."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from multiscale.analysis.chambers import chamber_summary
from multiscale.analysis.drops import drop_summary
from multiscale.analysis.findings import as_entries, run_findings, with_notices
from multiscale.analysis.readings import final_summary
from multiscale.analysis.trust import model_findings, resolutions
from multiscale.arrays import Ints, State
from multiscale.errors import ForeignFileError, SolverError
from multiscale.network.schema import Network
from multiscale.results.archive import Archive
from multiscale.results.checkpoint import read_checkpoint
from multiscale.results.folder import unwritable
from multiscale.results.lumen import Means
from multiscale.results.outline import Outline
from multiscale.results.schedule import crosses
from multiscale.results.sources import Notes
from multiscale.results.waves import Results
from multiscale.simulation.coasting import Coasting, Follower, Stops
from multiscale.simulation.long_steps import attended
from multiscale.simulation.loop import ShowProgress
from multiscale.simulation.observers import RowBuffer, at_most_every, show_progress
from multiscale.simulation.simulation import Simulation
from multiscale.simulation.stopping import Watch
from multiscale.simulation.tally import Tally
from multiscale.states import loaded

if TYPE_CHECKING:
    from multiscale.simulation.flow.record import Outcome, Stateful, VesselRecord

REFRESH_INTERVAL = 0.1
FLUSH_INTERVAL = 2.0
"""Seconds between calls for progress, and between updates of the probes' tables."""


def _vessel_records(simulation: Simulation, outline: Outline) -> dict[str, "VesselRecord"]:
    if not simulation.vessels:
        return {}
    # Imported here: a network without a vessel must not load the finite elements.
    from multiscale.simulation.flow.record import VesselRecord

    return {name: VesselRecord(simulation, outline, name) for name in simulation.vessels}


class Recorder(Follower):
    def __init__(
        self,
        simulation: Simulation,
        archive: Archive,
        network: Network,
        progress: ShowProgress | None,
        notes: Notes,
    ) -> None:
        self._simulation, self._archive = simulation, archive
        self._network, self._progress, self._notes = network, progress, notes
        self._output = network.output
        self._rows = RowBuffer(simulation, archive.keep, archive.rows_at_once)
        self.tally = Tally(simulation)
        self._vessels = _vessel_records(simulation, archive.outline)
        self._owners: dict[str, Stateful] = {"simulation": simulation, "tally": self.tally}
        for record in self._vessels.values():
            self._owners |= record.owners
        self._has_fields = bool(simulation.vessels or simulation.planes)
        self.can_follow = not self._has_fields
        self._recorded = 0
        self._opened = False
        self._sound = True
        """Whether the simulation and its observers surely agree; no state is saved otherwise."""
        self._began, self._reason = 0.0, ""

    def restore(self, states: Mapping[str, State]) -> None:
        for name, owner in self._owners.items():
            owner.restore(loaded(states.get(name, {}), owner.state()))
        self._recorded = self._simulation.steps
        for record in self._vessels.values():
            record.resume()

    def run(self, watch: Watch, earlier: Path | None = None) -> Results:
        """Step to the end. Whatever stops the run sooner is raised once the results are stored.

        `earlier` is the checkpoint of a run whose flow a periodic start is to go on from.
        """
        try:
            return self._run(watch, earlier)
        except (OSError, ForeignFileError) as error:
            if isinstance(error, OSError):
                failure = unwritable(error)
            else:
                name = Path(error.file or "").name
                failure = SolverError(f"{name}: {error.problem}", "Move it, then use --resume.")
            if self._opened:
                self._archive.abandon(self._summary("failed", str(failure)))
            raise failure from error

    def catch_up(self, updates: Ints) -> None:
        self._recorded += len(updates)
        self.tally.add_stretch(updates)

    def _run(self, watch: Watch, earlier: Path | None) -> Results:
        simulation = self._simulation
        try:
            if not self._recorded:
                began = perf_counter()
                simulation.start(self._progress, read_checkpoint(earlier) if earlier else None)
                for record in self._vessels.values():
                    record.start()
                self.tally.add_set_up(perf_counter() - began)
            with watch:
                self._loop(watch)
                if simulation.finished:
                    return self._close("completed", "")
                message = f"{self._reason}, at t = {simulation.time:.6g} s"
                results = self._close("interrupted", f"Stopped {message}.")
        except (OSError, ForeignFileError):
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

    def _loop(self, watch: Watch) -> None:
        simulation, first = self._simulation, self._recorded + 1
        clock, output, show = simulation.clock, self._output, self._progress

        def is_saved(steps: int) -> bool:
            every = output.checkpoint_every
            return steps == first or bool(every and crosses(steps * clock.step, clock.step, every))

        def save() -> None:
            if is_saved(clock.steps) or watch.checkpoint_due():
                self._save()

        def settle() -> None:
            self._sound, self._reason = True, watch.reason()

        def finished() -> bool:
            self._began, self._sound = perf_counter(), simulation.finished or bool(self._reason)
            return self._sound

        observers = [self._record, save, at_most_every(FLUSH_INTERVAL, self._rows.flush), settle]
        if show:
            observers += [at_most_every(REFRESH_INTERVAL, lambda: show_progress(simulation, show))]
        followers = self, *simulation.followers(), Stops(is_saved), self._rows
        coasting = Coasting(simulation, simulation.builder.schedule)
        try:
            with (
                attended(simulation, watch, show, settle),
                coasting.until(simulation.planned_steps, *followers),
            ):
                simulation.run(finished, *observers)
        except SolverError:
            self._sound = self._recorded == simulation.steps
            raise
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            if self._sound:
                raise
            raise SolverError(
                f"the computation broke down ({error})",
                "Shorten time.step, and check the boundary values and their units.",
                time=(self._recorded + 1) * clock.step,
            ) from error

    def _record(self) -> None:
        solved, clock = perf_counter(), self._simulation.clock
        self._open()
        self._rows.take()
        self._recorded += 1
        for record in self._vessels.values():
            record.add()
        for record in self._vessels.values():
            record.follow(is_last=self._simulation.finished)
        if self._has_fields and crosses(clock.time, clock.step, self._output.fields_every):
            self._write_fields()
        self.tally.add_step(solved - self._began, perf_counter() - solved)

    def _write_fields(self) -> None:
        carried = {name: record.carried() for name, record in self._vessels.items()}
        self._archive.write_fields(self._recorded, carried)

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
        vessels, outcomes, means = self._vessels, {}, {}
        if sound or not self._recorded:
            self._save()
        if sound and self._recorded:
            self._write_fields()
            outcomes = {name: record.outcome() for name, record in vessels.items()}
            means = {name: record.means(outcomes[name]) for name, record in vessels.items()}
            self._archive.write_cycle({name: x.peak.fields for name, x in vessels.items()}, means)
        summary = self._summary(status, message)
        if outcomes:
            from multiscale.simulation.flow.record import flow_summary

            summary |= flow_summary(vessels, outcomes, bool(self._simulation.period))
        walls = {name: outcome.wall for name, outcome in outcomes.items()}
        results = self._archive.close(summary, walls, partial(self._conclude, outcomes))
        for name, fields in means.items():
            if fields and not results.folder:
                mesh = self._simulation.vessels[name].mesh
                results.means[name] = Means.of(mesh.points, mesh.cells, mesh.regions, fields)
        return results

    def _conclude(self, outcomes: Mapping[str, "Outcome"], results: Results) -> dict[str, Any]:
        records, simulation, network = self._vessels, self._simulation, self._network
        peaks = {name: record.peak.fields for name, record in records.items()}
        found = run_findings(results, network)
        found += [each for record in records.values() for each in record.findings()]
        vessels = {name: simulation.vessels[name] for name in results.walls}
        resolved = resolutions(vessels, peaks)
        found += model_findings(results, network, vessels, peaks, resolved, simulation.planes)
        trust = as_entries(with_notices(found, self._notes.warnings))
        if resolved:
            trust["resolution"] = {name: each.summary() for name, each in resolved.items()}
        figures = chamber_summary(results) | drop_summary(results) | final_summary(results)
        if parts := {name: each.parts for name, each in outcomes.items() if each.parts}:
            from multiscale.analysis.regions.tables import region_errors

            figures["region_errors"] = region_errors(results, parts)
        for name, outcome in outcomes.items():
            for lesion in records[name].lesions(results, outcome):
                figures.setdefault("lesions", []).append(lesion)
        return figures | trust

    def _summary(self, status: str, message: str) -> dict[str, Any]:
        summary = self.tally.summary(status, self._notes.stored(message), self._recorded)
        summary |= self._simulation.settling.summary()
        times = {name: each.peak.time for name, each in self._vessels.items() if each.peak.time}
        return summary | {"peak_times": times, "warnings": self._notes.warnings}
