"""Runs one job on the arrays in the current folder."""

import importlib
import sys
from pathlib import Path

import numpy as np

module, function = sys.argv[1].split(".")
job = getattr(importlib.import_module(f"{__package__}.{module}"), function)
try:
    with np.load("input.npz") as arrays:
        np.savez("output.npz", allow_pickle=False, **job(**arrays))
except Exception as error:
    sys.exit(" ".join(str(error).split()) or type(error).__name__)
Path("done").touch()
