"""Resistances, Windkessels and coronary beds: one ladder of resistors and capacitors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from multiscale.arrays import Floats
from multiscale.kernels.binding import Kernels
from multiscale.models.contract import Call, CompiledStep, Port, Quantity
from multiscale.models.lumped.adjoint import TYPICAL_TIME, LumpedAdjoint
from multiscale.models.lumped.base import Lumped

_c = Kernels(__file__)


@dataclass(frozen=True)
class Ladder:
    """An outlet's values in SI. With Q its inflow and Pₓ the pressure outside its deep capacitor:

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
        elements = np.array([[*vars(ladder).values()] for ladder in ladders], dtype=float)
        self.loaded, nothing = outside is not None, np.zeros(len(ladders))
        self._outside_at = outside or (lambda time, step: nothing)
        at_rest = np.array(self._outside_at(0.0, 1.0), dtype=float)
        rest = np.array([np.full(len(ladders), float(pressure)), pressure - at_rest])
        ports = [Port(f"{p.name} (boundary)", Quantity.FLOW, 0.0, p.impedance) for p in joined]
        super().__init__(ports, 1, rest)
        self._ladders = _c.Ladders(levels=self._levels, ladders=elements, outside=at_rest)

    def begin_step(self, time: float, step: float) -> None:
        super().begin_step(time, step)
        if self.loaded:
            self._ladders.outside[:] = self._outside_at(time, step)

    def _kernels(self) -> CompiledStep:
        compiled = self._compiled_with(_c.call("respond_ladders", self._ladders))
        return replace(compiled, begin_step=None) if self.loaded else compiled

    def adjoint(self) -> LumpedAdjoint:
        return OutletsAdjoint(self)

    def _advance(self, data: Floats) -> tuple[Floats, Floats]:
        response, new = np.zeros((3, len(data))), np.empty((2, len(data)))
        _c.step_ladders(self._ladders, data, response, new)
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
        copies = self._copies
        self._wide._outside_at = lambda *when: np.tile(model._outside_at(*when), copies)

    @staticmethod
    def constants(model: Outlets) -> Floats:
        return model._ladders.ladders.T

    def _widen(self, constants: Floats) -> Call | None:
        wide, outside = self._wide, np.zeros(constants.shape[1])
        wide._ladders = _c.Ladders(levels=wide._levels, ladders=constants.T, outside=outside)
        return None if wide.loaded else _c.call("respond_ladders", wide._ladders)
