"""A short step of a rigid vessel: momentum under the old pressure, and then its correction."""

from functools import cached_property

import numpy as np

from multiscale.arrays import Floats
from multiscale.linalg.vectors import added, global_norm
from multiscale.models import heartbeat
from multiscale.models.timing import Bdf
from multiscale.models.vessel.history import History
from multiscale.models.vessel.solver.linear import Solver
from multiscale.models.vessel.split.links import Links
from multiscale.models.vessel.split.momentum import Momentum
from multiscale.models.vessel.split.projection import Projection
from multiscale.models.vessel.step import ROUGHLY, Step
from multiscale.models.vessel.system import LinearisationPoint, Past, System


class Splitting:
    """What the split steps of a vessel share. Its matrices are built at the first of them."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._kept: tuple[Floats, float] | None = None

    @cached_property
    def links(self) -> Links:
        return Links(self._system)

    @cached_property
    def momentum(self) -> Momentum:
        return Momentum(self._system, self.links)

    @cached_property
    def projection(self) -> Projection:
        return Projection(self._system, self.links)

    @property
    def iterations(self) -> int:
        """Krylov iterations so far."""
        return self.momentum.space.iterations if self._kept else 0

    def keep(self, velocity: Floats) -> None:
        """Assemble for this velocity and the system's step, unless that was the last assembly."""
        system, last = self._system, self._kept
        if last and last[0] is velocity and last[1] == system.effective_step:
            return
        rest = np.zeros_like(velocity)
        past = Past.of_speed(velocity, system.eddies.viscosities)
        system.assemble_matrix(LinearisationPoint(rest, velocity, rest), past)
        self.momentum.keep(velocity)
        self.viscous_force = np.zeros_like(velocity)
        """The part of the viscous force that a varying viscosity adds explicitly."""
        if system.viscosity:
            system.viscosity.subtract_force(self.viscous_force)
        self._kept = velocity, system.effective_step


class SplitStep(Step):
    """The incremental pressure correction, of second order (Guermond, Minev and Shen 2006).

    Its error grows with the step, so it serves where a jet's eddies keep steps short anyway.
    """

    def __init__(
        self, solver: Solver, history: History, formula: Bdf, splitting: Splitting
    ) -> None:
        super().__init__(solver, history, formula)
        self._splitting, layout, last = splitting, self.system.layout, history.solutions[0]
        assert self.past.kept is not None
        with solver.stopwatch("assembly"):
            splitting.keep(self.past.kept)
        self.x[layout.pressures.start :] = last[layout.pressures.start :]

    def solve(self, ports: Floats, tolerance: float, responses: Floats) -> None:
        projection, before, self._ports = self._splitting.projection, self._ports, ports
        excess: Floats | float = 0.0
        if self._fresh:
            self._fresh, gradient = False, self._advance(self._target(tolerance))
            excess, before = projection.excess(self.x, gradient), self.system.port_rows(self.x)
        with self.solver.stopwatch("projection"):
            projection.correct(self.x, excess, ports - before)

    def solve_tangent(self, change: Floats, rhs: Floats, target: float) -> None:
        rows, change[:] = self.system.layout.ports, 0.0
        unmet = self.comm.sum(rhs[rows]) / self.system.weights[rows]
        self._splitting.projection.correct(change, 0.0, unmet)

    def mesh_velocity(self) -> Floats:
        return self.frozen.mesh_velocity

    def wall_force(self) -> Floats:
        force = self._inertia - self._splitting.momentum.on_wall(self.velocity())
        self.system.press_wall(self.pressure(), force)
        return force

    def _advance(self, target: float) -> Floats:
        """Solve for the velocity under the old pressure, and return that pressure's D p."""
        system, splitting, momentum = self.system, self._splitting, self._splitting.momentum
        velocity, pressure, port_pressure, _ = system.layout.split(self.x)
        heartbeat.beat(self.comm.sum)
        with self.solver.stopwatch("assembly"):
            products = splitting.links.mass_and_gradient(self.past.velocity, pressure)
            self._inertia, gradient = products
            self._inertia *= system.blood.density / system.effective_step
            force = added(self._inertia, -1.0, gradient)
            force += splitting.viscous_force
            if system.eddies.disturbance is not None:
                force += system.eddies.disturbance
            system.load.add_product(1.0, pressure, force)
            system.flux.scatter(-port_pressure, force)
            drag = system.drag.assemble(self.past.relative_velocity)
            system.drag.pull(self.past.profile, force)
        with self.solver.stopwatch("momentum"):
            momentum.convect(velocity, drag)
            residual = momentum.residual(velocity, force)
            momentum.improve(velocity, residual, ROUGHLY * global_norm(self.comm, residual))
            momentum.convect(velocity, drag)
            momentum.improve(velocity, momentum.residual(velocity, force), target)
        return gradient
