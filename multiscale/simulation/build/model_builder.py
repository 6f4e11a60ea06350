"""The models of a network, and how they are connected."""

from collections.abc import Iterator, Sequence
from typing import Any

from multiscale.arrays import Floats
from multiscale.coupling.connections import AreaLink, Connections, Junction
from multiscale.coupling.coupler import Coupler
from multiscale.coupling.settings import Settings
from multiscale.inputs.sections import Keys
from multiscale.models.contract import Model, Port
from multiscale.network.graph import coupling_nodes, neighbours
from multiscale.network.schema import Network
from multiscale.simulation.build.boundaries import BoundaryBuilder
from multiscale.simulation.build.circuit import CircuitBuilder
from multiscale.simulation.build.custom import CustomBuilder
from multiscale.simulation.build.explicit_area import explicit_fraction
from multiscale.simulation.build.kind import Context, Cotangents, KindBuilder, PortWall
from multiscale.simulation.build.plane import PlaneBuilder
from multiscale.simulation.build.segment import SegmentBuilder
from multiscale.simulation.build.vessel import VesselBuilder

BUILDERS: dict[str, type[KindBuilder]] = {
    "segment": SegmentBuilder,
    "vessel": VesselBuilder,
    "custom": CustomBuilder,
    "circuit": CircuitBuilder,
    "plane": PlaneBuilder,
}
"""The builder of each kind, in a stored state's order. A kind may copy later ones' port walls."""


def builder_class(network: Network, keys: Keys) -> type[KindBuilder]:
    """The builder that reads the value at `keys`, below a model, a boundary or the blood."""
    if keys[0] == "blood":
        return VesselBuilder
    return BoundaryBuilder if keys[0] == "boundaries" else BUILDERS[network.kinds[str(keys[1])]]


class ModelBuilder:
    """Builds every model at rest. `order` is that of the ports of an earlier build, to keep."""

    def __init__(self, network: Network, order: Sequence[str] = ()) -> None:
        self.network, context = network, Context(network, self._wall_at, order)
        self.kinds: dict[str, Any] = {}
        for kind, builder in reversed(BUILDERS.items()):
            self.kinds[kind] = builder(context)
        self.segments: SegmentBuilder = self.kinds["segment"]
        self.circuits: CircuitBuilder = self.kinds["circuit"]
        self.vessels = self.kinds["vessel"].vessels
        self.inner: list[Model] = [model for kind in BUILDERS for model in self.kinds[kind].models]
        """The models whose volume is the network's."""
        ports = [port for model in self.inner for port in model.ports]
        self._closure = closure = BoundaryBuilder(context, ports)
        self.models, self.schedule = [*self.inner, *closure.models], closure.schedule
        junctions = [
            Junction(vertex["ports"], vertex["description"].continuity == "total")
            for vertex in network.graph.nodes.values()
            if vertex["kind"] == "node"
        ]
        conditions, links = tuple(closure.conditions.values()), tuple(self._area_links(ports))
        self.connections = Connections((*junctions, *closure.junctions), conditions, links)

    def of_model(self, name: str) -> KindBuilder:
        return self.kinds[self.network.kinds[name]]

    def couple(
        self, models: Sequence[Model], connections: Connections, loosest: float = 1.0
    ) -> Coupler:
        """A coupler of these models and connections, with the network's settings, and a tolerance
        of at most `loosest`."""
        network, coupling = self.network, self.network.coupling
        settings = Settings(
            coupling.method,
            min(coupling.tolerance, loosest),
            coupling.max_iterations,
            coupling.reuse,
            network.time.most_parts,
            network.time.caution or 1.0,
        )
        accuracies: dict[int, float] = {
            models.index(self.vessels[name]): vessel.tolerance
            for name, vessel in network.vessels.items()
            if vessel.tolerance and self.vessels[name] in models
        }
        density, pressure = network.blood.density, network.reference_pressure
        coupler = Coupler(models, connections, settings, density, pressure, accuracies)
        coupler.project = self.circuits.volume_keeper(models)
        return coupler

    def parameter_gradient(self, keys: Sequence[Keys], known: Cotangents) -> dict[Keys, Floats]:
        """The derivative by each value of the file: through the builders, last built first."""
        gradient: dict[Keys, Floats] = {}
        for builder in (self._closure, *reversed(self.kinds.values())):
            own = [each for each in keys if builder_class(self.network, each) is type(builder)]
            gradient |= builder.parameter_gradient(own, known)
        return gradient

    def waveform_gradient(self, keys: Keys, known: Cotangents) -> tuple[Floats, Floats]:
        """Each time at which a boundary's waveform was read, and the derivative by that value."""
        builder = self._closure if keys[0] == "boundaries" else self.of_model(str(keys[1]))
        return builder.waveform_gradient(keys, known)

    def _wall_at(self, port: str) -> PortWall:
        return self.of_model(self.network.split(port)[0]).port_wall(port)

    def _area_links(self, ports: Sequence[Port]) -> Iterator[AreaLink]:
        graph, step = self.network.graph, self.network.time.step
        for name, vessel in self.vessels.items():
            nodes = coupling_nodes(graph, name)
            for follower, leader, _ in neighbours(graph, name):
                if (form := nodes[follower].area) == "explicit":
                    port = next(port for port in ports if port.name == leader)
                    fraction = explicit_fraction(vessel, follower, port, step)
                    yield AreaLink(leader, follower, form, fraction)
                elif form:
                    yield AreaLink(leader, follower, form)
