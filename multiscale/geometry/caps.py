"""Finding the flat ends of a closed vessel surface."""

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.geometry import topology
from multiscale.geometry.measures import area_vectors, lengths, measure_face, unit

_CREASES = np.cos(np.radians([50, 35, 20, 10, 2]))


def labelled_caps(points: Floats, triangles: Ints, labels: Ints) -> list[Ints]:
    """The indices of each patch of one label that is flat and ends in a crease."""
    pairs = topology.neighbours(triangles)
    patch = topology.components(len(triangles), pairs[labels[pairs[:, 0]] == labels[pairs[:, 1]]])
    return [
        members
        for members in _flat_patches(points, triangles, patch, least=0.85)
        if turn_at_rim(points, triangles, members) > 30
    ]


def unlabelled_caps(points: Floats, triangles: Ints) -> list[Ints]:
    """The indices of each flat, roundish patch from which the surface turns sharply inward.

    Normals must point outward. Patches are bounded by creases; several angles are tried, since
    noise breaks a cap apart at small ones and a rounded rim lets it leak at large ones.
    """
    pairs = topology.neighbours(triangles)
    normals = unit(area_vectors(points, triangles))
    cosines = np.vecdot(normals[pairs[:, 0]], normals[pairs[:, 1]])
    taken = np.zeros(len(triangles), dtype=bool)
    caps = []
    for crease in _CREASES:
        patch = topology.components(len(triangles), pairs[cosines > crease])
        for members in _flat_patches(points, triangles, patch, least=0.95):
            if len(members) < 4 or taken[members].any():
                continue
            perimeter = lengths(points, topology.rim(triangles[members])).sum()
            roundness = 4 * np.pi * measure_face(points, triangles[members]).area / perimeter**2
            if roundness > 0.5 and turn_at_rim(points, triangles, members) > 55:
                taken[members] = True
                caps.append(members)
    return caps


def _flat_patches(points: Floats, triangles: Ints, patch: Ints, least: float) -> list[Ints]:
    """Those whose projected area is at least the share `least` of their area."""
    vectors = area_vectors(points, triangles)
    projected = np.linalg.norm([np.bincount(patch, part) for part in vectors.T], axis=0)
    flat = projected > least * np.bincount(patch, np.linalg.norm(vectors, axis=1))
    chosen = np.flatnonzero(flat[patch])
    return [chosen[group] for group in topology.groups(patch[chosen])]


def turn_at_rim(points: Floats, triangles: Ints, members: Ints) -> float:
    """The mean angle in degrees from a patch's normal to those around it; negative in a dent."""
    face = measure_face(points, triangles[members])
    around = topology.used(len(points), triangles[members])[triangles].any(axis=1)
    around[members] = False
    if not around.any():
        return 0.0
    vectors = area_vectors(points, triangles[around])
    weights = np.linalg.norm(vectors, axis=1) + 1e-300
    angle = np.average(np.arccos(np.clip(unit(vectors) @ face.normal, -1, 1)), weights=weights)
    height = weights @ (points[triangles[around]].mean(axis=1) - face.centre) @ face.normal
    return float(-np.sign(height) * np.degrees(angle))
