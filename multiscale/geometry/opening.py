"""Read a file as a vessel's surface with its ends open."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from multiscale.arrays import Floats, Mask
from multiscale.errors import InputError, InputWarning
from multiscale.geometry import topology
from multiscale.geometry.anatomy.anatomy import Anatomy
from multiscale.geometry.anatomy.ends import end_planes, square_slices
from multiscale.geometry.anatomy.flats import crops, is_cropped_open
from multiscale.geometry.anatomy.lesion import Mark
from multiscale.geometry.anatomy.medial import medial_of
from multiscale.geometry.anatomy.shortening import branch_slices, tip_slices
from multiscale.geometry.caps import find_caps
from multiscale.geometry.foreign import from_source
from multiscale.geometry.formats.reading import read_source
from multiscale.geometry.formats.source import Source
from multiscale.geometry.measures import FaceMeasures, areas, measure_face, openings
from multiscale.geometry.naming import name_by_area
from multiscale.geometry.scales import warn_if_absurd
from multiscale.geometry.surface.radius import mean_radius
from multiscale.geometry.surface.repair import repair
from multiscale.geometry.surface.slicing import Slice, Slicer
from multiscale.geometry.surface.splitting import cut
from multiscale.geometry.surface.surface import Surface
from multiscale.geometry.terraces import without_terraces
from multiscale.geometry.validation import place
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
    is_cut: bool = False
    """Whether the surface's ends were chosen with planes."""
    guessed: frozenset[str] = frozenset()
    """The names that are not the user's, but follow from the ends' areas."""
    marks: tuple[Mark, ...] | None = None
    """The vessel's lesions, if they are stated."""

    @cached_property
    def anatomy(self) -> Anatomy:
        """The vessel's centrelines, healthy calibre and lesions."""
        return Anatomy(self.surface, ends(self), self.marks)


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
    """The repaired surface of a source whose unit is `scale` metres, with its flat ends opened."""
    repaired = repair(source.points * scale, source.triangles, source.triangle_labels, scale)
    repaired = without_terraces(repaired)
    if repaired.defects:
        text = f"defects of the surface were repaired: {'; '.join(repaired.defects)}"
        warnings.warn(text, InputWarning, stacklevel=2)
    surface, labels = repaired.surface, repaired.labels
    radius = mean_radius(surface)
    if not radius > 1e-5 * np.ptp(surface.points, axis=0).max():
        raise InputError("the surface encloses no volume", "Give the whole wall of the lumen.")
    kept, names = np.ones(len(labels), dtype=bool), {}
    caps = find_caps(surface.points, surface.triangles, labels)
    for cap in caps:
        kept[cap] = False
    for cap in caps:
        if (name := source.names.get(labels[cap[0]])) and labels[cap[0]] not in labels[kept]:
            names[name] = measure_face(surface.points, surface.triangles[cap]).centre
    if kept.sum() < 6:
        raise InputError("the surface is flat all over", "Give the wall of a vessel's lumen.")
    surface = surface.part(kept)
    surface = _with_crops_closed(surface.part(surface.main_piece()), list(names.values()))
    # A cap that was meshed apart from the wall is dropped as a loose piece, but names its end.
    for label in source.names.keys() - set(labels.tolist()):
        if len(cap := source.triangles[source.triangle_labels == label]):
            centre = np.average(
                source.points[cap].mean(axis=1), 0, areas(source.points, cap) + 1e-300
            )
            if surface.loop_at(centre * scale) is not None:
                names.setdefault(source.names[label], centre * scale)
    warn_if_absurd([surface.opening(loop).radius for loop in surface.loops] or [radius], scale)
    return OpenSurface(surface, names)


def _with_crops_closed(surface: Surface, named: list[Floats]) -> Surface:
    """The surface with each nameless hole that a scan's border has shaved off closed flat."""
    kept = {surface.loop_at(centre) for centre in named}
    nameless = [loop for index, loop in enumerate(surface.loops) if index not in kept]
    holes = [loop for loop in nameless if is_cropped_open(surface, loop)]
    return surface.closed(holes) if holes else surface


def with_cut(vessel: OpenSurface, plane: Cut) -> OpenSurface:
    """The vessel with one more end opened, or an open one shortened."""
    before, after = vessel.surface, cut(vessel.surface, plane.point, plane.normal)
    centres = np.array([after.opening(loop).centre for loop in after.loops])
    names = {name: at for name, at in vessel.names.items() if after.loop_at(at) is not None}
    lost = [name for name in vessel.names if name not in names]
    if name := plane.name or (lost[0] if len(lost) == 1 else None):
        names[name] = centres[np.linalg.norm(centres - plane.point, axis=1).argmin()]
    if (share := 1 - after.area / before.area) > 0.7:
        text = f"the cut at {place(plane.point)} removes {share:.0%} of the surface"
        warnings.warn(f"{text}; reverse its normal if that is wrong", InputWarning, stacklevel=2)
    return replace(vessel, surface=after, names=names, is_cut=True)


