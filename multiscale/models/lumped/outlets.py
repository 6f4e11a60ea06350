"""Resistances, Windkessels and coronary beds: one ladder of resistors and capacitors."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numba import njit

from multiscale.arrays import Floats
from multiscale.models.contract import Port, Quantity
from multiscale.models.lumped.base import Lumped, gain, memory


@dataclass(frozen=True)
class Ladder:
    """With Q the flow into it and Pₓ the pressure outside its second capacitor, in SI:

        P − P₁ = proximal · Q
        P₁ − P₂ = distal · Q₁,          compliance · dP₁/dt = Q − Q₁
        P₂ − pressure = venous · Q₂,    deep_compliance · d(P₂ − Pₓ)/dt = Q₁ − Q₂

    Any element may be zero. A Windkessel has the first three, and a resistance the first.
    """

    proximal: float
    compliance: float = 0.0
    distal: float = 0.0
    deep_compliance: float = 0.0
    venous: float = 0.0
    pressure: float = 0.0


class Outlets(Lumped):
    """Ladders whose capacitors start at `pressure`. Each has one port, which takes flow.

    `joined` are the ports that they close; `outside(time, step)` gives Pₓ of every ladder.
    """

    def __init__(
        self,
        joined: Sequence[Port],
        ladders: Sequence[Ladder],
        pressure: float,
        outside: Callable[[float, float], Floats] | None = None,
    ) -> None:
        self._elements = np.array([astuple(ladder) for ladder in ladders], dtype=float)
        self._outside_at = outside
        self._outside = outside(0.0, 1.0) if outside else np.zeros(len(ladders))
        rest = np.array([np.full(len(ladders), float(pressure)), pressure - self._outside])
        ports = [Port(f"{p.name} (boundary)", Quantity.FLOW, 0.0, p.impedance) for p in joined]
        super().__init__(ports, 1, rest)

    def begin_step(self, time: float, step: float) -> None:
        self._time, self._step = time, step
        if self._outside_at:
            self._outside = self._outside_at(time, step)

    def _advance(self, data: Floats) -> tuple[Floats, Floats]:
        return _step(self._elements, self._outside, self._last, self._before, data, self._step)


@njit(cache=True)
def _step(
    elements: Floats, outside: Floats, last: Floats, before: Floats, data: Floats, step: float
) -> tuple[Floats, Floats]:
    """The unknowns are P₁ and P₂ − Pₓ. From the far end, each stage reduces to P = e + z Q."""
    rate = gain(step)
    response, new = np.zeros((3, len(data))), np.empty_like(last)
    for i in range(len(data)):
        proximal, compliance, distal = elements[i, 0], elements[i, 1], elements[i, 2]
        deep_compliance, venous, sink = elements[i, 3], elements[i, 4], elements[i, 5]
        stored = compliance * memory(last[0, i], before[0, i], step)
        deep = deep_compliance * (memory(last[1, i], before[1, i], step) + rate * outside[i])

        share = 1.0 / (1.0 + rate * venous * deep_compliance)
        source, impedance = share * (sink + venous * deep), share * venous
        behind, flow = distal + impedance, -data[i]
        first = (source + behind * (flow + stored)) / (1.0 + rate * behind * compliance)
        onward = flow + stored - rate * compliance * first

        new[0, i], new[1, i] = first, source + impedance * onward - outside[i]
        response[0, i], response[1, i] = data[i], first + proximal * flow
    return response, new
