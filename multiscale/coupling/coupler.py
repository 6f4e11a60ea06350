"""One step of a set of connected models."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from multiscale.arrays import Floats, Ints, State
from multiscale.coupling.connections import Connections
from multiscale.coupling.interface import Interface
from multiscale.coupling.iqn_ils import NOVELTY, FixedPoint
from multiscale.coupling.layout import Layout
from multiscale.coupling.predictor import Predictor
from multiscale.coupling.settings import Settings
from multiscale.coupling.solver import MOST_SECANTS, Solver
from multiscale.coupling.surrogate import AffineSurrogate
from multiscale.kernels.binding import Kernels
from multiscale.models.contract import Call, Model, Quantity
from multiscale.states import nested, part

_INNER_GOAL = 0.05
"""The share of the tolerance that is left to the cheap models beside a costly one."""
_ACCURACY = 1.0
"""The tolerance that a costly model is asked for, over the coupling's."""
_RENEW_EVERY = 6
"""The updates in one step after which a costly model gives a new tangent under Broyden."""
_SPOILT = 3.0
"""The growth of the residual in one update after which it gives one at once."""
_c = Kernels(__file__, MOST_SECANTS=MOST_SECANTS)


class StepTooLong(Exception):
    """The step was solved but not accepted, since it exceeds the coupler's `longest_step`."""


def in_turn(kernels: Sequence[Call]) -> Any:
    """The kernels as a list that `Coupler.coast` can run."""
    first = None
    for kernel in reversed(kernels):
        first = _c.Turn(call=kernel, next=first)
    return first


