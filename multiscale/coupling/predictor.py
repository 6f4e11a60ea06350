"""The first guess of a step, from the steps before."""

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.jit import jit

_HIGHEST_DEGREE = 5


class Predictor:
    """Extrapolates a vector by a polynomial in time.

    The degree is the one that would have predicted the last step best, so it rises where the
    solution is smooth and falls after a jump. `weights` make the entries comparable.
    """

    cache_keys = ()

    def __init__(self, rest: Floats, weights: Floats) -> None:
        self._weights = weights
        self.differences = np.zeros((_HIGHEST_DEGREE + 2, len(rest)))
        """Backward differences of the last value, from the value itself upwards."""
        self.differences[0] = rest
        self._guess = rest.copy()

    def predict(self) -> Floats:
        return self._guess.copy()

    def record(self, value: Floats) -> None:
        _record(self.differences, self._weights, value, self._guess)

    def change_step(self, ratio: float) -> None:
        """Go on along a straight line, in steps that are `ratio` times as long."""
        self.differences[1] *= ratio
        self.differences[2:] = 0.0
        self._guess = self.differences[:2].sum(axis=0)

    def state(self) -> State:
        return {"differences": self.differences.copy(), "guess": self._guess.copy()}

    def restore(self, state: State) -> None:
        self.differences, self._guess = state["differences"].copy(), state["guess"].copy()


@jit(fastmath={"reassoc"}, _nrt=False, no_cfunc_wrapper=True)
def _record(differences: Floats, weights: Floats, value: Floats, guess: Floats) -> None:
    """The difference of order k + 1 is the error that the degree k made."""
    for i in range(len(value)):
        guess[i] = value[i]
    degree, least = 0, np.inf
    for order in range(len(differences)):
        error = 0.0
        for i in range(len(value)):
            carried = guess[i]
            error += (weights[i] * carried) * (weights[i] * carried)
            differences[order, i], guess[i] = carried, carried - differences[order, i]
        if order and error < least:
            degree, least = order - 1, error
    for i in range(len(value)):
        guess[i] = differences[0, i]
    for order in range(degree):
        for i in range(len(value)):
            guess[i] += differences[order + 1, i]
