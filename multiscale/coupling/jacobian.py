"""A sparse factorisation of the interface Jacobian, with secant updates on top of it."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from multiscale.arrays import Floats, State
from multiscale.coupling.iqn_ils import NOVELTY, LeastSquares
from multiscale.states import nested, part


class Jacobian:
    """`weights` turn the unknowns into pressures, the measure in which updates are least."""

    def __init__(self, weights: Floats) -> None:
        self._weights, self._metric = weights, weights**2
        self._matrix = sparse.csc_array((len(weights), len(weights)))
        self._factors: Any = None
        self._updates: list[tuple[Floats, Floats]] = []

    @property
    def ready(self) -> bool:
        return self._factors is not None

    def factorise(self, matrix: sparse.csc_array) -> bool:
        """Start afresh from `matrix`. Returns whether it is regular."""
        matrix.sort_indices()
        self._matrix, self._factors, self._updates = matrix, None, []
        if matrix.nnz and np.isfinite(matrix.data).all():
            try:
                self._factors = splu(matrix, relax=1, panel_size=1)
            except RuntimeError:
                return False
        return self.ready

    def solve(self, residual: Floats) -> Floats:
        result = self._factors.solve(residual)
        for column, row in self._updates:
            result += column * (row @ result)
        return result

    def update(self, change: Floats, residual_change: Floats) -> None:
        """Broyden's least change that maps `change` to `residual_change`, as a rank-one factor."""
        mapped, row = self.solve(residual_change), self._metric * change
        overlap = row @ mapped
        if abs(overlap) > 1e-3 * (row @ change):
            self._updates.append(((change - mapped) / overlap, row))

    def begin_solve(self) -> None:
        self._updates = []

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
