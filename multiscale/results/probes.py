"""`probes/NAME.csv`: each probe's wave in clinical units, which grows as the run goes."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from multiscale.arrays import Floats
from multiscale.atomic import replacing
from multiscale.results.rows import QUANTITIES, Series
from multiscale.results.waves import CLINICAL_UNITS

_HEADER = ",".join(["time [s]", *(f"{name} [{CLINICAL_UNITS[name][0]}]" for name in QUANTITIES)])
_SIZES = np.array([1.0, *(CLINICAL_UNITS[name][1] for name in QUANTITIES)])
_ROW = b"%#.12g,%#.12g,%#.12g,%#.12g\n"


def start_tables(columns: Mapping[Path, int], blocks: Iterable[Floats]) -> None:
    """Write a table at each path, with the column of the rows in `blocks` that it maps to."""
    if not columns:
        return
    with ExitStack() as stack:
        temporaries = {}
        for path, column in columns.items():
            path.parent.mkdir(exist_ok=True)
            temporary = stack.enter_context(replacing(path))
            temporary.write_bytes(f"{_HEADER}\n".encode())
            temporaries[temporary] = column
        for rows in blocks:
            extend_tables(temporaries, rows)


def extend_tables(columns: Mapping[Path, int], rows: Floats) -> None:
    series = Series.of(rows)
    for path, column in columns.items():
        wave = [series.time, *(values[:, column] for values in series.quantities)]
        table = np.column_stack(wave) / _SIZES + 0.0  # Adding zero turns −0 into 0.
        _append(path, (_ROW * len(table)) % tuple(table.ravel().tolist()))


def _append(path: Path, lines: bytes) -> None:
    size = path.stat().st_size
    try:
        with path.open("ab") as file:
            file.write(lines)
    except OSError:
        os.truncate(path, size)  # Half a number would be read as a wrong one.
        raise
