"""Saccular aneurysms: parts of the wall that stand far out from one side of the healthy artery."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicHermiteSpline
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist, pdist

from multiscale.arrays import Floats, Ints, Mask, groups
from multiscale.geometry import topology
from multiscale.geometry.anatomy.lesion import Lesion, necks_of, patch_of, with_blind_parts
from multiscale.geometry.anatomy.tree import Tree
from multiscale.geometry.measures import area_vectors, areas, unit
from multiscale.geometry.surface.surface import Surface, bands

_TRIALS = (0.3, np.inf), (0.6, 0.85), (1.0, 0.85)
"""Heights over the artery, in its radii, at which a sac is sought, and its widest neck there over
its own width, unless it is taller than its neck is wide. Where the artery is dilated around a sac,
the sac parts from it only higher up."""
_FOOT = 0.01
"""The height of a sac's neck over the artery, in the artery's radii."""
_LOWEST, _NARROWEST = 0.75, 1.0
"""A sac's least height and width in healthy radii; less is a lump or a branch's stump."""
_FLATTEST, _TALL = 0.4, 0.65
"""A sac's height over its width: the least, and that beyond which it is no eccentric spindle."""
_SMALLEST, _SHORTEST = 2.5e-3, 2e-3
"""The width and the height in m below which a scan cannot tell a sac from its noise."""
_BESIDE, _WAIST = 0.5, 1.5
"""A stump lies within so many radii of an opening, and is at most so much wider than its neck."""
_MOUND = 0.75
"""A mound's raised part has less than this share of the width of its foot."""
_SWOLLEN = 1.08
"""Where the radius is so many times the healthy one, a sac may have drawn the centreline aside."""
_LONGEST_NECK = 6.0
"""The greatest length of a sac's neck, in healthy radii."""
_BEHIND = -0.45
"""The cosine of the angle around the artery, from a sac's middle, that its wall does not pass."""
_SKIRT = 0.6
"""The distance from a sac's raised part, in healthy radii, to which its own wall may reach."""
_COLLAR = 0.3, 1.3
"""The distances from that part between which the wall shows the artery's own."""
_RIDGE = 4 * [1e-3] + 6 * [0.03]
"""The penalties on the linear and the quadratic terms of a fit, which a ring hardly tells apart."""


