"""Growing a wall on a lumen."""

from collections.abc import Callable

import numpy as np

from multiscale.arrays import Floats
from multiscale.geometry import topology
from multiscale.geometry.anatomy.anatomy import Anatomy
from multiscale.geometry.layers import sound_offset, stack
from multiscale.geometry.limits import check_cell_count
from multiscale.geometry.measures import openings
from multiscale.geometry.mesh import LUMEN, WALL, Mesh
from multiscale.geometry.progress import announce
from multiscale.geometry.surface.radius import PerRadius, Size, local_radius
from multiscale.geometry.surface.sizing import graded
from multiscale.geometry.surface.surface import Surface

Thickness = Callable[[Surface], Floats]
"""Gives the thickness of a wall in m at each vertex of the lumen's surface."""
_FADING = 0.5
"""Along the wall, a parent's radius counts for less by this share of the distance."""


def without_wall(mesh: Mesh) -> Mesh:
    """The mesh's lumen alone."""
    lumen = mesh.cells[mesh.regions == LUMEN]
    kept = topology.used(len(mesh.points), lumen)
    number = np.cumsum(kept) - 1
    faces = {name: number[face] for name, face in mesh.faces.items()}
    return Mesh(mesh.points[kept], number[lumen], np.full(len(lumen), LUMEN), faces, {})


def usual_share(radius: Floats) -> Floats:
    """The thickness of an artery's wall over its radius in m, by the law of ADAN56 (Blanco et al.
    2015). Small arteries have the thicker walls."""
    return 0.2802 * np.exp(-505.3 * radius) + 0.1324 * np.exp(-11.14 * radius)


def thickness_by_anatomy(share: float | None, anatomy: Anatomy) -> Thickness:
    """A share of the radius that the artery would have in health, so a sac has its neck's wall.

    The mouth of a branch bears its parent's load, so it keeps that wall as far as it flares.
    Without a share, each calibre has its usual one.
    """

    def thickness(surface: Surface) -> Floats:
        healthy = anatomy.healthy_radius_at(surface.points)
        top = 2 * healthy.max()
        widest_near = top - graded(surface, top - healthy, _FADING)
        radius = np.maximum(healthy, np.minimum(local_radius(surface), widest_near))
        return (share or usual_share(radius)) * radius

    return thickness


def grow_wall(mesh: Mesh, thickness: Size | Thickness, layers: int = 2) -> Mesh:
    """The mesh's lumen, unchanged, in a new wall whose rings lie in the planes of the faces.

    A thickness per radius follows the healthy radius.
    """
    announce("Growing the wall")
    lumen = without_wall(mesh)
    interface = topology.interface(lumen)
    check_cell_count(len(lumen.cells) + 3 * layers * len(interface))
    base = np.unique(interface)
    surface = Surface(*topology.compact(lumen.points, interface))
    on_face = {name: np.isin(base, face) for name, face in lumen.faces.items()}

    measures = openings(lumen)
    names = [max(on_face, key=lambda name: on_face[name][loop].sum()) for loop in surface.loops]
    if isinstance(thickness, PerRadius):
        thickness = thickness_by_anatomy(thickness.share, Anatomy(surface, measures))
    distance = thickness(surface) if callable(thickness) else np.full(len(base), thickness)
    shares = np.linspace(0, 1, layers + 1)
    moves = sound_offset(surface, distance, [measures[name].normal for name in names], shares)

    points = np.vstack([lumen.points, *(surface.points + shares[1:, None, None] * moves)])
    levels = np.vstack([base, np.arange(len(lumen.points), len(points)).reshape(layers, -1)])
    wall = stack(surface.triangles, levels, surface.triangles)

    ends = topology.without(topology.boundary(wall), interface, levels[-1][surface.triangles])
    rings = {name: ends[np.isin(ends, levels[:, on]).all(axis=1)] for name, on in on_face.items()}
    regions = np.repeat([LUMEN, WALL], [len(lumen.cells), len(wall)])
    return Mesh(points, np.vstack([lumen.cells, wall]), regions, lumen.faces, rings)
