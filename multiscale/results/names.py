"""File names that are safe on any system."""

import hashlib
import re
import sys
from collections.abc import Iterable

_LONGEST_NAME = 180
_UNSAFE = re.compile(
    r'[\x00-\x1f\x7f-\x9f/\\:*?"<>|%\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]'
    r"|^[-.~ ]|[. ]\Z|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|\Z)).",
    re.IGNORECASE,
)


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
