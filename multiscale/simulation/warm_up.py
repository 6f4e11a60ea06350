"""On a first run, another core compiles the slowest kernels while the mesh is made.

That process solves toy problems, and the run then finds their kernels in the cache. Nothing
depends on it: a kernel that is not there in time is compiled as usual.
"""

import atexit
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np

from multiscale.cache import digest, find_kernel, store_kernel
from multiscale.jit import TOOLS, kernel_folders
from multiscale.kernels.threads import threads
from multiscale.parallel.launch import launched_rank
from multiscale.version import VERSION

_DONE = f"warm-{digest(VERSION, TOOLS)}"


@cache
def start_warm_up() -> None:
    """Unless that was done before, or there is no core to spare."""
    spare = launched_rank() is None and threads() > 1
    if spare and not find_kernel(_DONE, kernel_folders()):
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            helper = subprocess.Popen(
                [sys.executable, "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet
            )
            atexit.register(helper.wait)
            atexit.register(helper.terminate)


def compile_kernels() -> None:
    """Those of the network come first, since the run itself starts with those of the vessel."""
    from multiscale.geometry.tube import tube
    from multiscale.models.blood import Blood
    from multiscale.models.vessel.model import Vessel
    from multiscale.models.vessel.parameters import VesselParameters, Wall
    from multiscale.network.bundled import ROOT
    from multiscale.network.files import read_network
    from multiscale.simulation.simulate import simulate

    simulate(read_network(ROOT / "networks/carotid.yaml", {"time.end": "10 ms"}))
    mesh, wall = tube(0.02, 0.005, 0.003, thickness=0.001), Wall(3e5, 0.45, 1200.0)
    vessel = Vessel("toy", mesh, VesselParameters(Blood(1060.0, 4e-3), wall))
    vessel.begin_step(1e-3, 1e-3)
    vessel.respond(np.array([1.0, 0.0]), 1e-6)
    vessel.accept()
    store_kernel(_DONE, b"", kernel_folders())


if __name__ == "__main__":
    compile_kernels()
