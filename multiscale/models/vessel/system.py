"""The monolithic linear system of one step."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from multiscale.arrays import INDEX, Floats
from multiscale.fem.operators import lumped
from multiscale.geometry.measures import volumes
from multiscale.linalg.blocks import BlockMatrix, Entries, ScalarMatrix, add_vector_product
from multiscale.linalg.vectors import multiply
from multiscale.models.contract import Quantity
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.eddies import Eddies
from multiscale.models.vessel.fluid.developed import DevelopedFlow
from multiscale.models.vessel.fluid.faces import Faces
from multiscale.models.vessel.fluid.inflow import InflowDrag
from multiscale.models.vessel.fluid.lumen import Lumen
from multiscale.models.vessel.fluid.penalty import Penalty
from multiscale.models.vessel.fluid.product import LumenProduct
from multiscale.models.vessel.fluid.thinning_profile import ThinningProfile
from multiscale.models.vessel.fluid.viscosity import CellViscosity
from multiscale.models.vessel.parameters import Opening
from multiscale.models.vessel.solid.body import Body
from multiscale.models.vessel.solid.compliance import inflation, port_stiffness
from multiscale.models.vessel.solid.hyperelastic import HyperelasticWall
from multiscale.models.vessel.solid.load import PressureLoad
from multiscale.models.vessel.solid.prestress import Prestress
from multiscale.models.vessel.solid.rings import Rings
from multiscale.models.vessel.solid.wall import WallMatrices
from multiscale.models.vessel.subdomain import Subdomain
from multiscale.models.vessel.unknowns import Layout

PULSE_SPEED = 5.0
"""A typical wave speed in m/s. It only sets how pressures compare with velocities in norms."""
_SMOOTH = 1e-4
"""The share of a wall's own impedance at a node that even its smoothest motions meet."""


@dataclass(frozen=True, eq=False)
class LinearisationPoint:
    """The fields that make the equations nonlinear, held at given values."""

    displacement: Floats
    convecting_velocity: Floats
    mesh_velocity: Floats


@dataclass(frozen=True, eq=False)
class Past:
    """What earlier steps bring to this one: ẋ = (x − past)/effective_step."""

    velocity: Floats
    displacement: Floats
    relative_velocity: Floats
    """The extrapolated velocity relative to the mesh, which weighs the stabilising terms."""
    profile: Floats
    """The developed flow on the open faces, extrapolated."""
    pressure: Floats | None
    """The last step's pressure, if the penalty remembers it."""
    eddy_viscosities: Floats | None = None
    kept: Floats | None = None
    """A velocity that weighs the penalties in place of `relative_velocity`, for several steps."""

    @classmethod
    def of_speed(cls, velocity: Floats, eddy_viscosities: Floats | None = None) -> Self:
        """A past that brings no momentum, but a velocity to weigh the stabilising terms."""
        rest = np.zeros_like(velocity)
        return cls(rest, rest, velocity, rest[:, 0], None, eddy_viscosities)


