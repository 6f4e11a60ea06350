"""The sums over a cycle from which a vessel's wall indices come."""

from typing import TYPE_CHECKING

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.geometry.measures import unit
from multiscale.geometry.topology import compact
from multiscale.parallel.calls import shared
from multiscale.parallel.spread import Spread
from multiscale.results.schedule import crosses
from multiscale.results.walls import INDEX_UNITS, TRANSVERSE, WallIndices, residence_time

if TYPE_CHECKING:
    from multiscale.models.vessel.model import Vessel

PEAK_SAMPLES, PEAK_STRIDE = 50, 4
"""The fewest samples in a cycle of strain and stress, which are dear; their stride without one."""
_MOST_PARTS = 64


def shear_indices(mean: Floats, mean_size: Floats) -> State:
    """TAWSS, OSI and RRT by name, from the mean of the wall shear stress and that of its size."""
    size_of_mean = np.linalg.norm(mean, axis=1)
    aligned = np.divide(size_of_mean, mean_size, np.ones_like(mean_size), where=mean_size > 0)
    values = mean_size, np.clip((1 - aligned) / 2, 0, 0.5), residence_time(size_of_mean)
    return dict(zip(INDEX_UNITS, values, strict=False))


class ShearHistory:
    """The sums of the shear over each of up to 64 equal parts of the steps so far.

    The transverse shear is measured from the mean's direction, which is known only in the end.
    """

    def __init__(self, points: int) -> None:
        self.sums = np.zeros((_MOST_PARTS, points, 3))
        self.steps = 0

    def add(self, shear: Floats) -> None:
        width = self._width
        self.steps += 1
        if self._width > width:
            self.sums[: _MOST_PARTS // 2] = self.sums[::2] + self.sums[1::2]
            self.sums[_MOST_PARTS // 2 :] = 0
        self.sums[self.parts - 1] += shear

    @property
    def parts(self) -> int:
        return -(-self.steps // self._width)

    def across(self, mean: Floats) -> Floats:
        """The sum over the steps of the size of the shear's part across `mean`."""
        direction, total = unit(mean), np.zeros(len(mean))
        for part in self.sums[: self.parts]:
            total += np.linalg.norm(np.cross(part, direction), axis=1)
        return total

    @property
    def _width(self) -> int:
        """The number of steps in a part, which doubles whenever all parts are full."""
        return 1 << (max(self.steps - 1, 0) // _MOST_PARTS).bit_length()


class WallSums:
    """Running sums for the cycle under way and the last whole one.

    A run that stops when it is periodic cannot know which cycle is its last, so each is summed.
    Without a period, or before the first cycle ends, the indices are those of all steps so far.
    Each rank sums at its own points.
    """

    @shared
    def __init__(self, vessel: "Vessel", step: float, period: float | None) -> None:
        self._vessel, self._local, self._step, self._period = vessel, vessel.local, step, period
        self.gathering = vessel.local.surface
        self._stride = max(int(period / step / PEAK_SAMPLES), 1) if period else PEAK_STRIDE
        self._current, self._whole = self._nothing(), self._nothing()
        self._history = ShearHistory(len(self._current["size"]))

    @shared
    def add(self, time: float) -> None:
        """Count the step that ended at `time`."""
        sums, shear = self._current, self._local.surface_shear()
        size = np.linalg.norm(shear, axis=1)
        if sums["steps"] % self._stride == 0:
            sums.update(self._peaks(sums))
        weight, closes = 1.0, crosses(time, self._step, self._period)
        if closes and self._period:
            # Where the step does not divide the period, the last one makes up the difference.
            weight = round(self._period / self._step - float(sums["steps"]), 9)
        sums["steps"] += weight
        sums["end"][...] = time
        sums["shear"] += weight * shear
        sums["size"] += weight * size
        np.fmax(sums["largest"], size, out=sums["largest"])
        self._history.add(weight * shear)
        if closes:
            self._whole, self._current = self._with_transverse(sums), self._nothing()
            self._history = ShearHistory(len(shear))

    def indices(self) -> WallIndices:
        """The wall indices of the last whole cycle, or of all steps so far: at least one."""
        return self._indices(self._last_sums())

    def present(self) -> WallIndices:
        """The wall indices of the last step alone, which are those of a flow that has settled."""
        return self._indices(self._present_sums())

    def _indices(self, sums: State) -> WallIndices:
        steps, end = float(sums["steps"]), float(sums["end"])
        values = (
            *shear_indices(sums["shear"] / steps, sums["size"] / steps).values(),
            *(sums[name] for name in ("largest", "wall_strain", "von_mises_stress")),
        )
        indices = dict(zip(INDEX_UNITS, values, strict=True))
        if np.isfinite(sums["across"]).all():
            indices[TRANSVERSE] = sums["across"] / steps
        surface = compact(self._vessel.mesh.points, self._vessel.interface)
        return WallIndices(*surface, indices, max(end - steps * self._step, 0.0), end)

    def state(self) -> State:
        return Spread.whole(self, _is_field)

    def own_state(self) -> State:
        """This rank's part of the state."""
        cycles = ("current", self._current), ("whole", self._whole)
        state = {f"{c}/{k}": each for c, sums in cycles for k, each in sums.items()}
        history = self._history.sums[: self._history.parts].swapaxes(0, 1)
        return state | {"history": history}

    def restore(self, state: State) -> None:
        keys = [f"{cycle}/{name}" for cycle in ("current", "whole") for name in self._current]
        # Earlier releases stored no history, so a cycle that they began has no transverse shear.
        unknown = np.full((len(state["current/size"]), 1, 3), np.nan)
        state = {"history": unknown, "whole/across": unknown[:, 0, 0]} | state
        state.setdefault("current/across", state["whole/across"])
        wanted = {key: state[key] for key in (*keys, "history")}
        self._restore(Spread.of(self, wanted, _is_field))

    @shared
    def _restore(self, spread: Spread) -> None:
        for cycle, sums in (("current", self._current), ("whole", self._whole)):
            for name, values in sums.items():
                values[...] = spread.own[f"{cycle}/{name}"]
        history = self._history
        history.steps = int(self._current["steps"])
        history.sums[: history.parts] = spread.own["history"].swapaxes(0, 1)

    @shared
    def _last_sums(self) -> State:
        if self._whole["steps"]:
            return self._gathered(self._whole)
        return self._gathered(self._with_transverse(self._current | self._peaks(self._current)))

    @shared
    def _present_sums(self) -> State:
        sums, shear = self._nothing(), self._local.surface_shear()
        size = np.linalg.norm(shear, axis=1)
        sums |= {"steps": np.ones(()), "end": self._current["end"], "shear": shear}
        return self._gathered(sums | {"size": size, "largest": size} | self._peaks(sums))

    def _with_transverse(self, sums: State) -> State:
        return sums | {"across": self._history.across(sums["shear"])}

    def _gathered(self, sums: State) -> State:
        gather = self.gathering.gather
        return {key: gather(each) if each.ndim else each.copy() for key, each in sums.items()}

    def _peaks(self, sums: State) -> State:
        fields = self._local.surface_stresses()
        return {name: np.fmax(sums[name], field) for name, field in fields.items()}

    def _nothing(self) -> State:
        count = len(self._local.surface_shear())
        sums = {"steps": np.zeros(()), "end": np.zeros(()), "shear": np.zeros((count, 3))}
        scalars = ("size", "largest", "across", "wall_strain", "von_mises_stress")
        return sums | {name: np.zeros(count) for name in scalars}


def _is_field(key: str) -> bool:
    return not key.endswith(("/steps", "/end"))
