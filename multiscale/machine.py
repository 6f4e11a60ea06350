"""The memory of the machine that this process runs on."""

import ctypes
import math
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


def memory_at_hand() -> float:
    """The bytes that this process may use."""
    return min(node_memory(), process_memory())


def node_memory() -> float:
    """The bytes that a job's processes share here: the machine's, or less by a cgroup's limit."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for file in _limit_files():
        with suppress(ValueError, OSError):  # Without a limit it says "max", or is missing.
            limits.append(int(file.read_bytes()))
    return min(limit for limit in limits if limit > 0)


def process_memory() -> float:
    """The bytes to which `ulimit -v` holds each process."""
    with suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            return limit
    return math.inf


def _limit_files() -> Iterator[Path]:
    """The files with the memory limits of this process's cgroup and its ancestors, v1 and v2.

    Slurm puts a job's limit above its tasks' groups, and a container has its own at the top.
    """
    try:
        lines = os.fsdecode(_MEMBERSHIP.read_bytes()).splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for each in (group, *group.parents):
            if not controllers:
                yield _CGROUPS / each / "memory.max"
            elif "memory" in controllers.split(","):
                yield _CGROUPS / controllers / each / "memory.limit_in_bytes"


def return_free_memory() -> None:
    """Hand the gaps in the heap back to the system. Only GNU's C library keeps them otherwise."""
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
