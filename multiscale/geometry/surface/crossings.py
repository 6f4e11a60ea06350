"""Where a surface passes through itself."""

import numpy as np
from scipy.spatial import KDTree

from multiscale.arrays import Floats, Mask
from multiscale.geometry.surface.surface import Surface


def crossing_triangles(surface: Surface) -> Mask:
    """Which triangles pierce, or are pierced by, one with which they share no edge."""
    corners = surface.points[surface.triangles]
    centres = corners.mean(axis=1)
    near = KDTree(centres).query(centres, k=min(24, len(centres)))[1]
    crossing = np.zeros(len(centres), dtype=bool)
    for other in near.T[1:]:
        for a, b in ((0, 1), (1, 2), (2, 0)):
            hit = _pierces(corners[:, a], corners[:, b], corners[other])
            ends = surface.triangles[:, [a, b], None]
            hit &= ~(ends == surface.triangles[other][:, None]).any(axis=(1, 2))
            crossing[hit] = crossing[other[hit]] = True
    return crossing


def _pierces(start: Floats, end: Floats, corners: Floats) -> Mask:
    """Whether each segment passes through its triangle, by the signs of five volumes."""
    arms = corners - start[:, None]
    normal = np.cross(arms[:, 1] - arms[:, 0], arms[:, 2] - arms[:, 0])
    heights = np.vecdot(normal, arms[:, 0]) * np.vecdot(normal, corners[:, 0] - end)
    hit = heights < -1e-12 * np.vecdot(normal, normal) ** 1.5  # Coplanar is not crossing.
    turns = np.vecdot(np.cross(arms[hit], np.roll(arms[hit], -1, axis=1)), (end - start)[hit, None])
    hit[hit] = (turns > 0).all(axis=1) | (turns < 0).all(axis=1)
    return hit
