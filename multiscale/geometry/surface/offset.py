"""Moving a surface along its normals without folding it."""

from collections.abc import Sequence

import numpy as np

from multiscale.arrays import Floats, Mask
from multiscale.geometry import topology
from multiscale.geometry.measures import area_vectors, unit
from multiscale.geometry.surface.surface import Surface

_LEAST_SECTION = 0.3
"""A prism's cross-section nowhere falls below this share of its best possible value."""


def offset(surface: Surface, distance: Floats, planes: Sequence[Floats]) -> Floats:
    """Each vertex's displacement by `distance`: all positive for outward, or all negative.

    Vertices of the k-th loop move at right angles to the normal `planes[k]`. Where prisms would
    be pinched, as in a crotch, their directions are evened out, and then they are made shorter.
    """
    sign = np.sign(distance.sum())
    across = np.zeros_like(surface.points)
    for loop, normal in zip(surface.loops, planes, strict=True):
        across[loop] = normal

    def allowed(vectors: Floats) -> Floats:
        return unit(vectors - np.vecdot(vectors, across)[:, None] * across)

    normals = surface.normals()
    central = _central_directions(surface, allowed(normals), across)
    directions = allowed(surface.smooth_normals())
    # Leaning prisms are longer, so that the thickness along the normal is the one asked for.
    steepest = np.where(across.any(axis=1), 0.35, 0.8)  # A rim cannot leave its plane.
    reach = np.abs(distance) / np.maximum(np.vecdot(directions, normals), steepest)
    for attempt in range(80):
        moves = sign * reach[:, None] * directions
        pinched = topology.used(
            len(moves), surface.triangles[_pinched(surface, moves, central, sign)]
        )
        if not pinched.any():
            break
        weight = np.minimum(1, 2 * surface.smoothed(pinched.astype(float), 1))
        target = surface.averaging @ directions if attempt < 12 else central
        blend = (0.5 if attempt < 12 else 0.15) * weight[:, None]
        directions = allowed(directions + blend * (target - directions))
        if attempt >= 12:
            reach = reach * (1 - 0.07 * weight)
    return moves


def _central_directions(surface: Surface, directions: Floats, across: Floats) -> Floats:
    """Directions that keep as far as they can from all the triangles around each vertex."""
    facets = unit(area_vectors(surface.points, surface.triangles)).repeat(3, axis=0)
    vertices = surface.triangles.ravel()
    for step in range(40):
        cosines = np.vecdot(facets, directions[vertices])
        steep = np.flatnonzero(cosines < 0.7)
        steep = steep[np.argsort(-cosines[steep])]
        pull = np.zeros_like(directions)
        pull[vertices[steep]] = facets[steep]  # The last, which is the worst, stays.
        pull -= np.vecdot(pull, across)[:, None] * across
        directions = unit(directions + pull / (step + 4))
    return directions


def _pinched(surface: Surface, moves: Floats, central: Floats, sign: float) -> Mask:
    """Which prisms have too small a Jacobian at a corner, at their foot, middle or top."""
    foot = area_vectors(surface.points, surface.triangles)
    best = np.vecdot(foot[:, None], central[surface.triangles])
    rising = sign * unit(moves)[surface.triangles]
    pinched = np.zeros(len(foot), dtype=bool)
    for share in (0, 0.5, 1):
        section = area_vectors(surface.points + share * moves, surface.triangles)
        least = (_LEAST_SECTION if share else 2 * _LEAST_SECTION) * best
        pinched |= (np.vecdot(section[:, None], rising) <= least).any(axis=1)
    return pinched
