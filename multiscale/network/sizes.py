"""How large a run will be, told before any model is built."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from multiscale.errors import InputError
from multiscale.geometry import measures, topology
from multiscale.geometry.mesh import LUMEN, Mesh
from multiscale.models.vessel.parameters import Wall
from multiscale.network.schema import Network, Segment, Vessel
from multiscale.network.text import parse_number
from multiscale.network.vessels import cell_wall, vessel_mesh

_BYTES_AT_START = 300e6
_BYTES_PER_TETRAHEDRON = 3e3
_BYTES_PER_SEGMENT = 30e3
_BYTES_PER_ELEMENT = 300


@dataclass(frozen=True)
class VesselSize:
    """A vessel's counts, and by face its area in m² and its wave speed in m/s (none if rigid)."""

    lumen_cells: int
    wall_cells: int
    unknowns: int
    areas: Mapping[str, float]
    wave_speeds: Mapping[str, float]


def vessel_size(network: Network, name: str) -> VesselSize:
    """Unknowns are a velocity at each vertex that can move and a pressure at each of the lumen."""
    vessel, mesh = network.models[name], vessel_mesh(network, name)
    assert isinstance(vessel, Vessel)
    wall, lumen = cell_wall(vessel.wall, mesh), mesh.cells[mesh.regions == LUMEN]
    pressures = len(np.unique(lumen))
    areas = {face: each.area for face, each in measures.openings(mesh).items()}
    if wall is None:
        return VesselSize(len(lumen), 0, 4 * pressures, areas, {})
    speeds = {
        face: _wave_speed(mesh, wall, face, areas[face], network.blood.density)
        for face, ring in mesh.rings.items()
        if len(ring)
    }
    unknowns = 3 * len(mesh.points) + pressures
    return VesselSize(len(lumen), len(mesh.cells) - len(lumen), unknowns, areas, speeds)


def _wave_speed(mesh: Mesh, wall: Wall, face: str, area: float, density: float) -> float:
    """Of long waves in a thick round tube with the areas of this face and of its ring.

    c² = a K / (2ρ), where by Lamé, in plane strain and with radii a and b, the pressure per
    displacement is K = E (b² − a²) / (a (1 + ν) ((1 − 2ν) a² + b²)). Support k adds about k a/b.
    """
    behind = topology.owners(mesh.cells, mesh.rings[face])
    young, support = (
        np.broadcast_to(value, len(mesh.cells))[behind].mean()
        for value in (wall.young, wall.support_stiffness)
    )
    ring = measures.areas(mesh.points, mesh.rings[face]).sum()
    a, b, nu = np.sqrt(area / np.pi), np.sqrt((area + ring) / np.pi), wall.poisson
    stiffness = young * (b**2 - a**2) / (a * (1 + nu) * ((1 - 2 * nu) * a**2 + b**2))
    return float(np.sqrt(a * (stiffness + support * a / b) / (2 * density)))


def memory_estimate(network: Network, meshes: Iterable[Mesh]) -> float:
    """The bytes that a run needs at its peak, roughly."""
    segments = [model for model in network.models.values() if isinstance(model, Segment)]
    elements = sum(each.length / each.element_size for each in segments if each.element_size)
    return (
        _BYTES_AT_START
        + _BYTES_PER_TETRAHEDRON * sum(len(mesh.cells) for mesh in meshes)
        + _BYTES_PER_SEGMENT * len(segments)
        + _BYTES_PER_ELEMENT * elements
    )


def memory_limit() -> float:
    """The bytes at hand: `MULTISCALE_MEMORY` in GB, or else the machine's for each MPI rank."""
    if stated := os.environ.get("MULTISCALE_MEMORY"):
        try:
            return 1e9 * parse_number(stated)
        except ValueError as error:
            raise InputError(f"MULTISCALE_MEMORY: {error}", "Give it in GB, as in 64.") from None
    limits = [np.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    ranks = os.environ.get("PMI_SIZE") or os.environ.get("OMPI_COMM_WORLD_SIZE") or "1"
    return min(limit for limit in limits if limit > 0) * (int(ranks) if ranks.isdecimal() else 1)
