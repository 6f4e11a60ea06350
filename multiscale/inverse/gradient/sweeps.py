"""A network with one set of parameters, run forwards to its waves and backwards from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from multiscale.arrays import Floats, Ints, State
from multiscale.coupling.adjoint import CouplerAdjoint
from multiscale.coupling.levels import TIME
from multiscale.inputs.sections import Keys
from multiscale.inverse.gradient.gauges import Gauges
from multiscale.inverse.gradient.tape import Tape
from multiscale.inverse.problem.targets import Target
from multiscale.inverse.problem.window import ObservationWindow
from multiscale.models.contract import Quantity
from multiscale.network.memory import memory_limit
from multiscale.network.schema import Network
from multiscale.parallel.calls import world
from multiscale.simulation.build.kind import Cotangents
from multiscale.simulation.build.model_builder import ModelBuilder
from multiscale.simulation.coasting import Coasting, Follower
from multiscale.simulation.loop import Clock, Observer, Stepper
from multiscale.simulation.outlining import unsteady_steps
from multiscale.simulation.periodic.solver import CycleMap, PeriodicSolver, physical_keys
from multiscale.simulation.periodic.start import cycle_map, start_periodic
from multiscale.simulation.sampler import Sampler

if TYPE_CHECKING:
    from multiscale.simulation.flow.repetition import Repetition

_TAPE_SHARE, _LARGEST_TAPE = 0.25, 4e9
"""The tape's limits: a fraction of the available memory, and a size in bytes."""
_GROWTH = 4
"""The factor by which a trace grows in a periodic fit, where it keeps its linearisation."""
_COSTLY_PERIODIC_TOLERANCE = 1e-4


@dataclass(eq=False)
class WarmStart:
    """What runs with nearby parameters pass on to each other."""

    forward: PeriodicSolver = field(default_factory=PeriodicSolver)
    backward: PeriodicSolver = field(default_factory=PeriodicSolver)
    ports: Sequence[str] = ()
    """The names of the ports, whose order fixes the layout of a state."""
    periodic_state: State | None = None
    rest: State = field(default_factory=dict)
    """The state at rest of the run that found `periodic_state`."""
    held_substeps: Ints | None = None
    held_plan: dict[int, int] | None = None
    """The divisions of the steps, while these are held as the substeps are."""


