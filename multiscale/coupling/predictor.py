"""The first guess of a step, from the steps before."""

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.jit import jit
from multiscale.models.kernels import assign
from multiscale.models.shared import Shared

_HIGHEST_DEGREE = 5


class History(Shared):
    differences: Floats
    """Backward differences of the last value, from the value itself upwards."""
    guess: Floats
    weights: Floats


class Predictor:
    """Extrapolates a vector by a polynomial in time.

    The degree is the one that would have predicted the last step best, so it rises where the
    solution is smooth and falls after a jump. `weights` make the entries comparable.
    """

    cache_keys = ()

    def __init__(self, rest: Floats, weights: Floats) -> None:
        self.differences = np.zeros((_HIGHEST_DEGREE + 2, len(rest)))
        self._guess = np.zeros(len(rest))
        self.shared = History(differences=self.differences, guess=self._guess, weights=weights)
        self.reset(rest)

    def reset(self, rest: Floats) -> None:
        """As if the value had always been `rest`."""
        self.differences[0], self.differences[1:], self._guess[:] = rest, 0.0, rest

    def predict(self) -> Floats:
        return self._guess.copy()

    def record(self, value: Floats) -> None:
        record(self.shared, value)

    def change_step(self, ratio: float) -> None:
        """Go on along a straight line, in steps that are `ratio` times as long."""
        self.differences[1] *= ratio
        self.differences[2:] = 0.0
        self._guess[:] = self.differences[:2].sum(axis=0)

    def state(self) -> State:
        return {"differences": self.differences.copy(), "guess": self._guess.copy()}

    def restore(self, state: State) -> None:
        self.differences[:], self._guess[:] = state["differences"], state["guess"]


@jit(fastmath={"reassoc"}, _nrt=False, no_cfunc_wrapper=True)
def record(history: History, value: Floats) -> None:
    """The difference of order k + 1 is the error that the degree k made."""
    differences, weights, guess = history.differences, history.weights, history.guess
    assign(guess, value)
    degree, least = 0, np.inf
    for order in range(len(differences)):
        error = 0.0
        for i in range(len(value)):
            carried = guess[i]
            error += (weights[i] * carried) * (weights[i] * carried)
            differences[order, i], guess[i] = carried, carried - differences[order, i]
        if order and error < least:
            degree, least = order - 1, error
    assign(guess, differences)
    for order in range(degree):
        for i in range(len(value)):
            guess[i] += differences[order + 1, i]
