"""One description of an open vessel, which its names, its wall and its mesh all read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from multiscale.arrays import Floats, Ints, Mask
from multiscale.errors import InputError
from multiscale.geometry import topology
from multiscale.geometry.anatomy.calibre import abnormal_nodes, healthy_radii
from multiscale.geometry.anatomy.centreline import Centreline, smoothed
from multiscale.geometry.anatomy.lesion import Lesion, Mark
from multiscale.geometry.anatomy.medial import medial_of
from multiscale.geometry.anatomy.sacs import Bulges
from multiscale.geometry.anatomy.stretches import TWIG, fusiform_aneurysms, narrowings, stretch
from multiscale.geometry.anatomy.tree import Tree, grow_tree
from multiscale.geometry.measures import FaceMeasures, openings
from multiscale.geometry.mesh import Mesh
from multiscale.geometry.surface.surface import Surface
from multiscale.geometry.validation import place
from multiscale.remembering import remembered

_MARKED_LENGTH = 4.0
"""The length in radii of a marked lesion that has no stated length and shows none."""


@dataclass(frozen=True, eq=False)
class Artery(Centreline):
    """A centreline that also has the radius that each point would have in health."""

    healthy: Floats


class Anatomy:
    """The centrelines, the healthy calibre and the lesions of a vessel, each found when asked for.

    `wall` has normals that leave the lumen, and `ends` are its two or more openings by name.
    `marks`, if given, are all its lesions; else they are found from its shape.
    """

    def __init__(
        self, wall: Surface, ends: Mapping[str, FaceMeasures], marks: Sequence[Mark] | None = None
    ) -> None:
        self.ends, self._marks = ends, marks
        self._shape = _shape_of(wall, ends)
        self.medial = self._shape.medial

    @property
    def tree(self) -> Tree:
        """The tree of centrelines, with the radius as it is."""
        return self._shape.tree

    @cached_property
    def healthy(self) -> Floats:
        """The radius that each node of the tree would have in health, in m."""
        is_diseased = np.zeros(len(self.tree.radii), dtype=bool)
        for lesion in self.lesions:
            is_diseased[lesion.nodes] = True
        return healthy_radii(self.tree, is_diseased)

    @cached_property
    def lesions(self) -> list[Lesion]:
        """The narrowings and aneurysms, each with a name of its own."""
        found = self._shape.found if self._marks is None else [*map(self._marked, self._marks)]
        totals, counts = Counter(x.kind for x in found if not x.name), Counter[str]()
        named = []
        for lesion in found:
            counts[lesion.kind] += not lesion.name
            number = f"_{counts[lesion.kind]}" * (totals[lesion.kind] > 1)
            named.append(replace(lesion, name=lesion.name or lesion.kind + number))
        return named

    def centreline(self, first: str, last: str) -> Centreline:
        """The centreline from one opening to another, which needs no search for lesions."""
        route = self.tree.route(self.tree.ends[first], self.tree.ends[last])
        return Centreline(smoothed(self.tree.points[route], 2), self.tree.radii[route])

    def path(self, first: str, last: str) -> Artery:
        """The centreline from one opening to another, with its radii in health."""
        tree = self.tree
        route = tree.route(tree.ends[first], tree.ends[last])
        # Inside its parent, a branch has the parent's calibre.
        healthy = np.where(tree.is_buried, self.healthy[self._hosts], self.healthy)
        return Artery(smoothed(tree.points[route], 2), tree.radii[route], healthy[route])

    def paths(self, start: str) -> dict[str, Artery]:
        """The centreline from one opening to each of the others, by that one's name."""
        return {name: self.path(start, name) for name in self.ends if name != start}

    def healthy_radius_at(self, points: Floats) -> Floats:
        """For points on the wall, the healthy radius of their artery; on a sac, its parent's."""
        tree = self.tree
        radii = self.healthy[tree.owners]
        for sac in self.lesions:
            if sac.is_saccular:
                radii[sac.wall] = sac.healthy_diameter / 2
        return np.exp(tree.wall.smoothed(np.log(radii), 6))[self._nearest_vertices(points)]

    def lesion_at(self, points: Floats) -> Ints:
        """For points on the wall, the index of their lesion in `lesions`, or -1."""
        indices = np.full(len(self.tree.wall.points), -1)
        for index, lesion in sorted(enumerate(self.lesions), key=lambda pair: pair[1].is_saccular):
            indices[lesion.wall] = index
        return indices[self._nearest_vertices(points)]

    def _nearest_vertices(self, points: Floats) -> Ints:
        return KDTree(self.tree.wall.points).query(points)[1]

    @cached_property
    def _hosts(self) -> Ints:
        """For each node, the one that its limb leaves from."""
        return self.tree.parents[[limb[0] for limb in self.tree.limbs]][self.tree.limb_of]

    def _marked(self, mark: Mark) -> Lesion:
        """The lesion of the mark's kind that is found around its point, or else a new one."""
        tree, shape, name = self.tree, self._shape, mark.name or ""
        vertex = self._nearest_vertices(mark.point)
        gap = np.linalg.norm(tree.wall.points[vertex] - mark.point)
        (node,), _ = tree.nearest(mark.point[None])
        is_outside = (mark.point - tree.wall.points[vertex]) @ self.medial.slicer.normals[
            vertex
        ] > 0
        if gap > tree.radii[tree.owners[vertex]] and (is_outside or gap > 3 * tree.radii.max()):
            raise InputError(
                f"the lesion at {place(mark.point)} lies outside the vessel",
                f"Move its point into the lumen, or remove it. The nearest wall is at "
                f"{place(tree.wall.points[vertex])}.",
            )
        if mark.length is None:
            for lesion in sorted(shape.found, key=lambda x: np.linalg.norm(x.centre - mark.point)):
                is_at = lesion.wall[vertex] or np.linalg.norm(lesion.centre - mark.point) < gap
                if lesion.kind == mark.kind and is_at:
                    return replace(lesion, name=name)
            if mark.kind == "aneurysm" and (sac := shape.bulges.sac_at(mark.point)):
                return replace(sac, name=name)
        limb = tree.limbs[tree.limb_of[node]]
        apart = np.abs(tree.line(limb).arc - tree.line(limb).arc[node - limb[0]])
        half = max((mark.length or _MARKED_LENGTH * tree.radii[node]) / 2, tree.lengths[node])
        is_diseased = shape.is_abnormal.copy()
        is_diseased[nodes := limb[(apart <= half) & ~tree.is_buried[limb]]] = True
        return replace(stretch(tree, healthy_radii(tree, is_diseased), nodes, mark.kind), name=name)


