"""One step of a vessel, under either time scheme: Malossi et al. 2013, section 2.1.3."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from multiscale.arrays import Floats
from multiscale.linalg.extrapolation import PARABOLA, extrapolated
from multiscale.linalg.vectors import added, combination, combine, global_norm, take
from multiscale.models.timing import Bdf
from multiscale.models.vessel.fluid.forms import Flow
from multiscale.models.vessel.history import History
from multiscale.models.vessel.solver.linear import Solver
from multiscale.models.vessel.system import LinearisationPoint, Past, System
from multiscale.models.vessel.wall_iteration import ITERATIONS, WallIteration

ROUGHLY = 0.3
"""The share of the residual that is left when a step among eddies takes its convecting velocity.
An extrapolated one overshoots what passes quickly, and so feeds the eddies."""
_CONTRACTION = 0.05
"""The factor by which each solve must cut the residual for the wall to keep its tangent."""


class Snapshot:
    """A solution `x` of one step, with the fields that the step's equations are built from."""

    def __init__(self, system: System, history: History, formula: Bdf, x: Floats) -> None:
        self.system, self.formula, self.x = system, formula, x
        layout = self.system.layout
        velocities = history.solutions[:2, layout.velocities].reshape(2, -1, 3)
        convecting = _blend(formula.ahead, velocities)
        convecting[system.eddies.lagging] = velocities[0, system.eddies.lagging]

        def moved(weights: tuple[float, float], table: Floats) -> Floats:
            return table[0] if system.domain.rigid else _blend(weights, table)

        self.frozen = LinearisationPoint(
            moved(formula.ahead, history.displacement),
            convecting,
            moved(formula.ahead, history.mesh_velocity),
        )
        self.past = Past(
            _blend(formula.past, velocities),
            moved(formula.past, history.displacement),
            added(self.frozen.convecting_velocity, -1.0, self.frozen.mesh_velocity),
            _blend(formula.ahead, history.profile),
            history.solutions[0, layout.pressures] if formula.order == 2 else None,
            system.eddies.viscosities,
            system.eddies.kept,
        )

    def velocity(self) -> Floats:
        """The velocity in `x`."""
        return self.system.layout.split(self.x).velocity

    def wall_displacement(self) -> Floats:
        """The wall's displacement at the new time, in m. Inside the lumen it means nothing."""
        return added(self.past.displacement, self.formula.effective_step, self.velocity())

    def pressure(self) -> Floats:
        """The pressure in `x`."""
        return self.x[self.system.layout.pressures]

    def form_values(self) -> dict[object, Floats | float]:
        """The values of the flow's weak form, at `x` and as the system was last assembled."""
        velocity, pressure, _, _ = self.system.layout.split(self.x)
        frozen = (
            self.past.velocity,
            self.frozen.convecting_velocity,
            self.frozen.mesh_velocity,
            self.frozen.displacement,
        )
        return {
            Flow.density: self.system.blood.density,
            Flow.viscosity: self.system.blood.viscosity,
            Flow.effective_step: self.formula.effective_step,
            Flow.unknowns: np.column_stack([velocity[: len(pressure)], pressure]),
            Flow.frozen: np.stack(frozen, axis=1)[: len(pressure)],
        }


class Step(Snapshot, ABC):
    """One step with its trial solution `x`, which each call of `solve` brings to new port data.

    `ports` is the right-hand side of the ports' rows, unweighted. Row k of `responses`, as far
    as they are known, is roughly the solution's derivative by entry k of it.
    """

    def __init__(self, solver: Solver, history: History, formula: Bdf) -> None:
        self.solver, self.comm = solver, solver.system.domain.comm
        guess = extrapolated(self.comm, history.solutions, solver.system.layout.velocities.stop)
        super().__init__(solver.system, history, formula, guess)
        self._history, self._fresh = history, True
        self.speed = history.speed
        self._ports: Floats = np.zeros(2 * len(self.system.openings))
        self._residual: Floats
        self._wall: WallIteration | None = None
        if self.system.hyperelastic:
            self._wall = WallIteration(solver, self.x, self.past.displacement)
            self._wall.reset_guess(history.solutions[:PARABOLA], history.displacement[0])

    @abstractmethod
    def solve(self, ports: Floats, tolerance: float, responses: Floats) -> None:
        """Solve for `x` with the right-hand side `ports` of the ports' rows, to `tolerance`."""

    @abstractmethod
    def solve_tangent(self, change: Floats, rhs: Floats, target: float) -> None:
        """Improve `change` as the solution of Jacobian · change = rhs."""

    def flow_change(self, change: Floats) -> Floats:
        """The derivative of the ports' flows along a change of `x`."""
        return self.system.flows(self.system.layout.split(change).velocity)

    @abstractmethod
    def mesh_velocity(self) -> Floats:
        """The extension of the wall's velocity in `x`."""

    def wall_force(self) -> Floats:
        """The force in N that balances the blood's momentum. Only the interface's rows hold."""
        return self.system.wall_force(self.velocity(), self.pressure())

    def profile(self) -> Floats:
        """The developed flow on the open faces at the new time."""
        past = _blend(self.formula.past, self._history.profile)
        return self.system.developed.advance(past, self.velocity(), self.formula.effective_step)

    def _assemble(self, frozen: LinearisationPoint) -> None:
        """Assemble the system at `frozen`, with the wall's tangent and remainder as last taken."""
        self.frozen, self._rhs = frozen, self.solver.assemble(frozen, self.past)
        if self._wall:
            self._wall.add_to(self._rhs)

    def _renew_residual(self) -> None:
        rows = self.system.layout.ports
        self._rhs[rows] = self.system.row_weights[rows] * self._ports
        self._residual = self.solver.residual(self.x, self._rhs)

    def _impose(self, ports: Floats, responses: Floats) -> None:
        rows, weights = self.system.layout.ports, self.system.weights
        self._residual[rows] += self.system.row_weights[rows] * (ports - self._ports)
        self._ports = ports
        if len(responses):
            with self.solver.stopwatch("orthogonalisation"):
                unmet = self.comm.sum(self._residual[rows]) / weights[rows]
                self.solver.space.add(combination(unmet[: len(responses)], responses))

    def _target(self, tolerance: float) -> float:
        """The residual's norm at which errors are about `tolerance` of the run's largest speed."""
        whole, layout = self.system.whole, self.system.layout
        given = np.abs(self.system.weights[layout.ports] * self._ports).max() / whole
        owned = take(self.velocity(), self.system.domain.owned_nodes)
        reached = 2 * global_norm(self.comm, owned) / whole
        self.speed = max(self._history.speed, given, reached, 1e-6)
        return 0.3 * max(tolerance, 1e-11) * self.speed * whole


