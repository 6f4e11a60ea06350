"""What the readers and writers of all formats need from files."""

import codecs
from pathlib import Path

from multiscale.atomic import replacing
from multiscale.errors import InputError


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark at the start declares."""
    if content.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    return "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else None


def write_whole(path: Path, content: bytes) -> None:
    """Create or replace the file, and its folder if need be. A failure leaves the old file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, contested=True) as draft:
            draft.write_bytes(content)
    except OSError as error:
        cure = "Choose a writable folder with free space."
        problem = f"the file cannot be written ({error.strerror})"
        raise InputError(problem, cure, file=path) from error