class Coupler:
    """Advances models that start at rest at `reference_pressure`.

    Cheap models are iterated to convergence. A costly one takes part through an affine surrogate,
    and is itself asked only to correct that. `accuracies` are the tolerances to ask of costly
    models, by their index, where these are not to follow the coupling's.
    """

    def __init__(
        self,
        models: Sequence[Model],
        connections: Connections,
        settings: Settings,
        density: float,
        reference_pressure: float,
        accuracies: Mapping[int, float] | None = None,
    ) -> None:
        self.models, self.settings = models, settings
        self.layout = layout = Layout(models, density)
        self.interface = Interface(layout, connections, density)
        self.response = layout.rest(reference_pressure)
        """Flow out of the model, pressure and area of every port, at the last accepted step."""
        self.project: Callable[[], None] | None = None
        """A function to call after each step, which restores what the models together conserve."""
        self.longest_step = math.inf
        """The longest step in s that the costly models allow, as of their last answer."""
        self.solves = 0
        """The answers that costly models have given, without their tangents."""
        rest = self.response.ravel()[layout.echo]
        self._predictor = Predictor(rest, layout.data_weights)
        unfelt = [
            layout.place(Quantity.AREA, layout.index[link.follower])
            for link in connections.area_links
            if link.form == "hierarchical"
        ]
        self.members = list(models)
        self._costly: list[tuple[AffineSurrogate, slice, slice]] = []
        for i, (data, columns) in enumerate(zip(layout.data, layout.columns, strict=True)):
            if models[i].costly:
                self.members[i] = surrogate = AffineSurrogate(
                    models[i],
                    (accuracies or {}).get(i, _ACCURACY * settings.tolerance),
                    (rest[data], self.response[:, columns].copy()),
                    (layout.data_weights[data], layout.weights[:, columns]),
                    ~np.isin(layout.echo[data], unfelt),
                )
                self._costly.append((surrogate, data, columns))
        self._mixing = None
        if self._costly and settings.method == "iqn-ils":
            self._mixing = FixedPoint(settings.reuse, NOVELTY)
            settings = replace(settings, method="broyden")
        self._solver = Solver(self.members, layout, self.interface, settings, reference_pressure)

    def advance(self, time: float, step: float, values: Floats, overshoot: float = math.inf) -> int:
        """Step to `time`, where the conditions have `values`. Returns the interface updates.

        With a costly model only those count that follow one of its answers. A step of more than
        `overshoot` times `longest_step` is refused.
        """
        self.interface.set_targets(values, self.response)
        if not self.layout.ports:
            return self._advance_apart(time, step)
        if self._costly:
            _c.begin_step(self._compiled, time, step)
            updates = self._correct_surrogates()
            allowed = min(each.model.longest_step() for each, _, _ in self._costly)
            self.longest_step = allowed / self.settings.caution
            if step > overshoot * self.longest_step:
                raise StepTooLong
            _c.accept_step(self._compiled)
        else:
            updates = _c.take_step(self._compiled, time, step)
        if self.project:
            self.project()
        return updates

    @property
    def can_coast(self) -> bool:
        """Whether steps can follow each other with no work of the coupler's in Python."""
        needs_python = self._costly or self.project or len(self.interface.lagged)
        return bool(self.layout.ports) and not needs_python

    def coast(self, steps: int, step: float, values: Floats, updates: Ints, kernels: Any) -> None:
        """Take a step after the first `steps` for each of `updates`, which it fills as it goes.

        `values` have a row for each step. `kernels`, from `in_turn`, are run after each.
        """
        _c.take_steps(self._compiled, steps, len(updates), step, values, updates, kernels)

    @cached_property
    def _compiled(self) -> Any:
        """The `Step` of `coupler.c`. A mere check of a network is spared the compiler."""
        self._solver.link()
        iteration, history = self._solver.compiled, self._predictor.compiled
        return _c.Step(iteration=iteration, history=history, response=self.response)

    def _advance_apart(self, time: float, step: float) -> int:
        for model in self.members:
            model.begin_step(time, step)
        for model in self.models:
            model.respond(self._predictor.differences[0], self.settings.tolerance)
        for model in self.models:
            model.accept()
        return 0

    def hidden(self, state: State) -> Floats:
        """The slow parts of all models' states that their ports do not show, as one vector."""
        models = enumerate(self.models)
        return np.concatenate([model.hidden(part(state, f"model{i}")) for i, model in models])

    def change_step(self, ratio: float) -> None:
        """Expect steps that are `ratio` times as long: tangents and extrapolations depend on it."""
        self._predictor.change_step(ratio)
        self._solver.forget()
        if self._mixing is not None:
            self._mixing.forget()
        for surrogate, _, _ in self._costly:
            surrogate.change_step(ratio)

    def assume(self, response: Floats) -> None:
        """Go on from models that were brought to `response` by other means."""
        self.response[:] = response
        self._predictor.reset(response.ravel()[self.layout.echo])

    @property
    def cache_keys(self) -> tuple[str, ...]:
        """The beginnings of the keys of `state` that only speed up solves."""
        holders = self._holders()
        return tuple(f"{name}.{key}" for name, holder in holders for key in holder.cache_keys)

    def state(self) -> State:
        state = {"response": self.response.copy(), "solves": np.array(self.solves)}
        for name, holder in self._holders():
            state |= nested(name, holder.state())
        return state

    def restore(self, state: State) -> None:
        self.response[:], self.solves = state["response"], int(state["solves"])
        for name, holder in self._holders():
            holder.restore(part(state, name))

    def bookmark(self) -> Callable[[], None]:
        """A function that goes back to the last accepted step, without a copy of costly states."""
        response, solves = self.response.copy(), self.solves
        returns = [
            each.bookmark() if isinstance(each, Model) else partial(each.restore, each.state())
            for _, each in self._holders()
        ]

        def go_back() -> None:
            self.response[:], self.solves = response, solves
            for each in returns:
                each()

        return go_back

    def _holders(self) -> list[tuple[str, Model | Predictor | Solver | FixedPoint]]:
        return [
            ("predictor", self._predictor),
            ("solver", self._solver),
            *([] if self._mixing is None else [("solver_mixing", self._mixing)]),
            *((f"model{i}", model) for i, model in enumerate(self.models)),
            *((f"stand_in{i}", entry[0]) for i, entry in enumerate(self._costly)),
        ]

    def _correct_surrogates(self) -> int:
        solver, settings, data = self._solver, self.settings, self._solver.data
        ready = all(surrogate.ready for surrogate, _, _ in self._costly)
        solver.solve(_INNER_GOAL if ready else math.inf)
        if self._mixing is not None:
            self._mixing.begin()
        before = math.inf
        for updates in range(settings.max_iterations + 1):
            for surrogate, unknowns, columns in self._costly:
                solver.response[:, columns] = surrogate.correct(data[unknowns])
                self.solves += 1
            error, residual = solver.measure(), solver.compiled.residual.copy()
            if error <= 1.0:
                if self._mixing is not None:
                    self._mixing.observe(self._anchors(), residual)
                return updates
            is_due = not updates % _RENEW_EVERY and (
                updates or not ready or settings.method == "newton"
            )
            # A secant over a tiny change can be all solver's noise, and then spoils the tangent.
            is_spoilt, before = self._mixing is None and error > _SPOILT * before, error
            for surrogate, _, _ in self._costly:
                if is_due or is_spoilt:
                    surrogate.renew_tangent()
                elif self._mixing is None:
                    surrogate.update_tangent()
            if is_spoilt:
                solver.forget()
            if self._mixing is not None and (ready or updates):
                self._move_anchors(self._mixing.improve(self._anchors(), residual))
            solver.compiled.safe[:] = data
            solver.solve(_INNER_GOAL)
        raise solver.no_convergence(residual, error)

    def _anchors(self) -> Floats:
        return np.concatenate([surrogate.anchor for surrogate, _, _ in self._costly])

    def _move_anchors(self, anchors: Floats) -> None:
        """Set the surrogates' anchors, one after the other, to IQN-ILS's mix of their answers."""
        for surrogate, _, _ in self._costly:
            surrogate.anchor, anchors = np.split(anchors, [len(surrogate.anchor)])
