"""A network that steps in time. It does no input or output."""

import numpy as np

from multiscale.arrays import Floats, Ints, State
from multiscale.coupling.levels import RESPONSE, Recording
from multiscale.errors import SolverError
from multiscale.models.circuit.ports import IMPEDANCE
from multiscale.models.contract import Call
from multiscale.models.heartbeat import StepAbandoned
from multiscale.network.checks import check_network
from multiscale.network.schema import Network
from multiscale.network.schema.circuit.wiring import open_ends, recorded_parts
from multiscale.results.checkpoint import Checkpoint
from multiscale.simulation.balance import Balance
from multiscale.simulation.build.model_builder import ModelBuilder
from multiscale.simulation.causes import name_likely_cause
from multiscale.simulation.coasting import Beside, Follower
from multiscale.simulation.loop import Clock, ShowProgress, Stepper
from multiscale.simulation.periodic.beats import Beats
from multiscale.simulation.periodic.cycles import Cycles
from multiscale.simulation.periodic.earlier import take_flows
from multiscale.simulation.periodic.settling import Settling
from multiscale.simulation.periodic.start import start_periodic
from multiscale.simulation.sampler import Sampler
from multiscale.states import nested, part


class _LateCycles(Follower):
    """Records the responses of a stretch, and then shows the cycles those that they want."""

    def __init__(self, cycles: Cycles, response: Floats, clock: Clock) -> None:
        self._cycles, self._recording, self._clock = cycles, Recording([response]), clock

    def kernel(self) -> Call:
        return self._recording.kernel()

    def room(self, steps: int, wanted: int) -> int:
        return self._recording.room(min(wanted, self._cycles.steps_to_close(steps)))

    def catch_up(self, updates: Ints) -> None:
        rows, first = self._recording.last(len(updates)), self._clock.steps - len(updates) + 1
        for steps in filter(self._cycles.wants, range(first, first + len(rows))):
            self._cycles.observe(steps, rows[steps - first, RESPONSE:].reshape(3, -1))
        self._recording.drop(len(rows))


