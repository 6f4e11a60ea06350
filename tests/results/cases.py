"""Small networks, and ways to run them, for the tests of results and commands."""

import json
import os
import subprocess
import sys

import numpy as np

import multiscale
from multiscale.geometry.tube import tube
from multiscale.geometry.vtu import write_mesh

COMMAND = [sys.executable, "-m", "multiscale"]
AWKWARD_NAMES = [
    "</script><img src=x onerror=alert(1)>",
    "../../up",
    "=SUM(1,2);\"a\"&'b'",
    "[bold]$x^$ 主动脉 αορτή",
]
OUTLET = {"windkessel": {"proximal": 600, "compliance": 1e-5, "distal": 2000, "pressure": 1e5}}
INFLOW = {"flow": {"fourier": {"mean": 5, "sin": [4], "cos": [-5]}}}


def segment(radius=0.5):
    wall = {"young": "300 kPa", "thickness": 0.2 * radius}
    return {"type": "segment", "length": 10, "radius": radius, "wall": wall}


def write_case(folder, **keys):
    """One segment and a Windkessel, for two beats of 50 steps, unless `keys` say otherwise."""
    description = {
        "format": 1,
        "units": "cgs",
        "blood": {"density": 1.04, "viscosity": 0.035},
        "reference_pressure": 1e5,
        "time": {"step": 0.002, "period": 0.1, "cycles": 2},
        "models": {"artery": segment()},
        "boundaries": {"artery.inlet": INFLOW, "artery.outlet": OUTLET},
        "probes": {"mid": {"at": "artery", "position": 0.5}},
    }
    path = folder / "case.yaml"
    path.write_text(json.dumps(description | keys, ensure_ascii=False), encoding="utf-8")
    return path


def write_coupled_case(folder, vessel="tube", **keys):
    """A segment into a very coarse 3-D tube, for two beats of 10 steps."""
    write_mesh(tube(0.012, 0.005, 0.004, thickness=0.001, wall_layers=1), folder / "tube.vtu")
    wall = {"young": "300 kPa", "poisson": 0.45, "density": 1.2}
    coupled = {
        "time": {"step": 0.002, "period": 0.02, "cycles": 2},
        "models": {
            "artery": segment(),
            vessel: {"type": "vessel", "mesh": "tube.vtu", "wall": wall},
        },
        "nodes": [{"join": ["artery.outlet", f"{vessel}.inlet"]}],
        "boundaries": {"artery.inlet": INFLOW, f"{vessel}.outlet": OUTLET},
        "output": {"fields_every": 0.012},
    }
    return write_case(folder, **coupled | keys)


def run(case, out=None, *overrides, **options):
    return multiscale.simulate(multiscale.read_network(case, overrides), out, **options)


def command(*words, **options):
    """The command line, in a process of its own."""
    options = {"capture_output": True, "text": True, "timeout": 300} | options
    return subprocess.run([*COMMAND, *map(os.fspath, words)], check=False, **options)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def assert_same_waves(results, expected, tolerance=1e-12):
    """To within `tolerance` of each wave's largest value."""
    assert list(results) == list(expected)
    np.testing.assert_array_equal(results.time, expected.time)
    for name, wave in expected.items():
        for quantity in ("flow", "pressure", "area"):
            values = getattr(wave, quantity)
            allowed = tolerance * np.abs(values).max()
            np.testing.assert_allclose(getattr(results[name], quantity), values, 0, allowed)
