"""The 3-D vessel as a model with ports."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.errors import InputError, SolverError
from multiscale.geometry.measures import area_vectors
from multiscale.geometry.mesh import Mesh
from multiscale.geometry.sections import CrossSection
from multiscale.linalg.krylov import NoConvergence
from multiscale.linalg.vectors import added, pushed
from multiscale.models.adjoint import Differentiable
from multiscale.models.contract import Port, Quantity
from multiscale.models.timing import Bdf
from multiscale.models.vessel import stored
from multiscale.models.vessel.adjoint import VesselAdjoint
from multiscale.models.vessel.courant import Courant
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.failures import explained
from multiscale.models.vessel.fields import ALL, BLOOD, KeptFields, LocalFields
from multiscale.models.vessel.gauges import Gauges
from multiscale.models.vessel.history import History, Trace
from multiscale.models.vessel.implicit import ImplicitStep
from multiscale.models.vessel.parameters import Opening, VesselParameters
from multiscale.models.vessel.places import Place
from multiscale.models.vessel.port_data import PortData
from multiscale.models.vessel.readings import Motion
from multiscale.models.vessel.shear import WallShear
from multiscale.models.vessel.solver.linear import Solver
from multiscale.models.vessel.solver.stopwatch import Stopwatch
from multiscale.models.vessel.solver.threads import sized, threads_for
from multiscale.models.vessel.split.step import SplitStep, Splitting
from multiscale.models.vessel.step import ExplicitGeometryStep, Step
from multiscale.models.vessel.subdomain import Subdomain, subdomains
from multiscale.models.vessel.system import PULSE_SPEED, System
from multiscale.parallel.calls import scattered, shared, world
from multiscale.parallel.communicator import Communicator
from multiscale.parallel.spread import Spread

_SCHEMES = {"gce": ExplicitGeometryStep, "fi": ImplicitStep}
_SHARED_DIRECTIONS = 12
"""The most directions that one tangent leaves to the next. All of them would set the peak of
memory."""


class Vessel(Differentiable):
    """A 3-D vessel: blood and wall, solved as one system on a mesh that moves at w.

    ρ (∂u/∂t + ((u − w)·∇) u) = μ Δu − ∇p, ∇·u = 0, ρₛ d̈ = ∇·σ(d), u = ḋ between them.

    Each open face is a port.
    """

    costly = True
    cache_keys = ("response_", "speed", "anchor", "prestress")

    def __init__(self, name: str, mesh: Mesh, parameters: VesselParameters) -> None:
        self.mesh, self.settings = mesh, parameters
        """The mesh and the parameters. Only the first rank has these two, and `interface`."""
        openings = [parameters.openings.get(face, Opening()) for face in mesh.faces]
        if parameters.wall is not None and set(mesh.rings) != set(mesh.faces):
            raise InputError(
                f"the mesh of {name} has no wall",
                "Grow one with a `lumen` recipe, or write `wall: rigid`.",
            )
        if parameters.wall is None and all(each.imposed == Quantity.FLOW for each in openings):
            raise InputError(
                f"{name} is rigid and has flow imposed at every face, so nothing sets its pressure",
                "Impose pressure or stress at one face.",
            )
        self.interface, divided = subdomains(mesh, parameters, _comm().size)
        """The triangles between blood and wall. Normals leave the lumen."""
        self._build(name, scattered(divided))
        self.gauges = Gauges(self)

    @shared
    def _build(self, name: str, subdomain: Subdomain) -> None:
        self.name, self._stopwatch, parameters = name, Stopwatch(), subdomain.parameters
        with threads_for(len(subdomain.part.mesh.points)):
            self.domain = domain = Domain(subdomain.part, _comm())
            self._system = system = System(domain, subdomain)
            self.solver, self._shear = Solver(system, self._stopwatch), WallShear(system)
            rest = History.at_rest(system.layout.size, domain.size, domain.lumen_size)
            self.local = LocalFields(system, rest, subdomain.across)
        splits = domain.rigid and (parameters.scheme, parameters.order) == ("gce", 2)
        self._splitting = Splitting(system) if splits else None
        self.gathering = domain.nodes
        self._courant = Courant(domain, system.lumen.pattern)
        self._responses: Floats = np.empty((0, system.layout.size))
        skin = np.concatenate([domain.interface, *domain.faces.values()])
        self._skin = skin[domain.index_map.owned[skin[:, 0]]]
        impedance = parameters.blood.density * PULSE_SPEED
        self.ports = [
            Port(f"{name}.{face}", opening.imposed, area, impedance / area, opening.takes_area)
            for face, opening, area in zip(
                domain.faces, system.openings, system.faces.rest_areas.tolist(), strict=True
            )
        ]
        self._origin = domain.comm.gather(subdomain.part.mesh.points[0])[0]
        self.unknowns = round(system.whole**2)
        self._step: Step
        self._time = self._length = 0.0
        self.has_eddies = False
        """Whether a jet has broken down in any step that this object has accepted."""

    @property
    def timings(self) -> dict[str, float]:
        """Seconds spent so far, by phase."""
        return dict(self._stopwatch.seconds)

    @property
    def iterations(self) -> int:
        """Krylov iterations so far."""
        return self.solver.space.iterations + (self._splitting.iterations if self._splitting else 0)

    @shared
    @sized
    def begin_step(self, time: float, step: float) -> None:
        self._time, self._length = time, step
        system, history, order = self._system, self.local.history, self._system.parameters.order
        formula, last = Bdf.of(order, step, history.step), system.layout.split(history.solutions[0])
        with self.working(time):
            system.eddies.follow(last.velocity, history.kept, time, step)
            if self._splitting and system.eddies.kept is not None:
                system.set_effective_step(formula.effective_step)
                self._step = SplitStep(self.solver, history, formula, self._splitting)
                return
            with self._stopwatch("set-up"):
                self.solver.prepare(Bdf.of(order, step).effective_step)
            system.set_effective_step(formula.effective_step)
            self._step = _SCHEMES[system.parameters.scheme](self.solver, history, formula)

    @shared
    @sized
    def respond(self, data: Floats, tolerance: float) -> Floats:
        system, step = self._system, self._step
        with self.working(self._time):
            self._data = PortData(system, data)
            if not np.isfinite(self._data.rows).all():
                raise SolverError("its ports were given no valid data", "Shorten time.step.")
            tolerance = max(tolerance, system.eddies.least_tolerance)
            step.solve(self._data.rows, tolerance, self._responses)
            velocity, _, pressures, _ = system.layout.split(step.x)
            areas = system.faces.areas(step.wall_displacement())
            return self._data.response(system.flows(velocity), pressures, areas)

    @shared
    @sized
    def tangent(self) -> Floats:
        """Return the derivatives of the response by the data, to about 0.1 %, from the tangent
        problems of Malossi et al. 2013, section 3.3.1."""
        system, step, layout = self._system, self._step, self._system.layout
        # A bookmark may hold the old ones.
        known, shape = self._responses, (self._data.places.max() + 1, layout.size)
        self._responses = known.copy() if len(known) else np.zeros(shape)
        columns = []
        with self.working(self._time):
            displacement = step.wall_displacement()
            for row in self._data.places:
                rhs, change = np.zeros(layout.size), self._responses[row]
                rhs[layout.ports][row] = system.row_weights[layout.ports][row]
                self.solver.space.trim(_SHARED_DIRECTIONS)
                step.solve_tangent(change, rhs, 1e-4 * system.weights[layout.ports][row])
                parts = layout.split(change)
                area = system.faces.area_change(
                    displacement, step.formula.effective_step * parts.velocity
                )
                columns.append(np.ravel([step.flow_change(change), parts.port_pressure, area]))
        self.solver.space.release()
        return np.column_stack(columns) * self._data.derivatives

    @shared
    def longest_step(self) -> float:
        velocity = self._step.velocity()
        for_solver = self._courant.longest_step(velocity, self.local.history.mesh_velocity[0])
        return min(for_solver, self._system.eddies.regime.streams(velocity).longest_step)

    @shared
    @sized
    def accept(self) -> None:
        step, old = self._step, self.local.history
        with self.working(self._time):
            motion = step.mesh_velocity()
            moved = added(step.past.displacement, step.formula.effective_step, motion)
            self.local.history = History(
                pushed(old.solutions, step.x),
                old.displacement if self.domain.rigid else pushed(old.displacement, moved),
                old.mesh_velocity if self.domain.rigid else pushed(old.mesh_velocity, motion),
                pushed(old.profile, step.profile()),
                self._shear.of(step),
                self._length,
                step.speed,
                self._system.eddies.kept,
            )
            self.has_eddies |= self._system.eddies.viscosities is not None
            if (probes := self.gauges.field_probes).count:
                self.gauges.readings = probes.measure(Motion.of(step, motion, moved))

    def state(self) -> State:
        return Spread.whole(self, stored.is_field)

    def own_state(self) -> State:
        """This rank's part of the state."""
        return stored.store(self.solver, self.local.history, self._responses)

    def restore(self, state: State) -> None:
        self._restore(Spread.of(self, state, stored.is_field))

    @shared
    def _restore(self, spread: Spread) -> None:
        own = spread.own
        self.local.history, self._responses = stored.load(self.domain, own)
        if self._system.prestress and "prestress" in own:
            self._system.prestress.restore(own["prestress"])
        if self._system.hyperelastic and "anchor" in own:
            self.solver.set_anchor(own["anchor"])

    def bookmark(self) -> Callable[[], None]:
        """Return a function that restores the present state. Nothing is copied, and nothing leaves
        its rank."""
        self._mark()
        return self._go_back

    @shared
    def _mark(self) -> None:
        self._marked = self.local.history, self._responses, self.solver.anchor

    @shared
    def _go_back(self) -> None:
        self.local.history, self._responses, anchor = self._marked
        self.solver.set_anchor(anchor)

    def place_probes(
        self, sections: Sequence[CrossSection], points: Sequence[Any], places: Sequence[Place]
    ) -> None:
        """Say where `nodes` are measured, and at which `places` the `readings` are taken."""
        self.gauges = Gauges(self, sections, points, places)

    @property
    def nodes(self) -> Floats:
        """Flow, pressure and area at each probe, at the last accepted step."""
        return self.gauges.nodes

    @property
    def readings(self) -> Floats:
        """What each field probe read at the last accepted step."""
        return self.gauges.readings

    def adjoint(self) -> VesselAdjoint:
        return VesselAdjoint(self)

    def trace(self) -> State:
        """What the adjoint needs of the last accepted step."""
        return Trace(self)

    @shared
    def volume(self) -> float:
        moved = self.domain.points - self._origin + self.local.history.displacement[0]
        cones = np.vecdot(area_vectors(moved, self._skin), moved[self._skin[:, 0]]) / 3
        return float(self.domain.comm.sum(cones.sum()))

    @shared
    @sized
    def find_prestress(self) -> None:
        """Find the wall's prestress now, if it has one. Otherwise that happens when it is first
        needed."""
        if self._system.prestress:
            with self.working(None), self._stopwatch("set-up"):
                self._system.prestress.field()

    @shared
    def guess_prestress(self, other: "Vessel") -> None:
        """Start the search for the prestress from that of a vessel whose wall has other values."""
        if self._system.prestress and other._system.prestress:
            self._system.prestress.restore(other._system.prestress.guess)

    @shared
    @sized
    def port_wall(self, face: str) -> tuple[float, float]:
        """A₀ in m² and β in Pa of the law P = P₀ + β (√(A/A₀) − 1) of the wall at a face."""
        port = list(self.domain.faces).index(face)
        with self.working(None):
            return self.ports[port].area, float(self._system.port_stiffness[port])

    @shared
    @sized
    def inflation(self) -> Floats:
        """The slow displacement at the mesh's points for a small rise of pressure, in m/Pa."""
        with self.working(None):
            return self.domain.nodes.gather(self._system.inflation)

    def wall_shear(self) -> Floats:
        """The wall shear stress in Pa at the mesh's points; zero off the interface."""
        return self.fields(("wall_shear_stress",))["wall_shear_stress"]

    @shared
    def fields(self, names: tuple[str, ...] = ALL) -> State:
        """Return the named fields of the last accepted step at the mesh's points, in SI."""
        return self.local.on_mesh(names)

    def keep_fields(self) -> KeptFields:
        """Keep all fields as they are now, to be read later."""
        return KeptFields(self, ALL)

    def keep_blood(self) -> KeptFields:
        """Keep the blood's velocity, pressure and wall shear as they are now, to be read later."""
        return KeptFields(self, BLOOD)

    @shared
    def describe(self, point: Floats) -> str:
        """Return words for where a point lies in the vessel, for a message."""
        return self.domain.describe(point)

    @contextmanager
    def working(self, time: float | None) -> Iterator[None]:
        """Time the work inside the block, and name the vessel, the time and the place if it
        fails."""
        try:
            with self._stopwatch("other"), np.errstate(all="ignore"):
                yield
        except NoConvergence as failure:
            explanation = explained(failure, self._system, self.local.history)
            explanation.model, explanation.time = self.name, time
            raise explanation from None
        except SolverError as error:
            error.model, error.time = self.name, time
            raise


def _comm() -> Communicator:
    if world() is None:
        return Communicator()
    from multiscale.parallel.mpi import MpiCommunicator

    return MpiCommunicator(world())
