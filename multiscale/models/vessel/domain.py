"""A vessel's mesh, numbered for the solver."""

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from multiscale.arrays import Floats, Ints
from multiscale.geometry import topology
from multiscale.geometry.mesh import LUMEN, WALL, Mesh
from multiscale.linalg.pattern import Pattern


class Domain:
    """The lumen's nodes come first, and neighbours get near numbers so that loops stay in cache.

    A rigid vessel keeps the lumen alone. `wall_nodes` are those that move with the wall, the
    interface's among them.
    """

    def __init__(self, mesh: Mesh, rigid: bool) -> None:
        self._mesh_size = len(mesh.points)
        lumen = mesh.cells[mesh.regions == LUMEN]
        wall_ids = np.flatnonzero((mesh.regions == WALL) & (not rigid))
        inner = _banded(lumen, self._mesh_size)
        outer = _banded(mesh.cells[wall_ids], self._mesh_size)
        self._origin = np.concatenate([inner, outer[~np.isin(outer, inner)]])
        number = np.full(self._mesh_size, -1)
        number[self._origin] = np.arange(len(self._origin))

        self.points: Floats = mesh.points[self._origin]
        self.size, self.lumen_size = len(self._origin), len(inner)
        self.lumen_points = self.points[: self.lumen_size]
        lumen = number[lumen]
        self.lumen_cells: Ints = lumen[np.argsort(lumen.min(axis=1), kind="stable")]
        self.wall_cells: Ints = number[mesh.cells[wall_ids]]
        self.wall_cell_ids = wall_ids
        """The index of each wall cell among the mesh's cells."""
        self.faces = {name: number[face] for name, face in mesh.faces.items()}
        self.rings = {} if rigid else {name: number[ring] for name, ring in mesh.rings.items()}
        self.interface = topology.without(topology.boundary(lumen), *self.faces.values())
        self.wall_nodes = np.union1d(self.interface, self.wall_cells)
        self.inside = ~topology.used(self.lumen_size, self.interface)
        """Which of the lumen's nodes are off the interface."""

    def outside(self) -> tuple[Ints, Ints]:
        """The wall's outer triangles, and the index of the wall cell behind each."""
        skin = topology.boundary(self.wall_cells)
        triangles = topology.without(skin, self.interface, *self.rings.values())
        return triangles, topology.owners(self.wall_cells, triangles)

    def stencils(self) -> Ints:
        """For each interior face of the lumen, its corners and the two vertices that face it."""
        sides = topology.sides(self.lumen_cells)
        pairs = topology.twins(sides)
        return np.hstack([sides[pairs[:, 0]], self.lumen_cells.ravel()[pairs]])

    def on_mesh(self, field: Floats) -> Floats:
        """A field on the first nodes, in the mesh's own numbering and zero elsewhere."""
        result = np.zeros((self._mesh_size, *field.shape[1:]))
        result[self._origin[: len(field)]] = field
        return result

    def in_mesh(self, nodes: Ints) -> Ints:
        """The mesh's numbers for the given nodes."""
        return self._origin[nodes]

    def describe(self, point: Floats) -> str:
        """A place, for a message."""
        distance = {
            name: np.linalg.norm(self.points[face[:, 0]] - point, axis=1).min()
            for name, face in self.faces.items()
        }
        name = min(distance, key=lambda face: distance[face])
        place = ", ".join(f"{100 * value:.3g}" for value in point)
        return f"({place}) cm, {100 * distance[name]:.2g} cm from the face {name}"


def _banded(cells: Ints, size: int) -> Ints:
    if not len(cells):
        return np.empty(0, int)
    pattern = Pattern(cells, size)
    order = reverse_cuthill_mckee(pattern.matrix(np.ones(len(pattern))), symmetric_mode=True)
    return order[topology.used(size, cells)[order]]
