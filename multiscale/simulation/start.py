"""Brings the models of a network near their periodic state before t = 0."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from multiscale.arrays import Floats
from multiscale.coupling.connections import Condition, Connections, Junction
from multiscale.coupling.coupler import Coupler
from multiscale.models.contract import Quantity
from multiscale.network import schema
from multiscale.results.simulated import ShowProgress
from multiscale.simulation.assembly import Assembly, tube_models
from multiscale.simulation.spin_up import SpinUp
from multiscale.simulation.star import star

if TYPE_CHECKING:
    from multiscale.models.vessel.model import Vessel

_TOLERANCE = 1e-4
"""The loosest that the start settles for: these cycles are cheap."""
_RUN_IN = 0.08
"""The share of a cycle in which a vessel is brought from rest to its stand-in's state."""
_FEWEST_RUN_IN_STEPS = 20


def start_periodic(assembly: Assembly, coupler: Coupler, progress: ShowProgress | None) -> int:
    """Returns the cycles that the cheap models ran. Vessels are replaced by stand-ins for these."""
    time = assembly.network.time
    assert time.period is not None
    cheap = _with_stand_ins(assembly) if assembly.vessels else coupler
    steps = max(round(time.period / time.step), 1)
    spin_up = SpinUp(cheap, assembly.schedule, time.period, steps, progress)
    spin_up.converge(min(time.periodic_tolerance or _TOLERANCE, _TOLERANCE) / 10.0)
    if assembly.vessels:
        _hand_over(assembly, spin_up, coupler)
    return spin_up.cycles


def _with_stand_ins(assembly: Assembly) -> Coupler:
    network, connections = assembly.network, assembly.connections
    stars = [
        star(assembly.vessels[name], model.wall == "rigid", network.reference_pressure)
        for name, model in network.models.items()
        if isinstance(model, schema.Vessel)
    ]
    tubes = [tube for tubes in stars for tube in tubes]
    renamed = {tube.name: f"{tube.name}.inlet" for tube in tubes}
    junctions = [
        replace(junction, ports=tuple(renamed.get(port, port) for port in junction.ports))
        for junction in connections.junctions
    ]
    junctions += [Junction(tuple(f"{t.name}.outlet" for t in arms), True) for arms in stars]
    conditions = [replace(c, port=renamed.get(c.port, c.port)) for c in connections.conditions]
    kept = [model for model in assembly.models if model not in assembly.vessels.values()]
    return assembly.couple(
        [*kept, *tube_models(tubes, network)], Connections(tuple(junctions), tuple(conditions))
    )


def _hand_over(assembly: Assembly, spin_up: SpinUp, coupler: Coupler) -> None:
    """Run each vessel in on its stand-in's waves, and tell `coupler` where all models now are."""
    cheap, layout = spin_up.coupler, coupler.layout
    leaders = {link.follower: link.leader for link in assembly.connections.area_links}
    ports = [port.name for vessel in assembly.vessels.values() for port in vessel.ports]
    columns = [cheap.layout.index[f"{port}.inlet"] for port in ports]
    leading = [cheap.layout.index[leaders.get(port, f"{port}.inlet")] for port in ports]
    own = [layout.index[port] for port in ports]
    scale = layout.areas[own] / cheap.layout.areas[leading]
    waves = np.array(
        [
            [*cheap.response[:2, columns], scale * cheap.response[Quantity.AREA, leading]]
            for _ in spin_up.cycle()
        ]
    )
    response = np.empty_like(coupler.response)
    for name in layout.index.keys() - ports:
        response[:, layout.index[name]] = cheap.response[:, cheap.layout.index[name]]
    first = 0
    for vessel in assembly.vessels.values():
        share = slice(first, first := first + len(vessel.ports))
        response[:, own[share]] = _run_in(assembly, vessel, waves[..., share], spin_up.progress)
    coupler.assume(response)


def _run_in(
    assembly: Assembly, vessel: "Vessel", waves: Floats, progress: ShowProgress | None
) -> Floats:
    """Fade in the end of the cycle `waves`, of the shape (steps, 3, ports), on the vessel alone.

    The widest port is given its pressure and the others their flows, so that neither the level of
    the pressure nor the split of the flow depends on how good the stand-in is.
    """
    ports, step = vessel.ports, assembly.network.time.step
    widest = int(np.argmax([port.area for port in ports]))
    given = [(Quantity.PRESSURE if i == widest else Quantity.FLOW, i) for i in range(len(ports))]
    given += [(Quantity.AREA, i) for i, port in enumerate(ports) if port.takes_area]
    conditions = tuple(Condition(ports[i].name, quantity) for quantity, i in given)
    alone = assembly.couple([vessel], Connections(conditions=conditions))
    rest, places = alone.response.copy(), tuple(np.transpose(given))
    count = max(round(_RUN_IN * len(waves)), _FEWEST_RUN_IN_STEPS)
    for n in range(1, count + 1):
        s = n / count
        fade = s**3 * (10.0 - 15.0 * s + 6.0 * s**2)
        target = rest + fade * (waves[(n - count - 1) % len(waves)] - rest)
        alone.advance((n - count) * step, step, target[places])
        if progress:
            progress(n, count, "periodic start, running the vessel in")
    return alone.response
