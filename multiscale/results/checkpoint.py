"""`checkpoint.npz`: all that a run needs to go on. A zip of plain arrays, with checksums.

Large arrays are written and read in pieces, so that a vessel's fields need never be in one place.
"""

import itertools
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from multiscale import states
from multiscale.arrays import State
from multiscale.atomic import replacing
from multiscale.errors import InputError
from multiscale.results.formats import FORMAT, check_format
from multiscale.results.outline import Outline


@dataclass(frozen=True, eq=False)
class Checkpoint:
    outline: Outline
    fingerprint: dict[str, Any]
    """The settings that must stay as they are."""
    summary: Mapping[str, Any]
    """The summary as it stands if the run gets no further."""
    states: Mapping[str, State]
    """The states, by their owner; empty before the first step. Large arrays may be `Streamed`."""

    @property
    def steps(self) -> int:
        return int(self.summary["steps"])


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    # Members are numbered, because the keys of a state hold users' names.
    header = {
        "format": FORMAT,
        "outline": checkpoint.outline.to_json(),
        "fingerprint": checkpoint.fingerprint,
        "summary": checkpoint.summary,
        "states": {owner: list(state) for owner, state in checkpoint.states.items()},
    }
    arrays = [values for state in checkpoint.states.values() for values in state.values()]
    text = np.frombuffer(json.dumps(header).encode(), np.uint8)
    members = {"header": text} | {f"arr_{number}": each for number, each in enumerate(arrays)}
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, values in members.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                _write_array(member, values)


def read_checkpoint(path: Path) -> Checkpoint:
    """The checkpoint in a file, all of which is checked. Its large arrays are left there."""
    with path.open("rb") as file:
        try:
            archive = zipfile.ZipFile(file)
            header = json.loads(np.asarray(_read_array(path, archive, "header.npy")).tobytes())
            check_format(header["format"], path)
            names = (f"arr_{number}.npy" for number in itertools.count())
            stored = {
                owner: {key: _read_array(path, archive, next(names)) for key in keys}
                for owner, keys in header["states"].items()
            }
            outline = Outline.from_json(header["outline"])
            return Checkpoint(outline, header["fingerprint"], header["summary"], stored)
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            LookupError,
            OSError,
            RuntimeError,
            TypeError,
            ValueError,
        ) as error:
            raise InputError(
                "this checkpoint is cut off or damaged; nothing in its folder was changed",
                "Restore it from a copy, or delete it and start again with --overwrite.",
                file=path,
            ) from error


def _write_array(member: IO[bytes], values: Any) -> None:
    if not isinstance(values, states.Streamed):
        npy.write_array(member, np.asarray(values), allow_pickle=False)
        return
    kind = npy.dtype_to_descr(values.dtype)
    npy.write_array_header_1_0(
        member, {"descr": kind, "fortran_order": False, "shape": values.shape}
    )
    for _, piece in states.pieces(values):
        member.write(piece.tobytes())


def _read_array(path: Path, archive: zipfile.ZipFile, name: str) -> Any:
    size = archive.getinfo(name).file_size
    with archive.open(name) as member:
        if size > states.PIECE and npy.read_magic(member) == (1, 0):
            shape, by_columns, kind = npy.read_array_header_1_0(member)
            fetch = partial(_read_rows, path, name, member.tell(), np.dtype((kind, shape[1:])))
            array = states.Streamed(shape, kind, fetch)
            if shape and not by_columns and member.tell() + array.nbytes == size:
                for _ in states.pieces(array):  # The checksum is compared at the member's end.
                    pass
                return array
        member.seek(0)
        return npy.read_array(member, allow_pickle=False)


def _read_rows(
    path: Path, name: str, offset: int, row: np.dtype, slices: list[slice]
) -> Iterator[NDArray[Any]]:
    with zipfile.ZipFile(path) as archive, archive.open(name) as member:
        member.read(offset)
        for rows in slices:
            count = rows.stop - rows.start
            yield np.frombuffer(member.read(count * row.itemsize), row, count)
