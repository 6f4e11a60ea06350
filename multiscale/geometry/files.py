"""Writing a file so that nobody ever sees half of it."""

import contextlib
import uuid
from pathlib import Path

from multiscale.errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    """Create or replace the file, and its folder if need be. A failure leaves the old file."""
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        cure = "Choose a writable folder with free space."
        problem = f"the file cannot be written ({error.strerror})"
        raise InputError(problem, cure, file=path) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
