"""The transpose of a vessel's steps, taken from the last to the first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.geometry.measures import areas
from multiscale.linalg.extrapolation import extrapolated
from multiscale.linalg.vectors import global_norm, pushed, take
from multiscale.models.adjoint import Adjoint
from multiscale.models.timing import Bdf
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.fluid.thinning_profile import ThinningProfile
from multiscale.models.vessel.history import DEPTH, History, Trace
from multiscale.models.vessel.port_data import PortData
from multiscale.models.vessel.probes import Probes
from multiscale.models.vessel.readings import Motion, Readings
from multiscale.models.vessel.solid import forms
from multiscale.models.vessel.solid.wall import linear_material
from multiscale.models.vessel.solver.linear import Solver
from multiscale.models.vessel.solver.threads import sized
from multiscale.models.vessel.step import Snapshot
from multiscale.models.vessel.system import LinearisationPoint, System
from multiscale.models.vessel.transposed import TransposedStep
from multiscale.parallel.calls import scattered, shared


@dataclass(eq=False)
class _Level:
    """The objective's derivatives by the fields of one time level."""

    velocity: Floats
    mesh_velocity: Floats
    displacement: Floats
    pressure: Floats
    profile: Floats


class VesselAdjoint(Adjoint):
    """A vessel's adjoint. Its gradient is by the wall's cells and by the viscosity laws.

    The β of `Vessel.port_wall` is held constant. A cotangent counts only at the nodes that a rank
    owns.
    """

    by_wall = True
    """Whether the gradient by the wall's parameters is wanted."""
    _multipliers: Floats
    _scale: float
    _by_laws: State
    _solver: Solver
    _system: System
    _probes: Probes
    _readings: Readings
    domain: Domain

    @shared
    def __init__(self, vessel: Any) -> None:
        self._vessel, self._solver, self._system = vessel, vessel.solver, vessel.solver.system
        self._probes, self._readings = vessel.gauges.probes, vessel.gauges.field_probes
        self.readings = np.zeros((self._readings.count, 3))
        self.nodes = np.zeros((3, self._probes.count))
        self.domain, self._working = vessel.domain, vessel.working
        self._refresh = self.domain.comm.halo(self.domain.index_map)
        self._levels = [self._nothing(), self._nothing()]
        self._reset()

    def trace(self) -> State:
        return Trace(self._vessel)

    def tangent(self) -> None:
        return None

    def begin_step(self, time: float, step: float, data: Floats, traces: Sequence[State]) -> None:
        """Take up the step that ended at `time`, from the traces of its last three levels."""
        self._begin(
            time, step, data, traces, (self.nodes.copy(), self.readings.copy(), self.by_wall)
        )
        self.nodes[:] = self.readings[:] = 0.0

    @shared
    @sized
    def _begin(
        self, time: float, step: float, data: Floats, traces: Sequence[State], asked: Any
    ) -> None:
        (older, old, new), (nodes, readings, self.by_wall) = traces, asked
        solutions, moved, motion, profile = (np.array([old[k], old[k] - older[k]]) for k in _TABLES)
        history = History(solutions, moved, motion, profile, np.empty(0), float(old["step"]))
        formula = Bdf.of(self._system.parameters.order, step, history.step)
        self._time, self._data = time, PortData(self._system, data)
        self._solver.prepare(Bdf.of(self._system.parameters.order, step).effective_step)
        self._system.set_effective_step(formula.effective_step)
        before = self._system.layout.split(old["solution"]).velocity
        self._system.eddies.follow(before, None, time, step)
        self._at = at = Snapshot(self._system, history, formula, new["solution"])
        self._implicit = self._system.parameters.scheme == "fi"
        if self._implicit:
            at.frozen = LinearisationPoint(new["displacement"], at.velocity(), new["mesh_velocity"])
        with self._working(time):
            judged = self._system.layout.velocities.stop
            guess = extrapolated(self.domain.comm, self._multipliers, judged)
            self._step = TransposedStep(self._solver, at, self._implicit, guess)
            later = self._levels[0]
            if nodes.any():
                probed = self._probes.transpose(at.velocity(), new["displacement"], nodes)
                for field, more in zip(
                    (later.velocity, later.pressure, later.displacement), probed, strict=True
                ):
                    field[: len(more)] += more
            self._by_rate, self._by_ports = self._take_up_readings(new, readings)
            moved = later.mesh_velocity + formula.effective_step * later.displacement
            developed, length = self._system.developed, formula.effective_step
            self._refresh(later.profile)
            if isinstance(developed, ThinningProfile):
                past = profile[0] + formula.past[1] * profile[1]
                self._past_profile, driving, self._by_profile_law = developed.transpose_at(
                    past, new["profile"], later.profile, length
                )
            else:
                self._past_profile, driving = developed.transpose(later.profile, length)
            self._force = later.velocity + driving + self._solver.motion.transpose(moved)

    @shared
    @sized
    def respond(self, weights: Floats, tolerance: float) -> Floats:
        """The objective's derivative by the data, given that by the (3, ports) response."""
        system, at, effective_step = self._system, self._at, self._at.formula.effective_step
        by_flow, faces = system.by_flow, system.faces
        weights = weights + np.outer([0.0, 1.0, 0.0], self._by_ports)
        flows, pressures = weights[0] * ~by_flow, weights[1] * by_flow
        self._by_area = faces.area_gradient(at.wall_displacement(), weights[2])
        self._by_shape = faces.flow_gradient(at.frozen.displacement, at.velocity(), flows)
        force = self._force.copy()
        system.flux.scatter(flows, force)
        moved = self._by_area + self._implicit * self._by_shape
        if self.domain.comm.sum(int(moved.any())):
            force += effective_step * self._solver.motion.transpose(moved)
        with self._working(self._time):
            rhs = self._step.right_side(force, self._levels[0].pressure, pressures)
            size = self._size(self._step.y) + 1e-2 * global_norm(self.domain.comm, rhs)
            self._step.solve(rhs, 0.3 * max(tolerance, 1e-11) * max(size, self._scale))
            self._reactions, rows = self._step.port_multipliers(force)
        gradient = self._data.derivatives * rows[self._data.places]
        gradient[: len(by_flow)] += np.where(by_flow, weights[0], weights[1])
        return gradient

    @shared
    @sized
    def accept(self) -> None:
        """Hand the last response's derivatives on to the earlier levels and the parameters."""
        system, at, step = self._system, self._at, self._step
        effective_step = at.formula.effective_step
        y, q, _, _ = system.layout.split(step.y)
        velocity, pressure, _, _ = system.layout.split(at.x)
        past, convecting_velocity, motion, shape = -step.sensitivity(step.y)
        shape += self._by_shape
        past -= self._by_rate
        system.wall_mass.add_product(1 / effective_step, y, past)
        start = self._levels[0].displacement + self._by_area
        system.stiffness.add_product(-1.0, y, start)
        if system.hyperelastic:
            system.hyperelastic.add_elastic(-1 / effective_step, y, start)
        system.rings.held.scatter(-self._reactions / effective_step, start)
        if self._implicit:
            start += shape
            convecting_velocity[:] = motion[:] = shape[:] = 0.0

        count = len(pressure)
        relative_velocity = -system.drag.relative_velocity_gradient(
            at.past.relative_velocity, at.past.profile, velocity, y
        )
        profile = system.drag.profile_gradient(y)
        unknowns, weights = (
            np.column_stack([velocity[:count], pressure]),
            np.column_stack([y[:count], -q]),
        )
        relative_velocity[:count] -= system.penalty.relative_velocity_gradient(
            at.past.relative_velocity, at.past.pressure, unknowns, weights
        )

        self._levels = [self._levels[1], self._nothing()]
        convecting_velocity += relative_velocity
        lagging = system.eddies.lagging
        self._levels[0].velocity[lagging] += convecting_velocity[lagging]
        convecting_velocity[lagging] = 0.0
        for level, back, ahead in zip(self._levels, *at.formula.on_levels(), strict=True):
            level.velocity += back * past + ahead * convecting_velocity
            level.mesh_velocity += ahead * (motion - relative_velocity)
            level.profile += back * self._past_profile + ahead * profile
            level.displacement += back * start + ahead * shape
        if at.past.pressure is not None:
            self._levels[0].pressure -= system.penalty.remembered(q)
        self._add_to_parameters(y)
        if system.viscosity:
            for name, derivatives in system.viscosity.law_gradients(at.form_values(), y).items():
                self._by_laws[name] -= derivatives
        if system.blood.thinning:
            self._by_laws["thinning"] += self._by_profile_law
        self._multipliers = pushed(self._multipliers, step.y)
        self._scale = max(self._scale, self._size(step.y))

    @shared
    @sized
    def gradient(self) -> State:
        wall, domain = self._system.hyperelastic, self.domain
        by_cell = self._gradient | (wall.gradient(self._sums) if wall else {})
        by_law = {name: domain.comm.sum(each.copy()) for name, each in self._by_laws.items()}
        return by_law | {name: domain.cells.gather(each) for name, each in by_cell.items()}

    @shared
    def state(self) -> State:
        """The derivatives by the vessel's last two levels: all that the sweep carries back."""
        return {
            f"{name}_{age}": self.domain.nodes.gather(field)
            for age, level in enumerate(self._levels)
            for name, field in vars(level).items()
        }

    def restore(self, state: State) -> None:
        """Go back to what `state` returned, or to a linear combination of such states."""
        self._restore(scattered(self.domain.nodes.cut(state)))

    @shared
    def _restore(self, share: State) -> None:
        for age, level in enumerate(self._levels):
            for name, field in vars(level).items():
                field[:] = share[f"{name}_{age}"][: len(field)]
        self._reset()

    def _size(self, multipliers: Floats) -> float:
        velocity = self._system.layout.split(multipliers).velocity
        return global_norm(self.domain.comm, take(velocity, self.domain.owned_nodes))

    def _take_up_readings(self, new: State, readings: Floats) -> tuple[Floats | float, Floats]:
        """Add the readings' cotangents to the level; return those of u − past and the ports'
        pressures."""
        if not readings.any():
            return 0.0, np.zeros(len(self._system.by_flow))
        motion = Motion.of(self._at, new["mesh_velocity"], new["displacement"])
        by, level = self._readings.transpose(motion, readings), self._levels[0]
        by_rate = by.rate / self._at.formula.effective_step
        level.velocity += by.velocity + by_rate
        level.mesh_velocity += by.mesh_velocity
        level.displacement += by.displacement
        return by_rate, by.port_pressure

    def _reset(self) -> None:
        self._multipliers = np.zeros((DEPTH, self._system.layout.size))
        self._scale = 0.0
        self._gradient = {name: np.zeros(len(self.domain.wall_cells)) for name in _PARAMETERS}
        if wall := self._system.hyperelastic:
            self._sums = wall.body.blank()
        self._by_laws = {law.name: np.zeros(len([*law])) for law in self._system.blood.laws}

    def _add_to_parameters(self, y: Floats) -> None:
        domain, wall = self.domain, self._system.parameters.wall
        if wall is None or not self.by_wall:
            return
        displacement = self._at.wall_displacement()
        if self._system.hyperelastic:
            self._system.hyperelastic.body.add_sensitivities(displacement, y, -1.0, self._sums)
        else:
            values = linear_material(wall, domain)
            values |= {forms.Solid.displacement: displacement, forms.Solid.weights: y}
            for name, form in forms.wall_sensitivities.items():
                work = form.cellwise(domain.points, domain.wall_cells, values)
                self._gradient[name] -= work
        triangles, behind = domain.outside
        # The mass matrix of a triangle is its area times (1 + δᵢⱼ)/12.
        tested = y[triangles] + y[triangles].sum(axis=1, keepdims=True)
        tested *= areas(domain.points, triangles)[:, None, None] / 12
        for gradient, field in (
            (self._gradient["support_stiffness"], displacement),
            (self._gradient["support_damping"], self._at.velocity()),
        ):
            np.subtract.at(gradient, behind, (tested * field[triangles]).sum(axis=(1, 2)))

    def _nothing(self) -> _Level:
        velocity, motion, displacement = np.zeros((3, self.domain.size, 3))
        return _Level(
            velocity,
            motion,
            displacement,
            np.zeros(self.domain.lumen_size),
            np.zeros(self.domain.size),
        )


_PARAMETERS = "young", "poisson", "support_stiffness", "support_damping"
_TABLES = "solution", "displacement", "mesh_velocity", "profile"
