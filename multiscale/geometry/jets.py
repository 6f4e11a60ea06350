"""The jets that leave a vessel's narrowings, and the cells that they need if they break down.

A laminar jet is best served by long cells on its streamlines. One that breaks down rolls up into
eddies about as long as its throat is wide, and those need short cells as far as they reach.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from multiscale.arrays import Floats
from multiscale.geometry import topology
from multiscale.geometry.anatomy.anatomy import Anatomy
from multiscale.geometry.anatomy.tree import Tree
from multiscale.geometry.measures import unit

_EDGE = 0.1
"""The edge of a cell at a jet's mouth, in the throat's diameters."""
_DOUBLING, _REACH = 20.0, 16.0
"""The distances in those diameters at which the edge has doubled, and at which the jet is spent."""
_APPROACH = 1.3
"""The length before a jet's mouth, in those diameters, over which the wall's cells are short."""
_MOUTH = 1.2
"""A throat ends where the artery is so many times as wide."""


class Jet(NamedTuple):
    """A point in a throat, in m, and the direction in which the blood leaves it."""

    point: tuple[float, float, float]
    direction: tuple[float, float, float]


class Throat(NamedTuple):
    """A narrowing's jet, its least diameter in m, and the mean speed there in m/s."""

    jet: Jet
    diameter: float
    speed: float


def throats(anatomy: Anatomy, inflows: Mapping[str, float]) -> Iterator[Throat]:
    """The throat of each narrowing.

    `inflows` enter by the named ends, in m³/s. The other ends share the rest as the cubes of their
    radii (Murray 1926).
    """
    tree = anatomy.tree
    cubes = {name: end.radius**3 for name, end in anatomy.ends.items() if name not in inflows}
    rest = sum(inflows.values()) / max(sum(cubes.values()), 1e-300)
    outward = np.zeros(len(tree.radii))
    for name, node in tree.ends.items():
        outward[node] = -inflows[name] if name in inflows else rest * cubes[name]
    for node in range(len(outward) - 1, 0, -1):
        outward[tree.parents[node]] += outward[node]
    for lesion in anatomy.lesions:
        if lesion.kind == "narrowing":
            node = max(_node_at(tree, lesion.centre), 1)
            along = unit(tree.points[node] - tree.points[tree.parents[node]])
            direction = np.copysign(1, outward[node]) * along
            jet = Jet(tuple(lesion.centre.tolist()), tuple(direction.tolist()))
            yield Throat(jet, lesion.diameter, 4 * abs(outward[node]) / np.pi / lesion.diameter**2)


def jet_edges(tree: Tree, jets: Sequence[Jet], points: Floats) -> Floats:
    """For points on the wall, the edges in m that the jets ask for, or infinity: (2, points).

    The first are for the cells within. The second are for the wall of a short throat, where the
    blood is still speeding up as it parts from it. That sets the jet's width, and so the drop.
    """
    edges = np.full((2, len(tree.radii)), np.inf)
    for jet in jets:
        throat = _node_at(tree, np.array(jet.point))
        diameter = 2 * tree.radii[throat]
        behind = _distances_behind(tree, throat, np.array(jet.direction))
        is_wide = (behind > 0) & (tree.radii > _MOUTH * tree.radii[throat])
        mouth = behind[is_wide].min(initial=np.inf)
        along = (behind - mouth) / diameter if mouth < np.inf else np.full_like(behind, np.inf)
        own = _EDGE * diameter * (1 + along.clip(0) / _DOUBLING)
        is_short = mouth < _APPROACH * diameter
        zones = (along > -1) & (along < _REACH), is_short & (along > -_APPROACH) & (along < 0)
        edges = np.minimum(edges, np.where(zones, own, np.inf))
    return edges[:, tree.nearest(points)[0]]


def _node_at(tree: Tree, point: Floats) -> int:
    return int(tree.nearest(point[None])[0][0])


def _distances_behind(tree: Tree, node: int, direction: Floats) -> Floats:
    """Each node's distance in m along the tree from `node`; negative against the `direction`."""
    children = np.flatnonzero(tree.parents >= 0)
    links = np.column_stack([children, tree.parents[children]])
    graph = topology.graph(len(tree.radii), links).tocoo()
    graph.data = np.linalg.norm(tree.points[graph.row] - tree.points[graph.col], axis=1) + 1e-12
    distances = dijkstra(graph.tocsr(), directed=False, indices=node)
    is_distal = np.arange(len(distances)) == node
    for child in children[children > node]:
        is_distal[child] = is_distal[tree.parents[child]]
    tangent = tree.line(limb := tree.limbs[tree.limb_of[node]]).tangents[node - limb[0]]
    return np.where(is_distal == (tangent @ direction > 0), distances, -distances)
