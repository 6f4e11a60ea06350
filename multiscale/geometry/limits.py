"""The largest meshes and files that are accepted, well above real use."""

from pathlib import Path

from multiscale.errors import InputError

MOST_CELLS = 10_000_000
MOST_BYTES = 2 * 1024**3


class TooLargeError(InputError):
    """A mesh has, or would have, too many cells."""


def check_cell_count(count: float, file: Path | None = None) -> None:
    """Refuse a mesh, made or read, that has too many cells."""
    if not count <= MOST_CELLS:
        raise TooLargeError(
            f"the mesh would have about {count:.2g} cells, and the limit is {MOST_CELLS:,}",
            "Use a larger element_size, and check the units.",
            file=file,
        )


def check_file(path: Path) -> None:
    """Refuse a mesh or surface file that is missing, unreadable, empty or too large."""
    if not path.is_file():
        raise InputError("there is no such file", "Check the path.", file=path)
    try:
        with path.open("rb") as stream:
            size = stream.seek(0, 2)
    except OSError as error:
        problem = f"the file cannot be read ({error.strerror})"
        raise InputError(problem, "Check its permissions.", file=path) from error
    if size == 0:
        raise InputError("the file is empty", "Export or copy it again.", file=path)
    if size > MOST_BYTES:
        problem = f"the file has {size / 1024**3:.1f} GiB, and the limit is {MOST_BYTES >> 30} GiB"
        raise InputError(problem, "Export a coarser mesh, or a binary file.", file=path)
