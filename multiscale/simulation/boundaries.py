"""From the boundaries of a network to conditions and lumped models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from multiscale.coupling.connections import Condition, Junction
from multiscale.models.contract import Model, Port, Quantity
from multiscale.models.lumped.absorbers import Absorber, Absorbers
from multiscale.models.lumped.outlets import Ladder, Outlets
from multiscale.network.schema import Boundary, Network, Waveform
from multiscale.simulation.schedule import Schedule


@dataclass(frozen=True)
class Closure:
    """The lumped models and their junctions, and the conditions with their values."""

    models: list[Model]
    junctions: tuple[Junction, ...]
    conditions: tuple[Condition, ...]
    schedule: Schedule


def close(
    network: Network, ports: Mapping[str, Port], absorber: Callable[[str, float], Absorber]
) -> Closure:
    """`absorber(port, reflection)` describes the tube that goes on beyond a port."""
    conditions, waveforms, absorbers = [], [], []
    outlets: dict[str, Boundary] = {}
    pressure, period = network.reference_pressure, network.time.period
    for port, boundary in network.boundaries.items():
        if boundary.flow is not None:
            conditions.append(Condition(port, Quantity.FLOW))
            waveforms.append((-1.0, boundary.flow))
        elif boundary.pressure is not None:
            conditions.append(Condition(port, Quantity.PRESSURE))
            waveforms.append((1.0, boundary.pressure))
        elif boundary.absorbing is None:
            outlets[port] = boundary
        elif boundary.absorbing.reflection == -1.0:
            conditions.append(Condition(port, Quantity.PRESSURE))
            waveforms.append((pressure, Waveform(value=1.0)))
        else:
            absorbers.append(absorber(port, boundary.absorbing.reflection))

    models: list[Model] = []
    if outlets:
        ladders = [ladder_of(boundary) for boundary in outlets.values()]
        outside = None
        if any(boundary.coronary for boundary in outlets.values()):
            outside = Schedule([(1.0, _outside(b)) for b in outlets.values()], period).at
        models.append(Outlets([ports[port] for port in outlets], ladders, pressure, outside))
    if absorbers:
        models.append(Absorbers(absorbers, network.blood.density, pressure))
    closed = [*outlets, *(end.port for end in absorbers)]
    closing = [port.name for model in models for port in model.ports]
    junctions = tuple(Junction(pair) for pair in zip(closed, closing, strict=True))
    return Closure(models, junctions, tuple(conditions), Schedule(waveforms, period))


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
