"""The backward steps of a set of connected models (Degroote et al. 2013, section 3.5)."""

from collections import ChainMap
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NoReturn, cast

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.coupling.coupler import Coupler
from multiscale.coupling.iqn_ils import NOVELTY, FixedPoint
from multiscale.coupling.jacobian import Jacobian, Pattern
from multiscale.coupling.levels import RESPONSE, STEP, TIME, Levels, Recording
from multiscale.coupling.predictor import Predictor
from multiscale.errors import SolverError
from multiscale.kernels.binding import Kernels
from multiscale.models.adjoint import Adjoint, BaseAdjoint, CompiledAdjoint, Differentiable
from multiscale.models.contract import Call, Quantity
from multiscale.states import nested, part

_LOOSER = 10.0
"""The tolerance of a costly adjoint over the coupling's: a gradient needs less than a value."""
_c = Kernels(__file__, TIME=TIME, STEP=STEP, RESPONSE=RESPONSE)


class CouplerAdjoint:
    """Makes the cotangents of all port data vanish, as the coupler does the residuals.

    Exact models take one linear solve. A costly one takes part through its rough tangent, and the
    part of its answer that this leaves out is found by IQN-ILS, with reuse of earlier steps.
    """

    def __init__(self, coupler: Coupler) -> None:
        """Make the adjoint of a coupler, all of whose models must be `Differentiable`."""
        adjoints = [cast(Differentiable, model).adjoint() for model in coupler.models]
        self._coupler, self.adjoints = coupler, adjoints
        self._layout, self._interface = layout, interface = coupler.layout, coupler.interface
        self._settings = coupler.settings
        patterns = list(map(_dense_blocks, adjoints, layout.data, layout.columns))
        self._jacobian = Jacobian(layout, interface)
        self._jacobian.plan(patterns)
        self.in_python = {i: each for i, each in enumerate(adjoints) if isinstance(each, Adjoint)}
        """The adjoints that are written in Python, by their index."""
        self._costly = [i for i, model in enumerate(coupler.models) if model.costly]
        unknowns = np.arange(len(layout.echo))
        self._rough = np.array([k for i in self._costly for k in unknowns[layout.data[i]]], int)
        self._answered = np.ones(3 * len(layout.ports))
        self._answered[layout.echo] = 0.0
        self._iteration = FixedPoint(coupler.settings.reuse, NOVELTY)
        whole = len(interface.quantity) - interface.partial
        areas = np.flatnonzero(interface.quantity[:whole] == Quantity.AREA)
        self._links = areas[areas >= len(interface.targets)].reshape(-1, 2).T
        self._linked = bool(self._links.size or len(interface.lagged))
        self.response = np.zeros_like(coupler.response)
        """The cotangent of the present level's response, to which measurements add theirs."""
        self.areas = np.zeros(len(layout.ports))
        """The cotangent of each port's area at rest, through the links between areas."""
        self.solves = 0
        """The answers that the adjoints of costly models have given."""
        self.accuracy = 0.0
        """The accuracy that is enough for the gradient, if the coupling's tolerance gives more."""
        self._latest: dict[float, dict[int, Floats]] = {}
        """The tangents that the coupler has learned, by the length of the step and the model."""
        self._handovers: list[Any] = []
        traced = [coupler.response]
        first = self._link([len(rows) for rows, _ in patterns], traced)
        self.recording = Recording(traced)
        self._sweep = _c.Sweep(
            jacobian=self._jacobian.compiled,
            first=first,
            ports=len(layout.ports),
            targets=len(interface.targets),
            width=self.recording.width,
            response_=self.response,
            weights=np.zeros_like(self.response),
            offset=np.zeros(len(unknowns)),
            multipliers=np.zeros(len(unknowns)),
            any_costly=bool(self._costly),
            begin_step=self._begin_step,
            respond=self._respond,
            accept=self._accept,
            choose_pivots=self._choose_pivots,
            iterate=self._iterate,
            refuse_infinite=self._refuse_infinite,
        )
        self._levels: Sequence[Levels] = ()
        self._reset()

    def level(self, time: float, step: float) -> Levels:
        """The time level of the coupler's last accepted step."""
        traces = {i: adjoint.trace() for i, adjoint in self.in_python.items()}
        if self._costly and self._layout.ports:
            self._latest[step] = {i: self._coupler.members[i].tangent() for i in self._costly}
        return Levels(self.recording.add(time, step), traces)

    def retreat(self, levels: Sequence[Levels], seed: Call | None) -> Floats:
        """Transpose the steps to the last of three stretches of levels, the latest first.

        `seed` is run before each. Returns a row for each, with the cotangents of the values of the
        conditions.
        """
        _, old, new = self._levels = levels
        targets = np.empty((len(new.rows), self._sweep.targets))
        try:
            _c.retreat(self._sweep, len(new.rows), new.rows, old.rows[-1], seed, targets)
        finally:
            self._levels = ()
        if self._linked:  # Only a model in Python takes an area, so there is one level.
            response = new.rows[0, RESPONSE:][: self.response.size].reshape(3, -1)
            self._undo_links(self._sweep.multipliers, targets[0], response)
        return targets

    def state(self) -> State:
        """A copy of the cotangents, with the last multipliers, by which states are compared."""
        state = {"response": self.response.copy(), "multipliers": self._sweep.multipliers.copy()}
        for i, adjoint in enumerate(self.adjoints):
            state |= nested(f"model{i}", adjoint.state())
        return state

    def hidden(self, state: State) -> Floats:
        adjoints = enumerate(self.adjoints)
        return np.concatenate([each.hidden(part(state, f"model{i}")) for i, each in adjoints])

    def restore(self, state: State) -> None:
        """Go on from a cotangent, with all gradients zero."""
        self.response[:], self.areas[:] = state["response"], 0.0
        for i, adjoint in enumerate(self.adjoints):
            adjoint.restore(part(state, f"model{i}"))
        self._reset()

    def _link(self, entries: Sequence[int], traced: list[Floats]) -> Any:
        """The first `Part` of `adjoint.c`. What compiled adjoints trace is added to `traced`."""
        layout, parts = self._layout, []
        for i, adjoint in enumerate(self.adjoints):
            data, ports = layout.data[i], layout.columns[i]
            arrays = adjoint.traced if isinstance(adjoint, CompiledAdjoint) else ()
            handover = _c.Handover(
                width=sum(array.size for array in arrays),
                ports=ports.stop - ports.start,
                data=np.zeros(data.stop - data.start),
                tangent=np.zeros(entries[i]),
                weights=np.zeros((3, ports.stop - ports.start)),
                answer=np.zeros(data.stop - data.start),
            )
            kernels = adjoint.kernels(handover) if isinstance(adjoint, CompiledAdjoint) else ()
            parts.append(
                _c.Part(
                    index=i,
                    first_unknown=data.start,
                    first_port=ports.start,
                    first_entry=sum(entries[:i]),
                    first_column=RESPONSE + sum(array.size for array in traced),
                    costly=i in self._costly,
                    handover=handover,
                    **dict(zip(("begin_step", "respond", "accept"), kernels, strict=False)),
                )
            )
            self._handovers.append(handover)
            traced += arrays
        for each, following in pairwise(parts):
            each.next = following
        return parts[0]

    def _reset(self) -> None:
        # The same tangents serve a whole sweep, so that what they leave out is smooth in time.
        self._learned = ChainMap(dict(self._latest), self._latest)
        self._scales = 1.0 / self._layout.data_weights[self._rough]
        self._predictor = Predictor(np.zeros(len(self._rough)), self._scales)
        self._amplitude = self._sweep.multipliers[:] = 0.0

    def _solve(self, offset: Floats) -> tuple[Floats, Floats]:
        if not (found := self._jacobian.solve_transposed(offset, self.response.ravel())):
            self._refuse_infinite(0)
        multipliers, self._weights = found
        return multipliers, (self._weights * self._answered).reshape(self.response.shape)

    def _undo_links(self, multipliers: Floats, targets: Floats, response: Floats) -> None:
        """Add the area links' share to the cotangents of the rest areas and the past response."""
        interface, areas = self._interface, self._layout.areas
        follower, leader = self._links
        ports = interface.column[leader]
        share = interface.coefficient[follower] * response[2, interface.column[follower]]
        self.areas[ports] += multipliers[interface.row[follower]] * share / areas[ports]
        ports, lagged = interface.lagged, slice(len(targets) - len(interface.lagged), None)
        self.response[Quantity.AREA, ports] = targets[lagged] * interface.lagged_scale
        self.areas[ports] -= targets[lagged] * response[2, interface.followers] / areas[ports]

    # The rest is called by `adjoint.c`.

    def _begin_step(self, index: int) -> None:
        adjoint, own, sweep = self.in_python[index], self._handovers[index], self._sweep
        traces = [each.traces[index] for each in self._levels]
        adjoint.begin_step(sweep.time, sweep.step, own.data.copy(), traces)
        if sweep.ports:
            tangent = adjoint.tangent()
            own.tangent[:] = np.ravel(
                self._learned[sweep.step][index] if tangent is None else tangent
            )

    def _respond(self, index: int) -> None:
        own, tolerance = self._handovers[index], self._settings.tolerance
        own.answer[:] = self.in_python[index].respond(own.weights.copy(), tolerance)

    def _accept(self, index: int) -> None:
        self.in_python[index].accept()

    def _choose_pivots(self, _: int) -> None:
        if not self._jacobian.choose_pivots():
            raise SolverError("the adjoint of the coupling is singular", time=self._sweep.time)

    def _refuse_infinite(self, _: int) -> NoReturn:
        raise SolverError("the adjoint of the coupling is not finite", "Shorten time.step.")

    def _iterate(self, _: int) -> None:
        guess, sweep, offset = self._predictor.predict(), self._sweep, self._sweep.offset
        tolerance = max(_LOOSER * self._settings.tolerance, self.accuracy)
        self._iteration.begin()
        for _ in range(self._settings.max_iterations):
            offset[self._rough] = guess
            multipliers, weights = self._solve(offset)
            for i in self._costly:
                own = weights[:, self._layout.columns[i]].copy()
                tangent = self._handovers[i].tangent.reshape(own.size, -1)
                answer = self.in_python[i].respond(own, tolerance)
                offset[self._layout.data[i]] = answer - own.ravel() @ tangent
                self.solves += 1
            found = offset[self._rough]
            residual = (found - guess) * self._scales
            sizes = self._weights[self._layout.echo[self._rough]], found
            self._amplitude = max(self._amplitude, (np.abs(sizes) * self._scales).max())
            if np.abs(residual).max() <= tolerance * self._amplitude:
                self._iteration.observe(found, residual)
                self._predictor.record(found)
                sweep.multipliers[:], sweep.weights[:] = multipliers, weights
                return
            guess = self._iteration.improve(found, residual)
        raise SolverError(
            "the adjoint of the coupling did not converge",
            "Shorten time.step, or loosen coupling.tolerance.",
            time=sweep.time,
        )


def _dense_blocks(adjoint: BaseAdjoint, data: slice, ports: slice) -> Pattern:
    """The pattern of an adjoint's tangent, in which each port depends on its own member's data."""
    count, width = ports.stop - ports.start, (data.stop - data.start) // adjoint.members
    row, datum = np.indices((3 * count, width)).reshape(2, -1)
    return row, row % max(count, 1) // max(count // adjoint.members, 1) * width + datum
