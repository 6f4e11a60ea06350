"""Well-shaped triangles of a given size on an open vessel surface."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from multiscale.arrays import Floats
from multiscale.geometry import native, topology
from multiscale.geometry.limits import check_cell_count
from multiscale.geometry.measures import FaceMeasures, area_vectors, areas, lengths, unit
from multiscale.geometry.surface.nearest import Nearest
from multiscale.geometry.surface.radius import Size, local_radius, size_at
from multiscale.geometry.surface.splitting import refined
from multiscale.geometry.surface.surface import Surface

_COARSEST = 0.8
"""No edge is longer than this share of the local radius: eight of them go round a vessel."""
_GRADIENT = 0.25


def remeshed(source: Surface, size: Size) -> Surface:
    """A surface that encloses the source's volume, with its rims in the source's planes."""
    ends = [source.opening(loop) for loop in source.loops]
    source, _ = refined(source, 0.5 * max(end.radius for end in ends))
    source, sizes = refined(source, _sizes(source, size))
    facets = areas(source.points, source.triangles)
    check_cell_count(10 * (facets / (0.43 * sizes[source.triangles].mean(axis=1) ** 2)).sum())

    nearest = Nearest(source)
    scale, centre = np.median(sizes), source.points.mean(axis=0)
    surface, wanted = _denoised(source, sizes), sizes
    for _ in range(2):  # The second pass starts from even triangles, and clears what is left.
        result = native.run(
            "meshers.remesh",
            60 + len(surface.triangles) / 1000,
            points=(surface.points - centre) / scale,
            triangles=surface.triangles,
            sizes=wanted / scale,
        )
        points, triangles = result["points"] * scale + centre, result["triangles"].astype(np.int64)
        surface = _relaxed(Surface(*topology.compact(points, triangles)), nearest, ends)
        wanted = sizes[source.triangles[nearest(surface.points, surface.normals())[1]]].mean(axis=1)
    return surface


def _sizes(surface: Surface, size: Size) -> Floats:
    """The edge length wanted at each vertex; it grows gently along the surface."""
    radius = local_radius(surface)
    sizes = np.minimum(size_at(size, radius), _COARSEST * radius)
    count = len(sizes)
    links = topology.graph(count, topology.edges(surface.triangles)).tocoo()
    steps = _GRADIENT * lengths(surface.points, np.column_stack(links.coords))
    # The least of size + gradient × distance is the shortest path from one added vertex.
    rows, columns = np.append(links.row, [count] * count), np.append(links.col, np.arange(count))
    paths = type(links)((np.append(steps, sizes), (rows, columns)), shape=(count + 1, count + 1))
    return dijkstra(paths.tocsr(), indices=count)[:count]


def _denoised(surface: Surface, sizes: Floats) -> Surface:
    """Without roughness finer than the elements, by Taubin's smoothing, which does not shrink."""
    edges = topology.edges(surface.triangles)
    fineness = np.median(sizes[edges[:, 0]] / np.maximum(lengths(surface.points, edges), 1e-300))
    points = surface.points
    for _ in range(int(np.clip(2 * fineness**2, 3, 60))):
        for factor in (0.5, -0.53):
            points = points + factor * (
                _centred(surface, surface.averaging @ points, points) - points
            )
    return Surface(points, surface.triangles)


def _centred(surface: Surface, targets: Floats, points: Floats) -> Floats:
    """The targets, but halfway between its two neighbours for each vertex of a rim."""
    for loop in surface.loops:
        targets[loop] = (points[np.roll(loop, 1)] + points[np.roll(loop, -1)]) / 2
    return targets


def _relaxed(surface: Surface, nearest: Nearest, ends: list[FaceMeasures]) -> Surface:
    """With vertices evened out, and moved so that triangles straddle the source.

    Vertices on the source would leave every triangle inside it, and the lumen too narrow.
    """
    triangles, across = surface.triangles, np.zeros_like(surface.points)
    level = np.zeros(len(across))
    for loop in surface.loops:
        middle = surface.points[loop].mean(axis=0)
        end = min(ends, key=lambda end: float(np.linalg.norm(end.centre - middle)))
        across[loop], level[loop] = end.normal, end.centre @ end.normal

    def in_planes(points: Floats) -> Floats:
        return points - (np.vecdot(points, across) - level)[:, None] * across

    edges = topology.edges(triangles)
    edge = topology.identities(edges)
    ends_of_edge = edges[np.unique(edge, return_index=True)[1]]
    points = in_planes(surface.points)
    for _ in range(4):
        normals = Surface(points, triangles).normals()
        normals = unit(normals - np.vecdot(normals, across)[:, None] * across)
        slide = 0.6 * (_centred(surface, surface.averaging @ points, points) - points)
        slid = points + slide - np.vecdot(slide, normals)[:, None] * normals
        points = _unfolded(surface, points, slid)

        # The mean over a triangle's edge midpoints is exact for a quadratic gap.
        middles, facing = points[ends_of_edge].mean(axis=1), unit(normals[ends_of_edge].sum(axis=1))
        gaps = np.vecdot(nearest(middles, facing)[0] - middles, facing)[edge].reshape(-1, 3)
        weights = areas(points, triangles)
        missing, area = surface.gathered(np.column_stack([weights * gaps.mean(axis=1), weights])).T
        points = in_planes(_unfolded(surface, points, points + (missing / area)[:, None] * normals))
    return Surface(points, triangles)


def _unfolded(surface: Surface, old: Floats, new: Floats) -> Floats:
    """The new points, but the old ones around any triangle that would turn or collapse."""
    before = area_vectors(old, surface.triangles)
    for _ in range(10):
        after = area_vectors(new, surface.triangles)
        turned = np.vecdot(unit(before), unit(after)) < 0.7
        turned |= np.vecdot(before, after) < 0.3 * np.vecdot(before, before)
        if not turned.any():
            break
        new = np.where(topology.used(len(old), surface.triangles[turned])[:, None], old, new)
    return new
