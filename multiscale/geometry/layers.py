"""Layers of prisms on triangles, each prism split into three tetrahedra."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import brentq

from multiscale.arrays import Floats, Ints
from multiscale.geometry import topology
from multiscale.geometry.measures import quality
from multiscale.geometry.mesh import LUMEN, Mesh
from multiscale.geometry.surface.offset import offset
from multiscale.geometry.surface.surface import Surface

_GROWTH = 1.5
_FLAT = 1e-5
THINNEST_FIRST, THICKEST_FIRST = 0.027, 0.043
"""The thickness of the first of six and of four standard layers, in radii."""
LEAST_FIRST = 0.005
"""The thickness in radii below which no flow makes the first layer by default."""


@dataclass(frozen=True)
class BoundaryLayers:
    """Flat cells along the wall, each layer `growth` times thicker than the one outside it."""

    count: int
    growth: float
    sizes: float
    """The depth of all the layers together, in element sizes."""
    radii: float
    """The greatest depth of all the layers together, in local radii."""

    @classmethod
    def from_size(cls, count: int) -> Self:
        """So many layers, each 1.5 times thinner than the next inward, from the element size."""
        return cls(count, _GROWTH, (1 - _GROWTH**-count) / (_GROWTH - 1), 0.3)

    @classmethod
    def from_radius(cls, count: int) -> Self:
        """So many layers that fill the outer 0.35 radii, where most of the shear is."""
        return cls(count, _GROWTH ** (4 / max(count, 4)), np.inf if count else 0.0, 0.35)

    def starting_from(self, first: float | None) -> Self:
        """Return layers of the same depth whose first is at most `first` radii thick. They grow
        faster, up to 1.5 times each, before there are more of them."""
        if first is None or not self.count or self.radii * self.shares()[1] <= first:
            return self
        depth = self.radii / first
        count = max(self.count, math.ceil(math.log(1 + depth * (_GROWTH - 1), _GROWTH)))
        growth = brentq(lambda g: (g ** np.arange(count)).sum() - depth, 0, 2)
        return replace(self, count=count, growth=growth)

    def refined(self, factor: float) -> Self:
        """The same depth in `factor` times as many layers, under elements that much smaller."""
        if not self.count:
            return self
        count = max(1, round(self.count * factor))
        growth = self.growth ** (self.count / count)
        return replace(self, count=count, growth=growth, sizes=self.sizes * factor)

    def depth(self, size: Floats | float, radius: Floats | float) -> Floats:
        """The depth in m of all the layers together, for an element size and a local radius."""
        return np.minimum(size * self.sizes, self.radii * radius)

    def shares(self) -> Floats:
        """The depth of each level as a share of the whole, from 0 at the wall to 1."""
        depths = self.growth ** np.arange(self.count + 1) - 1
        return depths / max(depths[-1], 1e-300)


def in_layers(core: Mesh, surface: Surface, moves: Floats, layers: BoundaryLayers) -> Mesh:
    """The lumen within a surface, of a core whose first points are the surface's plus `moves`.

    The core's points and cells come first, and then those of each layer from the inside out.
    """
    count = len(surface.points)
    outer = len(core.points) + np.arange(layers.count * count).reshape(-1, count)
    levels = np.vstack([np.arange(count), outer])
    shells = [surface.points + share * moves for share in layers.shares()[::-1][1:]]
    cells = np.vstack([core.cells, stack(surface.triangles, levels, surface.triangles)])
    faces = {}
    for name, cap in core.faces.items():
        on_face = np.append(levels[:, cap[cap < count]], cap)
        near = topology.touching(cells, on_face, 3)
        skin = topology.without(topology.boundary(cells[near]), levels[-1][surface.triangles])
        faces[name] = skin[np.isin(skin, on_face).all(axis=1)]
    return Mesh(np.vstack([core.points, *shells]), cells, np.full(len(cells), LUMEN), faces, {})


def sound_offset(
    surface: Surface, distance: Floats, planes: Sequence[Floats], shares: Floats
) -> Floats:
    """Each vertex's displacement by `distance`, or less where a layer would be flat or inverted.

    The `shares` of the displacement are the levels between the layers, from 0 to 1.
    """
    for _ in range(12):
        moves = offset(surface, distance, planes)
        if not len(folded := folded_at(surface, np.sign(distance.sum()), moves, shares)):
            break
        bad = topology.used(len(moves), folded).astype(float)
        shorter = np.minimum(np.abs(distance), np.linalg.norm(moves, axis=1)) / np.abs(distance)
        distance = distance * (
            1 - (1 - 0.6 * shorter) * np.minimum(1, 3 * surface.smoothed(bad, 2))
        )
    return moves


def folded_at(surface: Surface, sign: float, moves: Floats, shares: Floats) -> Ints:
    """The vertices under the flat or inverted cells of layers that grow outward (+1) or inward."""
    count = len(surface.points)
    levels = np.arange(len(shares) * count).reshape(-1, count)
    cells = stack(surface.triangles, levels, surface.triangles)
    points = (surface.points + shares[:, None, None] * moves).reshape(-1, 3)
    return np.unique(cells[sign * quality(points, cells) < _FLAT] % count)


def stack(triangles: Ints, levels: Ints, ranks: Ints) -> Ints:
    """The tetrahedra between successive levels, layer by layer.

    Vertex v of the triangles is point `levels[k, v]` at level k. Volumes are positive where the
    levels advance along the triangles' normals. The diagonal over each edge rises from its end of
    lower rank, so prisms conform if the (triangles, 3) `ranks` order each edge the same way from
    both sides, as vertex numbers do.
    """
    order = np.argsort(ranks, axis=1)
    corners = np.take_along_axis(triangles, order, axis=1).T[:, None, :]
    mirrored = (order[:, 1] - order[:, 0]) % 3 != 1
    layer = np.arange(len(levels) - 1)[:, None]
    (a, b, c), (a_up, b_up, c_up) = levels[layer, corners], levels[layer + 1, corners]
    split = [[a, b, c, c_up], [a, b, c_up, b_up], [a, a_up, b_up, c_up]]
    cells = np.array(split).transpose(2, 3, 0, 1)
    cells[:, mirrored] = cells[:, mirrored][..., [1, 0, 2, 3]]
    return cells.reshape(-1, 4)
