"""Build the models of 3-D vessels from their descriptions."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from multiscale.arrays import Floats
from multiscale.errors import InputError
from multiscale.inputs.sections import Keys
from multiscale.models.blood import CarreauYasuda
from multiscale.models.contract import Quantity
from multiscale.models.segment.law import SQUARE_ROOT
from multiscale.models.vessel.parameters import Opening, VesselParameters
from multiscale.network.cell_walls import vessel_wall, wall_map
from multiscale.network.graph import coupling_nodes
from multiscale.network.paths import value_at, with_keys
from multiscale.network.schema import Network, Probe
from multiscale.network.schema.material import KEYS
from multiscale.network.vessel_probes import field_places, probe_places
from multiscale.network.vessels import vessel_mesh
from multiscale.simulation.build.kind import (
    Context,
    Cotangents,
    KindBuilder,
    PortWall,
    Reading,
    Term,
)
from multiscale.simulation.build.tubes import blood_of

if TYPE_CHECKING:
    from multiscale.models.vessel.model import Vessel

_SHIFT = 1e-4
_AT_ZERO = {"stiffness": 1e3, "c2": 10.0}
"""The shift of a value that is zero, where that has a unit."""


class VesselBuilder(KindBuilder):
    """The builder of vessels. The transpose of `wall_map` gives the gradient by the file's
    values."""

    parameters = re.compile(
        rf"wall\.(regions\..+\.)?(({'|'.join(KEYS)})(\.scale)?|parameters\..+"
        r"|support\.(stiffness|damping))",
        re.DOTALL,
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.vessels = {name: build_vessel(self.network, name) for name in self.network.vessels}
        self.models = list(self.vessels.values())
        self._columns: dict[Probe, int] = {}
        for name, vessel in self.vessels.items():
            sections, points = probe_places(self.network, name)
            places = field_places(self.network, name)
            vessel.place_probes([*sections.values()], [*points.values()], [*places.values()])
            self._columns |= {probe: k for k, probe in enumerate([*sections, *points])}
            self._columns |= {probe: row for row, probe in enumerate(places)}

    @staticmethod
    def obstacle(network: Network, keys: Keys) -> tuple[str, str] | None:
        if keys[0] == "blood":
            return None if network.vessels else ("without a vessel", "Only vessels take it.")
        name = str(keys[1])
        nodes, closed = coupling_nodes(network.graph, name), network.graph.nodes[name]["boundaries"]
        for port in (*(port for port, node in nodes.items() if not node.area), *closed):
            if network.vessels[name].ring(network.split(port)[1]) == "scaled":
                return (
                    f"while the scaled ring at {port} follows the wall's own compliance",
                    "Make that ring fixed or free, or give its node an `area`.",
                )
        return None

    def outputs(self, name: str) -> dict[str, list[Term]]:
        return {port.name: [Term(port.name)] for port in self.vessels[name].ports}

    def inside(self, probe: Probe) -> list[Term]:
        if probe in self._columns:
            return [Term(self._columns[probe], holder=self.vessels[str(probe.at)])]
        assert probe.along is not None
        end = int(probe.position == 1.0)
        return [Term(f"{probe.at}.{probe.along[end]}", (1.0 if end else -1.0, 1.0, 1.0))]

    def reading(self, probe: Probe) -> Reading:
        return Reading(self.vessels[str(probe.at)], self._columns[probe])

    def velocity(self, probe: Probe) -> Floats:
        """The velocity in m/s at a probe that is a point: (3,)."""
        vessel = self.vessels[str(probe.at)]
        return vessel.gauges.point_velocities[self._columns[probe] - vessel.nodes.shape[1]]

    def port_wall(self, port: str) -> PortWall:
        name, face = self.network.split(port)
        area, beta = self.vessels[name].port_wall(face)
        return PortWall(SQUARE_ROOT, area, math.sqrt(beta / (2.0 * self.network.blood.density)))

    def narrow(self, keys: Sequence[Keys], adjoints: Mapping[int, Any]) -> None:
        for name, vessel in self.vessels.items():
            adjoints[id(vessel)].by_wall = any(each[:2] == ("models", name) for each in keys)

    def parameter_gradient(self, keys: Sequence[Keys], known: Cotangents) -> dict[Keys, Floats]:
        derivatives: dict[Keys, Any] = {}
        of_walls = [each for each in keys if each[0] == "models"]
        if len(of_walls) < len(keys):
            parts = [known.adjoints[id(vessel)].gradient()["thinning"] for vessel in self.models]
            for label, slope in zip(CarreauYasuda._fields, np.sum(parts, axis=0), strict=True):
                derivatives["blood", "carreau_yasuda", label] = slope
        for name in {str(each[1]) for each in of_walls}:
            vessel = self.vessels[name]
            by_cell = known.adjoints[id(vessel)].gradient()
            for label, cells in wall_map(self.network.vessels[name], vessel.mesh).items():
                for own, slope in cells.gather(by_cell.get(label, 0.0)).items():
                    derivatives["models", name, "wall", *own] = slope
        for each in of_walls:
            derivatives[each] += self._through_ports(each, known)
        return {each: derivatives[each] for each in keys}

    def _through_ports(self, keys: Keys, known: Cotangents) -> float:
        """The derivative by a wall's value through the β that others copy, by static
        differences."""
        name, value = str(keys[1]), value_at(self.network, keys)
        ports = [port for port in self.outputs(name) if known.log_speeds.get(port)]
        if keys[-1] == "damping" or not ports:
            return 0.0

        def pairing(changed: Network) -> float:
            other = build_vessel(changed, name)
            other.guess_prestress(self.vessels[name])
            betas = [other.port_wall(self.network.split(port)[1])[1] for port in ports]
            return float(np.log(betas) @ [known.log_speeds[port] for port in ports]) / 2.0

        size = _SHIFT * abs(value) or _AT_ZERO.get(str(keys[-1]), _SHIFT)
        pairings = {}
        for shifted in value - size, value + size:
            try:
                pairings[shifted] = pairing(with_keys(self.network, {keys: shifted}))
            except InputError:  # The value is at the end of its range.
                pairings[value] = pairing(self.network)
        (low, below), (high, above) = pairings.items()
        return (above - below) / (high - low)


def build_vessel(network: Network, name: str) -> "Vessel":
    # Imported here: a network without a vessel must not load the finite elements or the mesher.
    from multiscale.models.vessel.model import Vessel

    vessel = network.vessels[name]
    mesh, nodes = vessel_mesh(network, name), coupling_nodes(network.graph, name)
    wall = vessel_wall(network, name)
    given = {port for port, node in nodes.items() if node.impose == "flow"}
    given |= {port for port, boundary in network.boundaries.items() if boundary.kind == "flow"}
    imposed = {
        face: Quantity.FLOW if f"{name}.{face}" in given else Quantity.PRESSURE
        for face in mesh.faces
    }
    if wall is None and Quantity.PRESSURE not in imposed.values():
        # Flows alone leave a rigid vessel no pressure level. Either datum gives the same solution.
        joined = [face for face in imposed if f"{name}.{face}" not in network.boundaries]
        imposed[(joined or list(imposed))[-1]] = Quantity.PRESSURE
    linked = {port for port, node in nodes.items() if node.area}
    held = {port for port, boundary in network.boundaries.items() if boundary.profile}
    openings = {
        face: Opening(imposed[face], vessel.ring(face), port in linked, port in held)
        for face, port in ((face, f"{name}.{face}") for face in mesh.faces)
    }
    law = network.blood.carreau_yasuda
    thinning = CarreauYasuda(law.zero_shear, law.time, law.a, law.n) if law else None
    parameters = VesselParameters(
        blood=replace(blood_of(network), thinning=thinning),
        wall=wall,
        reference_pressure=network.reference_pressure,
        openings=openings,
        scheme=vessel.scheme,
        order=vessel.order,
        jet_tolerance=vessel.tolerance or VesselParameters.jet_tolerance,
        stabilise_faces=vessel.stabilise_faces,
    )
    return Vessel(name, mesh, parameters)
