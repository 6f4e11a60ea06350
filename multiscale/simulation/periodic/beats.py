"""Whether the indices on a vessel's wall repeat from beat to beat, and their mean if they do not.

The waves at the ports repeat long before the eddies inside do, and some eddies never do.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from multiscale.analysis.means import standard_error
from multiscale.arrays import Floats, Ints, State
from multiscale.results.walls import (
    ERRORS,
    INDEX_UNITS,
    OSI,
    SCATTERS,
    TAWSS,
    TRANSVERSE,
    WallIndices,
    residence_time,
)

WALL_TOLERANCE = 0.02
"""The largest `difference` between two beats that counts as none."""
FEWEST_AVERAGED, _ENOUGH_AVERAGED, MOST_KEPT = 3, 4, 16
_ERROR_OF_MEAN = 0.05
"""More beats are averaged until the standard error at a typical point is under this share."""
_SPREAD = 1.7
"""Beats that scatter are all about as far apart as neighbours are. Under a steady drift, beats that
are two apart differ twice as much."""
_DRIFT = 0.03
"""The most by which the earlier half of the averaged beats may all lie to one side of the later:
as a share of the mean shear, or of the wall's area."""
_FAINT = 0.05
"""A change of shear is judged against no less than this share of the wall's mean."""


def difference(first: WallIndices, second: WallIndices, weights: Floats) -> float:
    """The root mean square over the wall of the relative change in TAWSS, or of that in OSI over
    its range of 0.5, whichever is larger."""
    one, other = first.indices, second.indices
    size = (one[TAWSS] + other[TAWSS]) / 2
    size = np.maximum(size, max(_FAINT * np.average(size, weights=weights), 1e-9))
    changes = (one[TAWSS] - other[TAWSS]) / size, 2 * (one[OSI] - other[OSI])
    return max(math.sqrt(np.average(change**2, weights=weights)) for change in changes)


def _stacks(beats: list[WallIndices]) -> State:
    """Each index that all the beats have, as (beats, points)."""
    names = (n for n in (*INDEX_UNITS, TRANSVERSE) if all(n in beat.indices for beat in beats))
    return {name: np.array([beat.indices[name] for beat in beats]) for name in names}


def with_errors(mean: WallIndices, parts: list[WallIndices]) -> WallIndices:
    """A mean over successive beats or spans of time, with the standard errors of two indices."""
    stacks = _stacks(parts)
    errors = {name: standard_error(stacks[of]) for name, of in ERRORS.items()}
    return replace(mean, indices={**mean.indices, **errors})


class Beats:
    """The indices of a wall's last beats."""

    def __init__(self, points: Floats, interface: Ints) -> None:
        self._mesh = points, interface
        self._kept: list[WallIndices] = []
        self.changes: list[float] = []
        """The `difference` of each beat from the one before."""
        self.scattered: list[WallIndices] = []
        """The last beats, if they differ from each other without a trend."""
        self.has_firm_mean = False
        """Whether enough scattered beats have been seen."""
        self.began_flowing = False
        """Whether the run began with the eddies of an earlier one."""

    def __bool__(self) -> bool:
        return bool(self._kept)

    def add(self, beat: WallIndices) -> None:
        if self._kept:
            self.changes.append(difference(self._kept[-1], beat, self._weights))
        self._kept = [*self._kept, beat][-MOST_KEPT:]
        self._judge()

    @property
    def repeats(self) -> bool:
        return bool(self.changes) and self.changes[-1] <= WALL_TOLERANCE

    def mean(self) -> WallIndices:
        """The mean of the scattered beats' indices, with the scatter and the errors of two."""
        beats = self.scattered
        stacks = _stacks(beats)
        indices = {name: stack.mean(axis=0) for name, stack in stacks.items()}
        indices["relative_residence_time"] = residence_time(indices[TAWSS] * (1 - 2 * indices[OSI]))
        indices |= {name: stacks[of].std(axis=0, ddof=1) for name, of in SCATTERS.items()}
        mean = replace(self._surface, indices=indices, start=beats[0].start, end=beats[-1].end)
        return with_errors(mean, beats)

    def summary(self, averaged: bool) -> dict[str, Any]:
        """The entry of `wall_beats` in a summary."""
        beats = self.scattered if averaged else []
        figures = [beat.shear_figures(self._weights) for beat in beats]
        return {"changes": self.changes, "repeats": self.repeats, "averaged": figures}

    def state(self) -> State:
        spans = np.array([(beat.start, beat.end) for beat in self._kept])
        own = {"spans": spans, "changes": self.changes, "began_flowing": self.began_flowing}
        return _stacks(self._kept) | {key: np.array(value) for key, value in own.items()}

    def restore(self, state: State) -> None:
        """Take the beats from a stored state. Earlier releases stored none."""
        names = [name for name in (*INDEX_UNITS, TRANSVERSE) if name in state]
        self._kept = [
            replace(self._surface, indices={n: state[n][k] for n in names}, start=a, end=b)
            for k, (a, b) in enumerate(state["spans"].tolist() if state else ())
        ]
        self.changes = state["changes"].tolist() if state else []
        self.began_flowing = bool(state.get("began_flowing"))
        self._judge()

    @cached_property
    def _surface(self) -> WallIndices:
        from multiscale.geometry.topology import compact

        return WallIndices(*compact(*self._mesh), {}, 0.0, 0.0)

    @cached_property
    def _weights(self) -> Floats:
        return self._surface.counted_areas()

    def _judge(self) -> None:
        self.scattered, self.has_firm_mean = self._scattered(), False
        if (count := len(self.scattered)) >= _ENOUGH_AVERAGED:
            mean = self.mean()
            off = {of: mean.indices[of] + mean.indices[name] for name, of in ERRORS.items()}
            error = difference(mean, replace(mean, indices=off), self._weights)
            self.has_firm_mean = count == MOST_KEPT or error <= _ERROR_OF_MEAN

    def _scattered(self) -> list[WallIndices]:
        """Return the last beats that scatter without a trend. The first beat from rest still
        remembers its start, and is never among them."""
        beats = [x for x in self._kept if self.began_flowing or x.start > (x.end - x.start) / 2]
        if len(beats) < FEWEST_AVERAGED or self.repeats:
            return []
        found = [beats.pop()]
        while beats and (
            difference(beats[-1], found[-1], self._weights) <= _SPREAD * self.changes[-1]
        ):
            found.insert(0, beats.pop())
        while len(found) > FEWEST_AVERAGED and self._drifts(found):
            del found[0]
        return found if len(found) >= FEWEST_AVERAGED else []

    def _drifts(self, beats: list[WallIndices]) -> bool:
        """Whether a figure of the whole wall still goes one way, under the eddies' scatter."""
        figures = np.array([[*beat.shear_figures(self._weights).values()] for beat in beats])
        figures[:, 0] /= max(figures[:, 0].mean(), 1e-9)
        first, second = np.array_split(figures, 2)
        gap = second.mean(axis=0) - first.mean(axis=0)
        are_apart = ((second[:, None] - first) * gap > 0).all(axis=(0, 1))
        return bool((are_apart & (np.abs(gap) > _DRIFT)).any())
