"""Where the closed ends of an uncut segmentation are, and planes that would open them."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from multiscale.arrays import Floats
from multiscale.geometry import topology
from multiscale.geometry.measures import area_vectors, measure_face, unit
from multiscale.geometry.surface.radius import local_radius, mean_radius
from multiscale.geometry.surface.splitting import refined
from multiscale.geometry.surface.surface import Surface

_MOST = 30


def end_planes(surface: Surface) -> list[tuple[Floats, Floats]]:
    """A point and an outward normal about two radii short of each tip, longest branch first.

    A tip is the vertex that is farthest, along the surface, from the paths to the tips so far.
    """
    surface, _ = refined(surface, 0.7 * mean_radius(surface))
    paths, radius = surface.distances(), local_radius(surface)
    first = int(dijkstra(paths, indices=0).argmax())
    tips, tree = [first], [first]
    while len(tips) < _MOST:
        distance, previous, _ = dijkstra(
            paths, indices=tree, min_only=True, return_predecessors=True
        )
        way = [int((distance - 4 * radius).argmax())]
        while previous[way[-1]] >= 0:
            way.append(int(previous[way[-1]]))
        # Half a turn round a vessel that is already known leads to no branch.
        if distance[way[0]] < 4 * radius[way].max() and len(tips) > 1:
            break
        tips.append(way[0])
        tree += way
    on_rims = np.unique(topology.rim(surface.triangles))
    distances = [dijkstra(paths, indices=tip) for tip in tips]
    closed = [d for d in distances if not (d[on_rims] < 2 * radius[on_rims]).any()]
    return [plane for distance in closed if (plane := _plane(surface, distance, radius))]


def _plane(surface: Surface, distance: Floats, radius: Floats) -> tuple[Floats, Floats] | None:
    """Across a band of the surface near a tip, along the direction that its normals avoid."""
    from_tip, reach = distance[surface.triangles].mean(axis=1), 3 * radius[distance.argmin()]
    for _ in range(5):
        band = surface.triangles[np.abs(from_tip - reach) < 0.25 * reach]
        if len(band) < 6:
            return None
        vectors, face = area_vectors(surface.points, band), measure_face(surface.points, band)
        axis = np.linalg.eigh(vectors.T @ unit(vectors))[1][:, 0]
        offsets = np.cross(surface.points[band[:, 0]] - face.centre, axis)
        reach = 3.2 * np.median(np.linalg.norm(offsets, axis=1))
    return face.centre, axis * np.sign(axis @ (surface.points[distance.argmin()] - face.centre))
