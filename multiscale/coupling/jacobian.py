"""A sparse factorisation of the interface Jacobian, with secant updates on top of it."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from multiscale.arrays import Floats, Ints, State
from multiscale.coupling.iqn_ils import NOVELTY, LeastSquares
from multiscale.models.kernels import light
from multiscale.states import nested, part


class Jacobian:
    """`weights` turn the unknowns into pressures, the measure in which updates are least."""

    def __init__(self, weights: Floats) -> None:
        self._weights, self._metric = weights, weights**2
        self._matrix = sparse.csc_array((len(weights), len(weights)))
        self._factors: tuple[Ints, Ints, Floats, Floats] | None = None
        self._work = np.empty(len(weights))
        self._secants, self._count = np.empty((2, 2, len(weights))), 0
        """The column and the row of each rank-one factor, and how many are in use."""

    @property
    def ready(self) -> bool:
        return self._factors is not None

    def factorise(self, matrix: sparse.csc_array) -> bool:
        """Start afresh from `matrix`. Returns whether it is regular."""
        self._matrix, self._factors, self._count = matrix, None, 0
        if matrix.data.any() and np.isfinite(matrix.data).all():
            try:
                self._factors = _eliminations(splu(matrix, relax=1, panel_size=1))
            except RuntimeError:
                return False
        return self.ready

    def solve(self, residual: Floats) -> Floats:
        assert self._factors
        orders, pairs, multiples, scales = self._factors
        result = np.empty(len(residual))
        _substitute(
            orders, pairs, multiples, scales, self._secants, self._count, residual, self._work, result
        )
        return result

    def update(self, change: Floats, residual_change: Floats) -> None:
        """Broyden's least change that maps `change` to `residual_change`, as a rank-one factor."""
        if self._count == len(self._secants):
            self._secants = np.concatenate([self._secants, self._secants])
        mapped = self.solve(residual_change)
        self._count += _secant(self._metric, change, mapped, self._secants, self._count)

    def begin_solve(self) -> None:
        self._count = 0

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


class LeastSquaresJacobian(Jacobian):
    """IQN-ILS: the part of a residual that earlier updates explain is corrected as they were.

    The factors take the rest, where a scheme without a Jacobian would take a Gauss–Seidel step.
    """

    def __init__(self, weights: Floats, reuse: int) -> None:
        super().__init__(weights)
        self._known = LeastSquares(reuse, NOVELTY)

    def factorise(self, matrix: sparse.csc_array) -> bool:
        self._known.forget()
        return super().factorise(matrix)

    def solve(self, residual: Floats) -> Floats:
        change, rest = self._known.explain(residual)
        return change + super().solve(rest)

    def update(self, change: Floats, residual_change: Floats) -> None:
        self._known.add(residual_change, change)

    def begin_solve(self) -> None:
        self._known.begin()

    def state(self) -> State:
        return super().state() | nested("known", self._known.state())

    def restore(self, state: State) -> None:
        super().restore(state)
        self._known.restore(part(state, "known"))


def _eliminations(found: SuperLU) -> tuple[Ints, Ints, Floats, Floats]:
    """Both triangular solves as one list of x[target] −= multiple · x[source], for `_substitute`.

    SuperLU's own solve takes ten times as long to set out as that takes in all.
    """
    lower, upper, index = found.L, found.U, np.arange(found.shape[0])
    left, right = (index.repeat(each.indptr[1:] - each.indptr[:-1]) for each in (lower, upper))
    scales = 1.0 / upper.data[upper.indices == right]
    targets = np.concatenate([lower.indices, upper.indices[::-1]])
    sources = np.concatenate([left, right[::-1]])
    multiples = np.concatenate([lower.data, (upper.data * scales[right])[::-1]])
    kept = np.flatnonzero((targets != sources) & (multiples != 0.0))
    # Unsigned, so that the compiled loops need not allow for negative indices.
    orders = np.array([found.perm_r, found.perm_c], np.uint32)
    pairs = np.array([targets[kept], sources[kept]], np.uint32)
    return orders, pairs, multiples[kept], scales[found.perm_c]


@light
def _substitute(
    orders: Ints,
    pairs: Ints,
    multiples: Floats,
    scales: Floats,
    secants: Floats,
    count: int,
    rhs: Floats,
    x: Floats,
    out: Floats,
) -> None:
    for i in range(len(x)):
        x[orders[0, i]] = rhs[i]
    for k in range(len(multiples)):
        x[pairs[0, k]] -= multiples[k] * x[pairs[1, k]]
    for i in range(len(x)):
        out[i] = scales[i] * x[orders[1, i]]
    for k in range(count):
        share = 0.0
        for i in range(len(x)):
            share += secants[k, 1, i] * out[i]
        for i in range(len(x)):
            out[i] += share * secants[k, 0, i]


@light
def _secant(metric: Floats, change: Floats, mapped: Floats, secants: Floats, k: int) -> bool:
    """Write the factor `k`. Returns whether it is safe to use."""
    overlap = size = 0.0
    for i in range(len(change)):
        secants[k, 1, i] = row = metric[i] * change[i]
        overlap, size = overlap + row * mapped[i], size + row * change[i]
    for i in range(len(change)):
        secants[k, 0, i] = (change[i] - mapped[i]) / overlap
    return abs(overlap) > 1e-3 * size
