"""Lumped segments: those that a wave crosses in a fraction of a step."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from multiscale.arrays import Floats
from multiscale.errors import SolverError
from multiscale.kernels.binding import Kernels
from multiscale.models.blood import Blood
from multiscale.models.contract import Call, CompiledStep, Port, Quantity
from multiscale.models.lumped.adjoint import RELATIVE_SHIFT, TYPICAL_TIME, LumpedAdjoint
from multiscale.models.lumped.base import Lumped
from multiscale.models.segment.tube import Tube

_VOLUME = 1
"""The row of the volumes among the unknowns."""
# Scales residuals only, so an artery's typical value serves for a rigid wall too.
_TYPICAL_WAVE_SPEED = 5.0
_c = Kernels(__file__)


class Pipes(Lumped):
    """Lumped segments. With Q the inflow and r = A/A₀ uniform, each tube obeys

        P_in − P_out = ρ [∫dz/A · dQ/dt + κ Q ∫dz/A² + α Q² (1/A_out² − 1/A_in²)/2
                          − 2α Q mean(1/A²) dV/dt] + the minor loss or a jet's
        Q − Q_out = dV/dt,    V = r(P_out) ∫A₀ dz

    The inlet takes flow and the outlet pressure, which stays well posed as the compliance or the
    length goes to zero.
    """

    def __init__(self, tubes: Sequence[Tube], blood: Blood, pressure: float = 0.0) -> None:
        self.tubes = tubes
        pipes = np.array([_integrate(tube, blood) for tube in tubes], _c.dtype("Pipe"))
        loads = (pressure - pipes["reference_pressure"]) * pipes["softness"]
        ratio = np.array([t.law.area_ratio(load) for t, load in zip(tubes, loads, strict=True)])
        rest = np.array([0.0 * ratio, ratio * pipes["volume"], np.full_like(ratio, pressure)])
        ports = [
            Port(f"{tube.name}.{end}", imposed, area, blood.density * _TYPICAL_WAVE_SPEED / area)
            for tube, swell in zip(tubes, ratio, strict=True)
            for end, imposed, area in (
                ("inlet", Quantity.FLOW, float(swell * tube.area[0])),
                ("outlet", Quantity.PRESSURE, float(swell * tube.area[-1])),
            )
        ]
        super().__init__(ports, 2, rest)
        self._pipes = _c.Pipes(levels=self._levels, pipes=pipes)

    def _kernels(self) -> CompiledStep:
        return self._compiled_with(_c.call("respond_pipes", self._pipes))

    def _advance(self, data: Floats) -> tuple[Floats, Floats]:
        response, new = np.empty((3, len(data))), np.empty(self._levels.last.shape)
        failed = _c.step_pipes(self._pipes, data, response, new)
        if failed >= 0:
            low = data[2 * failed + 1] < self.tubes[failed].reference_pressure
            raise SolverError(
                f"the area {'collapses' if low else 'grows without bound'} at the outlet",
                "Check the wall's stiffness, and the flows and pressures at the boundaries.",
                model=f"segment {self.tubes[failed].name}",
                time=self._levels.time,
            )
        return response, new

    def adjoint(self) -> LumpedAdjoint:
        return PipesAdjoint(self)

    def volume(self) -> float:
        return float(self._levels.last[_VOLUME].sum())


class PipesAdjoint(LumpedAdjoint):
    def __init__(self, model: Pipes) -> None:
        pipes = model._pipes.pipes
        flow = 1.0 / np.array([port.impedance for port in model.ports[::2]])
        floors = np.zeros_like(pipes)
        floors["bernoulli"] = floors["forward_loss"] = floors["backward_loss"] = pipes["carried"]
        floors["retardation"] = TYPICAL_TIME
        shifts = np.array([flow, RELATIVE_SHIFT * pipes["volume"], np.ones_like(flow)])
        super().__init__(model, shifts, _columns(floors))

    @staticmethod
    def constants(model: Pipes) -> Floats:
        pipes = model._pipes.pipes.copy()
        pipes["exponent"] = pipes["reference_pressure"] = 0.0
        return _columns(pipes)

    def _widen(self, constants: Floats) -> Call:
        own = self._model._pipes.pipes
        pipes = np.ascontiguousarray(constants.T).view(own.dtype).ravel()
        for name in ("exponent", "reference_pressure"):
            pipes[name] = np.tile(own[name], self._copies)
        self._wide._pipes = _c.Pipes(levels=self._wide._levels, pipes=pipes)
        self._wide.tubes = [*self._model.tubes] * self._copies
        return _c.call("respond_pipes", self._wide._pipes)


def _columns(records: Any) -> Floats:
    return records.view(np.float64).reshape(len(records), -1).T


def _integrate(tube: Tube, blood: Blood) -> tuple[float, ...]:
    """A tube's integrated coefficients: the fields of the C structure `Pipe`, in order."""
    rho, area = blood.density, tube.area
    volume, narrowness = tube.integral(area), tube.integral(area**-2.0)
    return (
        volume,
        area[0],
        area[-1],
        rho * tube.integral(1.0 / area),
        rho * tube.friction(blood) * narrowness,
        rho * tube.coriolis * (area[-1] ** -2.0 - area[0] ** -2.0) / 2.0,
        2.0 * rho * tube.coriolis * narrowness / tube.length,
        *rho * tube.losses.sum(axis=1),
        tube.integral(area / tube.stiffness) / volume,
        tube.law.exponent,
        tube.reference_pressure,
        tube.retardation,
    )
