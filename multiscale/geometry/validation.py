"""The checks that a mesh passes before anything is solved on it."""

from pathlib import Path

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.errors import InputError
from multiscale.geometry import topology
from multiscale.geometry.measures import quality
from multiscale.geometry.mesh import LUMEN, WALL, Mesh

_FLAT = 1e-6
_REMESH = "Repair the mesh, or mesh its surface again with `multiscale mesh`."


def place(point: Floats, scale: float = 0.01) -> str:
    """A position for a message, in the unit that is `scale` metres long."""
    name = {1.0: "m", 0.01: "cm", 0.001: "mm"}.get(scale)
    if name is None:
        return place(point)
    return f"({', '.join(f'{x:.4g}' for x in (point / scale).round(9) + 0.0)}) {name}"


def validate(mesh: Mesh, file: Path | None = None, scale: float = 0.01) -> None:
    """Raise InputError unless the mesh is what `Mesh` promises. `scale` is as in `place`."""

    def refuse(rows: Ints, problem: str, cure: str = _REMESH) -> None:
        if len(rows):
            where = place(mesh.points[rows[0]].mean(axis=0), scale)
            raise InputError(f"{problem}: {len(rows)}, the first at {where}", cure, file=file)

    lumen = mesh.cells[mesh.regions == LUMEN]
    if not len(lumen) or not np.isin(mesh.regions, [LUMEN, WALL]).all():
        cure = "Give each tetrahedron the region 1 (lumen) or 2 (wall)."
        raise InputError("the mesh has no lumen, or an unknown region", cure, file=file)
    bad = np.flatnonzero(~(quality(mesh.points, mesh.cells) > _FLAT))
    if len(bad):
        refuse(mesh.cells[bad], f"inverted or flat cells, starting with cell {bad[0]} from 0")

    sides = topology.sides(mesh.cells)
    pairs = topology.twins(sides)
    a, b, c = sides.T
    is_odd = (a < b) ^ (b < c) ^ (c < a)
    turn_alike = np.equal(*is_odd[pairs.T])
    refuse(sides[pairs[turn_alike, 0]], "inverted cells that overlap another")

    parts = topology.components(len(mesh.cells), pairs // 4)
    refuse(mesh.cells[parts != np.bincount(parts).argmax()], "cells cut off from the rest")

    if not mesh.faces:
        cure = "Give each opening a flat face with a label of its own."
        raise InputError("the mesh has no open face", cure, file=file)
    exposed = np.delete(sides, pairs.ravel(), axis=0)
    listed = np.concatenate([*mesh.faces.values(), *mesh.rings.values()])
    refuse(topology.without(listed, exposed), "triangles of open faces that are off the boundary")
    if len(lumen) < len(mesh.cells):
        bare = topology.without(exposed, listed)
        cure = "Lumen and wall must share the triangles of their interface."
        refuse(bare[topology.owners(lumen, bare) >= 0], "lumen triangles without a wall", cure)
        for name in mesh.faces:
            if not len(mesh.rings.get(name, ())):
                cure = "End the wall in the plane of each open face."
                raise InputError(f"the wall has no ring at the face {name!r}", cure, file=file)