class _Shape:
    """What a vessel's shape shows, whichever lesions are marked on it."""

    def __init__(self, wall: Surface, ends: Mapping[str, FaceMeasures]) -> None:
        self.medial, self._ends = medial_of(wall), ends

    @cached_property
    def tree(self) -> Tree:
        return grow_tree(self.medial, self._ends)

    @cached_property
    def is_abnormal(self) -> Mask:
        # A small sac adds too little to the sections under it to stand out among them.
        found = abnormal_nodes(self.tree)
        return found | Bulges(self.tree, healthy_radii(self.tree, found), found).nodes_beneath()

    @cached_property
    def expected(self) -> Floats:
        """The healthy radii as the shape alone suggests them."""
        return healthy_radii(self.tree, self.is_abnormal)

    @cached_property
    def bulges(self) -> Bulges:
        return Bulges(self.tree, self.expected, self.is_abnormal)

    @cached_property
    def found(self) -> list[Lesion]:
        """The lesions that the shape shows, in order from the tree's root."""
        tree, sacs = self.tree, list(self.bulges.sacs())
        spindles = [
            each
            for each in fusiform_aneurysms(tree, self.expected)
            if not any(each.nodes[tree.radii[each.nodes].argmax()] in sac.nodes for sac in sacs)
        ]
        # A scan that holds a trunk resolves its twigs poorly, so theirs must be plain to see.
        aneurysms = [
            each
            for each in (*sacs, *spindles)
            if each.healthy_diameter > 2 * TWIG * self.expected[0]
            or each.diameter > 2 * each.healthy_diameter
        ]
        found = [*aneurysms, *narrowings(tree, self.expected)]
        return sorted(found, key=lambda each: tree.line(tree.route(0, each.nodes[0])).arc[-1])


@remembered
def _shape_of(wall: Surface, ends: Mapping[str, FaceMeasures]) -> _Shape:
    return _Shape(wall, ends)


def anatomy_of(mesh: Mesh, marks: Sequence[Mark] | None = None) -> Anatomy:
    """The anatomy of a mesh's lumen."""
    wall = Surface(*topology.compact(mesh.points, topology.interface(mesh)))
    return Anatomy(wall, openings(mesh), marks)
