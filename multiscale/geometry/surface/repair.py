"""From the triangles of a file to one oriented manifold surface."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from multiscale.arrays import Floats, Ints, Mask
from multiscale.errors import InputError
from multiscale.geometry import topology
from multiscale.geometry.measures import area_vectors, areas
from multiscale.geometry.surface.surface import Surface
from multiscale.geometry.validation import place

_CURE = "Repair or smooth the segmentation there, and export it again."


@dataclass(frozen=True, eq=False)
class Repaired:
    """A surface, the label of each triangle, and each kind of defect with its count and place."""

    surface: Surface
    labels: Ints
    defects: list[str]


def repair(points: Floats, triangles: Ints, labels: Ints, scale: float) -> Repaired:
    """Weld, drop loose pieces, cut out non-manifold spots, close pinholes and turn outward.

    Places are reported in the unit that is `scale` metres long.
    """
    defects = []

    def note(kind: str, places: Floats) -> None:
        if len(places):
            spots = ", ".join(place(spot, scale) for spot in _spread(places))
            defects.append(f"{len(places)} {kind} (at {spots})")

    triangles = _welded(points, triangles)
    proper = np.flatnonzero((triangles != np.roll(triangles, 1, axis=1)).all(axis=1))
    kept = np.sort(proper[np.unique(topology.identities(triangles[proper]), return_index=True)[1]])
    if len(kept) < 8:
        raise InputError("the surface has too few triangles to enclose a vessel", _CURE)
    edges = topology.edges(triangles[proper])
    crowded = np.unique(np.sort(edges[topology.multiplicity(edges) > 2], axis=1), axis=0)
    note("non-manifold edges", points[crowded].mean(axis=1))
    main = Surface(points, triangles[kept]).main_piece()
    loose = triangles[kept[~main]]
    note("loose pieces, dropped", points[[loose[patch[0], 0] for patch in topology.patches(loose)]])
    kept = kept[main]
    on_rim = topology.used(len(points), topology.rim(triangles[kept]))
    if not len(crowded):
        note("pinched vertices", points[_non_manifold(len(points), triangles[kept])])
    while (bad := _non_manifold(len(points), triangles[kept])).any():
        kept = kept[~bad[triangles[kept]].any(axis=1)]
        if len(kept) < 0.7 * main.sum():
            raise InputError(f"the surface is beyond repair: {'; '.join(defects)}", _CURE)
        kept = kept[Surface(points, triangles[kept]).main_piece()]

    vertices = np.unique(triangles[kept])
    surface = _outward(Surface(*topology.compact(points, triangles[kept])), defects)
    tears = [on_rim[vertices[loop]].mean() < 0.5 for loop in surface.loops]
    pinholes = [not tear and _is_pinhole(surface, k) for k, tear in enumerate(tears)]
    middles = np.array([surface.points[loop].mean(axis=0) for loop in surface.loops])
    note("pinholes", middles[pinholes] if any(pinholes) else middles[:0])
    holes = [surface.loops[k] for k in np.flatnonzero(np.logical_or(tears, pinholes))]
    patched = _patched(surface, holes)
    # A patch takes the label of a triangle at its rim, so that a cap stays whole.
    at_vertex = np.zeros(len(patched.points), dtype=int)
    at_vertex[surface.triangles] = labels[kept, None]
    added = at_vertex[patched.triangles[len(kept) :, 0]]
    return Repaired(patched, np.append(labels[kept], added), defects)


def _spread(places: Floats) -> Floats:
    """Up to three of the places, far apart."""
    chosen = [0]
    for _ in range(min(len(places), 3) - 1):
        chosen.append(int(KDTree(places[chosen]).query(places)[0].argmax()))
    return places[chosen]


def _welded(points: Floats, triangles: Ints) -> Ints:
    """Merge equal points, and then the ends of seams that rounding has left open."""
    _, first, same = np.unique(points, axis=0, return_index=True, return_inverse=True)
    triangles = first[same][triangles]
    seam = np.unique(topology.rim(triangles))
    reach = 0.01 * np.sqrt(np.median(areas(points, triangles)))
    return topology.merged(points, seam, reach)[triangles]


def _non_manifold(count: int, triangles: Ints) -> Mask:
    """The vertices on an edge of three triangles or more, or where separate fans touch."""
    edges = topology.edges(triangles)
    crowded = topology.used(count, edges[topology.multiplicity(edges) > 2])
    pairs = topology.twins(edges)
    ends = np.stack([pairs, pairs - pairs % 3 + (pairs + 1) % 3], axis=2)
    opposed = edges[pairs[:, 0], 0] != edges[pairs[:, 1], 0]
    ends[opposed, 1] = ends[opposed, 1, ::-1]
    fans = topology.components(triangles.size, ends.transpose(0, 2, 1).reshape(-1, 2))
    hubs = triangles.ravel()[np.unique(fans, return_index=True)[1]]
    return crowded | (np.bincount(hubs, minlength=count) > 1)


def _outward(surface: Surface, defects: list[str]) -> Surface:
    """With all normals leaving the lumen."""
    triangles, count = surface.triangles.copy(), len(surface.triangles)
    edges = topology.edges(triangles)
    pairs = topology.twins(edges)
    clash = edges[pairs[:, 0], 0] == edges[pairs[:, 1], 0]
    # Each triangle has two sides, k and k + count; link those that continue each other.
    links = pairs // 3 + np.outer(clash, [0, count])
    side = topology.components(2 * count, np.vstack([links, (links + count) % (2 * count)]))
    if side[0] == side[count]:
        raise InputError("; ".join(["the surface has no inside and outside", *defects]), _CURE)
    flipped = side[:count] != side[0]
    triangles[flipped] = triangles[flipped, ::-1]
    surface = Surface(surface.points, triangles)
    return Surface(surface.points, triangles[:, ::-1].copy()) if surface.volume < 0 else surface


def _is_pinhole(surface: Surface, index: int) -> bool:
    """Whether a loop is a few missing triangles, not the end of a vessel."""
    loop = surface.loops[index]
    if len(loop) > 12:
        return False
    around = topology.used(len(surface.points), loop)[surface.triangles].any(axis=1)
    vectors = area_vectors(surface.points, surface.triangles[around])
    facing = (vectors @ surface.opening(loop).normal).sum() / np.linalg.norm(vectors, axis=1).sum()
    return len(loop) <= 4 or facing > np.cos(np.radians(45))


def _patched(surface: Surface, holes: list[Ints]) -> Surface:
    """With a fan across each hole, smoothed into its surroundings."""
    closed = surface.closed(holes)
    ragged = [loop for loop in holes if len(loop) > 4]
    if not ragged:
        return closed
    free = topology.used(len(closed.points), np.concatenate(ragged))
    free[len(surface.points) :] = True
    free[topology.rim(closed.triangles)] = False
    points = closed.points.copy()
    for _ in range(5):
        points[free] = closed.smoothed(points, 1)[free]
    return Surface(points, closed.triangles)
