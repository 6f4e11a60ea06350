"""Places in a lumen, as weights on the mesh's points: a point, and a plane cross-section."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import csr_array

from multiscale.arrays import Floats, Ints
from multiscale.errors import InputError
from multiscale.geometry import measures, topology
from multiscale.geometry.centrelines import Centrelines
from multiscale.geometry.mesh import LUMEN, WALL, Mesh

_OUTSIDE = 1e-6
"""A point may lie this share of a cell outside it."""
_OFF_THE_WALL = 0.1
"""A point may lie this share of a cell's longest edge off the wall, whose surfaces are faceted."""
_ON_A_FACE = 0.05
"""A point this share of an open face's radius off its plane still lies on it."""
_ALONG_A_FACE = np.cos(np.radians(15))
"""The least cosine between the normals of an open face and of a plane that stands for it."""
_CUT_EDGES = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}
"""The triangles of a cut through a cell, by how many of its corners, listed first, lie behind."""


@dataclass(frozen=True, eq=False)
class CrossSection:
    """Triangles whose corners lie on the mesh's edges, with area vectors along `normal`."""

    corners: csr_array
    """Row 3i + k takes a field on the mesh's points to corner k of triangle i."""
    normal: Floats
    centre: Floats
    whole: bool
    """Whether the section is whole: False if the plane runs out through an open face."""


def cut_edges(cells: Ints, height: Floats) -> tuple[Ints, Floats]:
    """The triangles on which a height is zero: the ends of the edge under each corner, and their
    weights. Both are (triangles, 3, 2)."""
    is_behind, pieces = (height < 0).view(np.uint8), []
    behind = sum(is_behind[corner] for corner in cells.T)
    for count, triangles in _CUT_EDGES.items():
        own = cells[behind == count]
        own = np.take_along_axis(own, height[own].argsort(axis=1), axis=1)
        pieces.append(own[:, triangles].reshape(-1, 3, 2))
    ends = np.concatenate(pieces)
    share = height[ends[..., 0]] / (height[ends[..., 0]] - height[ends[..., 1]])
    return ends, np.stack([1 - share, share], axis=2)


def wall_point(mesh: Mesh, point: Floats) -> csr_array:
    """The row that takes a field to its value at a point in the wall, or on one of its surfaces."""
    cells = mesh.cells[mesh.regions == WALL]
    nearness = np.linalg.norm(mesh.points[cells].mean(axis=1) - point, axis=1)
    cells = cells[nearness.argsort()[:200]]
    corners, size = mesh.points[cells], np.ptp(mesh.points[cells[0]], axis=0).max()
    # The nearest point of a cell has no negative share; the last row makes the shares sum to 1.
    systems = np.concatenate([(corners - point) / size, np.full((len(cells), 4, 1), 1e3)], axis=2)
    found = [nnls(system.T, np.array([0.0, 0.0, 0.0, 1e3])) for system in systems]
    best = int(np.argmin([gap for _, gap in found]))
    shares = found[best][0] / found[best][0].sum()
    if found[best][1] > _OFF_THE_WALL:
        given, near = (np.round(100 * each, 3).tolist() for each in (point, shares @ corners[best]))
        raise InputError(
            f"the point {given} cm is outside the wall",
            f"Check its units. The nearest point of the wall is {near} cm.",
        )
    return csr_array((shares, cells[best], [0, 4]), shape=(1, len(mesh.points)))


