"""The hoop, axial and radial directions of a wall."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from multiscale.arrays import Floats, Ints
from multiscale.fem.operators import laplacian, lumped
from multiscale.geometry import topology
from multiscale.geometry.measures import area_vectors, areas
from multiscale.geometry.mesh import Mesh


def frames(mesh: Mesh, interface: Ints, cells: Ints, patch: Ints) -> Floats:
    """For each cell, its patch's three directions as the columns of a rotation.

    Radial is the interface's normal. Axial is a potential flow over the interface, which enters
    at the largest face and leaves by the others in proportion to their areas. So it parts at a
    bifurcation as the vessel does.
    """
    base = np.unique(interface)
    points, triangles = topology.compact(mesh.points, interface)
    normals = area_vectors(points, triangles)
    corners, potential = points[triangles], _potential(mesh, base, points, triangles)[triangles]
    opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    flows = np.cross(_unit(normals), np.einsum("tc,tcx->tx", potential, opposite))

    feet = KDTree(points).query(mesh.points[cells])[1]
    under = _incidence(np.repeat(patch, 4), feet.ravel(), len(points))
    around = _incidence(np.repeat(np.arange(len(triangles)), 3), triangles.ravel(), len(points)).T
    radial = _unit(under @ _unit(around @ normals))
    hoop = np.cross(under @ (around @ flows), radial)
    # Where the flow stands still, any direction along the wall serves.
    still = ~hoop.any(axis=1)
    hoop[still] = np.cross(np.eye(3)[np.abs(radial[still]).argmin(axis=1)], radial[still])
    hoop = _unit(hoop)
    return np.stack([hoop, np.cross(radial, hoop), radial], axis=2)[patch]


def _potential(mesh: Mesh, base: Ints, points: Floats, triangles: Ints) -> Floats:
    sizes = np.array([areas(mesh.points, face).sum() for face in mesh.faces.values()])
    flows = -sizes / max(sizes.sum() - sizes.max(), 1e-300)
    flows[sizes.argmax()] = 1.0
    edges, sources = topology.edges(triangles), np.zeros(len(points))
    for flow, face in zip(flows, mesh.faces.values(), strict=True):
        rim = edges[np.isin(base[edges], face).all(axis=1)]
        lengths = np.linalg.norm(points[rim[:, 0]] - points[rim[:, 1]], axis=1)
        sources += flow * lumped(rim, lengths / lengths.sum(), len(points))
    # A faint leak fixes the potential's level, and drains a sac that has one face.
    shares = lumped(triangles, areas(points, triangles), len(points))
    leak = sp.diags_array(1e-6 * shares / shares.sum())
    return np.asarray(spsolve(sp.csc_array(laplacian(points, triangles) + leak), sources))


def _incidence(rows: Ints, columns: Ints, width: int) -> sp.csr_array:
    counts = sp.csr_array((np.ones(len(rows)), (rows, columns)), shape=(rows.max() + 1, width))
    return counts.sign()


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