class Sweeps:
    """The forward run and the backward sweep of one network.

    `channels` are a probe or port and the row of a quantity, for each column of the waves.
    """

    def __init__(
        self,
        network: Network,
        span: ObservationWindow,
        channels: Sequence[tuple[str, int]],
        warm: WarmStart,
    ) -> None:
        self.span, self._warm = span, warm
        self.builder = builder = ModelBuilder(network, warm.ports)
        self.segments = builder.segments.waves
        self.coupler = builder.couple(builder.models, builder.connections)
        self._stepper = Stepper(self.coupler, builder.schedule.at, Clock(span.step))
        self._coasting = Coasting(self._stepper, builder.schedule)
        sampler = Sampler(builder, self.coupler.layout)
        self._gauges = Gauges(sampler, self.coupler.response, channels, span)
        self._rest = self.coupler.state()
        ports = [port.name for port in self.coupler.layout.ports]
        if ports != warm.ports or _shapes(self._rest) != _shapes(warm.rest):
            vars(warm).update(vars(WarmStart(ports=ports, rest=self._rest)))
        self.control = self._stepper.control
        if warm.held_plan is not None:
            self.control.plan, self.control.planned = dict(warm.held_plan), span.steps
        self._tolerance = 10.0 * network.coupling.tolerance
        if any(model.costly for model in builder.models):
            wanted = network.time.periodic_tolerance or _COSTLY_PERIODIC_TOLERANCE
            self._tolerance = max(self._tolerance, wanted)
        self.waves = self._gauges.waves
        self._by_conditions: list[tuple[Floats, Floats]] = []
        """After `backward`: stretches of times, and the cotangents of the conditions' values."""
        self._tape: Tape | None = None
        self._repetitions = _repetitions(builder, span)

    @cached_property
    def adjoint(self) -> CouplerAdjoint:
        return CouplerAdjoint(self.coupler)

    @property
    def accuracy(self) -> float:
        """The relative error to expect in the waves."""
        return self._tolerance if self.span.periodic else self._tolerance / 10.0

    def forward(self, recorded: bool, near: bool) -> None:
        """Run the network and fill `waves`. `near`: the last run had almost these parameters."""
        if not self.span.periodic:
            self._run(recorded)
            return
        warm, start = self._warm, self._periodic_guess(near)
        warm.periodic_state, cycle = None, cycle_map(self.coupler, lambda: self._run(recorded))
        warm.periodic_state, warm.rest = (
            warm.forward.close(cycle, start, self._tolerance),
            self._rest,
        )

    def backward(self, cotangent: Floats, accuracy: float, targets: Sequence[Target]) -> None:
        """Leave in the adjoints the gradient by the targets, for this cotangent of `waves`.

        A periodic adjoint is closed, and the steps of any other solved, to `accuracy` at best.
        """
        adjoint = self.adjoint
        adjoint.accuracy = 0.0 if self.span.periodic else accuracy
        for builder in self.builder.kinds.values():
            builder.narrow([target.keys for target in targets], self._adjoints())

        def sweep(state: State) -> State:
            adjoint.restore(state)
            self._sweep(cotangent)
            self._gained = {key: value - state[key] for key, value in adjoint.state().items()}
            return adjoint.state()

        def signature(state: State) -> Floats:
            closed = self.builder.circuits.closed
            return np.append([] if closed else state["multipliers"], adjoint.hidden(state))

        nothing = {key: np.zeros_like(value) for key, value in adjoint.state().items()}
        if self.span.periodic:
            cycle = CycleMap(sweep, signature)
            # In a closed loop each cycle adds what the signature leaves out. Reusing the tiny last
            # corrections of an earlier search would multiply that by millions.
            solver = PeriodicSolver() if self.builder.circuits.closed else self._warm.backward
            solver.close(cycle, nothing, max(10.0 * self._tolerance, accuracy))
        else:
            sweep(nothing)

    def parameter_gradient(self, targets: Sequence[Target]) -> dict[Keys, Floats]:
        """After `backward`: the gradient by the values of the targets, by their keys."""
        times, conditions = map(np.concatenate, zip(*self._by_conditions, strict=True))
        gradient = self._gradient(targets, times, conditions, from_rest=not self.span.periodic)
        if self.span.periodic and self.builder.circuits.closed:
            # A closed loop never forgets its volume at rest. The cotangent of that is what a
            # periodic sweep still adds to the state.
            self.adjoint.restore(self._gained)
            at_rest = self._gradient(targets, times, 0.0 * conditions, from_rest=True)
            gradient = {each: gradient[each] + at_rest[each] for each in gradient}
        return gradient

    def _gradient(
        self, targets: Sequence[Target], times: Floats, conditions: Floats, from_rest: bool
    ) -> dict[Keys, Floats]:
        adjoint = self.adjoint
        areas = adjoint.areas + from_rest * adjoint.response[Quantity.AREA]
        by_port = dict(zip(self.coupler.layout.index, areas, strict=True))
        known = Cotangents(self._adjoints(), from_rest, times, conditions, by_port)
        keys = [target.keys for target in targets if not target.knots]
        return self.builder.parameter_gradient(keys, known) | {
            target.keys: target.knots.transpose(*self.builder.waveform_gradient(target.keys, known))
            for target in targets
            if target.knots
        }

    def _adjoints(self) -> dict[int, Any]:
        return dict(zip(map(id, self.coupler.models), self.adjoint.adjoints, strict=True))

    def _periodic_guess(self, near: bool) -> State:
        """A guess of the periodic state: the last one, moved as the state at rest has moved."""
        known, old, new = self._warm.periodic_state, self._warm.rest, self._rest
        if known is not None and (near or not self.builder.vessels):
            caches = self.coupler.cache_keys
            guess = known | {k: known[k] + (new[k] - old[k]) for k in physical_keys(known, caches)}
            # Substeps never fall, and another wall may need fewer.
            return guess if near else guess | {k: v for k, v in new.items() if k.startswith(caches)}
        if self.builder.vessels:
            start_periodic(self.builder, self.coupler, {}, None)
        return self.coupler.state()

    def _run(self, recorded: bool) -> None:
        stepper, steps, self._tape = self._stepper, self.span.steps, None
        if self._warm.held_substeps is not None and self.segments:
            self.segments.hold_substeps(self._warm.held_substeps)
        observers: list[Observer] = [lambda: self._gauges.measure(stepper.clock.time)]
        observers += [each.add for each in self._repetitions]
        followers: list[Follower] = [self._gauges]
        if recorded:
            # The tape sees the first rank's traces, and every rank keeps as much.
            ranks = world().size if world() else 1
            memory = min(_TAPE_SHARE * memory_limit(), ranks * _LARGEST_TAPE) / ranks
            growth = _GROWTH if self.span.periodic else 1
            self._tape = Tape(stepper, self._coasting, self.adjoint, memory, steps, growth)
            observers.append(self._tape.record)
            followers += self._tape.followers
        with self._coasting.until(steps, *followers):
            stepper.run_between(0, steps, *observers)
        for each in self._repetitions:
            each.check()

    def _sweep(self, cotangent: Floats) -> None:
        assert self._tape is not None
        span, adjoint = self.span, self.adjoint
        levels = self._tape.backwards()
        new, old = islice(levels, 2)
        # The level before the first: in a periodic state, the one before the last.
        levels = chain(levels, [old if span.periodic else self._tape.first])
        seed = self._gauges.transpose(cotangent, adjoint.response, self._adjoints())
        self._by_conditions = []
        for older in levels:
            if not span.periodic:
                # What the adjoints keep with a level would not be asked for again.
                new = new._replace(traces={i: trace.copy() for i, trace in new.traces.items()})
            times = new.rows[::-1, TIME].copy()
            self._by_conditions.append((times, adjoint.retreat((older, old, new), seed)))
            new, old = old, older


def _repetitions(builder: ModelBuilder, span: ObservationWindow) -> list["Repetition"]:
    """An observer for each vessel, to see whether its flow repeats or settles."""
    if not builder.vessels:
        return []
    from multiscale.simulation.flow.repetition import Repetition

    period = span.cycle and span.length
    skipped = span.steps if builder.network.time.period else unsteady_steps(builder.network)
    return [Repetition(vessel, span.step, period, skipped) for vessel in builder.vessels.values()]


def _shapes(state: State) -> dict[str, tuple[int, ...]]:
    return {key: values.shape for key, values in state.items()}
