"""Smoothing the terraces that a scan's slices leave on a surface that was exported unsmoothed.

The surface is turned back into the mask that it was drawn from, which is contoured as any mask.
Its ends are lengthened for that, and then cut again in their own planes.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import ndimage

from multiscale.arrays import Floats, Ints
from multiscale.errors import InputError
from multiscale.geometry import topology
from multiscale.geometry.caps import find_caps
from multiscale.geometry.masks.contouring import Staircase, contour
from multiscale.geometry.masks.fairing import faired
from multiscale.geometry.masks.voxels import Structure
from multiscale.geometry.measures import (
    FaceMeasures,
    area_vectors,
    areas,
    lengths,
    measure_face,
    unit,
)
from multiscale.geometry.progress import announce
from multiscale.geometry.surface.ends import extended
from multiscale.geometry.surface.pieces import MOST_LOST
from multiscale.geometry.surface.radius import mean_radius
from multiscale.geometry.surface.repair import Repaired, repair
from multiscale.geometry.surface.splitting import cut
from multiscale.geometry.surface.surface import Surface
from multiscale.remembering import remembered

_FEWEST_LEVELS = 5
"""The fewest flat levels that count as terraces; a drawn shape, such as a nozzle, has a few."""
_MOST_VOXELS = 50_000_000
_MOST_BEVELLED = 0.05
_WIDENING = 1.6
"""Behind a real cap, the vessel's section stays within this factor of the cap's area."""


@dataclass(frozen=True, eq=False)
class _Slices:
    """Planes `thickness` apart, of which one is at the height `level` along the `normal`."""

    normal: Floats
    level: float
    thickness: float
    pixel: float


@remembered
def without_terraces(given: Repaired) -> Repaired:
    """The surface smoothed if it has terraces, and else as it is. Caps stay flat and labelled."""
    if not (slices := _find_slices(given.surface)):
        return given
    kind = f"terraces of slices {1e3 * slices.thickness:.2g} mm thick"
    announce(f"Smoothing {kind}")
    try:
        surface, labels = _smoothed(given.surface, given.labels, slices)
    except InputError:
        surface = None
    if not surface or abs(surface.volume / given.surface.volume - 1) > MOST_LOST:
        kept = f"{kind} are left, since smoothing would change the lumen; give the mask instead"
        return Repaired(given.surface, given.labels, [*given.defects, kept])
    return Repaired(surface, labels, [*given.defects, f"{kind}, smoothed"])


def _find_slices(surface: Surface) -> _Slices | None:
    """The thickest evenly spaced planes in which parts of the surface lie flat, as treads do."""
    points, triangles = surface.points, surface.triangles
    area, facing = areas(points, triangles), unit(area_vectors(points, triangles))
    rounded = np.rint(200 * facing * np.sign(facing @ [0.31, 0.53, 0.79])[:, None]).astype(int)
    direction = np.unique((rounded + 200) @ 401 ** np.arange(3), return_inverse=True)[1]
    found = []
    for common in np.argsort(-np.bincount(direction, area))[:12]:
        alike = np.flatnonzero(direction == common)
        normal = facing[alike[area[alike].argmax()]]
        treads = np.flatnonzero(np.abs(facing @ normal) > 1 - 1e-6)
        if not len(treads):
            continue
        normal = unit((area * (facing @ normal))[treads] @ facing[treads])
        pixel = float(np.median(lengths(points, topology.edges(triangles[treads]))))
        heights = np.sort(points[triangles[treads, 0]] @ normal)
        levels = heights[np.diff(heights, prepend=-np.inf) > 1e-4 * np.ptp(points, axis=0).max()]
        if len(levels) < _FEWEST_LEVELS or area[treads].sum() < 0.02 * area.sum():
            continue
        steps = np.diff(levels) / np.median(np.diff(levels))
        thickness = np.ptp(levels) / steps.round().sum()
        # A contour's vertices lie in the slices, or halfway between them.
        halves = 2 * (points @ normal - levels[0]) / thickness
        is_even = np.abs(steps - steps.round()).max() < 0.05 and steps.min() > 0.5
        if is_even and np.median(np.abs(halves - halves.round())) < 0.01:
            found.append(_Slices(normal, levels[0], thickness, min(pixel, thickness) / 1.5))
    return max(found, key=lambda slices: slices.thickness, default=None)


def _smoothed(surface: Surface, labels: Ints, slices: _Slices) -> tuple[Surface, Ints]:
    mask, is_wall = _voxels(surface, slices), np.ones(len(labels), dtype=bool)
    caps = []
    for cap in find_caps(surface.points, surface.triangles, labels):
        face = measure_face(surface.points, surface.triangles[cap])
        is_labelled = labels[cap[0]] not in np.delete(labels, cap)
        if is_labelled or _ends_a_tube(face, mask, slices.thickness):
            caps.append((face.centre, labels[cap[0]]))
            is_wall[cap] = False
    longer = wall = surface.part(is_wall)
    ends = [wall.opening(loop) for loop in wall.loops]
    for loop in wall.loops:
        longer = extended(longer, loop, 3 * slices.thickness)

    mask = _voxels(longer, slices)
    stairs = Staircase(mask)
    rough = contour(mask, stairs.spacing)
    rough = repair(rough.points, rough.triangles, 0 * rough.triangles[:, 0], 0.01).surface
    smooth = _fitted(faired(rough, stairs), ends, surface.volume)
    places = [smooth.loop_at(centre) for centre, _ in caps]
    loops = [smooth.loops[k] for k in places if k is not None]
    if len(smooth.loops) != len(ends) or len(loops) != len(caps):
        raise InputError("an end was lost")
    names, counts = np.unique(labels[is_wall], return_counts=True)
    parts = [names[counts.argmax()], *(label for _, label in caps)]
    return smooth.closed(loops), np.repeat(parts, [len(smooth.triangles), *map(len, loops)])


def _fitted(surface: Surface, ends: list[FaceMeasures], volume: float) -> Surface:
    """The surface cut at the `ends` and offset to `volume`: a mask is fuller than its contour."""

    def shortened(whole: Surface) -> Surface:
        return reduce(lambda rest, end: cut(rest, end.centre, end.normal), ends, whole)

    first = shortened(surface)
    if abs(first.volume / volume - 1) > _MOST_BEVELLED:
        return first
    shift = (volume - first.volume) / first.area
    return shortened(Surface(surface.points + shift * surface.smooth_normals(), surface.triangles))


def _ends_a_tube(face: FaceMeasures, mask: Structure, thickness: float) -> bool:
    """Whether the vessel behind a flat patch keeps its section. Under a terrace it widens."""
    steps = np.linspace(-3, 3, 91) * face.radius
    plane = np.dstack(np.meshgrid(steps, steps)) @ np.linalg.svd(face.normal[None])[2][1:]
    for depth in np.linspace(0.5 * thickness, max(1.5 * thickness, face.radius), 4):
        indices = mask.indices(face.centre - depth * face.normal + plane)
        inside = ndimage.map_coordinates(mask.voxels, np.moveaxis(indices, 2, 0), order=0)
        parts = ndimage.label(inside)[0]
        under = parts[inside & (np.linalg.norm(plane, axis=2) < face.radius)]
        section = np.isin(parts, under).sum() * (steps[1] - steps[0]) ** 2
        if not 1 / _WIDENING < section / face.area < _WIDENING:
            return False
    return True


def _voxels(surface: Surface, slices: _Slices) -> Structure:
    """What the surface encloses in the middle of each slice, by counting crossings along rows."""
    axes = np.roll(np.linalg.svd(slices.normal[None])[2], -1, axis=0)
    axes[2] = slices.normal
    closed = surface.closed(surface.loops)
    local = closed.points @ axes.T
    pixel = min(slices.pixel, mean_radius(surface) / 6)
    pixel = max(pixel, np.sqrt(np.ptp(local, axis=0).prod() / slices.thickness / _MOST_VOXELS))
    spacing = np.array([pixel, pixel, slices.thickness])
    origin = local.min(axis=0) - 1.37 * spacing
    # A little off the middle, where the surface has vertices.
    origin[2] += (slices.level + 0.501 * slices.thickness - origin[2]) % slices.thickness
    corners = ((local - origin) / spacing)[closed.triangles]

    corners, layer = _crossing(corners, 2)
    start, end = corners.reshape(-1, 3), np.roll(corners, -1, axis=1).reshape(-1, 3)
    layer = layer.repeat(3)
    through = (start[:, 2] <= layer) != (end[:, 2] <= layer)
    outline = _at(start[through], end[through], 2, layer[through]).reshape(-1, 2, 3)
    outline, row = _crossing(outline, 1)
    hits = _at(outline[:, 0], outline[:, 1], 1, row)
    crossings = np.zeros(((local.max(axis=0) - origin) / spacing).astype(int) + 3, dtype=np.uint8)
    np.add.at(crossings, (np.ceil(hits[:, 0]).astype(int), row, hits[:, 2].round().astype(int)), 1)
    affine = np.eye(4)
    affine[:3, :3], affine[:3, 3] = axes.T * spacing, origin @ axes
    return Structure(crossings.cumsum(axis=0, dtype=np.uint8) % 2 == 1, affine)


def _crossing(shapes: Floats, axis: int) -> tuple[Floats, Ints]:
    """Each triangle or segment once for every whole coordinate that it spans, and that number."""
    first, last = (np.ceil(f(shapes[..., axis], axis=1)).astype(int) for f in (np.min, np.max))
    index = np.repeat(np.arange(len(shapes)), last - first)
    return shapes[index], first[index] + np.arange(len(index)) - np.searchsorted(index, index)


def _at(start: Floats, end: Floats, axis: int, level: Ints) -> Floats:
    """The point of each segment at which a coordinate has the given level."""
    return start + ((level - start[:, axis]) / (end - start)[:, axis])[:, None] * (end - start)
