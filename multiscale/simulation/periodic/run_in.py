"""Brings a vessel from rest, or from an earlier flow, to the state of its 1-D surrogate."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from multiscale.arrays import Floats
from multiscale.coupling.connections import Condition, Connections, Junction
from multiscale.models.batch import Stateless
from multiscale.models.contract import Port, Quantity
from multiscale.simulation.build.model_builder import ModelBuilder
from multiscale.simulation.loop import Clock, ShowProgress, Stepper

if TYPE_CHECKING:
    from multiscale.models.vessel.model import Vessel

_CROSSINGS = 4.0
"""The run-in's length, in the times that a wave takes to cross the vessel."""
_SHARE_OF_CYCLE = 0.08, 0.25
"""The run-in's least and greatest length, as fractions of a cycle."""
_FEWEST_STEPS = 20
_FADING = 0.5
"""The share of the run-in over which the waves are faded in."""


class _Feeds(Stateless):
    """Endless tubes that send in the waves `sent` and absorb what returns: P = sent − Z Q."""

    def __init__(self, joined: Sequence[Port]) -> None:
        ports = [Port(f"{p.name} (run-in)", Quantity.FLOW, 0.0, p.impedance) for p in joined]
        super().__init__(ports, 1)
        self.impedances = np.array([port.impedance for port in joined])
        self.sent = np.zeros(len(joined))

    def _advance(self, data: Floats) -> tuple[Floats, None]:
        return np.array([data, self.sent - self.impedances * data, 0.0 * data]), None


def run_in(
    builder: ModelBuilder,
    vessel: "Vessel",
    waves: Floats,
    last: Floats | None,
    progress: ShowProgress | None,
) -> Floats:
    """Fade in the end of the cycle `waves`, (steps, 3, ports). Returns the vessel's response.
    `last` is its present one, unless it is at rest.

    Each port is given only the wave that enters there. Given its flow or its pressure, a port
    would reflect, and the vessel would still ring from its inflation at t = 0.
    """
    ports, network = vessel.ports, builder.network
    feeds = _Feeds(ports)
    scaled = [i for i, port in enumerate(ports) if port.takes_area]
    connections = Connections(
        tuple(Junction((a.name, b.name)) for a, b in zip(ports, feeds.ports, strict=True)),
        tuple(Condition(ports[i].name, Quantity.AREA) for i in scaled),
    )
    coupler = builder.couple([vessel, feeds], connections)
    if last is not None:
        coupler.assume(np.hstack([last, last * [[-1], [1], [0]]]))
    first, step = coupler.response[:, : len(ports)].copy(), network.time.step

    speed = ports[0].impedance * ports[0].area / network.blood.density
    crossing = np.linalg.norm(np.ptp(vessel.mesh.points, axis=0)) / speed
    share = np.clip(_CROSSINGS * crossing / (step * len(waves)), *_SHARE_OF_CYCLE)
    count = max(round(share * len(waves)), _FEWEST_STEPS)
    clock = Clock(step)

    def feed(time: float, step: float) -> Floats:
        fade = np.sin(np.pi / 2.0 * min((time / clock.step + count) / (_FADING * count), 1.0)) ** 2
        flow, pressure, area = first + fade * (waves[clock.steps % len(waves)] - first)
        feeds.sent = pressure - feeds.impedances * flow
        return area[scaled]

    def show() -> None:
        if progress:
            progress(clock.steps + count, count, "periodic start, running the vessel in")

    Stepper(coupler, feed, clock).run_between(-count, 0, show)
    return coupler.response[:, : len(ports)]
