"""The values of waveforms, step by step."""

from collections.abc import Sequence

import numpy as np

from multiscale.arrays import Floats
from multiscale.network.schema import Waveform

_STEPS_AT_ONCE = 256


class Schedule:
    """Waveforms, each with a sign, tabulated many steps ahead: one at a time they are slow."""

    def __init__(self, waveforms: Sequence[tuple[float, Waveform]], period: float | None) -> None:
        self._waveforms, self._period = waveforms, period
        self._block = 0, float("nan")
        self._values = np.empty((_STEPS_AT_ONCE, len(waveforms)))

    def at(self, time: float, step: float) -> Floats:
        """The values at `time`, which is a whole number of steps."""
        return self.ahead(round(time / step), step)[0]

    def ahead(self, steps: int, step: float) -> Floats:
        """The values after so many steps, and after some that follow: a row for each."""
        block, row = divmod(steps, _STEPS_AT_ONCE)
        if (block, step) != self._block:
            times = step * (block * _STEPS_AT_ONCE + np.arange(_STEPS_AT_ONCE))
            self._values, self._block = np.empty_like(self._values), (block, step)
            for column, (sign, waveform) in enumerate(self._waveforms):
                self._values[:, column] = sign * waveform.at(times, self._period)
        return self._values[row:]
