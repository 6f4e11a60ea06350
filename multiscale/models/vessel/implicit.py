"""The fully implicit step, solved by inexact Newton."""

import numpy as np

from multiscale.arrays import Floats
from multiscale.linalg.krylov import NoConvergence
from multiscale.linalg.vectors import added, global_norm
from multiscale.models.timing import Bdf
from multiscale.models.vessel.fluid.forms import Flow
from multiscale.models.vessel.fluid.shape_change import flow_change
from multiscale.models.vessel.history import History
from multiscale.models.vessel.solver.linear import Solver
from multiscale.models.vessel.step import Step
from multiscale.models.vessel.system import LinearisationPoint
from multiscale.models.vessel.wall_iteration import ITERATIONS

_ITERATIONS = 25
_CONTRACTION = 0.2
"""The factor by which each iteration must cut the residual for the wall to keep its tangent."""


class ImplicitStep(Step):
    """FI: the geometry and the convecting velocity are those of the new time.

    The Jacobian is the assembled matrix plus the derivatives by the convecting velocity and the
    shape, which are applied without a matrix. Those cost several times more, so the assembled
    matrix's own solver preconditions them and they are needed only a few times in a step.
    """

    def __init__(self, solver: Solver, history: History, formula: Bdf) -> None:
        super().__init__(solver, history, formula)
        self.frozen = LinearisationPoint(*np.zeros((3, *self.past.velocity.shape)))
        self.relinearise()

    def solve(self, ports: Floats, tolerance: float, responses: Floats) -> None:
        self._impose(ports, responses)
        last = np.inf
        if self._fresh:
            # Far from the solution the error of convection matters less than the data's.
            self._fresh = False
            target = 0.1 * global_norm(self.comm, self._residual) + self._target(tolerance)
            before = self.x.copy()
            self.solver.improve(self.x, self._residual, target)
            self._go_on(before, contracting=True)
        for _ in range(ITERATIONS if self._wall else _ITERATIONS):
            size, target = global_norm(self.comm, self._residual), self._target(tolerance)
            if size <= target or (self._wall and self._wall.is_met(size, target)):
                return
            # The error that Newton leaves is of second order; no linear solve need go below it.
            forcing = min(0.1, size / (self.speed * self.system.whole))
            before = self.x.copy()
            self._solve(self.x, self._residual, max(0.8 * target, forcing * size))
            self._go_on(before, size <= _CONTRACTION * last)
            last = size
        if self._wall:
            raise self._wall.failure()
        raise NoConvergence(f"Newton's method did not converge in {_ITERATIONS} iterations")

    def solve_tangent(self, change: Floats, rhs: Floats, target: float) -> None:
        product = np.empty_like(change)
        self.jacobian(change, product)
        self._solve(change, rhs - product, target)

    def flow_change(self, change: Floats) -> Floats:
        velocity = self.system.layout.split(change).velocity
        shape = self.formula.effective_step * self.solver.extend(velocity)
        widening = self.system.faces.flux_change(self.frozen.displacement, shape)
        flows = self.system.flux.gather(velocity) + widening.gather(self.velocity())
        return self.system.domain.of_faces(flows)

    def mesh_velocity(self) -> Floats:
        return self.frozen.mesh_velocity

    def relinearise(self) -> Floats:
        """Assemble at the present `x`, and return the residual there."""
        if self._wall:
            self._wall.linearise()
        self._move()
        return self._residual

    def _move(self) -> None:
        """Bring the mesh and the blood's matrices to the present `x`."""
        velocity = self.velocity().copy()
        # Extending only the change keeps the factor's rounding below Newton's last steps.
        change = self.solver.extend(velocity - self.frozen.convecting_velocity)
        motion = self.frozen.mesh_velocity + change
        displacement = added(self.past.displacement, self.formula.effective_step, motion)
        self._assemble(LinearisationPoint(displacement, velocity, motion))
        self._renew_residual()
        self._around = self.system.layout.split(self.x.copy())
        self._values = self.form_values() if self.system.viscosity else {}
        self.solver.outer_space.reset(self.jacobian)

    def jacobian(self, change: Floats, out: Floats) -> None:
        """out = the exact Jacobian at the last linearisation, times `change`."""
        system, count = self.system, self.system.domain.lumen_size
        velocity = system.layout.split(change).velocity
        motion = self.solver.extend(velocity)
        shape = self.formula.effective_step * motion
        extra = np.zeros_like(out)
        force, source, port_rows, _ = system.layout.split(extra)
        with self.solver.stopwatch("shape derivatives"):
            around = system.lumen, system.effective_step, self._around.pressure
            rows = flow_change(*around, velocity, motion)
            if system.viscosity:
                changes = 0 * motion, velocity, motion, shape
                values = self._values | {Flow.change: np.stack(changes, axis=1)[:count]}
                rows[:, :3] += system.viscosity.change(values)
        force[:count], source[:] = rows[:, :3], rows[:, 3]
        widening = system.faces.flux_change(self.frozen.displacement, shape)
        force += system.load.change(self.frozen.displacement, self._around.pressure, shape)
        widening.scatter(self._around.port_pressure, force)
        port_rows[:] = -widening.gather(self._around.velocity) * system.by_flow
        system.rings.held.remove_from(force)
        self.solver.apply(change, out)
        out += system.row_weights * extra

    def _go_on(self, before: Floats, contracting: bool) -> None:
        if self._wall and not (contracting and self._wall.follow()):
            self._wall.backtrack(before)
            self._wall.linearise()
        self._move()

    def _solve(self, x: Floats, residual: Floats, target: float) -> None:
        with self.solver.stopwatch("orthogonalisation"):
            self.solver.outer_space.solve(x, residual, target, self.solver.approximate, limit=100)
