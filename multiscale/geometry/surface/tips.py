"""Where the closed ends of an uncut segmentation are, and planes that would open them."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from multiscale.arrays import Floats, Ints
from multiscale.errors import InputError
from multiscale.geometry.measures import area_vectors, measure_face, unit
from multiscale.geometry.surface.radius import local_radius, mean_radius
from multiscale.geometry.surface.splitting import cut, refined
from multiscale.geometry.surface.surface import Surface

_MOST = 60
_AROUND = 4.0
"""In radii: a little over half a turn round a vessel."""


def end_planes(surface: Surface) -> list[tuple[Floats, Floats]]:
    """A point and an outward normal about two radii short of each tip, longest branch first.

    A tip is the vertex that is farthest, along the surface, from the paths between the openings
    and the tips so far, if that is more than a way round the vessel.
    """
    surface, _ = refined(surface, 0.7 * mean_radius(surface))
    paths, radius = surface.distances(), local_radius(surface)
    tips = [] if surface.loops else [int(dijkstra(paths, indices=0).argmax())]
    root = tips[0] if tips else surface.loops[0][0]
    previous = dijkstra(paths, indices=root, return_predecessors=True)[1]
    tree = [root, *(v for loop in surface.loops for v in (*loop, *_way(previous, loop[0])))]
    for _ in range(_MOST):
        distance, previous, start = dijkstra(
            paths, indices=tree, min_only=True, return_predecessors=True
        )
        tip = int((distance - _AROUND * radius[start]).argmax())
        if distance[tip] < _AROUND * radius[start[tip]]:
            break
        way = _way(previous, tip)
        if distance[tip] > _AROUND * radius[way].max():
            tips.append(tip)
        tree += way
    planes, rest = [], surface
    for tip in tips:
        plane = _plane(surface, dijkstra(paths, indices=tip), radius)
        if plane and (opened := _opened(rest, *plane)):
            planes.append(plane)
            rest = opened
    return planes


def _opened(surface: Surface, point: Floats, normal: Floats) -> Surface | None:
    """None at a mere bulge or crotch, where a cut takes an opening or most of the vessel."""
    try:
        rest = cut(surface, point, normal)
    except InputError:
        return None
    gains = len(rest.loops) > len(surface.loops) and rest.loop_at(point) is not None
    return rest if gains and rest.area > 0.5 * surface.area else None


def _way(previous: Ints, vertex: int) -> list[int]:
    way = [vertex]
    while previous[way[-1]] >= 0:
        way.append(int(previous[way[-1]]))
    return way


def _plane(surface: Surface, distance: Floats, radius: Floats) -> tuple[Floats, Floats] | None:
    """Across a band of the surface near a tip, along the direction that its normals avoid."""
    from_tip, reach = distance[surface.triangles].mean(axis=1), 3 * radius[distance.argmin()]
    for _ in range(10):
        band = surface.triangles[np.abs(from_tip - reach) < 0.25 * reach]
        if len(band) < 6:
            return None
        vectors, face = area_vectors(surface.points, band), measure_face(surface.points, band)
        axis = np.linalg.eigh(vectors.T @ unit(vectors))[1][:, 0]
        offsets = np.cross(surface.points[band[:, 0]] - face.centre, axis)
        reach = 3.2 * max(np.median(np.linalg.norm(offsets, axis=1)), np.median(radius[band]))
    return face.centre, axis * np.sign(axis @ (surface.points[distance.argmin()] - face.centre))
