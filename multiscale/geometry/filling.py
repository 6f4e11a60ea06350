"""Filling an open surface with tetrahedra."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from multiscale.arrays import Floats, Ints
from multiscale.errors import InputError
from multiscale.geometry import native, topology
from multiscale.geometry.adapting import adapted
from multiscale.geometry.layers import BoundaryLayers, folded_at, in_layers, sound_offset
from multiscale.geometry.limits import check_cell_count
from multiscale.geometry.measures import areas, enclosed_volume, lengths, volumes
from multiscale.geometry.mesh import LUMEN, Mesh
from multiscale.geometry.progress import announce
from multiscale.geometry.surface.crossings import crossing_triangles
from multiscale.geometry.surface.ends import cap
from multiscale.geometry.surface.radius import local_radius
from multiscale.geometry.surface.spacing import rescaled
from multiscale.geometry.surface.surface import Surface
from multiscale.geometry.validation import place

_INNER_SIZE = 1.2
"""The size of inner cells over the surface's edges, at which MMG3D matches those edges."""


def filled(surface: Surface, names: Mapping[str, int], layers: BoundaryLayers) -> Mesh:
    """The lumen inside a surface with flat ends, in cells of the size of its triangles.

    `names` gives each face's index in the loops.
    """
    facets = areas(surface.points, surface.triangles)
    area, around = surface.gathered(np.column_stack([facets, np.ones(len(facets))])).T
    sizes = surface.smoothed(np.sqrt(area / around / 0.433), 3)
    radius = local_radius(surface)
    inner = 4 * (area * radius / sizes**3).sum() / 3
    check_cell_count(inner + 3 * layers.count * len(facets))
    moves = _inward(surface, layers, layers.depth(sizes, radius))
    return _filled(surface, names, layers, moves, None, inner)


def filled_along(
    surface: Surface,
    names: Mapping[str, int],
    layers: BoundaryLayers,
    radius: Floats,
    metric: Floats,
) -> Mesh:
    """The lumen inside a surface, with the cells under each vertex shaped by its `metric`."""
    area = surface.gathered(areas(surface.points, surface.triangles)) / 3
    inner = 4 * (area * radius * np.sqrt(np.linalg.det(metric))).sum()
    moves = _clear(surface, layers, layers.depth(radius, surface.smoothed(radius, 4)))
    return _filled(surface, names, layers, moves, metric, inner)


def _inward(surface: Surface, layers: BoundaryLayers, depth: Floats) -> Floats:
    if not depth.any():
        return np.zeros_like(surface.points)
    planes = [surface.opening(loop).normal for loop in surface.loops]
    moves = sound_offset(surface, -depth, planes, layers.shares())
    if len(folded := folded_at(surface, -1, moves, layers.shares())):
        problem = f"boundary layers cannot be laid at {place(surface.points[folded[0]])}"
        raise InputError(problem, "Smooth the surface there, or cut it off.")
    return moves


def _clear(surface: Surface, layers: BoundaryLayers, depth: Floats) -> Floats:
    """Each vertex's move to the layers' inner side, less deep where two sides' layers would
    meet."""
    for _ in range(12):
        moves = _inward(surface, layers, depth)
        # Going too far shows the places that would be left with no room for a cell.
        beyond = Surface(surface.points + 1.15 * moves, surface.triangles)
        met = topology.used(len(depth), surface.triangles[crossing_triangles(beyond)])
        if not met.any():
            break
        depth = depth * (1 - 0.3 * np.minimum(1, 3 * surface.smoothed(met.astype(float), 4)))
    return moves


def _filled(
    surface: Surface,
    names: Mapping[str, int],
    layers: BoundaryLayers,
    moves: Floats,
    metric: Floats | None,
    inner_cells: float,
) -> Mesh:
    points: Floats = surface.points + moves
    caps = []
    for loop in surface.loops:
        added, triangles = cap(points[loop], surface.opening(loop).normal)
        caps.append(np.append(loop, len(points) + np.arange(len(added)))[triangles])
        points = np.vstack([points, added])
    seconds = 60 + inner_cells / 500 + len(surface.points) / 20
    closed, is_core = np.vstack([surface.triangles, *caps]), metric is not None and layers.count > 0
    points, cells = _tetrahedra(points, closed, metric, seconds, is_core)
    faces = {name: caps[k] for name, k in names.items()}
    core = Mesh(points, cells, np.full(len(cells), LUMEN), faces, {})
    return in_layers(core, surface, moves, layers)


def _tetrahedra(
    points: Floats, triangles: Ints, metric: Floats | None, seconds: float, is_core: bool
) -> tuple[Floats, Ints]:
    """The points, the given ones first, and the cells inside a closed surface.

    Netgen keeps the surface exactly, but leaves the inside coarse. That is then brought to the size
    of the nearest triangles, or to the metric of the nearest of the first points. A core, which
    lies within boundary layers, is adapted here. Else MMG3D does it, and gives each cell a free
    vertex; on long cells it takes several times as long.
    """
    edges = topology.edges(triangles)
    sizes = np.bincount(edges[:, 0], lengths(points, edges)) / np.bincount(edges[:, 0])
    scale, centre = np.median(sizes), points.mean(axis=0)
    shell = (points - centre) / scale
    announce("Filling the lumen")
    coarse = native.run("meshers.fill", seconds, points=shell, triangles=triangles, is_core=is_core)
    _check_filled(coarse["points"], coarse["cells"], shell, triangles)
    announce("Improving the lumen's cells")
    known, factor = (sizes, _INNER_SIZE) if metric is None else (metric, 1.0)
    tree = KDTree(shell[: len(known)])

    def wanted(at: Floats) -> Floats:
        return rescaled(factor * known[tree.query(at, k=6)[1]].mean(axis=1), scale)

    if is_core:
        fine, cells = adapted(
            coarse["points"], coarse["cells"].astype(np.int64), len(shell), wanted
        )
    else:
        result = native.run("meshers.improve", seconds, **coarse, sizes=wanted(coarse["points"]))
        fine, cells = result["points"], result["cells"].astype(np.int64)
    _check_filled(fine, cells, shell, triangles)
    return np.vstack([points, fine[len(points) :] * scale + centre]), cells


def _check_filled(points: Floats, cells: Ints, shell: Floats, triangles: Ints) -> None:
    skin = topology.boundary(cells)
    if not (
        len(skin) == len(triangles)
        and not len(topology.without(skin, triangles))
        and np.allclose(points[: len(shell)], shell)
        and np.isclose(np.abs(volumes(points, cells)).sum(), enclosed_volume(shell, triangles))
    ):
        raise native.NativeError("the tetrahedra do not fill the surface")