class Places:
    """Finds points and cross-sections in the lumen of one mesh."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh, self._cells = mesh, mesh.cells[mesh.regions == LUMEN]

    def point(self, point: Floats) -> csr_array:
        """The sparse row that takes a field to its value at a point in the lumen; else an error."""
        points, cells = self._mesh.points, self._cells
        for axis in range(3):
            reach = points[cells, axis] - point[axis]
            slack = _OUTSIDE * np.ptp(reach, axis=1)
            cells = cells[(reach.min(axis=1) <= slack) & (reach.max(axis=1) >= -slack)]
        spans = (points[cells[:, 1:]] - points[cells[:, :1]]).swapaxes(1, 2)
        shares = np.linalg.solve(spans, (point - points[cells[:, 0]])[..., None])[..., 0]
        shares = np.column_stack([1 - shares.sum(axis=1), shares])
        if not len(cells) or shares[best := shares.min(axis=1).argmax()].min() < -_OUTSIDE:
            raise self._outside(point)
        return csr_array((shares[best], cells[best], [0, 4]), shape=(1, len(points)))

    def holds(self, point: Floats) -> bool:
        """Whether the point is in the lumen."""
        try:
            return self.point(point) is not None
        except InputError:
            return False

    def section(self, point: Floats, normal: Floats) -> CrossSection:
        """The one piece of the plane's cut through the lumen that is nearest to the point."""
        points, normal = self._mesh.points, normal / np.linalg.norm(normal)
        # No vertex may lie in the plane, or a triangle of the mesh would count twice or not at all.
        height = (points - point) @ normal + 1e-9 * np.ptp(points)
        ends, shares = cut_edges(self._cells, height)
        if not len(ends):
            raise self._outside(point)
        corners = (points[ends] * shares[..., None]).sum(axis=2)
        piece = topology.components(len(points), ends[:, [0, 1, 1, 2], [0, 1, 0, 1]].reshape(-1, 2))
        nearest = np.linalg.norm(corners.mean(axis=1) - point, axis=1).argmin()
        kept = piece[ends[:, 0, 0]] == piece[ends[nearest, 0, 0]]
        ends, shares, corners = ends[kept], shares[kept], corners[kept]
        sizes = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) @ normal
        ends[sizes < 0], shares[sizes < 0] = ends[sizes < 0, ::-1], shares[sizes < 0, ::-1]
        rows = shares.ravel(), ends.ravel(), np.arange(0, ends.size + 1, 2)
        centre = np.average(corners.mean(axis=1), axis=0, weights=np.abs(sizes))
        whole = not (self._rims[ends].all(axis=2)).any()
        return CrossSection(
            csr_array(rows, shape=(3 * len(ends), len(points))), normal, centre, whole
        )

    def open_face(self, point: Floats, normal: Floats) -> CrossSection | None:
        """The open face that this plane stands for, if any, turned along `normal`."""
        points, normal = self._mesh.points, normal / np.linalg.norm(normal)
        for name, face in measures.openings(self._mesh).items():
            triangles, offset, cosine = (
                self._mesh.faces[name],
                point - face.centre,
                face.normal @ normal,
            )
            reach = np.linalg.norm(points[triangles] - face.centre, axis=2).max()
            if (
                abs(cosine) >= _ALONG_A_FACE
                and abs(offset @ face.normal) <= _ON_A_FACE * face.radius
                and np.linalg.norm(offset) <= reach
            ):
                corners = (triangles if cosine > 0 else triangles[:, ::-1]).ravel()
                rows = np.ones(len(corners)), corners, np.arange(len(corners) + 1)
                weights = csr_array(rows, shape=(len(corners), len(points)))
                return CrossSection(weights, np.sign(cosine) * face.normal, face.centre, whole=True)
        return None

    def along(self, first: str, last: str, fraction: float) -> CrossSection:
        """The cross-section square to the centreline between two faces, at a fraction of it."""
        lines = self._centrelines
        start, end = lines.faces.index(first), lines.faces.index(last)
        line = lines.paths[min(start, end), max(start, end)]
        sign, fraction = (1, fraction) if start < end else (-1, 1 - fraction)
        (point, radius), length = line.at(fraction), line.arc[-1]
        before, after = (line.at(fraction + side * radius / length)[0] for side in (-1, 1))
        # A path over the mesh's edges is a little off centre, and the centres of sections are not.
        ahead = [
            self.section(place, after - before)
            for place in ((before + point) / 2, (point + after) / 2)
        ]
        section = self.section(point, sign * (ahead[1].centre - ahead[0].centre))
        if section.whole and all(each.whole for each in ahead):
            return section
        face = measures.openings(self._mesh)[
            lines.faces[(min if fraction < 0.5 else max)(start, end)]
        ]
        return self.section(point, face.normal * np.sign(face.normal @ (after - before)) * sign)

    @cached_property
    def _centrelines(self) -> Centrelines:
        return Centrelines(self._mesh)

    @cached_property
    def _rims(self) -> np.ndarray:
        return topology.used(
            len(self._mesh.points), np.concatenate(list(self._mesh.faces.values()))
        )

    def _outside(self, point: Floats) -> InputError:
        own = self._mesh.points[np.unique(self._cells)]
        nearest = own[np.linalg.norm(own - point, axis=1).argmin()]
        given, near = (np.round(100 * each, 3).tolist() for each in (point, nearest))
        return InputError(
            f"the point {given} cm is outside the lumen",
            f"Check its units. The nearest point of the lumen is {near} cm.",
        )
