"""The version of the stored results, summary and checkpoint."""

from pathlib import Path

from multiscale.errors import InputError
from multiscale.version import VERSION

FORMAT = 1


def check_format(found: object, file: Path) -> None:
    """Refuse a file from a later version. Raises `ValueError` if `found` is no version at all."""
    if not isinstance(found, int) or found < 1:
        raise ValueError("it states no format version")
    if found > FORMAT:
        raise InputError(
            f"this file has format {found}, which is newer than the format {FORMAT} "
            f"of multiscale {VERSION}",
            "Upgrade multiscale to open it.",
            file=file,
        )
