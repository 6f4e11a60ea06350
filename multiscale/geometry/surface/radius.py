"""The local radius of a vessel, and lengths that are given as a share of it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from multiscale.arrays import Floats
from multiscale.geometry.surface.surface import Surface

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
    """Twice the volume over the area, as for a tube."""
    return 2 * surface.volume / max(surface.area, 1e-300)


def local_radius(surface: Surface) -> Floats:
    """At each vertex, the radius of the largest ball inside the vessel that touches it, smoothed.

    The ball shrinks until it holds no other vertex (Ma, Bae and Choi 2012,
    doi:10.1007/s00371-011-0594-7). A vertex seen at under 35° from the tangent plane is taken
    for roughness and ends the shrinking. The surface must have no caps.
    """
    points, inward = surface.points, -surface.smooth_normals()
    tree = KDTree(points, leafsize=32, compact_nodes=False)
    radius = np.full(len(points), _largest_radius(surface))
    active = np.arange(len(points))
    for _ in range(30):
        centres = points[active] + radius[active, None] * inward[active]
        chords = points[tree.query(centres, eps=0.02)[1]] - points[active]
        length = np.linalg.norm(chords, axis=1)
        depth = np.vecdot(chords, inward[active])
        smaller = length**2 / np.maximum(2 * depth, 1e-300)
        shrinks = (depth > _WIDEST_MISS * length) & (smaller < 0.995 * radius[active])
        active = active[shrinks]
        radius[active] = smaller[shrinks]
    logarithm = np.log(radius)
    for _ in range(3):  # A ball that escaped through an opening or past roughness is too large.
        logarithm = np.minimum(logarithm, surface.smoothed(logarithm, 2) + 0.05)
    return np.exp(surface.smoothed(logarithm, 4))


def _largest_radius(surface: Surface) -> float:
    """A little over half the surface's middle extent along its principal axes."""
    centred = surface.points - surface.points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    return float(0.55 * np.sort(np.ptp(centred @ axes, axis=0))[1])
