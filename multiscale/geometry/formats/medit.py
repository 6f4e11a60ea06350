"""The text form of the Medit (INRIA) mesh format: keywords, each with a count and a table."""

import re
from pathlib import Path

import numpy as np

from multiscale.arrays import Floats
from multiscale.errors import InputError
from multiscale.geometry.files import marked_encoding
from multiscale.geometry.formats.source import Source, damaged

_COLUMNS = {"vertices": 4, "tetrahedra": 5, "triangles": 4}
_UNSUPPORTED = {"hexahedra", "prisms", "pentahedra", "pyramids", "tetrahedrap2"}
_KEYWORD = re.compile(r"(?<!\S)([a-z][a-z_0-9]*)(?!\S)")


def read_medit(path: Path) -> Source:
    """Read the vertices, tetrahedra and triangles. Line breaks carry no meaning."""
    content = path.read_bytes()
    text = content.decode(marked_encoding(content) or "utf-8", errors="replace")
    text = re.sub(r"#[^\r\n]*", "", text.lower())
    pieces = _KEYWORD.split(text)
    if "meshversionformatted" not in pieces[1::2]:
        raise damaged(path, "it lacks Medit's MeshVersionFormatted")
    tables: dict[str, Floats] = {
        keyword: np.empty((0, columns)) for keyword, columns in _COLUMNS.items()
    }
    line = 1 + pieces[0].count("\n")
    for keyword, body in zip(pieces[1::2], pieces[2::2], strict=True):
        first = body.split(maxsplit=1)[:1]
        if (keyword in _UNSUPPORTED and first != ["0"]) or (keyword, first) == ("dimension", ["2"]):
            problem = "only 3-D meshes of linear tetrahedra are read"
            raise InputError(problem, "Export the mesh as such.", file=path, line=line)
        if keyword in _COLUMNS:
            try:
                tables[keyword] = _table(body, _COLUMNS[keyword])
            except ValueError as error:
                raise damaged(path, f"the table of {keyword} {error}", line) from error
        line += body.count("\n")
    cells, triangles = (tables[keyword].astype(np.int64) for keyword in ("tetrahedra", "triangles"))
    points = tables["vertices"][:, :3]
    return Source(points, cells[:, :4] - 1, cells[:, 4], triangles[:, :3] - 1, triangles[:, 3])


def _table(body: str, columns: int) -> Floats:
    try:
        numbers = np.fromstring(body.replace("d", "e"), sep=" ")
    except ValueError:
        raise ValueError("has something that is not a number") from None
    if not len(numbers) or not (np.abs(numbers) < 1e15).all():
        raise ValueError("is empty or has a number out of range")
    if len(numbers) - 1 != numbers[0] * columns or numbers[0] % 1:
        raise ValueError(f"announces {numbers[0]:.0f} rows and has {(len(numbers) - 1) // columns}")
    return numbers[1:].reshape(-1, columns)
