"""Give a finished mesh a thinner first boundary layer, without meshing it again."""

from dataclasses import replace

import numpy as np

from multiscale.errors import InputError
from multiscale.geometry import topology
from multiscale.geometry.layers import BoundaryLayers, folded_at, in_layers
from multiscale.geometry.limits import check_cell_count
from multiscale.geometry.mesh import LUMEN, Mesh
from multiscale.geometry.progress import announce
from multiscale.geometry.surface.surface import Surface
from multiscale.geometry.validation import validate
from multiscale.geometry.wall import without_wall


def with_first_layer(mesh: Mesh, first: float) -> Mesh | None:
    """The mesh with its layers divided anew, the first at most `first` radii thick.

    The lumen must come first in the mesh, numbered as by `in_layers`. Its core, its surface and the
    wall stay as they are. The result is None if the new layers would have a flat cell.
    """
    announce("Thinning the boundary layers")
    lumen = without_wall(mesh)
    surface = Surface(*topology.compact(mesh.points, topology.interface(mesh)))
    core, old = _peeled(lumen, surface)
    if (layers := old.starting_from(first)) is old:
        return mesh
    check_cell_count(len(mesh.cells) + 3 * (layers.count - old.count) * len(surface.triangles))
    moves = core.points[: len(surface.points)] - surface.points
    if len(folded_at(surface, -1, moves, layers.shares())):
        return None
    mesh = _with_lumen(mesh, lumen, in_layers(core, surface, moves, layers))
    try:
        validate(mesh)
    except InputError:
        return None
    return mesh


def _peeled(lumen: Mesh, surface: Surface) -> tuple[Mesh, BoundaryLayers]:
    """The core and the standard layers that `in_layers` has made a lumen of."""
    points, cells = len(surface.points), 3 * len(surface.triangles)
    # Only the innermost layer has any of the core's first points.
    count = int((lumen.cells[::-1] < points).any(axis=1).argmax()) // cells + 1
    inner_points, inner_cells = len(lumen.points) - count * points, -count * cells
    column = np.vstack([lumen.points[0], lumen.points[inner_points::points]])
    heights = np.linalg.norm(np.diff(column, axis=0), axis=1)
    growth = (heights[0] / heights[-1]) ** (1 / (count - 1)) if count > 1 else 2.0
    caps = {name: face[(face < inner_points).all(axis=1)] for name, face in lumen.faces.items()}
    inner = lumen.cells[:inner_cells]
    core = Mesh(lumen.points[:inner_points], inner, np.full(len(inner), LUMEN), caps, {})
    return core, replace(BoundaryLayers.from_radius(count), growth=growth)


def _with_lumen(mesh: Mesh, old: Mesh, new: Mesh) -> Mesh:
    """The mesh with another lumen, whose last points are those of the same surface."""
    shift, wall = len(new.points) - len(old.points), mesh.regions != LUMEN
    return Mesh(
        np.vstack([new.points, mesh.points[len(old.points) :]]),
        np.vstack([new.cells, mesh.cells[wall] + shift]),
        np.append(new.regions, mesh.regions[wall]),
        new.faces,
        {name: ring + shift for name, ring in mesh.rings.items()},
        {name: np.pad(x[wall], (len(new.cells), 0)) for name, x in mesh.tissues.items()},
    )