class Bulges:
    """How far each vertex of the wall stands out from the healthy arteries."""

    def __init__(self, tree: Tree, healthy: Floats, is_abnormal: Mask) -> None:
        healthy = _with_funnels(tree, healthy)
        course = _healthy_course(tree, healthy, is_abnormal)
        self._tubes = replace(tree, points=course, radii=healthy)
        self._wall = wall = tree.wall
        self._nodes, self._arms = self._tubes.nearest(wall.points, with_buried=True)
        self._heights = np.linalg.norm(self._arms, axis=1) - healthy[self._nodes]
        # Where a sac touches another artery, its wall lies on that one's, but faces it.
        self._is_facing = np.vecdot(wall.smooth_normals(), unit(self._arms)) < -0.3
        self._areas = wall.gathered(areas(wall.points, wall.triangles))
        self._edges = topology.edges(wall.triangles)
        self._is_rim = topology.used(len(wall.points), topology.rim(wall.triangles))

    def sacs(self) -> Iterator[Lesion]:
        """Each bulge that is large enough for an aneurysm, and lies on one side of its artery."""
        taken = np.zeros(len(self._is_rim), dtype=bool)
        for height, widest_neck in _TRIALS:
            for core in self._cores(height):
                is_high = self._heights[core].max() > _LOWEST * self._parent_radius(core)
                if is_high and not taken[core].any() and (sac := self._sac(core, widest_neck)):
                    taken |= sac.wall
                    yield sac

    def nodes_beneath(self) -> Mask:
        """The nodes over which the wall bulges by half a radius, and their neighbours."""
        found = np.zeros(len(self._tubes.radii), dtype=bool)
        for core in self._cores(_TRIALS[0][0]):
            if self._heights[core].max() > 0.5 * self._parent_radius(core):
                found[self._nodes[core]] = True
        for limb in self._tubes.limbs:
            found[limb] = ndimage.binary_dilation(found[limb])
        return found

    def sac_at(self, point: Floats) -> Lesion | None:
        """The one-sided bulge around a point, however small, if there is one."""
        vertex = np.linalg.norm(self._wall.points - point, axis=1).argmin()
        core = next((core for core in self._cores(_TRIALS[0][0]) if vertex in core), None)
        return self._measured(core) if core is not None and self._is_one_sided(core) else None

    def _sac(self, core: Ints, widest_neck: float) -> Lesion | None:
        """The aneurysm around a raised part of the wall, if it is a saccular one."""
        patch = patch_of(self._wall, self._chosen(core))
        if not _has_one_neck(patch):
            return None
        # With the fit, a rough wall's bump can pass for a sac.
        sac = self._measured(core, is_fitted=False)
        neck = max(pdist(patch.points[loop]).max() for loop in patch.loops) / sac.diameter
        is_aside = self._is_one_sided(core) or (sac.length > _TALL * sac.diameter and neck < 1.2)
        has_neck = neck < max(widest_neck, sac.length / sac.diameter)
        is_sac = is_aside and has_neck and _is_large(sac) and not self._is_stump(sac)
        return self._measured(core) if is_sac else None

    def _cores(self, height: float) -> list[Ints]:
        """The vertices of each part of the wall that stands so many radii out, at no opening."""
        is_raised = self._heights > height * self._tubes.radii[self._nodes]
        is_raised |= self._is_facing
        raised = np.flatnonzero(is_raised)
        cores = [raised[group] for group in groups(self._parts(is_raised)[raised])]
        return [core for core in cores if len(core) > 5 and not self._is_rim[core].any()]

    def _chosen(self, core: Ints) -> Mask:
        """The core's vertices, with any hollow in it."""
        return with_blind_parts(self._wall, topology.used(len(self._is_rim), core))

    def _parts(self, chosen: Mask) -> Ints:
        return topology.components(len(chosen), self._edges[chosen[self._edges].all(axis=1)])

    def _parent_radius(self, core: Ints) -> float:
        """The healthy radius of the artery that a bulge sits on: of the wider, at a fork."""
        radii = self._tubes.radii[self._nodes[core]]
        return float(np.quantile(radii, 0.8, weights=self._areas[core], method="inverted_cdf"))

    def _is_one_sided(self, core: Ints) -> bool:
        directions = unit(self._arms[core])
        middle = unit(self._heights[core].clip(0) @ directions)
        return bool(np.quantile(directions @ middle, 0.02) > _BEHIND)

    def _is_stump(self, sac: Lesion) -> bool:
        """Whether a bulge is what a segmentation leaves of a branch: it lies at an opening and has
        no waist, or it is a low mound that widens all the way down."""
        tubes, ends = self._tubes, list(self._tubes.ends.values())
        gaps = cdist(tubes.points[sac.nodes], tubes.points[ends]) / tubes.radii[ends]
        width = sac.diameter / (2 * sac.necks[0].radius)
        is_low = self._heights[sac.wall].max() < sac.healthy_diameter / 2
        return bool((gaps.min() < _BESIDE and width < _WAIST) or (is_low and width < _MOUND))

    def _measured(self, core: Ints, is_fitted: bool = True) -> Lesion:
        radius = self._parent_radius(core)
        near, far = np.multiply(_COLLAR, radius)
        apart = dijkstra(self._wall.distances(), indices=core, min_only=True, limit=far)
        is_low = np.abs(self._heights) < _TRIALS[0][0] * radius
        misfit = self._misfit((near < apart) & (apart < far) & is_low & is_fitted, radius)
        is_near = (apart <= _SKIRT * radius) & ~self._is_rim
        heights = self._heights[is_near] - misfit(self._wall.points[is_near])
        is_near[is_near] = heights > _FOOT * radius
        is_near[core] = True
        parts = self._parts(is_near)
        vertices = self._chosen(np.flatnonzero(parts == parts[core[0]]))
        if not _has_one_neck(patch := patch_of(self._wall, vertices)):
            patch = patch_of(self._wall, vertices := self._chosen(core))
        solid, necks = self._closed(patch, misfit), necks_of(patch)
        corners = solid.points[solid.triangles] - necks[0].centre
        volumes = np.vecdot(area_vectors(solid.points, solid.triangles), corners[:, 0]) / 3
        centre = necks[0].centre + volumes @ corners.sum(axis=1) / (4 * volumes.sum())
        axis = unit(centre - necks[0].centre)
        arms = self._wall.points[core] - centre
        across = np.linalg.svd(axis[None])[2][1:]
        turns = np.linspace(0, np.pi, 12, endpoint=False)
        widths = np.ptp(arms @ across.T @ [np.cos(turns), np.sin(turns)], axis=0)
        top = arms[(arms @ axis).argmax()] + centre
        return Lesion(
            "aneurysm",
            centre,
            float(widths.mean()),
            2 * radius,
            float((top - necks[0].centre) @ axis),
            float(volumes.sum()),
            necks,
            np.unique(self._nodes[vertices]),
            vertices,
            is_saccular=True,
        )

    def _misfit(self, is_collar: Mask, radius: float) -> Callable[[Floats], Floats]:
        """The height of the healthy wall over the tubes near a collar, as a fitted quadratic.

        A tube that is bridged across a bend or a taper misses the wall by a tenth of its radius.
        """
        points, weights = self._wall.points[is_collar], self._areas[is_collar]
        origin = weights @ points / max(weights.sum(), 1e-30)

        def terms(at: Floats) -> Floats:
            x = np.column_stack([np.ones(len(at)), (at - origin) / radius])
            return np.column_stack([x[:, i] * x[:, j] for i in range(4) for j in range(i, 4)])

        weighted = terms(points).T * weights / max(weights.sum(), 1e-30)
        normal = weighted @ terms(points) + np.diag(_RIDGE)
        coefficients = np.linalg.solve(normal, weighted @ self._heights[is_collar])
        return lambda at: terms(at) @ coefficients

    def _closed(self, patch: Surface, misfit: Callable[[Floats], Floats]) -> Surface:
        """A bulge's wall, closed by the wall that the healthy artery would have under it."""
        points, triangles = [patch.points], [patch.triangles]
        shares = np.linspace(1, 0, 6)[:, None, None]
        for loop in patch.loops:
            rim, count = patch.points[loop], sum(map(len, points))
            floor = (shares * rim + (1 - shares) * rim.mean(axis=0)).reshape(-1, 3)
            nodes, arms = self._tubes.nearest(floor, with_buried=True)
            floor += self._tubes.radii[nodes, None] * unit(arms) - arms
            points.append(floor + misfit(floor)[:, None] * unit(arms))
            rings = np.vstack([loop, count + np.arange(len(floor)).reshape(len(shares), -1)])
            triangles.append(bands(rings))
        return Surface(np.vstack(points), np.vstack(triangles))


