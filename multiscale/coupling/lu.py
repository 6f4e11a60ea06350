"""Sparse LU with partial pivoting, column by column (Gilbert and Peierls 1988).

An interface has a few entries in a row and hardly fills in. SuperLU takes ten times as long to set
out as these kernels take in all, so it only orders the columns, once for each pattern.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from multiscale.arrays import Floats, Ints
from multiscale.models.kernels import assign, light
from multiscale.models.shared import Shared

REGULAR, _SINGULAR, _NO_ROOM = range(3)


class Factors(Shared):
    """Both triangular solves as one list of x[target] −= multiple · x[source].

    L fills the list from the front, and U from the back. Indices are unsigned, so that the
    compiled loops need not allow for negative ones.
    """

    starts: Ints
    indices: Ints
    values: Floats
    """The matrix, by columns."""
    ordered: bool
    ready: bool
    columns: Ints
    rows: Ints
    """The column and the row of each pivot."""
    scales: Floats
    """Its inverse."""
    pairs: Ints
    """The target and the source of each entry."""
    multiples: Floats
    lower_stop: int
    upper_start: int
    work: Floats
    scratch: Ints


def unfactorised(size: int) -> Factors:
    return Factors(
        starts=np.zeros(size + 1, np.int32),
        indices=np.zeros(0, np.int32),
        values=np.zeros(0),
        columns=np.zeros(size, np.uint32),
        rows=np.zeros(size, np.uint32),
        scales=np.zeros(size),
        pairs=np.empty((4 * size, 2), np.uint32),
        multiples=np.empty(4 * size),
        work=np.zeros(size),
        scratch=np.empty((4, size + 1), np.int64),
    )


def set_matrix(factors: Factors, starts: Ints, rows: Ints, values: Floats) -> None:
    """By columns. Until its pattern changes, only `factors.values` need be written."""
    factors.starts, factors.indices = starts.astype(np.int32), rows.astype(np.int32)
    factors.values, factors.ordered, factors.ready = values.astype(float), False, False


def factorise(factors: Factors) -> bool:
    """Returns whether the matrix is regular. The factors depend on it alone."""
    size, values = len(factors.work), factors.values
    if not (values.any() and np.isfinite(values).all()):
        return False
    if not factors.ordered:
        matrix = sparse.csc_array(
            (values, factors.indices, factors.starts), (size, size), copy=True
        )
        try:
            factors.columns[:] = np.argsort(splu(matrix, relax=1, panel_size=1).perm_c)
        except RuntimeError:
            return False
        factors.ordered = True
    while (outcome := refactorise(factors)) == _NO_ROOM:
        room = 2 * len(factors.pairs)
        factors.pairs, factors.multiples = np.empty((room, 2), np.uint32), np.empty(room)
    return outcome == REGULAR


@light
def refactorise(factors: Factors) -> int:
    """Returns `REGULAR`, unless this is a case for `factorise`."""
    starts, rows, values, scratch = factors.starts, factors.indices, factors.values, factors.scratch
    factors.ready = False
    if not factors.ordered:
        return _SINGULAR
    x, pairs, multiples = factors.work, factors.pairs, factors.multiples
    # When each row became a pivot, the last column that met it, and where each column of L starts.
    turn, met, lower, touched = scratch[0], scratch[1], scratch[2], scratch[3]
    size, front, back = len(x), 0, len(pairs)
    for row in range(size):
        turn[row] = met[row] = size
    for k in range(size):
        column, count, done, lower[k] = factors.columns[k], 0, 0, front
        for entry in range(starts[column], starts[column + 1]):
            if not abs(values[entry]) < np.inf:
                return _SINGULAR
            row = rows[entry]
            x[row], met[row], touched[count] = values[entry], k, row
            count += 1
        # Apply the earlier columns that reach this one, in turn. Then the pivot comes next.
        while True:
            if done == count:
                return _SINGULAR
            best = done
            for j in range(done + 1, count):
                new, old = touched[j], touched[best]
                if turn[new] < turn[old] or (turn[old] == size and abs(x[new]) > abs(x[old])):
                    best = j
            source = touched[best]
            touched[best], touched[done] = touched[done], source
            if turn[source] == size:
                break
            done += 1
            for entry in range(lower[turn[source]], lower[turn[source] + 1]):
                row = pairs[entry, 0]
                if met[row] != k:
                    x[row], met[row], touched[count] = 0.0, k, row
                    count += 1
                x[row] -= multiples[entry] * x[source]
        if not 0.0 < abs(x[source]) < np.inf:
            return _SINGULAR
        if back - front < count:
            return _NO_ROOM
        turn[source], factors.rows[k], factors.scales[k] = k, source, 1.0 / x[source]
        for j in range(count):
            if j != done and x[touched[j]] != 0.0:
                entry = back - 1 if j < done else front
                front, back = front + (j > done), back - (j < done)
                pairs[entry, 0], pairs[entry, 1] = touched[j], source
                multiples[entry] = x[touched[j]] / x[source]
    factors.lower_stop, factors.upper_start, factors.ready = front, back, True
    return REGULAR


@light
def solve(factors: Factors, rhs: Floats, out: Floats) -> None:
    x, pairs, multiples = factors.work, factors.pairs, factors.multiples
    columns, rows, scales = factors.columns, factors.rows, factors.scales
    assign(x, rhs)
    for first, stop in ((0, factors.lower_stop), (factors.upper_start, len(pairs))):
        for k in range(np.uint64(first), np.uint64(stop)):
            x[pairs[k, 0]] -= multiples[k] * x[pairs[k, 1]]
    for k in range(len(x)):
        out[columns[k]] = scales[k] * x[rows[k]]
