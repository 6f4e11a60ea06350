"""The shear that the blood puts on the wall, and the strain and stress inside the wall."""

import numpy as np

from multiscale.arrays import Floats
from multiscale.fem.operators import lumped
from multiscale.geometry.measures import area_vectors, unit, volumes
from multiscale.linalg.blocks import Entries, add_vector_product
from multiscale.models.vessel import forms
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.parameters import Wall
from multiscale.models.vessel.step import Step
from multiscale.models.vessel.system import System
from multiscale.models.vessel.wall import by_cell


class WallShear:
    """The tangential force that balances the blood's momentum at each node of the interface.

    This is an order more accurate than the gradient of a P1 velocity.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        domain, narrow = system.domain, system.lumen.pattern
        self._nodes, corners = np.unique(domain.interface, return_inverse=True)
        self._corners = corners.reshape(-1, 3)
        self._wide = Entries(system.wide, ~domain.inside[system.wide.rows])
        self._narrow = Entries(narrow, ~domain.inside[narrow.rows])

    def of(self, step: Step) -> Floats:
        """On the lumen's nodes, in Pa, for the step's present solution."""
        system, lumen = self._system, self._system.lumen
        velocity, pressure, _, _ = system.layout.split(step.x)
        force = np.zeros((len(pressure), 3))
        self._wide.add_product(system.transport, -1.0, velocity, force)
        self._narrow.add_product(
            lumen.mass, system.blood.density / system.lag, step.past.velocity, force
        )
        add_vector_product(
            lumen.pattern.starts, lumen.pattern.columns, lumen.divergence, -1.0, pressure, force
        )
        points = system.domain.points[self._nodes] + step.frozen.displacement[self._nodes]
        vectors = area_vectors(points, self._corners)
        areas = lumped(self._corners, np.linalg.norm(vectors, axis=1), len(points))
        normals = unit(np.column_stack([lumped(self._corners, v, len(points)) for v in vectors.T]))
        traction = force[self._nodes] / areas[:, None]
        shear = np.zeros_like(force)
        shear[self._nodes] = traction - np.vecdot(traction, normals)[:, None] * normals
        return shear


def wall_stresses(domain: Domain, wall: Wall | None, displacement: Floats) -> tuple[Floats, Floats]:
    """The largest principal strain and the von Mises stress, from volume averages at the nodes."""
    strain, stress = np.zeros((2, domain.size))
    if wall is not None:
        nodes, cells, young = domain.wall_nodes, domain.wall_cells, by_cell(wall.young, domain)
        sizes = volumes(domain.points, cells)
        values = {forms.Solid.displacement: displacement, forms.Solid.young: young}
        weighted = forms.wall_strain.vector(domain.points, cells, values)[nodes]
        principal = np.linalg.eigvalsh(weighted)
        strain[nodes] = principal[:, 2] / lumped(cells, young * sizes, domain.size)[nodes]
        distortion = np.sqrt(4.5 * principal.var(axis=1)) / (1 + wall.poisson)
        stress[nodes] = distortion / lumped(cells, sizes, domain.size)[nodes]
    return strain, stress
