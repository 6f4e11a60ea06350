"""Which cells of a wall are an aneurysm's or an implant's, and which are thrombus."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import scipy  # Its `spatial` loads on first use, which a run without a vessel is spared.
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from multiscale.arrays import Floats, Ints, Mask
from multiscale.geometry import topology
from multiscale.geometry.measures import volumes
from multiscale.geometry.mesh import ANEURYSM, IMPLANT, THROMBUS, WALL, Mesh
from multiscale.geometry.surface.surface import Surface
from multiscale.remembering import remembered

if TYPE_CHECKING:
    from multiscale.geometry.anatomy.anatomy import Anatomy
    from multiscale.geometry.branches import Branch

_DILATED = 0.2
"""Behind thrombus that is thicker than this many healthy radii, the wall is an aneurysm's."""
_COVERED = 1.3
"""An implant takes the wall up to so many of its radii from its centreline."""


def is_thrombus(mesh: Mesh) -> Mask:
    """Which cells are thrombus."""
    return mesh.tissues.get(THROMBUS, np.zeros(len(mesh.cells))) > 0.5


def inner_side(mesh: Mesh) -> Ints:
    """The triangles on which the wall proper stands: on the blood, or else on thrombus."""
    if not is_thrombus(mesh).any():
        return topology.interface(mesh)
    own = (mesh.regions == WALL) & ~is_thrombus(mesh)
    inside = topology.boundary(mesh.cells[~own])
    return topology.without(inside, *mesh.faces.values(), *mesh.rings.values())


def tissue_shares(mesh: Mesh, tissue: str) -> Floats:
    """Each cell's share of a tissue. Aneurysms that a mesh does not state are found by shape."""
    if tissue == ANEURYSM and tissue not in mesh.tissues:
        mesh = _with_found_aneurysms(mesh)
    return mesh.tissues.get(tissue, np.zeros(len(mesh.cells)))


def with_aneurysms(mesh: Mesh, anatomy: "Anatomy") -> Mesh:
    """The mesh with each cell's share of aneurysm, which fades over a healthy radius at a neck."""
    wall = Surface(*topology.compact(mesh.points, inner_side(mesh)))
    lumen = mesh.points[np.unique(topology.interface(mesh))]
    depth, feet = scipy.spatial.KDTree(lumen).query(wall.points)
    radius = anatomy.healthy_radius_at(lumen)[feet]
    sacs = [index for index, each in enumerate(anatomy.lesions) if each.kind == ANEURYSM]
    inside = np.isin(anatomy.lesion_at(lumen)[feet], sacs) | (depth > _DILATED * radius)
    return _with_tissue(mesh, ANEURYSM, wall, inside, radius)


def with_implants(mesh: Mesh, tubes: Sequence["Branch"]) -> Mesh:
    """The mesh with each cell's share of the stents and grafts that lie along the tubes."""
    wall = Surface(*topology.compact(mesh.points, inner_side(mesh)))
    inside, radius = np.zeros(len(wall.points), dtype=bool), np.ones(len(wall.points))
    nearest = np.full(len(radius), np.inf)
    for tube in tubes:
        arc = np.append(0, np.linalg.norm(np.diff(tube.points, axis=0), axis=1).cumsum())
        places = np.linspace(0, arc[-1], int(10 * arc[-1] / tube.radii.min()) + 3)
        knots = arc if len(tube.radii) == len(arc) else arc[[0, -1]]
        line = np.column_stack([np.interp(places, arc, x) for x in tube.points.T])
        gaps, feet = scipy.spatial.KDTree(line).query(wall.points)
        own = np.interp(places, knots, np.resize(tube.radii, len(knots)))[feet]
        inside |= (gaps < _COVERED * own) & (feet > 0) & (feet < len(places) - 1)
        radius, nearest = np.where(gaps < nearest, own, radius), np.minimum(gaps, nearest)
    return _with_tissue(mesh, IMPLANT, wall, inside, radius)


def _with_tissue(mesh: Mesh, tissue: str, wall: Surface, inside: Mask, radius: Floats) -> Mesh:
    """The mesh with a tissue behind the `inside` points of its wall, fading over their radius."""
    shares = inside.astype(float)
    if inside.any() and not inside.all():
        to_inside, to_outside = (
            dijkstra(wall.distances(), indices=np.flatnonzero(part), min_only=True)
            for part in (inside, ~inside)
        )
        ramp = np.clip(0.5 + (to_outside - to_inside) / radius, 0, 1)
        shares = ramp**2 * (3 - 2 * ramp)
    by_cell, own = np.zeros(len(mesh.cells)), (mesh.regions == WALL) & ~is_thrombus(mesh)
    by_cell[own] = shares[scipy.spatial.KDTree(wall.points).query(mesh.points)[1]][
        mesh.cells[own]
    ].mean(axis=1)
    return replace(mesh, tissues={**mesh.tissues, tissue: by_cell})


@remembered
def across_wall(mesh: Mesh) -> csr_array:
    """The matrix that averages a field through the wall, for each point of the interface.

    It passes through any thrombus and takes none of it. A point faces the one to which the fewest
    edges lead, so the way runs straight through the layers.
    """
    count, clot, solid = len(mesh.points), is_thrombus(mesh), mesh.regions == WALL
    edges = Surface(mesh.points, topology.sides(mesh.cells[solid])).distances()
    edges.data += edges.data.max()
    base = np.unique(inner_side(mesh))
    feet = dijkstra(edges, indices=base, min_only=True, return_predecessors=True)[2]
    own = mesh.cells[solid & ~clot]
    weights = np.bincount(own.ravel(), volumes(mesh.points, own).repeat(4), count).astype(float)
    # A point that touches thrombus counts only where its column has no other.
    weights[mesh.cells[clot]] *= 1e-9
    within = np.flatnonzero(weights)
    shares = weights[within] / np.bincount(feet[within], weights[within])[feet[within]]
    columns = csr_array((shares, (feet[within], within)), shape=(count, count))
    return csr_array(columns[feet[np.unique(topology.interface(mesh))]])


def aneurysm_on_interface(mesh: Mesh) -> Floats:
    """For each point of the interface, the share of aneurysm in the wall that it faces."""
    shares = np.zeros(len(mesh.points))
    np.maximum.at(shares, mesh.cells, tissue_shares(mesh, ANEURYSM)[:, None])
    return np.asarray(across_wall(mesh) @ shares)


@lru_cache(maxsize=2)
def _with_found_aneurysms(mesh: Mesh) -> Mesh:
    from multiscale.geometry.anatomy.anatomy import anatomy_of

    is_vessel = len(mesh.faces) > 1 and WALL in mesh.regions
    return with_aneurysms(mesh, anatomy_of(mesh)) if is_vessel else mesh
