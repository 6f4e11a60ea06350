"""A sparse factorisation of the interface Jacobian, with secant updates on top of it."""

import numpy as np
from scipy import sparse

from multiscale.arrays import Floats, State
from multiscale.coupling import lu
from multiscale.models.kernels import inner, light
from multiscale.models.shared import Shared

_MOST_SECANTS = 32
"""Each follows an update that cut the residual threefold, so round-off is reached with fewer."""


class Inverse(Shared):
    factors: lu.Factors
    metric: Floats
    secants: Floats
    """The column and the row of each rank-one factor."""
    secant_count: int


def unknown(weights: Floats) -> Inverse:
    """`weights` turn the unknowns into pressures, the measure in which updates are least."""
    secants = np.empty((_MOST_SECANTS, 2, len(weights)))
    return Inverse(factors=lu.unfactorised(len(weights)), metric=weights**2, secants=secants)


def state(inverse: Inverse) -> State:
    factors = inverse.factors
    matrix = {"values": factors.values, "rows": factors.indices, "starts": factors.starts}
    return {key: array.copy() for key, array in matrix.items()}


def restore(inverse: Inverse, state: State) -> None:
    size = len(inverse.metric)
    matrix = sparse.csc_array((state["values"], state["rows"], state["starts"]), (size, size))
    matrix.check_format()
    lu.set_matrix(inverse.factors, matrix.indptr, matrix.indices, matrix.data)
    lu.factorise(inverse.factors)


@light
def solve(inverse: Inverse, rhs: Floats, out: Floats) -> None:
    lu.solve(inverse.factors, rhs, out)
    secants = inverse.secants
    for k in range(inverse.secant_count):
        share = 0.0
        for i in range(len(out)):
            share += secants[k, 1, i] * out[i]
        for i in range(len(out)):
            out[i] += share * secants[k, 0, i]


@inner
def update(inverse: Inverse, change: Floats, residual_change: Floats, mapped: Floats) -> None:
    """Broyden's least change that maps `change` to `residual_change`. `mapped` is scratch."""
    k, metric, secants = inverse.secant_count, inverse.metric, inverse.secants
    if k == len(secants):
        return
    solve(inverse, residual_change, mapped)
    overlap = size = 0.0
    for i in range(len(change)):
        secants[k, 1, i] = row = metric[i] * change[i]
        overlap, size = overlap + row * mapped[i], size + row * change[i]
    if abs(overlap) > 1e-3 * size:
        for i in range(len(change)):
            secants[k, 0, i] = (change[i] - mapped[i]) / overlap
        inverse.secant_count = k + 1
