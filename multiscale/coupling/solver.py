"""The iterations on models that are cheap to ask: their set-up, their state and their errors."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NoReturn

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.coupling import iteration, jacobian, lu, product
from multiscale.coupling.interface import Interface
from multiscale.coupling.iqn_ils import NOVELTY, LeastSquares
from multiscale.coupling.layout import Layout
from multiscale.coupling.members import Members
from multiscale.coupling.settings import Settings
from multiscale.errors import SolverError
from multiscale.models.contract import Model, Quantity
from multiscale.states import nested, part

_SMALLEST_AMPLITUDE = 10.0
"""In Pa: the tolerance is relative to this while the network is nearly at rest."""
_ROUND_OFF = 1e-12
_WALL_ROUND_OFF = 1e-14
"""Of a pressure that is found from an area, over ρc²."""
_PATIENCE, _COMPILED_PATIENCE = 20, 2
"""The price of a new Jacobian in updates; and that if no model's tangent takes Python."""


class Solver:
    """Finds the data at which the residuals of the interface vanish."""

    cache_keys = ("",)

    def __init__(
        self,
        models: Sequence[Model],
        layout: Layout,
        interface: Interface,
        settings: Settings,
        reference_pressure: float,
    ) -> None:
        self._interface, self._settings, self._layout = interface, settings, layout
        self.response = layout.rest(reference_pressure)
        self.members = Members(models, layout, settings.tolerance, self.response)
        self.data = self.members.shared.data
        """Those last tried, to which `response` belongs."""
        self._known = LeastSquares(settings.reuse, NOVELTY)
        stiffest = float((layout.weights[Quantity.AREA] * layout.areas).max(initial=0.0))
        vectors = "safe", "residual", "correction", "change", "residual_change"
        self.shared = iteration.Iteration(
            owner=id(self),
            exchange=self.members.shared,
            equations=interface.shared,
            inverse=jacobian.unknown(layout.data_weights),
            assembly=product.unplanned(),
            patience=_PATIENCE,
            newton=settings.method == "newton",
            least_squares=settings.method == "iqn-ils",
            max_iterations=settings.max_iterations,
            tolerance=settings.tolerance,
            round_off=max(_ROUND_OFF * (abs(reference_pressure) + 1e4), _WALL_ROUND_OFF * stiffest),
            reference_pressure=reference_pressure,
            weights=layout.weights,
            amplitude=_SMALLEST_AMPLITUDE,
            **{name: np.zeros(len(self.data)) for name in vectors},
        )

    def link(self) -> None:
        """Before the first step."""
        if self.members.link() and not self.shared.least_squares:
            self.shared.patience = _COMPILED_PATIENCE

    @cached_property
    def _solve(self) -> Callable[[float], int]:
        return self.shared.bind(iteration.solve, 1.0)

    def solve(self, goal: float = 1.0) -> int:
        """Bring `data` to a residual below `goal` tolerances. Returns the number of updates."""
        try:
            return self._solve(goal)
        finally:
            self.members.refusals.clear()

    def measure(self) -> float:
        """The largest residual of `response`, as a multiple of the tolerance."""
        if not iteration.measure(self.shared):
            raise self.members.refusals.pop()
        return self.shared.error

    def forget(self) -> None:
        """Take a new Jacobian in the next solve."""
        self.shared.wasted = _PATIENCE

    def no_convergence(self, residual: Floats, error: float) -> SolverError:
        settings = self._settings
        return self._at_largest(
            residual,
            f"the coupling did not converge in {settings.max_iterations} iterations; the largest "
            f"residual, {error * settings.tolerance:.2g} against a tolerance of "
            f"{settings.tolerance:.2g}, is here",
            "The step may be too long for the coupling: shorten time.step. Otherwise set "
            "coupling.method to newton, or loosen coupling.tolerance.",
        )

    def state(self) -> State:
        known = self._known.state() if self.shared.least_squares else {}
        return {
            "wasted": np.array(self.shared.wasted),
            "amplitude": np.array(self.shared.amplitude),
            **nested("jacobian", jacobian.state(self.shared.inverse) | nested("known", known)),
        }

    def restore(self, state: State) -> None:
        self.shared.wasted, self.shared.amplitude = int(state["wasted"]), float(state["amplitude"])
        jacobian.restore(self.shared.inverse, part(state, "jacobian"))
        self.members.shared.new_pattern = True
        if self.shared.least_squares:
            self._known.restore(part(state, "jacobian.known"))

    def _at_largest(self, residual: Floats, problem: str, cure: str) -> SolverError:
        place = self._interface.places[int(np.abs(residual).argmax())]
        return SolverError(problem, cure, model=place, time=self.members.shared.time)

    # The rest is called by `iteration`.

    def _refuse_infinite(self, _: int) -> None:
        column = int(np.isfinite(self.response).all(axis=0).argmin())
        error = SolverError(
            "the solution is no longer finite",
            "Shorten time.step, and check the model's parameters and its boundaries.",
            model=self._layout.ports[column].name,
            time=self.members.shared.time,
        )
        self.members.refusals.append(error)

    def _give_up(self, refusal: int) -> NoReturn:
        if refusal < 0:
            raise self.no_convergence(self.shared.residual, self.shared.error)
        raise self.members.refusals[refusal]

    def _plan_jacobian(self, _: int) -> None:
        self.shared.assembly, starts, rows = self._interface.plan_jacobian(self.members.patterns)
        lu.set_matrix(self.shared.inverse.factors, starts, rows, np.zeros(len(rows)))
        self.members.shared.new_pattern = False

    def _factorise(self, _: int) -> None:
        if not lu.factorise(self.shared.inverse.factors):
            raise self._at_largest(
                self.shared.residual,
                "the conditions at the nodes and boundaries do not determine a solution",
                "A rigid part needs a pressure, a resistance or a compliant neighbour at one "
                "port at least, and two given pressures need a resistance between them.",
            )

    def _begin_least_squares(self, _: int) -> None:
        self._known.begin()

    def _forget_least_squares(self, _: int) -> None:
        self._known.forget()

    def _correct_by_least_squares(self, _: int) -> None:
        """IQN-ILS: the part of a residual that earlier updates explain is corrected as they were.

        The factors take the rest, where a scheme without a Jacobian would take a Gauss–Seidel step.
        """
        shared = self.shared
        change, rest = self._known.explain(shared.residual)
        jacobian.solve(shared.inverse, rest, shared.correction)
        np.add(shared.correction, change, out=shared.correction)

    def _learn(self, _: int) -> None:
        self._known.add(self.shared.residual_change, self.shared.change)
