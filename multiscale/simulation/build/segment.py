"""Build the models of 1-D segments from their descriptions."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from multiscale.arrays import Floats
from multiscale.inputs.sections import Keys
from multiscale.models.lumped.pipes import Pipes
from multiscale.models.segment.model import Segments
from multiscale.models.segment.stability import COURANT
from multiscale.models.segment.tube import Tube
from multiscale.network.paths import value_at
from multiscale.network.schema import MatchedWall, Network, Probe, Segment
from multiscale.simulation.build.differences import SHIFT, by_each, by_logarithm, difference
from multiscale.simulation.build.kind import Context, Cotangents, KindBuilder, PortWall, Term
from multiscale.simulation.build.tubes import (
    blood_of,
    courant_rate,
    describe_tube,
    is_lumped,
    sample_tube,
)


class SegmentBuilder(KindBuilder):
    """The builder of segments. Flow counts towards the outlet; a probe is linear between nodes."""

    parameters = re.compile(
        r"(radius|wall\.(young|thickness|beta))(\.\d+)?|minor_loss|wall\.(k[123]|poisson|viscous_\w+)"
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        network = self.network
        self._blood, self._pressure = blood_of(network), network.reference_pressure
        self.tubes = {
            name: describe_tube(network, name, self._matched(segment))
            for name, segment in network.segments.items()
        }
        self.waves, self._pipes = tube_models(self.tubes.values(), network, context.order)
        self.models = [model for model in (self.waves, self._pipes) if model]
        self._places = {
            tube.name: index
            for model in (self.waves, self._pipes)
            for index, tube in enumerate(model.tubes if model else ())
        }
        self._lumped = {tube.name for tube in self._pipes.tubes} if self._pipes else set()

    @staticmethod
    def obstacle(network: Network, keys: Keys) -> tuple[str, str] | None:
        wall = network.segments[str(keys[1])].wall
        if isinstance(wall, MatchedWall) and keys[2] == "radius":
            return (
                "on a matched wall",
                "The vessel sets that radius; give the wall its own stiffness.",
            )
        if str(keys[-1]).startswith("viscous") and not getattr(wall, "viscous_angle", 0):
            return "on a wall that is not viscous", "Start viscous_angle above zero."
        return None

    def outputs(self, name: str) -> dict[str, list[Term]]:
        inlet, outlet = f"{name}.inlet", f"{name}.outlet"
        return {inlet: [Term(inlet, (-1.0, 1.0, 1.0))], outlet: [Term(outlet)]}

    def inside(self, probe: Probe) -> list[Term]:
        assert probe.at and probe.position is not None
        count = 1 if probe.at in self._lumped else self.tubes[probe.at].elements
        element = min(int(probe.position * count), count - 1)
        along, terms = probe.position * count - element, []
        for node, share in (element, 1.0 - along), (element + 1, along):
            if self.waves and 0 < node < count:
                column = self.waves.first_node(self._places[probe.at]) + node
                terms.append(Term(column, (share, share, share), self.waves))
            elif node:
                terms.append(Term(f"{probe.at}.outlet", (share, share, share)))
            else:
                terms.append(Term(f"{probe.at}.inlet", (-share, share, share)))
        return terms

    def port_wall(self, port: str) -> PortWall:
        name, end = self.network.split(port)
        tube, node = self.tubes[name], 0 if end == "inlet" else -1
        speed = tube.wave_speed(self._pressure, self._blood)[node]
        return PortWall(tube.law, tube.area_at(self._pressure)[node], speed)

    def parameter_gradient(self, keys: Sequence[Keys], known: Cotangents) -> dict[Keys, Floats]:
        for name, segment in self.network.segments.items():
            if isinstance(segment.wall, MatchedWall):
                by_beta = by_logarithm(partial(self._stiffened, self.tubes[name], known))
                known.log_speeds[segment.wall.match] += 2.0 * by_beta
        lists = {each: each[:-1] if isinstance(each[-1], int) else each for each in keys}
        derivatives = {each: self._by_value(each, known) for each in set(lists.values())}
        return {each: derivatives[whole][each[len(whole) :]] for each, whole in lists.items()}  # type: ignore[index]

    def _by_value(self, keys: Keys, known: Cotangents) -> Floats:
        name, keys = str(keys[1]), keys[2:]
        segment, elements = self.network.segments[name], self.tubes[name].elements
        matched = self._matched(segment)

        def pairing(changed: Segment) -> Floats:
            return self._pairing(sample_tube(self.network, name, changed, elements, matched), known)

        value = np.array(value_at(segment, keys))
        shapes_jet = keys == ("radius",) and self.tubes[name].jet_losses is not None
        if not value.ndim or name in self._lumped or shapes_jet:
            return by_each(segment, keys, lambda changed: pairing(changed).sum())
        # A node's pairing depends on the property there alone, so one shift serves the whole list.
        nodal = difference(segment, keys, pairing, np.ones_like(value), SHIFT * value.min())
        places = np.linspace(0.0, len(value) - 1, len(nodal))
        below = places.astype(int)
        shares = np.concatenate([1.0 - (places - below), places - below]) * np.tile(nodal, 2)
        return np.bincount(np.concatenate([below, below + 1]), shares)[: len(value)].astype(float)

    def _stiffened(self, tube: Tube, known: Cotangents, factor: float) -> Floats:
        return self._pairing(replace(tube, stiffness=factor * tube.stiffness), known)

    def _pairing(self, tube: Tube, known: Cotangents) -> Floats:
        """The adjoints' pairing, by node, with a changed tube in the place of its namesake."""
        place, pairing = self._places[tube.name], np.zeros(len(tube.area))
        if tube.name in self._lumped:
            pipes = Pipes([tube], self._blood, self._pressure)
            pairing[0] = known.adjoints[id(self._pipes)].pairing(place, pipes, known.from_rest)
            areas = np.array([port.area for port in pipes.ports])
        else:
            pairing += known.adjoints[id(self.waves)].pairing(place, tube, known.from_rest)
            areas = tube.at_rest(self._pressure, self._blood).area
        for node, port in zip((0, -1), self.outputs(tube.name), strict=True):
            pairing[node] += known.areas[port] * areas[node]
            if weight := known.log_speeds.get(port):
                pairing[node] += weight * np.log(tube.wave_speed(self._pressure, self._blood)[node])
        return pairing

    def _matched(self, segment: Segment) -> tuple[float, float] | None:
        if not isinstance(segment.wall, MatchedWall):
            return None
        wall = self.context.wall_at(segment.wall.match)
        return wall.area, 2.0 * self._blood.density * wall.wave_speed**2


def tube_models(
    tubes: Iterable[Tube], network: Network, order: Sequence[str] = ()
) -> tuple[Segments | None, Pipes | None]:
    """The model of the tubes that carry waves, sorted by speed or `order`, and that of the rest."""
    waves: list[Tube] = []
    lumped: list[Tube] = []
    for tube in tubes:
        (lumped if is_lumped(tube, network) else waves).append(tube)
    blood, pressure = blood_of(network), network.reference_pressure
    places = {port: place for place, port in enumerate(order)}
    rates = {tube.name: courant_rate(tube, network) for tube in waves}
    waves.sort(key=lambda tube: (tube.law.exponent, rates[tube.name]))
    waves.sort(key=lambda tube: places.get(f"{tube.name}.inlet", 0))
    substeps = [int(rates[tube.name] * network.time.step / COURANT) + 1 for tube in waves]
    interpolation = network.coupling.interpolation
    return (
        Segments(waves, blood, pressure, interpolation, substeps) if waves else None,
        Pipes(lumped, blood, pressure) if lumped else None,
    )