class ExplicitGeometryStep(Step):
    """GCE: the geometry and the convecting velocity are extrapolated, so the blood is linear.

    A hyperelastic wall is still solved in full, mostly with the tangent at the first guess.
    """

    def __init__(self, solver: Solver, history: History, formula: Bdf) -> None:
        super().__init__(solver, history, formula)
        self._linearise()

    def solve(self, ports: Floats, tolerance: float, responses: Floats) -> None:
        self._tolerance, start = tolerance, self.x.copy() if self._wall else self.x
        if self._fresh:
            self._fresh, self._ports = False, ports
            if len(responses):
                owned = self.system.layout.index_map.owned[self.system.layout.ports]
                unmet = owned * (ports - self.system.port_rows(self.x))
                combine(self.x, 1.0, self.comm.sum(unmet)[: len(responses)], responses)
            self._renew_residual()
            if self.past.kept is not None:
                self._foresee()
        else:
            self._impose(ports, responses)
        if self._wall:
            self._settle(self._wall, start)
        else:
            self.solver.improve(self.x, self._residual, self._target(tolerance))

    def solve_tangent(self, change: Floats, rhs: Floats, target: float) -> None:
        self.solver.improve(change, self.solver.residual(change, rhs), target)

    def mesh_velocity(self) -> Floats:
        # The equations hold for any motion of the mesh, so the flows feel under 1e-3 of its error.
        accuracy = min(max(1e3 * self._tolerance, 1e-6), 1e-3)
        guess = _blend((1.0, 1.0), self._history.mesh_velocity) if self.comm.distributed else None
        return self.solver.extend(self.velocity(), guess, accuracy)

    def _foresee(self) -> None:
        """Let a rough solution carry the momentum, in place of the extrapolated velocity."""
        system, solver, residual = self.system, self.solver, self._residual
        solver.improve(self.x, residual, ROUGHLY * global_norm(self.comm, residual))
        velocity, before = self.velocity().copy(), self.frozen.convecting_velocity
        self.frozen = replace(self.frozen, convecting_velocity=velocity)
        force = system.lumen.convect(added(velocity, -1.0, before), velocity, system.transport)
        system.subtract_force(force, residual)
        solver.space.reset(solver.apply)

    def _linearise(self) -> None:
        if self._wall:
            self._wall.linearise()
        self._assemble(self.frozen)

    def _settle(self, wall: WallIteration, before: Floats) -> None:
        """Iterate the hyperelastic wall to equilibrium, keeping the space with the tangent."""
        forcing, share = 0.0, 1.0
        for _ in range(ITERATIONS):
            size, target = global_norm(self.comm, self._residual), self._target(self._tolerance)
            self.solver.improve(self.x, self._residual, max(share * target, forcing * size))
            if not wall.update(self._residual, target) and forcing * size <= target:
                return
            share = 0.8
            if wall.is_met(left := global_norm(self.comm, self._residual), target):
                return
            if not left <= max(_CONTRACTION * size, 3 * target):
                forcing = _CONTRACTION / 10
                wall.backtrack(before)
                self._linearise()
                self._renew_residual()
            before = self.x.copy()
        raise wall.failure()


def _blend(weights: tuple[float, float], table: Floats) -> Floats:
    return added(table[0], weights[1], table[1]) if weights[1] else table[0]
