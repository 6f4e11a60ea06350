"""The 3-D vessel as a model with ports."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.errors import InputError, SolverError
from multiscale.geometry.measures import enclosed_volume
from multiscale.geometry.mesh import Mesh
from multiscale.linalg.krylov import NoConvergence
from multiscale.linalg.vectors import norm
from multiscale.models.contract import Model, Port
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.history import Formula, History, pushed
from multiscale.models.vessel.implicit import ImplicitStep
from multiscale.models.vessel.parameters import VesselParameters
from multiscale.models.vessel.solver import Solver
from multiscale.models.vessel.step import ExplicitGeometryStep, Step
from multiscale.models.vessel.stopwatch import Stopwatch
from multiscale.models.vessel.stresses import WallShear, wall_stresses
from multiscale.models.vessel.system import PULSE_SPEED, System

_SCHEMES = {"gce": ExplicitGeometryStep, "fi": ImplicitStep}


class Vessel(Model):
    """Blood in a compliant wall, solved as one system. It has one port per open face."""

    costly = True

    def __init__(self, name: str, mesh: Mesh, parameters: VesselParameters) -> None:
        self.name, self.mesh, self.parameters = name, mesh, parameters
        if parameters.wall is not None and set(mesh.rings) != set(mesh.faces):
            raise InputError(
                f"the mesh of {name} has no wall",
                "Grow one with a `lumen` recipe, or write `wall: rigid`.",
            )
        self._domain = domain = Domain(mesh, rigid=parameters.wall is None)
        self._system = system = System(domain, parameters)
        if parameters.wall is None and system.by_flow.all():
            raise InputError(
                f"{name} is rigid and has its flow imposed at every face, so nothing sets its pressure",
                "Impose pressure or stress at one face.",
            )
        self._stopwatch = Stopwatch()
        self._solver = Solver(system, self._stopwatch)
        self._shear = WallShear(system)
        self._history = History.at_rest(system.layout.size, domain.size, domain.lumen_size)
        self._responses: Floats | None = None
        self._skin = np.concatenate([domain.interface, *domain.faces.values()])
        impedance = parameters.blood.density * PULSE_SPEED
        self.ports = [
            Port(f"{name}.{face}", opening.imposed, area, impedance / area, opening.takes_area)
            for face, opening, area in zip(
                mesh.faces, system.openings, system.faces.rest_areas.tolist(), strict=True
            )
        ]
        self._takes_area = np.flatnonzero([port.takes_area for port in self.ports])
        self.interface = domain.in_mesh(domain.interface)
        """The triangles between blood and wall. Normals leave the lumen."""
        self.unknowns = system.layout.size
        self._step: Step
        self._time = self._length = 0.0

    @property
    def timings(self) -> dict[str, float]:
        """Seconds spent so far, by phase."""
        return dict(self._stopwatch.seconds)

    @property
    def iterations(self) -> int:
        """Krylov iterations so far."""
        return self._solver.space.iterations

    def begin_step(self, time: float, step: float) -> None:
        self._time, self._length = time, step
        order = self.parameters.order
        with self._stopwatch("set-up"):
            self._solver.prepare(Formula.of(order, step).lag)
        # BDF2 needs an earlier step of the same length.
        formula = Formula.of(order if np.isclose(step, self._history.step, 1e-9, 0) else 1, step)
        with self._working():
            self._system.set_lag(formula.lag)
            self._step = _SCHEMES[self.parameters.scheme](self._solver, self._history, formula)

    def respond(self, data: Floats, tolerance: float) -> Floats:
        system, step, count = self._system, self._step, len(self.ports)
        reference = self.parameters.reference_pressure
        self._data = data = np.array(data, float)
        with self._working():
            if not np.isfinite(data).all() or (data[count:] <= 0).any():
                raise SolverError("its ports were given no valid data", "Shorten time.step.")
            rows = np.zeros(2 * count)
            rows[:count] = np.where(system.by_flow, -data[:count], data[:count] - reference)
            rows[count + self._takes_area] = self._radius_ratios() - 1
            step.solve(rows, tolerance, self._responses)
            parts = system.layout.split(step.x)
            return np.array(
                [
                    np.where(system.by_flow, data[:count], system.flux.gather(parts.velocity)),
                    np.where(system.by_flow, parts.port_pressure + reference, data[:count]),
                    system.faces.areas(step.wall_displacement()),
                ]
            )

    def tangent(self) -> Floats:
        """By the tangent problems of Malossi et al. 2013, section 3.3.1, to about 0.1 %."""
        system, step, layout = self._system, self._step, self._system.layout
        if self._responses is None:
            self._responses = np.zeros((2 * len(self.ports), layout.size))
        columns = []
        with self._working():
            displacement = step.wall_displacement()
            for row, slope in zip(*self._data_rows(), strict=True):
                rhs, change = np.zeros(layout.size), self._responses[row]
                rhs[layout.ports][row] = system.weights[layout.ports][row]
                step.solve_tangent(change, rhs, 1e-4 * norm(rhs))
                parts = layout.split(change)
                area = system.faces.area_change(displacement, step.formula.lag * parts.velocity)
                columns.append(
                    slope * np.ravel([step.flow_change(change), parts.port_pressure, area])
                )
        return np.column_stack(columns)

    def accept(self) -> None:
        step, old = self._step, self._history
        with self._working():
            motion = step.mesh_velocity()
            self._history = History(
                pushed(old.solutions, step.x),
                pushed(old.displacement, step.past.displacement + step.formula.lag * motion),
                pushed(old.mesh_velocity, motion),
                self._shear.of(step),
                self._length,
                step.speed,
            )

    def state(self) -> State:
        known = np.empty((0, self.unknowns)) if self._responses is None else self._responses
        return self._history.state() | {"responses": known.copy()}

    def restore(self, state: State) -> None:
        self._history = History.restored(state)
        self._responses = np.array(state["responses"]) if len(state["responses"]) else None

    def volume(self) -> float:
        return enclosed_volume(self._domain.points + self._history.displacement[0], self._skin)

    def port_wall(self, face: str) -> tuple[float, float]:
        """A₀ in m² and β in Pa of the law P = P₀ + β (√(A/A₀) − 1) that the wall shows at a face."""
        port = list(self.mesh.faces).index(face)
        return self.ports[port].area, float(self._system.port_stiffness[port])

    def wall_shear(self) -> Floats:
        """The wall shear stress in Pa at the mesh's points; zero off the interface."""
        return self._domain.on_mesh(self._history.wall_shear)

    def fields(self) -> dict[str, Floats]:
        """The last accepted step at the mesh's points, in SI."""
        velocity, pressure, _, _ = self._system.layout.split(self._history.solutions[0])
        displacement = self._history.displacement[0]
        strain, stress = wall_stresses(self._domain, self.parameters.wall, displacement)
        fields = {
            "velocity": velocity,
            "pressure": pressure + self.parameters.reference_pressure,
            "displacement": displacement,
            "wall_shear_stress": self._history.wall_shear,
            "wall_strain": strain,
            "von_mises_stress": stress,
        }
        return {name: self._domain.on_mesh(field) for name, field in fields.items()}

    def _radius_ratios(self) -> Floats:
        return np.sqrt(
            self._data[len(self.ports) :] / self._system.faces.rest_areas[self._takes_area]
        )

    def _data_rows(self) -> tuple[list[int], Floats]:
        """The row of the ports' equations that each datum enters, and its slope there."""
        count, areas = len(self.ports), self._system.faces.rest_areas[self._takes_area]
        slopes = np.where(self._system.by_flow, -1.0, 1.0), 1 / (2 * areas * self._radius_ratios())
        return [*range(count), *(count + self._takes_area)], np.concatenate(slopes)

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Times the work, and names the vessel, the time and the place when it fails."""
        try:
            with self._stopwatch("other"), np.errstate(all="ignore"):
                yield
        except NoConvergence as failure:
            speed = np.linalg.norm(self._system.layout.split(self._history.solutions[0])[0], axis=1)
            place = self._domain.describe(self._domain.points[speed.argmax()])
            raise SolverError(
                f"the 3-D solver diverged ({failure}); the blood was fastest, at "
                f"{speed.max():.3g} m/s, near {place}",
                "Shorten time.step or refine the mesh there, and check the units of the flows.",
                model=self.name,
                time=self._time,
            ) from None
        except SolverError as error:
            error.model, error.time = self.name, self._time
            raise