class System:
    """A step's linear system. One velocity spans lumen and wall, so (2.4) needs no multiplier.

        momentum    Π (transport u + wall u + (D − surface) p + flux P)
                        + held (heldᵀu − scaling Ψ/effective_step) = …
        mass        D u + penalty p = …
        ports       P or −fluxᵀu is given; Ψ is given, or is P/β

    Π projects off the held directions. Each row is then weighted to read as a velocity, so that
    one norm measures them all, whatever the mesh and the step.
    """

    def __init__(self, domain: Domain, subdomain: Subdomain) -> None:
        parameters, cell_materials = subdomain.parameters, subdomain.cell_materials
        self.domain, self.parameters, self.blood = domain, parameters, parameters.blood
        self.openings = [parameters.openings.get(name, Opening()) for name in domain.faces]
        self.by_flow = np.array([port.imposed == Quantity.FLOW for port in self.openings])
        self.layout = Layout(domain)
        self.faces = Faces(domain)
        self.rings = Rings(domain, [port.ring for port in self.openings])
        wall = parameters.wall
        self.wall = WallMatrices(domain, wall)
        stressed = wall and wall.prestress and parameters.reference_pressure
        body = Body(domain, wall, cell_materials) if wall and cell_materials else None
        self.prestress = Prestress(domain, parameters, body) if stressed else None
        self.hyperelastic = HyperelasticWall(domain, body, self.prestress) if body else None
        self.penalty = Penalty(domain, self.blood, parameters.stabilisation)
        self.wide = self.penalty.pattern
        self.lumen = Lumen(domain, self.blood, self.wide)
        self.load = PressureLoad(domain)
        self.viscosity = CellViscosity(domain, self.blood, self.lumen) if self.blood.laws else None
        profile = ThinningProfile if self.blood.thinning else DevelopedFlow
        self.developed = profile(domain, self.blood)
        held = [port.developed for port in self.openings]
        self.drag = InflowDrag(domain, self.blood.density, parameters.stabilise_faces, held)
        self.transport, self.pressure_penalty = np.empty((2, len(self.wide)))
        self._velocity_penalty = np.empty_like(self.transport)
        self._penalised: tuple[Floats | None, float] = None, 0.0
        matrices = self.lumen, self.wide, self.transport, self.pressure_penalty
        self.product = LumenProduct(domain.index_map.owned, *matrices)
        self.node_volumes = _node_volumes(domain)
        nodes, own = self.wall.nodes, domain.index_map.owned[self.wall.nodes]
        self.wall_mass = ScalarMatrix(self.wall.mass[own], nodes[own], nodes)
        self.stiffness = BlockMatrix(self.wall.stiffness, nodes, own)
        self.rows = np.flatnonzero(domain.index_map.owned[: domain.lumen_size]).astype(INDEX)
        """The lumen's nodes that this process owns."""
        self.whole = np.sqrt(domain.comm.sum(self.layout.index_map.owned.sum()))
        """The norm of a vector of ones over all ranks: the root of the number of unknowns."""
        self.effective_step = 0.0
        self.eddies = Eddies(domain, parameters, subdomain.compartments)
        walled = ~domain.inside & domain.index_map.owned[: domain.lumen_size]
        self.walled = np.flatnonzero(walled).astype(INDEX)
        """Those of `rows` that lie on the wall."""
        self._wall_entries = Entries(self.wide, walled[self.wide.rows])

    @cached_property
    def inflation(self) -> Floats:
        """The wall's slow displacement for a small rise of pressure, in m/Pa."""
        stiffness = self.wall.stiffness
        if self.hyperelastic:
            stiffness = stiffness + self.hyperelastic.tangent_at_rest()
        return inflation(self.domain, stiffness)

    @cached_property
    def port_stiffness(self) -> Floats:
        """The wall's stiffness β at each port, in Pa."""
        return port_stiffness(self.inflation, self.faces)

    @cached_property
    def ring_compliance(self) -> Floats:
        """The compliance 1/β at each port whose scaled ring follows its pressure; else 0."""
        follows = np.array(
            [port.ring == "scaled" and not port.takes_area for port in self.openings]
        )
        if self.domain.rigid or not follows.any():
            return np.zeros(len(follows))
        return follows / self.port_stiffness

    def set_effective_step(self, effective_step: float) -> None:
        """Build what depends on the time step alone."""
        if effective_step == self.effective_step:
            return
        impedance, nodes = self.wall.impedance(effective_step), self.wall.nodes
        diagonal = impedance.diagonal().reshape(-1, 3).mean(axis=1)
        if self.hyperelastic:
            diagonal += effective_step * self.hyperelastic.stiffness_at_rest
            self.hyperelastic.set_effective_step(effective_step, self.wall.scalar(effective_step))
            self.impedance = self.hyperelastic.impedance
        else:
            self.impedance = BlockMatrix(impedance, nodes, self.domain.index_map.owned[nodes])
        self.effective_step = effective_step
        self.weights = np.empty(self.layout.size)
        weights = self.layout.split(self.weights)
        size, density = np.cbrt(self.node_volumes), self.blood.density
        resistance = density * size / effective_step + 6 * self.blood.viscosity / size
        weights.velocity[:] = (1 / size**2 / np.minimum(resistance, density * PULSE_SPEED))[:, None]
        weights.velocity[nodes] /= 1 + _SMOOTH * diagonal[:, None] * weights.velocity[nodes]
        weights.pressure[:] = 1 / size[: self.domain.lumen_size] ** 2
        # An error in a port's row moves the whole field, so it counts as much as all other rows.
        whole = self.whole
        given = np.where(self.by_flow, self.faces.rest_areas, density * PULSE_SPEED)
        weights.port_pressure[:], weights.ring_scale[:] = whole / given, whole * PULSE_SPEED
        self.row_sizes = 1 / self.weights
        self.row_weights = self.weights * self.layout.index_map.owned
        """The weight of each row; zero in the rows that another process owns."""
        typical = max(diagonal.mean() if len(nodes) else 0.0, 1 / weights.velocity.mean())
        self.hold = max(self.domain.comm.gather(typical))
        """The factor that turns the rows of the held directions into forces."""

    def wall_matrix(self) -> Any:
        """The wall's impedance on its own nodes, as a symmetric matrix."""
        if self.hyperelastic:
            return self.hyperelastic.symmetric_impedance()
        return self.wall.impedance(self.effective_step)

    def linearise_wall(self, displacement: Floats, pressure: Floats) -> None:
        """Take the tangent and the loaded surface of a hyperelastic wall, ahead of `assemble`."""
        assert self.hyperelastic
        self.hyperelastic.linearise(displacement, pressure)
        self.load.follow(displacement)

    def subtract_force(self, force: Floats, rows: Floats) -> None:
        """Subtract a force on the wall from weighted `rows`. The force is overwritten."""
        self.rings.held.remove_from(force)
        part = self.layout.velocities
        rows[part] -= self.row_weights[part] * force.ravel()

    def assemble_matrix(self, frozen: LinearisationPoint, past: Past) -> None:
        """Build the matrix alone."""
        step = self.effective_step
        weighing = past.relative_velocity if past.kept is None else past.kept
        if self._penalised[0] is not weighing or self._penalised[1] != step:
            self.penalty.assemble(weighing, step, self._velocity_penalty, self.pressure_penalty)
            self._penalised = weighing, step
        fields = frozen.displacement, frozen.convecting_velocity, frozen.mesh_velocity
        self.lumen.follow(*fields, past.velocity)
        if self.viscosity:
            self.viscosity.update(frozen.displacement, frozen.convecting_velocity)
        self.lumen.assemble(step, self._velocity_penalty, self.transport, past.eddy_viscosities)
        drag = self.drag.assemble(past.relative_velocity)
        np.add.at(self.transport, self.wide.diagonal[self.drag.nodes], drag)
        self.load.assemble(frozen.displacement)
        self.flux = self.faces.flux(frozen.displacement)

    def assemble(self, frozen: LinearisationPoint, past: Past) -> Floats:
        """Build the matrix, and return the weighted right-hand side without the ports' data."""
        self.assemble_matrix(frozen, past)
        rhs, step = np.zeros(self.layout.size), self.effective_step
        force, source, _, _ = self.layout.split(rhs)
        force[: len(source)] = self.lumen.inertia
        if self.eddies.disturbance is not None:
            force[: len(source)] += self.eddies.disturbance
        self.wall_mass.add_product(1 / step, past.velocity, force)
        if self.viscosity:
            self.viscosity.subtract_force(force)
        self.drag.pull(past.profile, force)
        self.stiffness.add_product(-1.0, past.displacement, force)
        self._constrain(force, -self.rings.held.gather(past.displacement) / step)
        if past.pressure is not None:
            source[:] = self.penalty.remembered(past.pressure, past.kept is not None)
        multiply(rhs, self.row_weights, rhs)
        return rhs

    def transpose(self, frozen: LinearisationPoint) -> None:
        """Transpose the matrices of momentum and mass, until the next assembly."""
        self.transport[:] = self.transport[self.wide.mirror]
        self.load.transpose(frozen.displacement, self.lumen.pattern, self.lumen.divergence)
        if self.hyperelastic:
            self.hyperelastic.transpose()

    def apply(self, x: Floats, out: Floats) -> None:
        """Write the weighted matrix times x into `out`."""
        velocity, _, port_pressure, scale = self.layout.split(x)
        result = self.layout.split(out)
        self.interior(x, out)
        self.flux.scatter(port_pressure, result.velocity)
        rates = self.rings.held.gather(velocity)
        self.rings.scaling.scatter(-scale / self.effective_step, rates)
        self._constrain(result.velocity, rates)
        out[self.layout.ports] = self.port_rows(x)
        multiply(out, self.row_weights, out)

    def port_rows(self, x: Floats) -> Floats:
        """The ports' rows of the matrix times x, unweighted."""
        velocity, _, pressures, scales = self.layout.split(x)
        given = np.where(self.by_flow, -self.flux.gather(velocity), pressures)
        return np.concatenate([given, scales - self.ring_compliance * pressures])

    def flows(self, velocity: Floats) -> Floats:
        """The flow in m³/s out of each open face, as the system was last assembled."""
        return self.domain.of_faces(self.flux.gather(velocity))

    def wall_force(self, velocity: Floats, pressure: Floats) -> Floats:
        """What the blood's momentum lacks at the interface's own nodes, as last assembled."""
        force = self.lumen.inertia.copy()
        self._wall_entries.add_product(self.transport, -1.0, velocity, force)
        self.press_wall(pressure, force)
        return force

    def press_wall(self, pressure: Floats, force: Floats) -> None:
        """Take D p from the force on the interface's own nodes."""
        lumen = self.lumen
        add_vector_product(self.walled, lumen.pattern, lumen.divergence, -1.0, pressure, force)

    def interior(self, x: Floats, out: Floats) -> None:
        """Write the rows of momentum and mass for x into `out`, before ports, rings and weights."""
        velocity, pressure, _, _ = self.layout.split(x)
        force, source, _, _ = self.layout.split(out)
        self.product.apply(velocity, pressure, force, source)
        force[len(pressure) :] = 0.0
        self.load.add_product(-1.0, pressure, force)
        self.impedance.add_product(1.0, velocity, force)
        self.drag.relieve(velocity, force)

    def _constrain(self, force: Floats, rates: Floats) -> None:
        held = self.rings.held
        held.scatter(self.hold * rates - held.gather(force), force)


def _node_volumes(domain: Domain) -> Floats:
    """The lumped volume of each node in m³: of the lumen at its nodes, else of the wall."""
    lumen, wall = (
        lumped(cells, volumes(domain.points, cells), domain.size)
        for cells in (domain.lumen_cells, domain.wall_cells)
    )
    return np.where(lumen > 0, lumen, wall)
