"""The state that one cycle maps to itself, forwards or backwards in time."""

from collections.abc import Callable

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.coupling.iqn_ils import FixedPoint
from multiscale.errors import SolverError

_MOST_CYCLES = 40
_REUSE = 8
_NOVELTY = 1e-3
_LONGEST_LEAP = 300.0
"""In gaps of one cycle."""
_NOT_STATE = ("solver", ".slope", ".responses")
"""What only speeds the solves up."""


class CycleClosure:
    """IQN-ILS on the map over one cycle.

    The map has few slow modes, and they change little with the parameters. So what one search
    learns shortens the next.
    """

    def __init__(self) -> None:
        self._iteration = FixedPoint(_REUSE, _NOVELTY)
        self.cycles = 0
        """Run so far, in all searches."""

    def forget(self) -> None:
        self._iteration.forget()

    def close(
        self,
        cycle: Callable[[State], State],
        state: State,
        signature: Callable[[State], Floats],
        tolerance: float,
    ) -> State:
        """Run `cycle` from better and better states until it changes their `signature` by less than
        the relative `tolerance`. Returns the end of that last cycle.
        """
        iteration, fallback, gap_before = self._iteration, None, np.inf
        iteration.begin()
        for _ in range(_MOST_CYCLES):
            try:
                end = cycle(state)
            except SolverError:
                if fallback is None:
                    raise
                state, fallback = fallback, None
                self.forget()
                iteration.begin()
                continue
            self.cycles += 1
            residual = signature(end) - signature(state)
            gap = np.abs(residual).max()
            if gap <= tolerance * np.abs(signature(end)).max():
                iteration.observe(_flatten(end), residual)
                return end
            if gap > gap_before:
                iteration.forget()
            state, fallback = _unflatten(iteration.improve(_flatten(end), residual), end), end
            gap_before = gap
            if not np.abs(signature(state) - signature(end)).max() <= _LONGEST_LEAP * gap:
                state, fallback = end, None
                iteration.forget()
        raise SolverError(
            f"the network reaches no periodic state in {_MOST_CYCLES} cycles",
            "Check that its outlets drain it, or fit a fixed number of cycles from rest.",
        )


def shifted(state: State, old: State, new: State) -> State:
    """`state`, plus the change from `old` to `new` in the entries that those hold in full."""
    keys = [key for key in _blended(state) if state[key].shape == new[key].shape]
    return state | {key: state[key] + (new[key] - old[key]) for key in keys}


def _flatten(state: State) -> Floats:
    return np.concatenate([state[key].ravel() for key in _blended(state)])


def _unflatten(vector: Floats, like: State) -> State:
    """`like`, with the values that `_flatten` takes from it replaced."""
    keys = _blended(like)
    parts = np.split(vector, np.cumsum([like[key].size for key in keys])[:-1])
    return like | {
        key: part.reshape(like[key].shape) for key, part in zip(keys, parts, strict=True)
    }


def _blended(state: State) -> list[str]:
    return [
        key
        for key, value in state.items()
        if value.dtype.kind == "f" and not any(word in key for word in _NOT_STATE)
    ]
