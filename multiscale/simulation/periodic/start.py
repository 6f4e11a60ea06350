"""Brings the models of a network near their periodic state before t = 0."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.coupling.connections import Connections, Junction
from multiscale.coupling.coupler import Coupler
from multiscale.simulation.build.model_builder import ModelBuilder
from multiscale.simulation.build.segment import tube_models
from multiscale.simulation.coasting import Coasting, Stops
from multiscale.simulation.loop import Clock, ShowProgress, Stepper
from multiscale.simulation.periodic.run_in import run_in
from multiscale.simulation.periodic.solver import CycleMap, PeriodicSolver
from multiscale.simulation.periodic.star import surrogate

_TOLERANCE = 1e-4
"""The loosest tolerance that the periodic start settles for: its cycles are cheap."""


def cycle_map(coupler: Coupler, run: Callable[[], None]) -> CycleMap:
    """The cycle map of a coupler that `run` takes through one cycle, compared at the ports."""

    def advance(state: State) -> State:
        coupler.restore(state)
        run()
        return coupler.state()

    def signature(state: State) -> Floats:
        return np.append((state["response"] * coupler.layout.weights)[:2], coupler.hidden(state))

    return CycleMap(advance, signature, coupler.cache_keys)


def start_periodic(
    builder: ModelBuilder,
    coupler: Coupler,
    flowing: Mapping[str, Floats],
    progress: ShowProgress | None,
) -> int:
    """Bring the models near their periodic state, with surrogates for vessels; return the
    cycles. `flowing` has the responses of the vessels that are not at rest."""
    time, solver = builder.network.time, PeriodicSolver()
    assert time.period is not None
    cheap, renamed = _with_surrogates(builder) if builder.vessels else (coupler, {})
    steps = max(round(time.period / time.step), 1)
    stepper = Stepper(cheap, builder.schedule.at, clock := Clock(time.period / steps))

    def show() -> None:
        if progress and clock.steps % 100 == 0:
            progress(clock.steps, steps, f"periodic start, cycle {solver.cycles + 1}")

    cycle = cycle_map(cheap, lambda: stepper.run_between(0, steps, show))
    tolerance = min(time.periodic_tolerance or _TOLERANCE, _TOLERANCE) / 10.0
    with Coasting(stepper, builder.schedule).until(steps, Stops(lambda n: n % 100 == 0)):
        cheap.restore(solver.approach(cycle, cheap.state(), tolerance))
    if not builder.vessels:
        return solver.cycles
    responses: list[Floats] = []
    stepper.run_between(0, steps, show, lambda: responses.append(cheap.response.copy()))
    _hand_over(builder, cheap, renamed, np.array(responses), coupler, flowing, progress)
    return solver.cycles + 1


def _with_surrogates(builder: ModelBuilder) -> tuple[Coupler, dict[str, str]]:
    """A coupler with surrogates for the vessels, and the port that replaces each of theirs."""
    network, connections = builder.network, builder.connections
    surrogates = [surrogate(network, vessel) for vessel in builder.vessels.values()]
    tubes = [tube for each in surrogates for tube in each.tubes]
    renamed = {port: own for each in surrogates for port, own in each.ports.items()}
    junctions = [
        replace(junction, ports=tuple(renamed.get(port, port) for port in junction.ports))
        for junction in connections.junctions
    ]
    junctions += [Junction(fork, True) for each in surrogates for fork in each.forks]
    conditions = [replace(c, port=renamed.get(c.port, c.port)) for c in connections.conditions]
    kept = [model for model in builder.models if model not in builder.vessels.values()]
    cheap = builder.couple(
        [*kept, *filter(None, tube_models(tubes, network))],
        Connections(tuple(junctions), tuple(conditions)),
        _TOLERANCE,
    )
    return cheap, renamed


def _hand_over(
    builder: ModelBuilder,
    cheap: Coupler,
    renamed: dict[str, str],
    cycle: Floats,
    coupler: Coupler,
    flowing: Mapping[str, Floats],
    progress: ShowProgress | None,
) -> None:
    """Run each vessel in on its surrogate's waves, and tell `coupler` where all models now are."""
    layout = coupler.layout
    leaders = {link.follower: link.leader for link in builder.connections.area_links}
    ports = [port.name for vessel in builder.vessels.values() for port in vessel.ports]
    columns = [cheap.layout.index[renamed[port]] for port in ports]
    leading = [cheap.layout.index[leaders.get(port, renamed[port])] for port in ports]
    own = [layout.index[port] for port in ports]
    scale = layout.areas[own] / cheap.layout.areas[leading]
    waves = np.concatenate([cycle[:, :2, columns], scale * cycle[:, 2:, leading]], axis=1)
    response = np.empty_like(coupler.response)
    for name in layout.index.keys() - ports:
        response[:, layout.index[name]] = cheap.response[:, cheap.layout.index[name]]
    first = 0
    for name, vessel in builder.vessels.items():
        share, last = slice(first, first := first + len(vessel.ports)), flowing.get(name)
        response[:, own[share]] = run_in(builder, vessel, waves[..., share], last, progress)
    coupler.assume(response)
