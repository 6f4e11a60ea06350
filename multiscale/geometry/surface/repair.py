"""Repair the triangles of a file into one oriented manifold surface."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from multiscale.arrays import Floats, Ints, Mask
from multiscale.errors import InputError
from multiscale.geometry import topology
from multiscale.geometry.faults import SurfaceError
from multiscale.geometry.measures import area_vectors, areas, lengths
from multiscale.geometry.progress import announce
from multiscale.geometry.surface.pieces import MOST_LOST, Note, Piece, assembled
from multiscale.geometry.surface.sheets import inner_walls_and_fins, outward, twisted_triangles
from multiscale.geometry.surface.surface import Surface, fan
from multiscale.geometry.validation import place
from multiscale.remembering import remembered

_SLIT = 0.1
"""A hole is a slit if it has under this share of the area of a circle with its perimeter."""
_CURE = "Repair or smooth the segmentation there, and export it again."


@dataclass(frozen=True, eq=False)
class Repaired:
    """A surface, the label of each triangle, and each kind of defect with its count and place."""

    surface: Surface
    labels: Ints
    defects: list[str]


@remembered
def repair(points: Floats, triangles: Ints, labels: Ints, scale: float) -> Repaired:
    """The repaired surface: welded, without inner walls, non-manifold spots, loose pieces or holes.

    A surface that would lose a branch, or over 1 % of its volume, is refused. Places are reported
    in the unit that is `scale` metres long.
    """
    announce("Repairing the surface")
    defects = []

    def note(kind: str, places: Floats) -> None:
        if len(places):
            spots = ", ".join(place(spot, scale) for spot in _spread(places))
            many = len(places) > 1
            defects.append(
                f"{len(places)} {kind} (at {spots})" if many else f"{kind} (1, at {spots})"
            )

    triangles = _welded(points, triangles)
    proper = np.flatnonzero((triangles != np.roll(triangles, 1, axis=1)).all(axis=1))
    kept = np.sort(proper[np.unique(topology.identities(triangles[proper]), return_index=True)[1]])
    if len(kept) < 8:
        raise InputError("the surface has too few triangles to enclose a vessel", _CURE)
    note("non-manifold edges", points[_crowded(triangles[proper])].mean(axis=1))
    note("doubled triangles", points[triangles[np.setdiff1d(proper, kept), 0]])
    triangles, labels = _without_cracks(points, triangles[kept], labels[kept], note)
    on_rim = topology.used(len(points), topology.rim(triangles))
    bounding = _bounding(points, triangles, note)
    triangles, labels = triangles[bounding], labels[bounding]
    cut = np.isin(triangles, _crowded(triangles)).sum(axis=1) > 0
    twisted = np.flatnonzero(~cut)[twisted_triangles(triangles[~cut])]
    note("twisted triangles", points[triangles[twisted, 0]])
    cut[twisted] = True
    _check_little_is_cut_out(points, triangles, cut, defects)
    triangles, labels = triangles[~cut], labels[~cut]
    torn = points[topology.used(len(points), topology.rim(triangles)) & ~on_rim]
    origins, triangles = _unpinched(triangles)
    note("pinched vertices", points[np.bincount(origins, minlength=len(points)) > 1])
    points = points[origins]

    names, labels = np.unique(labels, return_inverse=True)
    pieces = []
    for patch in topology.patches(triangles):
        given = Surface(*topology.compact(points, triangles[patch]))
        pieces.append(Piece(outward(given) or given, labels[patch]))
    whole = _without_holes(assembled(pieces, scale, note), torn, note)
    return Repaired(whole.surface, names[whole.labels], defects)


def _without_cracks(points: Floats, triangles: Ints, labels: Ints, note: Note) -> tuple[Ints, Ints]:
    """The triangles and labels, with the slivers put back that are missing where holes touch."""
    given, rim = Surface(points, triangles), topology.rim(triangles)
    is_shared = np.bincount(rim.ravel(), minlength=len(points)) > 2
    cracks = []
    for loop in given.loops if is_shared.any() else ():
        is_thin = given.opening(loop).radius < 0.25 * np.ptp(points[loop], axis=0).max()
        if is_shared[loop].any() and (len(loop) <= 4 or (len(loop) <= 12 and is_thin)):
            cracks.append(fan(loop[1:], loop[0])[:-1])
    added = topology.without(np.vstack([triangles[:0], *cracks]), triangles)
    note("missing slivers", points[added[:, 0]])
    beside = topology.locate(added[:, :2], topology.edges(triangles)) // 3
    return np.vstack([triangles, added]), np.append(labels, labels[beside])


def _crowded(triangles: Ints) -> Ints:
    """The edges of three triangles or more."""
    edges = topology.edges(triangles)
    return np.unique(np.sort(edges[topology.multiplicity(edges) > 2], axis=1), axis=0)


def _bounding(points: Floats, triangles: Ints, note: Note) -> Mask:
    """Which triangles have the lumen on one side, and on one only."""
    inner, fins = np.zeros((2, len(triangles)), dtype=bool)
    crowded = topology.used(len(points), _crowded(triangles))
    for patch in topology.patches(triangles) if crowded.any() else ():
        if crowded[triangles[patch]].any():
            inner[patch], fins[patch] = inner_walls_and_fins(points, triangles[patch])
    if inner.any():
        walls = [triangles[inner][patch] for patch in topology.patches(triangles[inner])]
        middles = np.array([points[wall].mean(axis=(0, 1)) for wall in walls])
        note("walls inside the lumen, dropped, so that blood passes there", middles)
    return ~(inner | fins)


def _check_little_is_cut_out(
    points: Floats, triangles: Ints, cut: Mask, defects: list[str]
) -> None:
    """Refuse a surface whose flawed spots bulge so far that patches would change its volume."""
    if not cut.any():
        return
    rest, spots = triangles[~cut], triangles[cut]
    volume = 0.0
    for patch in topology.patches(rest) if cut.mean() < 0.3 else ():
        piece = outward(Surface(*topology.compact(points, rest[patch])))
        volume += piece.volume if piece else 0.0
    bulge = 0.0
    for patch in topology.patches(spots):
        arms = points[spots[patch, 0]] - points[spots[patch]].mean(axis=(0, 1))
        bulge += np.abs(np.vecdot(area_vectors(points, spots[patch]), arms)).sum() / 3
    if bulge >= MOST_LOST * volume:
        problem = f"the surface is beyond repair: {'; '.join(defects)}"
        raise SurfaceError(problem, _CURE, points, triangles, cut)


def _without_holes(piece: Piece, torn: Floats, note: Note) -> Piece:
    """The piece with a patch on each pinhole, and on each hole whose rim is mostly `torn`
    points."""
    surface = piece.surface
    is_torn = KDTree(torn).query(surface.points, distance_upper_bound=1e-9 * piece.length)[0] < 1
    tears = [is_torn[loop].mean() > 0.5 for loop in surface.loops]
    pinholes = [not tear and _is_pinhole(surface, k) for k, tear in enumerate(tears)]
    middles = np.array([surface.points[loop].mean(axis=0) for loop in surface.loops])
    note("pinholes", middles[pinholes] if any(pinholes) else middles[:0])
    holes = [surface.loops[k] for k in np.flatnonzero(np.logical_or(tears, pinholes))]
    patched = _patched(surface, holes)
    # A patch takes the label of a triangle at its rim, so that a cap stays whole.
    at_vertex = np.zeros(len(patched.points), dtype=int)
    at_vertex[surface.triangles] = piece.labels[:, None]
    added = at_vertex[patched.triangles[len(piece.labels) :, 0]]
    return Piece(patched, np.append(piece.labels, added))


def _spread(places: Floats) -> Floats:
    """Up to three of the places, far apart."""
    chosen = [0]
    for _ in range(min(len(places), 3) - 1):
        chosen.append(int(KDTree(places[chosen]).query(places)[0].argmax()))
    return places[chosen]


def _welded(points: Floats, triangles: Ints) -> Ints:
    """The triangles with equal points merged, and those that rounding has parted on seams."""
    _, first, same = np.unique(points, axis=0, return_index=True, return_inverse=True)
    triangles = first[same][triangles]
    seam = np.unique(topology.rim(triangles))
    reach = 0.01 * np.sqrt(np.median(areas(points, triangles)))
    piece, used = topology.components(len(points), topology.edges(triangles)), np.unique(triangles)
    if np.ptp(piece[used]):
        near = used[KDTree(points[used]).query(points[used], k=2)[1]]
        close = lengths(points, near) < 0.1 * reach
        seam = np.union1d(seam, near[close & (piece[near[:, 0]] != piece[near[:, 1]])])
    return topology.merged(points, seam, reach)[triangles]


def _unpinched(triangles: Ints) -> tuple[Ints, Ints]:
    """Give each fan at a pinched vertex its own copy; return the old numbers and the triangles."""
    edges = topology.edges(triangles)
    pairs = topology.twins(edges)
    ends = np.stack([pairs, pairs - pairs % 3 + (pairs + 1) % 3], axis=2)
    opposed = edges[pairs[:, 0], 0] != edges[pairs[:, 1], 0]
    ends[opposed, 1] = ends[opposed, 1, ::-1]
    fans = topology.components(triangles.size, ends.transpose(0, 2, 1).reshape(-1, 2))
    hubs = triangles.ravel()[np.unique(fans, return_index=True)[1]]
    order = np.argsort(hubs, kind="stable")
    return hubs[order], np.argsort(order)[fans].reshape(-1, 3)


def _is_pinhole(surface: Surface, index: int) -> bool:
    """Whether a loop is a slit or a few missing triangles, not the end of a vessel."""
    loop = surface.loops[index]
    spanned = area_vectors(surface.points, fan(loop, loop[0])).sum(axis=0)
    perimeter = lengths(surface.points, np.column_stack([loop, np.roll(loop, 1)])).sum()
    if 4 * np.pi * np.linalg.norm(spanned) < _SLIT * perimeter**2:
        return True
    if len(loop) > 12:
        return False
    around = topology.used(len(surface.points), loop)[surface.triangles].any(axis=1)
    vectors = area_vectors(surface.points, surface.triangles[around])
    facing = (vectors @ surface.opening(loop).normal).sum() / np.linalg.norm(vectors, axis=1).sum()
    return len(loop) <= 4 or facing > np.cos(np.radians(45))


def _patched(surface: Surface, holes: list[Ints]) -> Surface:
    """The surface with a fan across each hole, smoothed into its surroundings."""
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
