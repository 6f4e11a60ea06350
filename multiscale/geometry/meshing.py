"""From a vessel's surface to the mesh of its lumen."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from multiscale.arrays import Floats
from multiscale.errors import InputWarning
from multiscale.geometry import native, topology
from multiscale.geometry.caps import labelled_caps, unlabelled_caps
from multiscale.geometry.filling import filled
from multiscale.geometry.foreign import from_source
from multiscale.geometry.formats.reading import read_source
from multiscale.geometry.formats.source import Source
from multiscale.geometry.measures import areas, measure_face, openings
from multiscale.geometry.mesh import Mesh
from multiscale.geometry.naming import name_by_area
from multiscale.geometry.surface.ends import extended, flattened
from multiscale.geometry.surface.radius import Size
from multiscale.geometry.surface.remeshing import remeshed
from multiscale.geometry.surface.repair import repair, warn_of_repairs
from multiscale.geometry.surface.splitting import cut
from multiscale.geometry.surface.surface import Surface
from multiscale.geometry.validation import place, validate
from multiscale.geometry.vtu import is_stored_mesh, read_mesh


@dataclass(frozen=True, eq=False)
class Cut:
    """A plane through a point inside a vessel. The normal points at the part that goes."""

    point: Floats
    normal: Floats
    name: str | None = None


@dataclass(frozen=True, eq=False)
class OpenSurface:
    """A surface without caps, and the centre of each end that has a name."""

    surface: Surface
    names: Mapping[str, Floats] = field(default_factory=dict)


def read_surface(path: Path, scale: float) -> OpenSurface:
    """The surface in a file whose unit is `scale` metres, or that of the lumen of a mesh."""
    if is_stored_mesh(path):
        mesh = read_mesh(path)
    elif len((source := read_source(path)).cells):
        mesh = from_source(source, scale, path)
    else:
        return uncapped(source, scale)
    surface = Surface(*topology.compact(mesh.points, topology.interface(mesh)))
    return OpenSurface(surface, {name: face.centre for name, face in openings(mesh).items()})


def uncapped(source: Source, scale: float) -> OpenSurface:
    """The repaired surface of a file whose unit is `scale` metres, with its flat ends opened."""
    repaired = repair(source.points * scale, source.triangles, source.triangle_labels, scale)
    warn_of_repairs(repaired)
    surface, labels = repaired.surface, repaired.labels
    points, triangles = surface.points, surface.triangles
    caps = labelled_caps(points, triangles, labels) or unlabelled_caps(points, triangles)
    kept, names = np.ones(len(triangles), dtype=bool), {}
    for cap in caps:
        kept[cap] = False
        if name := source.names.get(labels[cap[0]]):
            names[name] = measure_face(points, triangles[cap]).centre
    return OpenSurface(surface.part(kept), names)


def with_cut(vessel: OpenSurface, plane: Cut) -> OpenSurface:
    """The vessel with one more opening."""
    before, after = vessel.surface, cut(vessel.surface, plane.point, plane.normal)
    names = {n: p for n, p in vessel.names.items() if _loop_at(after, p) is not None}
    if plane.name:
        centres = np.array([after.opening(loop).centre for loop in after.loops])
        names[plane.name] = centres[np.linalg.norm(centres - plane.point, axis=1).argmin()]
    share = (
        areas(after.points, after.triangles).sum() / areas(before.points, before.triangles).sum()
    )
    if share < 0.3:
        text = f"the cut at {place(plane.point)} removes {1 - share:.0%} of the surface"
        warnings.warn(
            f"{text}; if that is not meant, reverse its normal", InputWarning, stacklevel=2
        )
    return OpenSurface(after, names)


def mesh_lumen(
    vessel: OpenSurface,
    element_size: Size,
    *,
    extension: Size | None = None,
    boundary_layers: int = 0,
) -> Mesh:
    """Flatten and extend the ends, remesh the surface and fill it."""
    surface = vessel.surface
    given: list[str | None] = [None] * len(surface.loops)
    for name, centre in vessel.names.items():
        if (index := _loop_at(surface, centre)) is not None:
            given[index] = name
    ends = [surface.opening(loop) for loop in surface.loops]
    named = name_by_area(given, [end.area for end in ends])
    centres = {name: ends[index].centre for name, index in named.items()}

    surface = flattened(surface)
    if extension:
        for name, loop in [(n, surface.loops[k]) for n, k in _match(surface, centres).items()]:
            surface = extended(surface, loop, extension)
            centres[name] = surface.points[-len(loop) :].mean(axis=0)
    surface = remeshed(surface, element_size)
    mesh = filled(surface, _match(surface, centres), boundary_layers)
    validate(mesh)
    return mesh


def _loop_at(surface: Surface, point: Floats) -> int | None:
    """The index of the opening that the point lies in."""
    ends = [surface.opening(loop) for loop in surface.loops]
    gaps = [np.linalg.norm(end.centre - point) / end.radius for end in ends]
    return int(np.argmin(gaps)) if min(gaps, default=1) < 1 else None


def _match(surface: Surface, centres: Mapping[str, Floats]) -> dict[str, int]:
    found = {name: _loop_at(surface, centre) for name, centre in centres.items()}
    matched = {name: index for name, index in found.items() if index is not None}
    if not len(set(matched.values())) == len(centres) == len(surface.loops):
        raise native.NativeError("an opening was lost")
    return matched
