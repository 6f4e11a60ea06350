"""Interface quasi-Newton with an inverse Jacobian from least squares (Degroote et al. 2013)."""

import numpy as np

from multiscale.arrays import Floats, Mask, State
from multiscale.jit import jit

NOVELTY = 1e-2
"""What serves coupling iterations, whose Jacobian drifts from one step to the next."""


class LeastSquares:
    """Learns how an output changes with a residual, from the pairs of changes that it is shown.

    A new residual is decomposed in the known changes, (34) to (37). Those of the last `reuse`
    solves are kept as well. Newer ones come first, and one is left out if it adds less than the
    share `novelty` of itself to those before it.
    """

    def __init__(self, reuse: int, novelty: float) -> None:
        self._reuse, self._novelty = reuse, novelty
        self.forget()

    def __len__(self) -> int:
        return len(self._ages)

    def forget(self) -> None:
        self._residuals = self._outputs = np.empty((0, 0))
        self._ages = np.empty(0, dtype=np.int64)

    def begin(self) -> None:
        """Start a new solve."""
        self._ages = self._ages + 1
        self._keep(self._ages <= self._reuse)

    def add(self, residual_change: Floats, output_change: Floats) -> None:
        if not len(self):
            self._residuals = np.empty((0, len(residual_change)))
            self._outputs = np.empty((0, len(output_change)))
        self._residuals = np.concatenate([residual_change[None], self._residuals])
        self._outputs = np.concatenate([output_change[None], self._outputs])
        self._ages = np.concatenate([np.zeros(1, dtype=np.int64), self._ages])

    def explain(self, residual: Floats) -> tuple[Floats | float, Floats]:
        """The change of output that goes with the known part of `residual`, and the rest of it."""
        if not len(self):
            return 0.0, residual
        basis = np.concatenate([self._residuals, residual[None]], dtype=float)
        upper, useful = np.zeros((len(basis), len(basis))), np.zeros(len(self), dtype=bool)
        _decompose(basis, self._novelty, upper, useful)
        shares, rest = upper[-1, :-1], basis[-1]
        output = shares @ self._outputs
        self._keep(useful)
        return output, rest

    def state(self) -> State:
        return {"residuals": self._residuals, "outputs": self._outputs, "ages": self._ages}

    def restore(self, state: State) -> None:
        self._residuals, self._outputs = state["residuals"], state["outputs"]
        self._ages = state["ages"]

    def _keep(self, kept: Mask) -> None:
        if not kept.all():
            self._residuals, self._outputs = self._residuals[kept], self._outputs[kept]
            self._ages = self._ages[kept]


class FixedPoint(LeastSquares):
    """IQN-ILS for x = H(x). Call `begin`, then `improve` with each H(x) and its residual.

    The residual is H(x) − x, or any linear measure of it.
    """

    cache_keys = ("",)
    _last: tuple[Floats, Floats] | None = None

    def begin(self) -> None:
        super().begin()
        self._last = None

    def observe(self, output: Floats, residual: Floats) -> None:
        """Learn from an iterate without asking for the next, as from the one that converged."""
        if self._last is not None:
            self.add(residual - self._last[1], output - self._last[0])
        self._last = output, residual

    def improve(self, output: Floats, residual: Floats) -> Floats:
        """The next x, (38). While nothing is known, that is H(x)."""
        self.observe(output, residual)
        return output - self.explain(residual)[0]


@jit(fastmath={"reassoc", "contract"}, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
def _decompose(basis: Floats, novelty: float, upper: Floats, useful: Mask) -> None:
    """Least squares of the last row of `basis` on those before, by Gram and Schmidt, twice over.

    That row is left with the rest, and the last row of `upper` with the shares of the others.
    """
    count, size = len(useful), basis.shape[1]
    for j in range(count + 1):
        length = np.sqrt(_dot(basis[j], basis[j]))
        for _ in range(2):
            for i in range(j):
                if useful[i]:
                    overlap = _dot(basis[i], basis[j])
                    upper[i, j] += overlap
                    for k in range(size):
                        basis[j, k] -= overlap * basis[i, k]
        upper[j, j] = norm = np.sqrt(_dot(basis[j], basis[j]))
        if j < count and norm > novelty * length:
            useful[j] = True
            for k in range(size):
                basis[j, k] /= norm
    for j in range(count - 1, -1, -1):
        if useful[j]:
            share = upper[j, count]
            for i in range(j + 1, count):
                share -= upper[j, i] * upper[count, i]
            upper[count, j] = share / upper[j, j]


@jit(fastmath={"reassoc", "contract"}, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total
