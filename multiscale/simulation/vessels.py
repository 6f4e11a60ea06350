"""From the description of a 3-D vessel to its model."""

from typing import TYPE_CHECKING

from multiscale.models.contract import Quantity
from multiscale.models.vessel.parameters import Opening, VesselParameters
from multiscale.network import schema
from multiscale.simulation.tubes import blood_of

if TYPE_CHECKING:
    from multiscale.models.vessel.model import Vessel


def build_vessel(network: schema.Network, name: str) -> "Vessel":
    # Imported here: a network without a vessel must not load the finite elements or the mesher.
    from multiscale.models.vessel.model import Vessel
    from multiscale.network.vessels import cell_wall, vessel_mesh

    vessel = network.models[name]
    assert isinstance(vessel, schema.Vessel)
    mesh = vessel_mesh(network, name)
    wall = cell_wall(vessel.wall, mesh)
    imposed = {face: _imposed(network, f"{name}.{face}") for face in mesh.faces}
    if wall is None and Quantity.PRESSURE not in imposed.values():
        # Flows alone leave a rigid vessel no pressure level. Either datum gives the same solution.
        joined = [face for face in imposed if f"{name}.{face}" not in network.boundaries]
        imposed[(joined or list(imposed))[-1]] = Quantity.PRESSURE
    linked = {port for node in network.nodes if node.area for port in node.join}
    openings = {
        face: Opening(imposed[face], vessel.ring(face), takes_area=f"{name}.{face}" in linked)
        for face in mesh.faces
    }
    parameters = VesselParameters(
        blood=blood_of(network),
        wall=wall,
        reference_pressure=network.reference_pressure,
        openings=openings,
        scheme=vessel.scheme,
        order=vessel.order,
        stabilise_faces=vessel.stabilise_faces,
    )
    return Vessel(name, mesh, parameters)


def _imposed(network: schema.Network, port: str) -> Quantity:
    if port in network.boundaries:
        takes_flow = network.boundaries[port].kind == "flow"
    else:
        takes_flow = any(node.impose == "flow" and port in node.join for node in network.nodes)
    return Quantity.FLOW if takes_flow else Quantity.PRESSURE
