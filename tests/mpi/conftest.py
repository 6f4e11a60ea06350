import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

WAIT_IDLY = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "50",
}
"""With these, a rank of MPICH that waits leaves its core to the others."""


@pytest.fixture(scope="session")
def launch():
    """Runs Python with the given arguments, on so many ranks or, for 0, without MPI."""
    launcher = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not (launcher and find_spec("petsc4py")):
        pytest.skip("needs MPI and PETSc: run `make mpi`")
    # Open MPI needs these to start three ranks on two cores, or any in a container.
    variables = (
        "OMPI_MCA_rmaps_base_oversubscribe",
        "OMPI_ALLOW_RUN_AS_ROOT",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM",
    )

    def run(ranks, *arguments):
        environment = os.environ | dict.fromkeys(variables, "1") | WAIT_IDLY
        command = [
            *([launcher, "-n", str(ranks)] if ranks else []),
            sys.executable,
            *map(str, arguments),
        ]
        return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=600)

    return run
