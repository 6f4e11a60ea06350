"""Filling an open surface with tetrahedra."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from multiscale.arrays import Floats, Ints
from multiscale.geometry import native, topology
from multiscale.geometry.layers import boundary_layer_depth, boundary_layer_shares, stack
from multiscale.geometry.limits import check_cell_count
from multiscale.geometry.measures import areas, enclosed_volume, lengths, volumes
from multiscale.geometry.mesh import LUMEN, Mesh
from multiscale.geometry.surface.ends import cap
from multiscale.geometry.surface.offset import offset
from multiscale.geometry.surface.radius import local_radius
from multiscale.geometry.surface.surface import Surface

_INNER_SIZE = 1.2
"""In edges of the surface. MMG3D then makes edges about as long as those."""


def filled(surface: Surface, names: Mapping[str, int], boundary_layers: int) -> Mesh:
    """The lumen inside a surface with flat ends. `names` gives each face's index in the loops."""
    count = len(surface.points)
    ends = [surface.opening(loop) for loop in surface.loops]
    facets = areas(surface.points, surface.triangles)
    area, around = surface.gathered(np.column_stack([facets, np.ones(len(facets))])).T
    sizes = surface.smoothed(np.sqrt(area / around / 0.433), 3)
    radius = local_radius(surface)
    inner = 4 * (area * radius / sizes**3).sum() / 3
    check_cell_count(inner + 3 * boundary_layers * len(facets))

    shells = [surface.points]
    if boundary_layers:
        depth = boundary_layer_depth(boundary_layers, sizes, radius)
        moves = offset(surface, -depth, [end.normal for end in ends])
        shells = [surface.points + s * moves for s in boundary_layer_shares(boundary_layers)[::-1]]

    points, closed = shells[0], [surface.triangles]
    for loop, end in zip(surface.loops, ends, strict=True):
        added, triangles = cap(points[loop], end.normal)
        closed.append(np.append(loop, len(points) + np.arange(len(added)))[triangles])
        points = np.vstack([points, added])
    points, core = _tetrahedra(points, np.vstack(closed), 60 + inner / 500)

    outer = len(points) + np.arange(boundary_layers * count).reshape(-1, count)
    levels = np.vstack([np.arange(count), outer])
    cells = np.vstack([core, stack(surface.triangles, levels, surface.triangles)])
    skin = topology.without(topology.boundary(cells), levels[-1][surface.triangles])
    faces = {
        name: skin[np.isin(skin, np.append(levels[:, surface.loops[k]], closed[k + 1])).all(axis=1)]
        for name, k in names.items()
    }
    return Mesh(np.vstack([points, *shells[1:]]), cells, np.full(len(cells), LUMEN), faces, {})


def _tetrahedra(points: Floats, triangles: Ints, seconds: float) -> tuple[Floats, Ints]:
    """The points, the given ones first, and the cells inside a closed surface.

    Netgen keeps the surface exactly, but leaves the inside coarse, with cells that have no free
    vertex. MMG3D then brings the inside to the size of the nearest triangles.
    """
    edges = topology.edges(triangles)
    sizes = np.bincount(edges[:, 0], lengths(points, edges)) / np.bincount(edges[:, 0])
    scale, centre = np.median(sizes), points.mean(axis=0)
    shell = (points - centre) / scale
    coarse = native.run("meshers.fill", seconds, points=shell, triangles=triangles)
    _check_filled(coarse["points"], coarse["cells"], shell, triangles)
    wanted = _INNER_SIZE * sizes[KDTree(shell).query(coarse["points"], k=6)[1]].mean(axis=1)
    fine = native.run("meshers.improve", seconds, **coarse, sizes=wanted / scale)
    _check_filled(fine["points"], fine["cells"], shell, triangles)
    inside = fine["points"][len(points) :] * scale + centre
    return np.vstack([points, inside]), fine["cells"].astype(np.int64)


def _check_filled(points: Floats, cells: Ints, shell: Floats, triangles: Ints) -> None:
    skin = topology.boundary(cells)
    if not (
        len(skin) == len(triangles)
        and not len(topology.without(skin, triangles))
        and np.allclose(points[: len(shell)], shell)
        and np.isclose(np.abs(volumes(points, cells)).sum(), enclosed_volume(shell, triangles))
    ):
        raise native.NativeError("the tetrahedra do not fill the surface")
