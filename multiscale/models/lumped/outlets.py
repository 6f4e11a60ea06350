"""Resistances, Windkessels and coronary beds: one ladder of resistors and capacitors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from multiscale.arrays import Floats
from multiscale.models.contract import CompiledStep, Port, Quantity
from multiscale.models.kernels import entry, light
from multiscale.models.lumped.adjoint import TYPICAL_TIME, LumpedAdjoint
from multiscale.models.lumped.base import Levels, Lumped, memory_of
from multiscale.models.shared import Call, Shared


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


class _Ladders(Shared):
    levels: Levels
    elements: Floats
    outside: Floats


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
        self._elements = np.array([[*vars(ladder).values()] for ladder in ladders], dtype=float)
        self.loaded, nothing = outside is not None, np.zeros(len(ladders))
        self._outside_at = outside or (lambda time, step: nothing)
        self._outside = np.array(self._outside_at(0.0, 1.0))
        rest = np.array([np.full(len(ladders), float(pressure)), pressure - self._outside])
        ports = [Port(f"{p.name} (boundary)", Quantity.FLOW, 0.0, p.impedance) for p in joined]
        super().__init__(ports, 1, rest)
        self._shared = _Ladders(levels=self._levels, elements=self._elements, outside=self._outside)

    def begin_step(self, time: float, step: float) -> None:
        super().begin_step(time, step)
        if self.loaded:
            self._outside[:] = self._outside_at(time, step)

    def _kernels(self) -> CompiledStep:
        compiled = self._compiled_with(Call(_respond, self._shared))
        return replace(compiled, begin_step=None) if self.loaded else compiled

    def adjoint(self) -> LumpedAdjoint:
        return OutletsAdjoint(self)

    def _advance(self, data: Floats) -> tuple[Floats, Floats]:
        response, new = np.zeros((3, len(data))), np.empty((2, len(data)))
        _step(self._elements, self._outside, self._levels, data, response, new)
        return response, new


class OutletsAdjoint(LumpedAdjoint):
    def __init__(self, model: Outlets) -> None:
        impedance = np.array([port.impedance for port in model.ports])
        resistance, compliance, pressure = (
            impedance,
            TYPICAL_TIME / impedance,
            1e4 + 0.0 * impedance,
        )
        deep = model.loaded
        stages = resistance, compliance, resistance, deep * compliance, deep * resistance
        super().__init__(model, np.ones((2, len(impedance))), np.array([*stages, pressure]))
        self._wide._outside_at = lambda *when: np.tile(model._outside_at(*when), self._copies)

    @staticmethod
    def constants(model: Outlets) -> Floats:
        return model._elements.T

    def _widen(self, constants: Floats) -> None:
        self._wide._elements = np.ascontiguousarray(constants.T)
        self._wide._outside = np.zeros(constants.shape[1])


@light
def _step(
    elements: Floats,
    outside: Floats,
    levels: Levels,
    data: Floats,
    response: Floats,
    new: Floats,
) -> None:
    """The unknowns are P₁ and P₂ − Pₓ. From the far end, each stage reduces to P = e + z Q."""
    last, before, rate, weight = levels.last, levels.before, levels.rate, levels.weight
    for i in range(len(data)):
        proximal, compliance, distal = elements[i, 0], elements[i, 1], elements[i, 2]
        deep_compliance, venous, sink = elements[i, 3], elements[i, 4], elements[i, 5]
        stored = compliance * memory_of(last[0, i], before[0, i], rate, weight)
        deep = memory_of(last[1, i], before[1, i], rate, weight) + rate * outside[i]
        deep *= deep_compliance

        share = 1.0 / (1.0 + rate * venous * deep_compliance)
        source, impedance = share * (sink + venous * deep), share * venous
        behind, flow = distal + impedance, -data[i]
        first = (source + behind * (flow + stored)) / (1.0 + rate * behind * compliance)
        onward = flow + stored - rate * compliance * first

        new[0, i], new[1, i] = first, source + impedance * onward - outside[i]
        response[0, i], response[1, i] = data[i], first + proximal * flow


@entry
def _respond(ladders: _Ladders, time: float, step: float) -> bool:
    levels = ladders.levels
    _step(ladders.elements, ladders.outside, levels, levels.data, levels.response, levels.new)
    return True
