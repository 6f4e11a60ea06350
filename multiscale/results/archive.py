"""Where a run's output goes: to a folder, or nowhere but memory."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.errors import InputError, MultiscaleError
from multiscale.network.description import with_own_tables
from multiscale.network.files import write_network
from multiscale.network.schema import Network
from multiscale.results.checkpoint import Checkpoint, write_checkpoint
from multiscale.results.fields import FieldFrames
from multiscale.results.folder import Folder
from multiscale.results.hdf5 import read_hdf5, write_hdf5
from multiscale.results.journal import Journal, as_bytes
from multiscale.results.outline import Outline
from multiscale.results.probes import Tables
from multiscale.results.rows import Series, block_rows, row_width
from multiscale.results.schedule import crosses
from multiscale.results.summary import write_summary
from multiscale.results.vtu import Grid
from multiscale.results.walls import WallIndices
from multiscale.results.waves import Results

Conclude = Callable[[Results], dict[str, Any]]
"""Gives the entries of the summary that are read from the finished results."""
Fields = Mapping[str, Mapping[str, Floats]]
"""Named arrays on the points of each vessel's mesh, by vessel."""
_ROWS_IN_CACHE = 128


class Archive:
    """Keeps the rows in memory, and writes nothing."""

    def __init__(self, outline: Outline, planned_steps: int = 0) -> None:
        self.outline, width = outline, row_width(len(outline.names) + len(outline.vectors))
        self._blocks: list[Floats] = []
        # Most runs fit in here, and are then copied once. Memory that is not written costs nothing.
        self._room, self._filled = np.empty((min(planned_steps, 2**24 // width), width)), 0
        self.rows_at_once = min(block_rows(len(outline.names)), _ROWS_IN_CACHE)
        """The number of rows that `keep` is best given at once."""

    def open(self) -> None:
        """Get ready for rows. Until now, earlier results are untouched."""

    def keep(self, rows: Floats) -> None:
        if self._blocks or (end := self._filled + len(rows)) > len(self._room):
            self._blocks.append(rows.copy())
        else:
            self._room[self._filled : end], self._filled = rows, end

    def write_fields(self, steps: int, carried: Fields) -> None:
        """Store the fields of the last accepted step, with those that are `carried` by the flow."""

    def write_cycle(self, peaks: Fields, means: Fields) -> None:
        """Store each vessel's fields at the peak of its inflow, and its means over the cycle."""

    def write_checkpoint(self, summary: dict[str, Any], states: Mapping[str, State]) -> None:
        """Store what is needed to go on from the rows kept so far."""

    def close(
        self, summary: dict[str, Any], walls: Mapping[str, WallIndices], conclude: Conclude
    ) -> Results:
        rows = self._room[: self._filled]
        if self._blocks:
            self._blocks.insert(0, rows)
            end = sum(map(len, self._blocks))
            rows = np.empty((end, rows.shape[1]))
        # Each block is freed as it is copied, so that a large run is never held twice.
        while self._blocks:
            block = self._blocks.pop()
            rows[end - len(block) : end] = block
            end -= len(block)
        results = Results(self.outline, Series.of(rows, len(self.outline.vectors)), summary, walls)
        summary |= conclude(results)
        return results

    def abandon(self, summary: dict[str, Any]) -> None:
        """Say how the run ended, if that much can still be written."""


class FolderArchive(Archive):
    """An archive in a locked folder, which already holds the first `resumed` steps."""

    def __init__(
        self,
        outline: Outline,
        folder: Folder,
        network: Network,
        meshed: Mapping[str, Any],
        fingerprint: dict[str, Any],
        resumed: int,
    ) -> None:
        super().__init__(outline)
        self.rows_at_once = block_rows(len(outline.names))
        self._folder, self._network, self._meshed = folder, network, meshed
        self._fingerprint, self._resumed = fingerprint, resumed
        self._journal = Journal(folder.journal, outline)
        self._tables = Tables(outline)
        self._growing = [folder.journal, *folder.probes(outline.tables)]
        self._frames: list[FieldFrames] = []
        self._finished_rows = self._find_rows() if resumed else None

    def open(self) -> None:
        folder, outline, resumed = self._folder, self.outline, self._resumed
        if not resumed:
            folder.clear()
            self._journal.start(())
        elif self._finished_rows is not None:
            self._journal.start(self._finished_rows.blocks(0, resumed))
            self._finished_rows = None
        else:
            self._journal.start(self._journal.blocks(resumed))
        write_network(with_own_tables(self._network), folder.network)
        folder.keep_meshes({name: self._meshed[name].mesh for name in outline.vessels})
        self._tables.write(folder.probes(outline.tables), self._journal.blocks())
        # A run's last frame is written whether or not it is due, and would not be in a longer run.
        due = crosses(resumed * outline.step, outline.step, self._network.output.fields_every)
        kept = resumed if due else resumed - 1
        self._frames = [
            FieldFrames(self._meshed[name], path, outline.step, kept, folder.ledger)
            for name, path in zip(outline.meshed, folder.frames(outline.meshed), strict=True)
        ]

    def keep(self, rows: Floats) -> None:
        ledger = self._folder.ledger
        ledger.check([self._journal.path])
        tails: list[bytes | memoryview] = [as_bytes(rows), *self._tables.lines(rows)]
        ledger.append(dict(zip(self._growing, tails, strict=True)))

    def write_fields(self, steps: int, carried: Fields) -> None:
        for name, frames in zip(self.outline.meshed, self._frames, strict=True):
            frames.write(steps, carried.get(name, {}))

    def write_cycle(self, peaks: Fields, means: Fields) -> None:
        folder, vessels = self._folder, self.outline.vessels
        for fields, paths in (peaks, folder.peaks(vessels)), (means, folder.means(vessels)):
            for name, path in zip(vessels, paths, strict=True):
                if not fields[name]:
                    folder.ledger.remove([path])
                    continue
                mesh = self._meshed[name].mesh
                path.parent.mkdir(exist_ok=True)
                Grid(mesh.points, mesh.cells, {"region": mesh.regions}).write(path, fields[name])

    def write_checkpoint(self, summary: dict[str, Any], states: Mapping[str, State]) -> None:
        self._folder.ledger.sync()  # The rows must be on the disk before a checkpoint counts them.
        checkpoint = Checkpoint(self.outline, self._fingerprint, summary, states)
        write_checkpoint(self._folder.checkpoint, checkpoint)
        write_summary(self._folder.summary, summary)

    def close(
        self, summary: dict[str, Any], walls: Mapping[str, WallIndices], conclude: Conclude
    ) -> Results:
        folder, vessels = self._folder, self.outline.vessels
        write_hdf5(folder.hdf5, self.outline, self._journal.steps, self._journal.blocks(), walls)
        for name, path in zip(vessels, folder.walls(vessels), strict=True):
            if wall := walls.get(name):
                path.parent.mkdir(exist_ok=True)
                Grid(wall.points, wall.triangles, {}).write(path, wall.indices)
        outline, series, stored_walls = read_hdf5(folder.hdf5)
        results = Results(outline, series, summary, stored_walls, folder.path.absolute())
        summary |= conclude(results)
        write_summary(folder.summary, summary)
        folder.ledger.remove(folder.ledger.files("figures/.+"))
        folder.ledger.remove([folder.report, folder.plot, folder.regions, folder.journal])
        return results

    def abandon(self, summary: dict[str, Any]) -> None:
        with suppress(OSError, MultiscaleError):
            write_summary(self._folder.summary, summary)

    def _find_rows(self) -> Series | None:
        """The rows of a run that ended in good order; None if they are still in its journal."""
        journal, hdf5 = self._journal, self._folder.hdf5
        if journal.path.exists() and journal.steps >= self._resumed:
            return None
        if hdf5.exists():
            _, series, _ = read_hdf5(hdf5)
            if series.steps >= self._resumed:
                return series
        raise InputError(
            f"the results of the checkpoint's {self._resumed} steps are missing or cut off",
            "Restore the file from a copy, or delete it and start again with --overwrite.",
            file=journal.path if journal.path.exists() else hdf5,
        )
