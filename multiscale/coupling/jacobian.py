"""A sparse factorisation of the interface Jacobian, with secant updates on top of it."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from multiscale.arrays import Floats, Ints, State
from multiscale.models.kernels import inner, light
from multiscale.models.shared import Shared

_MOST_SECANTS = 32
"""Each follows an update that cut the residual threefold, so round-off is reached with fewer."""


class Factors(Shared):
    """Both triangular solves as one list of x[target] −= multiple · x[source].

    Indices are unsigned, so that the compiled loops need not allow for negative ones.
    """

    ready: bool
    orders: Ints
    """Of the rows and of the columns."""
    pairs: Ints
    """The targets and the sources."""
    multiples: Floats
    scales: Floats
    """The inverse pivot of each unknown."""
    work: Floats
    metric: Floats
    secants: Floats
    """The column and the row of each rank-one factor."""
    secant_count: int


class Jacobian:
    """`weights` turn the unknowns into pressures, the measure in which updates are least."""

    def __init__(self, weights: Floats) -> None:
        size, no_indices = len(weights), np.empty((2, 0), np.uint32)
        self._matrix = sparse.csc_array((size, size))
        self.shared = Factors(
            orders=no_indices,
            pairs=no_indices,
            multiples=np.empty(0),
            scales=np.empty(0),
            work=np.empty(size),
            metric=weights**2,
            secants=np.empty((_MOST_SECANTS, 2, size)),
        )

    def factorise(self, matrix: sparse.csc_array) -> bool:
        """Start afresh from `matrix`. Returns whether it is regular."""
        factors = self.shared
        self._matrix, factors.ready, factors.secant_count = matrix, False, 0
        if not (matrix.data.any() and np.isfinite(matrix.data).all()):
            return False
        try:
            found = splu(matrix, relax=1, panel_size=1)
        except RuntimeError:
            return False
        factors.orders, factors.pairs, factors.multiples, factors.scales = _eliminations(found)
        factors.ready = True
        return True

    def state(self) -> State:
        matrix = self._matrix
        return {
            "values": matrix.data.copy(),
            "rows": matrix.indices.copy(),
            "starts": matrix.indptr.copy(),
        }

    def restore(self, state: State) -> None:
        parts = state["values"], state["rows"], state["starts"]
        self.factorise(sparse.csc_array(parts, shape=self._matrix.shape, copy=True))


def _eliminations(found: SuperLU) -> tuple[Ints, Ints, Floats, Floats]:
    """SuperLU's own solve takes ten times as long to set out as `solve` takes in all."""
    lower, upper, index = found.L, found.U, np.arange(found.shape[0])
    left, right = (index.repeat(each.indptr[1:] - each.indptr[:-1]) for each in (lower, upper))
    scales = 1.0 / upper.data[upper.indices == right]
    targets = np.concatenate([lower.indices, upper.indices[::-1]])
    sources = np.concatenate([left, right[::-1]])
    multiples = np.concatenate([lower.data, (upper.data * scales[right])[::-1]])
    kept = np.flatnonzero((targets != sources) & (multiples != 0.0))
    orders = np.array([found.perm_r, found.perm_c], np.uint32)
    pairs = np.array([targets[kept], sources[kept]], np.uint32)
    return orders, pairs, multiples[kept], scales[found.perm_c]


@light
def solve(factors: Factors, rhs: Floats, out: Floats) -> None:
    orders, pairs, multiples = factors.orders, factors.pairs, factors.multiples
    x, scales, secants = factors.work, factors.scales, factors.secants
    for i in range(len(x)):
        x[orders[0, i]] = rhs[i]
    for k in range(len(multiples)):
        x[pairs[0, k]] -= multiples[k] * x[pairs[1, k]]
    for i in range(len(x)):
        out[i] = scales[i] * x[orders[1, i]]
    for k in range(factors.secant_count):
        share = 0.0
        for i in range(len(x)):
            share += secants[k, 1, i] * out[i]
        for i in range(len(x)):
            out[i] += share * secants[k, 0, i]


@inner
def update(factors: Factors, change: Floats, residual_change: Floats, mapped: Floats) -> None:
    """Broyden's least change that maps `change` to `residual_change`. `mapped` is scratch."""
    k, metric, secants = factors.secant_count, factors.metric, factors.secants
    if k == len(secants):
        return
    solve(factors, residual_change, mapped)
    overlap = size = 0.0
    for i in range(len(change)):
        secants[k, 1, i] = row = metric[i] * change[i]
        overlap, size = overlap + row * mapped[i], size + row * change[i]
    if abs(overlap) > 1e-3 * size:
        for i in range(len(change)):
            secants[k, 0, i] = (change[i] - mapped[i]) / overlap
        factors.secant_count = k + 1
