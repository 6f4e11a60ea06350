"""The local radius of a vessel, and lengths that are given as a share of it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from multiscale.arrays import Floats
from multiscale.geometry import topology
from multiscale.geometry.surface.surface import Surface
from multiscale.remembering import remembered

_MOST_SAMPLES = 25_000
_WIDEST_MISS = np.sin(np.radians(35))


@dataclass(frozen=True)
class PerRadius:
    """A length that is this share of the local radius."""

    share: float


Size = float | PerRadius
"""A length in metres, or one that follows the local radius."""


def size_at(size: Size, radius: Floats) -> Floats:
    """The size in metres where the vessel has the given radii."""
    return size.share * radius if isinstance(size, PerRadius) else np.full_like(radius, size)


def mean_radius(surface: Surface) -> float:
    """A surface's mean radius in m: twice its volume over its area, as for a tube."""
    return 2 * surface.volume / max(surface.area, 1e-300)


@remembered
def local_radius(surface: Surface) -> Floats:
    """At each vertex, the radius of the largest ball inside the vessel that touches it, smoothed.

    The surface must have no caps. A dense one is sampled, each sample standing for the vertices
    that are nearest to it along the surface.
    """
    count, edges = len(surface.points), topology.edges(surface.triangles)
    samples = np.sort(np.random.default_rng(0).permutation(count)[:_MOST_SAMPLES])
    paths = dijkstra(surface.distances(), indices=samples, min_only=True, return_predecessors=True)
    sample = np.searchsorted(samples, paths[2])
    inward = -surface.smooth_normals()[samples]
    logarithm = np.log(_ball_radii(surface.points[samples], inward, _largest_radius(surface)))
    links = topology.graph(len(samples), sample[edges])

    def smoothed(field: Floats) -> Floats:
        for _ in range(2):
            field = (field + links @ field / links.sum(axis=1)) / 2
        return field

    for _ in range(3):  # A ball that escaped through an opening or past roughness is too large.
        logarithm = np.minimum(logarithm, smoothed(logarithm) + 0.05)
    return np.exp(surface.smoothed(smoothed(logarithm)[sample], 2))


def _ball_radii(points: Floats, inward: Floats, start: float) -> Floats:
    """The radius of the largest empty tangent ball at each point (Ma, Bae and Choi 2012).

    A point seen at under 35° from the tangent plane is taken for roughness and ends the shrinking,
    unless the ball's centre lies outside the wall there.
    """
    tree = KDTree(points, leafsize=32)
    radius, active = np.full(len(points), start), np.arange(len(points))
    for _ in range(30):
        centres = points[active] + radius[active, None] * inward[active]
        nearest = tree.query(centres, eps=0.02)[1]
        chords = points[nearest] - points[active]
        length = np.linalg.norm(chords, axis=1)
        depth = np.vecdot(chords, inward[active])
        smaller = length**2 / np.maximum(2 * depth, 1e-300)
        strays = np.vecdot(centres - points[nearest], inward[nearest]) < 0
        shrinks = (strays | (depth > _WIDEST_MISS * length)) & (smaller < 0.995 * radius[active])
        active = active[shrinks]
        radius[active] = smaller[shrinks]
    return radius


def _largest_radius(surface: Surface) -> float:
    """A little over half the surface's middle extent along its principal axes."""
    centred = surface.points - surface.points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    return float(0.55 * np.sort(np.ptp(centred @ axes, axis=0))[1])
