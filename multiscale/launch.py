"""Whether this process was started by an MPI launcher."""

import os
from functools import cache
from importlib.util import find_spec
from typing import Any

from multiscale.errors import InputError

_RANK_VARIABLES = "OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"


def launched_rank() -> int | None:
    """The rank that `mpiexec` or `srun` gave this process; None if neither started it."""
    return next((int(os.environ[name]) for name in _RANK_VARIABLES if name in os.environ), None)


@cache
def world() -> Any:
    """MPI's communicator of all ranks."""
    if not (find_spec("mpi4py") and find_spec("petsc4py")):
        raise InputError(
            "running under MPI needs mpi4py and petsc4py, which are not installed",
            "Run `make mpi` in the checkout, or `pip install '.[mpi]'` there; or start the "
            "command without mpiexec, and it uses all the cores of one machine.",
        )
    from mpi4py import MPI

    ranks = int(os.environ.get("OMPI_COMM_WORLD_SIZE") or os.environ.get("PMI_SIZE") or 1)
    if MPI.COMM_WORLD.size < ranks:
        raise InputError(
            "the launcher belongs to another MPI than mpi4py, so its ranks cannot find each other",
            "Use the mpiexec of the MPI that `make mpi` took (.venv/bin/mpiexec, if there is one).",
        )
    return MPI.COMM_WORLD
