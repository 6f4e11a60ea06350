"""Turn the boundaries of a network into conditions and lumped models."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from multiscale.arrays import Floats
from multiscale.coupling.connections import Condition, Junction
from multiscale.inputs.sections import Keys
from multiscale.models.contract import Port, Quantity
from multiscale.models.lumped.absorbers import Absorber, Absorbers
from multiscale.models.lumped.outlets import Ladder, Outlets
from multiscale.network.schema import Boundary, Network, Waveform
from multiscale.simulation.build.differences import by_each, by_logarithm
from multiscale.simulation.build.kind import Context, Cotangents, KindBuilder
from multiscale.simulation.build.schedule import Schedule

_SIGNS = {"flow": -1.0, "pressure": 1.0}
"""The sign that turns a boundary's value into its condition's, which counts flow outwards."""


class BoundaryBuilder(KindBuilder):
    """Builds what closes `ports`: conditions with a `schedule` of values, and lumped models."""

    parameters = re.compile(
        r"resistance|distal_pressure|windkessel\.\w+|coronary\.\w+|absorbing\.reflection"
        r"|(flow|pressure)\.(scale|value|\w+\.(mean|amplitude|baseline|cos|sin)(\.\d+)?)"
    )

    def __init__(self, context: Context, ports: Sequence[Port]) -> None:
        super().__init__(context)
        network, by_name = self.network, {port.name: port for port in ports}
        pressure, period = network.reference_pressure, network.time.period
        self.conditions: dict[str, Condition] = {}
        self._ends: dict[str, Absorber] = {}
        self._outlets: dict[str, Boundary] = {}
        waveforms = []
        for port, boundary in network.boundaries.items():
            if boundary.kind in _SIGNS:
                self.conditions[port] = Condition(port, Quantity[boundary.kind.upper()])
                waveforms.append((_SIGNS[boundary.kind], getattr(boundary, boundary.kind)))
            elif boundary.absorbing is None:
                self._outlets[port] = boundary
            elif boundary.absorbing.reflection == -1.0:
                self.conditions[port] = Condition(port, Quantity.PRESSURE)
                waveforms.append((pressure, Waveform(value=1.0)))
            else:
                wall = context.wall_at(port)
                self._ends[port] = Absorber(port, *wall, boundary.absorbing.reflection)
        self.schedule, self.models = Schedule(waveforms, period), []
        if outlets := self._outlets.values():
            outside = None
            if any(each.coronary for each in outlets):
                outside = Schedule([(1.0, _outside(each)) for each in outlets], period).at
            joined = [by_name[port] for port in self._outlets]
            self.models.append(Outlets(joined, list(map(ladder_of, outlets)), pressure, outside))
        if self._ends:
            self.models.append(Absorbers([*self._ends.values()], network.blood.density, pressure))
        closing = ((port, place) for model in self.models for place, port in enumerate(model.ports))
        self._closing = dict(zip([*self._outlets, *self._ends], closing, strict=True))
        self.junctions = [Junction((name, port.name)) for name, (port, _) in self._closing.items()]

    @staticmethod
    def obstacle(network: Network, keys: Keys) -> tuple[str, str] | None:
        boundary = network.boundaries[str(keys[1])]
        if boundary.absorbing and abs(boundary.absorbing.reflection) == 1.0:
            return "from an open or closed end", "Start between -1 and 1."
        if keys[2] == "distal_pressure" and boundary.kind != "resistance":
            return "here", "Only a resistance has it."
        return None

    def parameter_gradient(self, keys: Sequence[Keys], known: Cotangents) -> dict[Keys, Floats]:
        for port, end in self._ends.items():
            known.areas[port] += by_logarithm(partial(self._scaled, end, "area", known)) / end.area
            known.log_speeds[port] += by_logarithm(partial(self._scaled, end, "wave_speed", known))
        boundaries = self.network.boundaries
        return {
            k: by_each(boundaries[str(k[1])], k[2:], partial(self._pairing, str(k[1]), known))
            for k in keys
        }

    def waveform_gradient(self, keys: Keys, known: Cotangents) -> tuple[Floats, Floats]:
        column = list(self.conditions).index(str(keys[1]))
        return known.times, _SIGNS[str(keys[2])] * known.conditions[:, column]

    def _pairing(self, port: str, known: Cotangents, boundary: Any) -> float:
        if port in self._ends:
            end = replace(self._ends[port], reflection=boundary.absorbing.reflection)
            return self._scaled(end, "area", known, 1.0)
        if port in self._outlets:
            by_ladder = known.adjoints[id(self.models[0])].gradient()["constants"]
            return by_ladder[:, self._closing[port][1]] @ [*vars(ladder_of(boundary)).values()]
        values = getattr(boundary, boundary.kind).at(known.times, self.network.time.period)
        column = list(self.conditions).index(port)
        return _SIGNS[boundary.kind] * float(known.conditions[:, column] @ values)

    def _scaled(self, end: Absorber, name: str, known: Cotangents, factor: float) -> float:
        """The adjoint's pairing with an absorbing end whose value `name` is scaled by `factor`."""
        end, network = replace(end, **{name: factor * getattr(end, name)}), self.network
        other = Absorbers([end], network.blood.density, network.reference_pressure)
        return known.adjoints[id(self.models[-1])].pairing(self._closing[end.port][1], other, False)


def ladder_of(boundary: Boundary) -> Ladder:
    if kessel := boundary.windkessel:
        return Ladder(kessel.proximal, kessel.compliance, kessel.distal, pressure=kessel.pressure)
    if bed := boundary.coronary:
        return Ladder(
            bed.arterial_resistance,
            bed.arterial_compliance,
            bed.microvascular_resistance,
            bed.myocardial_compliance,
            bed.venous_resistance,
            bed.pressure,
        )
    assert boundary.resistance is not None
    return Ladder(boundary.resistance, pressure=boundary.distal_pressure)


def _outside(boundary: Boundary) -> Waveform:
    return boundary.coronary.myocardial_pressure if boundary.coronary else Waveform(value=0.0)
