"""Products with a few long vectors.

BLAS is kept out of the solver's loop: its idle threads would spin against the compiled loops'.
"""

import numpy as np

from multiscale.arrays import Floats
from multiscale.linalg.compiled import dense, parallel, prange, serial

_STRIP = 2048
"""Entries worked on at a time, so that the one vector that is reused stays in cache."""


@dense
def dot(a: Floats, b: Floats) -> float:
    """a·b."""
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


def norm(vector: Floats) -> float:
    """The Euclidean norm of all the entries."""
    flat = vector.reshape(-1)
    return float(np.sqrt(dot(flat, flat)))


def project(basis: Floats, vector: Floats) -> Floats:
    """basis @ vector."""
    parts = np.empty((-(-len(vector) // _STRIP), len(basis)))
    _project(basis, vector, parts)
    return parts.sum(axis=0)


@parallel
def _project(basis: Floats, vector: Floats, parts: Floats) -> None:
    for strip in prange(len(parts)):
        low, high = strip * _STRIP, (strip + 1) * _STRIP
        for row in range(len(basis)):
            parts[strip, row] = dot(basis[row][low:high], vector[low:high])


@parallel
def add_combination(vector: Floats, weights: Floats, basis: Floats) -> None:
    """vector += weights @ basis."""
    for strip in prange(-(-len(vector) // _STRIP)):
        low, high = strip * _STRIP, (strip + 1) * _STRIP
        for row in range(len(weights)):
            add_multiple(vector[low:high], weights[row], basis[row][low:high])


@serial
def add_multiple(vector: Floats, weight: float, other: Floats) -> None:
    """vector += weight · other."""
    for k in range(len(vector)):
        vector[k] += weight * other[k]


def combination(weights: Floats, basis: Floats) -> Floats:
    """weights @ basis, where the rows of `basis` may be arrays of any shape."""
    vector = np.zeros(basis.shape[1:])
    add_combination(vector.reshape(-1), weights, basis.reshape(len(basis), vector.size))
    return vector
