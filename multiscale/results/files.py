"""Write files whole or not at all, under names that are safe on any system."""

import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

UNFINISHED = ".unfinished"
"""The suffix of a file that is still being written."""

_LONGEST_NAME = 180
_UNSAFE = re.compile(
    r'[\x00-\x1f\x7f-\x9f/\\:*?"<>|%\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]'
    r"|^[-.~ ]|[. ]\Z|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|\Z)).",
    re.IGNORECASE,
)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write; it takes the place of `path` once it is on the disk."""
    temporary = path.with_name(path.name + UNFINISHED)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise OSError(error.errno, reason, str(path)) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def safe_name(name: str) -> str:
    """A file name that stays in its folder: what cannot stand in one is written as %XX."""
    safe = _UNSAFE.sub(lambda found: "".join(f"%{byte:02X}" for byte in _bytes(found[0])), name)
    if len(_bytes(safe)) > _LONGEST_NAME:
        start = _bytes(safe)[: _LONGEST_NAME - 20].decode(errors="ignore")
        return f"{start}~{hashlib.sha256(_bytes(name)).hexdigest()[:16]}"
    return safe or "%"


def safe_names(names: Iterable[str]) -> list[str]:
    """A different file name for each name, also on systems that ignore letter case."""
    stems = [safe_name(name) for name in names]
    if sys.platform in ("darwin", "win32"):
        taken: set[str] = set()
        for index, stem in enumerate(stems):
            if stem.casefold() in taken:
                stems[index] = f"{stem}~{index}"
            taken.add(stems[index].casefold())
    return stems


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