def closing_cuts(vessel: OpenSurface) -> list[Cut]:
    """The cuts that open every closed end, rounded as a recipe lists them."""
    planes = end_planes(medial_of(vessel.surface))
    for point, _, stubs in planes:
        if stubs:
            text = (
                f"the cut at {place(point)} takes {stubs} short branch{'es' * (stubs > 1)} with "
                "it, since the vessel has no even part beyond. Move it if they matter"
            )
            warnings.warn(text, InputWarning, stacklevel=2)
    return [_rounded(point, normal) for point, normal, *_ in planes]


def squaring_cuts(whole: Surface, cuts: list[Cut]) -> list[Cut]:
    """The cuts that replace a surface's ragged ends, among those that `cuts` have not made."""
    made = {whole.loop_at(plane.point) for plane in cuts}
    loops = [loop for k, loop in enumerate(whole.loops) if k not in made]
    if not loops:
        return []
    slices = square_slices(Slicer(whole), [whole.opening(loop) for loop in loops], loops)
    return [_rounded(each.centre, each.normal) for each in slices]


def shortening_cuts(vessel: OpenSurface, cuts: list[Cut], most_cells: float) -> list[Cut]:
    """The cuts that have opened a vessel, with those of side branches moved inward until the
    default mesh is small enough."""
    slices = branch_slices(replace(vessel, names={}).anatomy, most_cells)
    if slices:
        text = (
            f"{len(slices)} side branches are cut short, to keep the mesh near {most_cells:,.0f} "
            "cells, besides what its lesions need. The recipe lists the cuts"
        )
        warnings.warn(text, InputWarning, stacklevel=2)
    return _moved(vessel.surface, cuts, slices)


def untapering_cuts(vessel: OpenSurface, cuts: list[Cut], thinnest: float) -> list[Cut]:
    """The cuts that have opened a vessel, with one for each end that tapers below a radius."""
    return _moved(vessel.surface, cuts, tip_slices(vessel.anatomy, thinnest))


def _moved(surface: Surface, cuts: list[Cut], slices: list[tuple[Slice, Mask]]) -> list[Cut]:
    """The cuts at some slices, and those of `cuts` whose openings the slices leave."""
    gone = {k for k, loop in enumerate(surface.loops) if any(part[loop[0]] for _, part in slices)}
    kept = [plane for plane in cuts if surface.loop_at(plane.point) not in gone]
    return kept + [_rounded(each.centre, each.normal) for each, _ in slices]


def _rounded(point: Floats, normal: Floats) -> Cut:
    return Cut(point.round(5) + 0.0, normal.round(3) + 0.0)


def ends(vessel: OpenSurface) -> dict[str, FaceMeasures]:
    """Every open end by name, largest first. No name depends on the size of the cells."""
    surface = vessel.surface
    given = {surface.loop_at(centre): name for name, centre in vessel.names.items()}
    faces = [surface.opening(loop) for loop in surface.loops]
    named = name_by_area([given.get(k) for k in range(len(faces))], [end.area for end in faces])
    return {name: faces[index] for name, index in named.items()}


def warn_of_crops(vessel: OpenSurface) -> None:
    """Point out each flat part of the wall, where the scan's border cut through the vessel."""
    for face in crops(medial_of(vessel.surface)):
        text = (
            f"the wall is cropped flat over {2e3 * face.radius:.0f} mm at {place(face.centre)}, as "
            "by the scan's border. That is taken for wall, and not for an end, so the lumen is "
            "too small there. To mend it, segment a scan that holds the whole vessel"
        )
        warnings.warn(text, InputWarning, stacklevel=2)


def check_ends(vessel: OpenSurface) -> None:
    """Refuse a surface that has yet to be cut, and warn of any branch that is left closed."""
    count, planes = len(vessel.surface.loops), end_planes(medial_of(vessel.surface))
    listing = "".join(
        f"\n  - {{point: [{', '.join(f'{100 * x:.3f} cm' for x in point)}], "
        f"normal: [{', '.join(f'{x:.2f}' for x in normal)}]}}"
        for point, normal, *_ in planes
    )
    cure = "Open ends with `--cuts auto`, or with `cuts` in a recipe."
    cure += f" These planes lie near the closed ends:\ncuts:{listing}" if planes else ""
    state = f"the surface has {count} open and {len(planes)} closed ends"
    if count < 2 or (count < len(planes) and not vessel.is_cut):
        raise InputError(f"{state}, so it has yet to be cut", cure)
    if planes:
        warnings.warn(
            f"{state}; no blood leaves by a closed one. {cure}", InputWarning, stacklevel=2
        )