def _has_one_neck(patch: Surface) -> bool:
    """Whether a part of the wall is a pouch, perhaps with small branches, and no sleeve."""
    necks = necks_of(patch)
    return bool(necks) and all(neck.radius < 0.6 * necks[0].radius for neck in necks[1:])


def _is_large(sac: Lesion) -> bool:
    """Whether a bulge is too wide and too high for a lump."""
    radius = sac.healthy_diameter / 2
    # A ball fills 0.52 of its box, and the cone of a small branch's stump 0.26.
    is_cone = sac.diameter < 2 * _SMALLEST and sac.volume < 0.33 * sac.diameter**2 * sac.length
    return not is_cone and (
        sac.diameter > max(_NARROWEST * radius, _SMALLEST)
        and sac.length > max(_LOWEST * radius, _FLATTEST * sac.diameter, _SHORTEST)
        and sac.volume > max(0.4 * radius**3, np.pi / 6 * _SMALLEST**3)
    )


def _with_funnels(tree: Tree, healthy: Floats) -> Floats:
    """The healthy radii, with the mouth of each branch as wide as it is, up to its parent's."""
    radii = healthy.copy()
    for limb in tree.limbs[1:]:
        is_past = (tree.radii[limb] < _SWOLLEN * healthy[limb]) & ~tree.is_buried[limb]
        mouth = limb[: np.append(is_past, True).argmax()]
        widest = np.minimum(tree.radii[mouth], 0.8 * radii[tree.parents[limb[0]]])
        radii[mouth] = np.maximum(np.minimum.accumulate(widest), healthy[mouth])
    return radii


def _healthy_course(tree: Tree, healthy: Floats, is_abnormal: Mask) -> Floats:
    """The tree's points, led straight on through each short swelling."""
    points = tree.points.copy()
    for limb in tree.limbs:
        line = tree.line(limb)
        least = np.where(is_abnormal[limb], 1.03, _SWOLLEN)
        is_swollen = (line.radii > least * healthy[limb]) & ~tree.is_buried[limb]
        is_swollen = ndimage.binary_dilation(is_swollen, iterations=2)
        for (run,) in ndimage.find_objects(ndimage.label(is_swollen)[0]):
            sides = np.array([max(run.start - 1, 0), min(run.stop, len(limb) - 1)])
            if np.ptp(line.arc[sides]) < (_LONGEST_NECK + 2) * healthy[limb[run]].mean():
                outer = np.add(sides, [-2, 2]).clip(0, len(limb) - 1)
                inner = np.add(sides, [1, -1]).clip(0, len(limb) - 1)
                tangents = unit(line.points[inner] - line.points[outer]) * [[1], [-1]]
                chord = np.linalg.norm(np.diff(line.points[sides], axis=0))
                # The length of a circular arc, whose chord makes this angle with its tangents.
                span = chord / np.sinc(
                    np.arccos((tangents[0] @ tangents[1]).clip(-1, 1)) / 2 / np.pi
                )
                course = CubicHermiteSpline([0, 1], line.points[sides], span * tangents)
                points[limb[run]] = course(np.interp(line.arc[run], line.arc[sides], [0, 1]))
    return points
