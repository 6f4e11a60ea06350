"""Run a simulation into memory or into a folder, afresh or from its checkpoint."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

from multiscale.errors import InputError
from multiscale.network.schema import Network
from multiscale.results import admission
from multiscale.results.archive import Archive, FolderArchive
from multiscale.results.fingerprint import fingerprint
from multiscale.results.folder import Folder
from multiscale.results.outline import outline_of
from multiscale.results.recorder import Recorder
from multiscale.results.simulated import ShowProgress, Simulated
from multiscale.results.stopping import Watch
from multiscale.results.waves import Results


@dataclass(frozen=True)
class RunOptions:
    """See `multiscale.simulate`."""

    out: str | os.PathLike[str] | None = None
    overwrite: bool = False
    resume: bool = False
    wall_time: float | None = None
    progress: ShowProgress | None = None

    def __post_init__(self) -> None:
        if self.resume and self.overwrite:
            raise InputError("resume and overwrite exclude each other", "Keep one of them.")
        if self.resume and self.out is None:
            raise InputError("there is nothing to resume", "Give the run's folder as `out`.")


def record(build: Callable[[Network], Simulated], network: Network, options: RunOptions) -> Results:
    """The folder is checked before `build` is called, which may take minutes to mesh."""
    began, watch = perf_counter(), Watch(options.wall_time)
    if options.out is None:
        simulation = build(network)
        archive = Archive(outline_of(network, simulation))
        recorder = Recorder(simulation, archive, network.output, options.progress)
        recorder.tally.add_set_up(perf_counter() - began)
        return recorder.run(watch)

    folder = Folder(options.out)
    with folder.locked():
        admission.check_free(folder, network, may_replace=options.overwrite or options.resume)
        checkpoint = admission.last_checkpoint(folder) if options.resume else None
        simulation = build(network)
        settings = fingerprint(network, simulation)
        if checkpoint is not None:
            admission.check_unchanged(folder, checkpoint, settings)
            admission.check_not_past(folder, checkpoint, simulation.planned_steps)
        resumed = 0 if checkpoint is None else checkpoint.steps
        outline = outline_of(network, simulation)
        archive = FolderArchive(outline, folder, network, simulation, settings, resumed)
        recorder = Recorder(simulation, archive, network.output, options.progress)
        if checkpoint is not None and resumed:
            recorder.restore(checkpoint.states)
        recorder.tally.add_set_up(perf_counter() - began)
        return recorder.run(watch)