class Simulation(Stepper):
    """A network's run. Call `start` or `restore`, then `run` or `advance` until `finished`.

    Everything that it reports refers to the last accepted step.
    """

    def __init__(self, network: Network) -> None:
        check_network(network)
        self.builder = builder = ModelBuilder(network)
        coupler, self._time = builder.couple(builder.models, builder.connections), network.time
        super().__init__(coupler, builder.schedule.at, Clock(network.time.step))
        self.snapshot, layout = lambda time, step: coupler.response.copy(), coupler.layout
        self.sampler = Sampler(builder, layout)
        self.names = self.sampler.names
        """Every port and probe, in the order of the columns of `sample`."""
        self.vessels, self.period = builder.vessels, self._time.period
        self.planes = builder.kinds["plane"].planes
        self.planned_steps, self.start_cycles = self._time.steps, 0
        # A circuit loses no blood, so the account is of the other models, up to the circuits.
        self._circuits = circuits = list(builder.circuits.circuits.values())
        boundaries = np.array([layout.index[port] for port in open_ends(network)], dtype=np.int64)
        inner = [model for model in builder.inner if model not in circuits]
        orders = [each.order for each in network.vessels.values()]
        order = next((k for k in orders if orders.count(k) == len(inner)), None)
        self._balance = Balance(inner, boundaries, order)
        self._balance.open(self.coupler.response)
        self._cycles = None
        if self.period:
            impedances = np.append(
                layout.weights[0], [IMPEDANCE] * len(recorded_parts(network.circuits))
            )
            self._cycles = Cycles(self.period / self.clock.step, impedances, self._balance)
        self.beats = {
            name: Beats(vessel.mesh.points, vessel.interface)
            for name, vessel in self.vessels.items()
            if self.period
        }
        """The beats of each vessel's wall. Whoever sums its indices adds those of each beat, and
        stores them."""
        self.settling = Settling(self._time.periodic_tolerance, self.cycle_changes, self.beats)
        self._rest_volume = self._blood_volume()

    @property
    def time(self) -> float:
        return self.clock.time

    @property
    def steps(self) -> int:
        return self.clock.steps

    @property
    def solves(self) -> int:
        """The number of answers that costly models have given since t = 0."""
        return self.coupler.solves

    @property
    def cycle_changes(self) -> list[float]:
        """The relative change from each whole cycle to the next."""
        return self._cycles.changes if self._cycles else []

    @property
    def periodic(self) -> bool | None:
        """Whether the last whole cycle repeated the one before; None without a tolerance."""
        return self.settling.periodic

    @property
    def finished(self) -> bool:
        if self.clock.steps >= self.planned_steps:
            return True
        return not self._time.end and self.settling.settled

    def start(
        self, progress: ShowProgress | None = None, earlier: Checkpoint | None = None
    ) -> None:
        """Find the state at t = 0. A periodic start goes on from the flow of an `earlier` run."""
        is_periodic = self._time.start != "rest"
        flowing = take_flows(self.builder, self.coupler, earlier) if earlier and is_periodic else {}
        for name in flowing:
            self.beats[name].began_flowing = True
        try:
            for vessel in self.vessels.values():
                vessel.find_prestress()
        except SolverError as error:
            name_likely_cause(error, self.builder.network)
            raise
        if not is_periodic:
            return
        try:
            self.start_cycles = start_periodic(self.builder, self.coupler, flowing, progress)
        except SolverError as error:
            error.problem += ", in the periodic start before the run"
            name_likely_cause(error, self.builder.network)
            raise
        self._balance.open(self.coupler.response)

    def advance(self) -> None:
        try:
            super().advance()
        except StepAbandoned:
            raise
        except SolverError as error:
            name_likely_cause(error, self.builder.network)
            raise
        step = self.clock.step / self.control.last
        for response in self.inner:
            self._balance.add(response, step)
        self._balance.add(self.coupler.response, step)
        if self._cycles and self._cycles.wants(self.clock.steps):
            waves = [self.coupler.response, *(circuit.nodes for circuit in self._circuits)]
            self._cycles.observe(self.steps, np.concatenate(waves, axis=1))

    def followers(self) -> list[Follower]:
        """What does the work of `advance` while the simulation coasts."""
        followers: list[Follower] = [Beside(self._balance.kernel(self.coupler.response))]
        if self._cycles:
            followers.append(late := _LateCycles(self._cycles, self.coupler.response, self.clock))
            late.can_follow = not any(circuit.nodes.size for circuit in self._circuits)
        return followers

    def sample(self, out: Floats) -> None:
        """Fill `out`, (3, names), with flow, pressure and area in SI, with the users' signs."""
        self.sampler.sample(self.coupler.response, out)

    def mass_balance_error(self) -> float:
        """The error |net volume that entered − change in the models' volume| / volume entered."""
        return self._balance.error() if len(self.planes) < len(self.builder.inner) else np.nan

    def closed_loop(self) -> dict[str, float] | None:
        """A closed loop's volume at rest in m³, with its drift and return as fractions of that."""
        if not (self.builder.circuits.closed and (volume := self._rest_volume)):
            return None
        drift, returned = self._blood_volume() / volume - 1.0, self._balance.lost / volume
        return {"volume": volume, "drift": drift, "returned": returned}

    def _blood_volume(self) -> float:
        return sum(model.volume() for model in self.builder.inner)

    def state(self) -> State:
        return {
            "counts": np.array([self.steps, self.iterations, self.start_cycles]),
            **nested("coupler", self.coupler.state()),
            **nested("control", self.control.state()),
            **nested("balance", self._balance.state()),
            **nested("cycles", self._cycles.state() if self._cycles else {}),
        }

    def restore(self, state: State) -> None:
        self.clock.steps, self.iterations, self.start_cycles = state["counts"].tolist()
        self.coupler.restore(part(state, "coupler"))
        self.control.restore(part(state, "control"))
        self._balance.restore(part(state, "balance"), self.clock.step / self.control.last)
        if self._cycles:
            self._cycles.restore(part(state, "cycles"))
