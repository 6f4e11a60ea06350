"""The per-user folder for compiled kernels and generated meshes."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(kind: str) -> Path:
    """Where files of one kind are cached. `MULTISCALE_CACHE` moves it; it may not exist yet."""
    root = os.environ.get("MULTISCALE_CACHE")
    return (Path(root) if root else user_cache_path("multiscale")) / kind
