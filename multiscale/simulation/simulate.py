"""Run a network from start to end."""

import os
from contextlib import nullcontext
from pathlib import Path
from time import perf_counter

from multiscale.errors import InputError
from multiscale.network.schema import Network
from multiscale.notices import overheard
from multiscale.parallel.launch import lead
from multiscale.results import preflight
from multiscale.results.archive import Archive, FolderArchive
from multiscale.results.folder import Folder
from multiscale.results.sources import Notes
from multiscale.results.waves import Results
from multiscale.simulation import resuming
from multiscale.simulation.fingerprint import fingerprint
from multiscale.simulation.loop import ShowProgress
from multiscale.simulation.outlining import outline_of
from multiscale.simulation.recorder import Recorder
from multiscale.simulation.simulation import Simulation
from multiscale.simulation.stopping import Watch


def simulate(
    network: Network,
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    wall_time: float | None = None,
    progress: ShowProgress | None = None,
    title: str = "",
) -> Results:
    """Simulate `network`, and write the results to the folder `out` if one is given.

    Results already in `out` are replaced with `overwrite`, continued with `resume`, and otherwise
    refused. After `wall_time` seconds the run saves its state and returns, with the status
    `interrupted`. `progress(done, total, detail)` is called up to ten times a second. `title` names
    the report.

    Raises `InputError` before anything is solved. `SolverError`, and `KeyboardInterrupt` for
    SIGINT or SIGTERM, are raised after the results so far have been written.

    Under `mpiexec` every rank must call it. They share the vessels, and all get the results.

    >>> import multiscale
    >>> wave = simulate(multiscale.read_network("carotid.yaml"))["mid_carotid"]
    >>> round(wave.pressure.max() / 133.322)  # the systolic pressure in mmHg
    124
    """
    if not isinstance(network, Network):
        raise TypeError("simulate takes a Network; read one with multiscale.read_network(path)")
    if resume and overwrite:
        raise InputError("resume and overwrite exclude each other", "Keep one of them.")
    if resume and out is None:
        raise InputError("there is nothing to resume", "Give the run's folder as `out`.")
    return simulate_after(None, network, out, overwrite, resume, wall_time, progress, title)


def simulate_after(
    earlier: Path | None,
    network: Network,
    out: str | os.PathLike[str] | None,
    overwrite: bool = False,
    resume: bool = False,
    wall_time: float | None = None,
    progress: ShowProgress | None = None,
    title: str = "",
) -> Results:
    """As `simulate`, where a periodic start goes on from the flow in an `earlier` checkpoint. That
    is of a network that differs from this one only in its values."""

    def job() -> Results:
        began, watch = perf_counter(), Watch(wall_time)
        with (
            Folder(out).locked() if out is not None else nullcontext() as folder,
            overheard() as heard,
        ):
            if folder:
                preflight.check_free(
                    folder, network, may_replace=overwrite or resume, resumes=resume
                )
            recorder = _recorder(network, folder, resume, progress, heard, title)
            recorder.tally.add_set_up(perf_counter() - began)
            return recorder.run(watch, earlier)

    return lead(job)


def _recorder(
    network: Network,
    folder: Folder | None,
    resume: bool,
    progress: ShowProgress | None,
    heard: list[str],
    title: str,
) -> Recorder:
    notes = Notes(network, heard, [folder.path] if folder else [])
    checkpoint = resuming.last_checkpoint(folder) if folder and resume else None
    if folder and checkpoint:
        network, checkpoint = resuming.resumed(folder, network, checkpoint)
        title = title or checkpoint.outline.title
    simulation = Simulation(network)
    outline = outline_of(network, simulation.names, title)
    if folder is None:
        return Recorder(
            simulation, Archive(outline, simulation.planned_steps), network, progress, notes
        )
    settings, resumed = (
        fingerprint(network, simulation.state()),
        checkpoint.steps if checkpoint else 0,
    )
    if checkpoint:
        resuming.check_unchanged(folder, checkpoint, network, settings)
        resuming.check_not_past(folder, checkpoint, simulation.planned_steps)
    meshed = simulation.vessels | simulation.planes
    archive = FolderArchive(outline, folder, network, meshed, settings, resumed)
    recorder = Recorder(simulation, archive, network, progress, notes)
    if checkpoint and resumed:
        try:
            recorder.restore(checkpoint.states)
        except (LookupError, ValueError) as error:
            raise resuming.misfit(folder, checkpoint) from error
    folder.ledger.check([folder.checkpoint])
    return recorder
