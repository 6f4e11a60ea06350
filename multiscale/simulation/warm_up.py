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
    """The dearest come first, since the run itself gets to the others."""
    from multiscale.geometry.tube import tube
    from multiscale.models.blood import Blood
    from multiscale.models.segment.model import Segments
    from multiscale.models.segment.tube import Tube
    from multiscale.models.vessel.model import Vessel
    from multiscale.models.vessel.parameters import VesselParameters, Wall

    blood = Blood(1060.0, 4e-3)
    segments = Segments([Tube("toy", 0.1, np.full(3, 1e-4), np.full(3, 1e5))], blood)
    mesh, wall = tube(0.02, 0.005, 0.003, thickness=0.001), Wall(3e5, 0.45, 1200.0)
    for model in segments, Vessel("toy", mesh, VesselParameters(blood, wall)):
        model.begin_step(1e-3, 1e-3)
        model.respond(np.array([1e-6, 0.0]), 1e-6)
        model.accept()
    store_kernel(_DONE, b"", kernel_folders())


if __name__ == "__main__":
    compile_kernels()
