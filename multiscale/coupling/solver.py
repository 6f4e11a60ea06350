"""The iterations on models that are cheap to ask: their set-up, their state and their errors."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.coupling.interface import Interface
from multiscale.coupling.iqn_ils import NOVELTY, LeastSquares
from multiscale.coupling.jacobian import Jacobian
from multiscale.coupling.layout import Layout
from multiscale.coupling.members import Members
from multiscale.coupling.settings import Settings
from multiscale.errors import SolverError
from multiscale.kernels.binding import Kernels
from multiscale.models.contract import Model, Quantity
from multiscale.states import nested, part

_SMALLEST_AMPLITUDE = 10.0
"""The amplitude in Pa to which the tolerance is relative while the network is nearly at rest."""
_ROUND_OFF = 1e-12
_WALL_ROUND_OFF = 1e-14
"""The round-off of a pressure that is found from an area, over ρc²."""
_PATIENCE, _COMPILED_PATIENCE = 20, 4
"""The price of a new Jacobian in updates; and that if no model's tangent takes Python."""
MOST_SECANTS = 32
"""The most secant updates kept. Each cut the residual threefold, so round-off comes sooner."""
_c = Kernels(__file__, MOST_SECANTS=MOST_SECANTS)


class Solver:
    """Finds the data at which the residuals of the interface vanish.

    `compiled` is the `Iteration` of `solver.c`.
    """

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
        self.data = self.members.compiled.data
        """The data last tried, to which `response` belongs."""
        self._known = LeastSquares(settings.reuse, NOVELTY)
        stiffest = float((layout.weights[Quantity.AREA] * layout.areas).max(initial=0.0))
        vectors = "safe", "residual", "correction", "change", "residual_change"
        self._jacobian = Jacobian(layout, interface)
        self.compiled = _c.Iteration(
            exchange=self.members.compiled,
            interface=interface.compiled,
            jacobian=self._jacobian.compiled,
            patience=_PATIENCE,
            newton=settings.method == "newton",
            least_squares=settings.method == "iqn-ils",
            max_iterations=settings.max_iterations,
            tolerance=settings.tolerance,
            round_off=max(_ROUND_OFF * (abs(reference_pressure) + 1e4), _WALL_ROUND_OFF * stiffest),
            reference_pressure=reference_pressure,
            impedances=layout.weights[Quantity.FLOW],
            amplitude=_SMALLEST_AMPLITUDE,
            **{name: np.zeros(len(self.data)) for name in vectors},
            secants=np.empty((MOST_SECANTS, 2, len(self.data))),
            refuse_infinite=self._refuse_infinite,
            give_up=self._give_up,
            plan_jacobian=self._plan_jacobian,
            choose_pivots=self._choose_pivots,
            begin_least_squares=self._begin_least_squares,
            forget_least_squares=self._forget_least_squares,
            correct_by_least_squares=self._correct_by_least_squares,
            learn=self._learn,
        )

    def link(self) -> None:
        """Compile the models' kernels, before the first step."""
        if self.members.link() and not self.compiled.least_squares:
            self.compiled.patience = _COMPILED_PATIENCE

    def solve(self, goal: float = 1.0) -> int:
        """Bring `data` to a residual below `goal` tolerances. Returns the number of updates."""
        return int(_c.iterate(self.compiled, goal))

    def measure(self) -> float:
        """The largest residual of `response`, as a multiple of the tolerance."""
        if not _c.measure_error(self.compiled):
            raise self.members.refusals[-1]
        return self.compiled.error

    def forget(self) -> None:
        """Take a new Jacobian in the next solve."""
        self.compiled.wasted = _PATIENCE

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
        known = self._known.state() if self.compiled.least_squares else {}
        return {
            "wasted": np.array(self.compiled.wasted),
            "amplitude": np.array(self.compiled.amplitude),
            **nested("jacobian", self._jacobian.state() | nested("known", known)),
        }

    def restore(self, state: State) -> None:
        self.compiled.wasted, self.compiled.amplitude = (
            int(state["wasted"]),
            float(state["amplitude"]),
        )
        self._jacobian.restore(part(state, "jacobian"))
        self.members.compiled.new_pattern = True
        if self.compiled.least_squares:
            self._known.restore(part(state, "jacobian.known"))

    def _at_largest(self, residual: Floats, problem: str, cure: str) -> SolverError:
        place = self._interface.places[int(np.abs(residual).argmax())]
        return SolverError(problem, cure, model=place, time=self.members.compiled.time)

    # The rest is called by `solver.c`.

    def _refuse_infinite(self, _: int) -> bool:
        column = int(np.isfinite(self.response).all(axis=0).argmin())
        error = SolverError(
            "the solution is no longer finite",
            "Shorten time.step, and check the model's parameters and its boundaries.",
            model=self._layout.ports[column].name,
            time=self.members.compiled.time,
        )
        self.members.refusals.append(error)
        return False

    def _give_up(self, back: int) -> NoReturn:
        if not back:
            raise self.no_convergence(self.compiled.residual, self.compiled.error)
        raise self.members.refusals[-back]

    def _plan_jacobian(self, _: int) -> None:
        self._jacobian.plan(self.members.patterns)
        self.members.compiled.new_pattern = False

    def _choose_pivots(self, _: int) -> None:
        if not self._jacobian.choose_pivots():
            raise self._at_largest(
                self.compiled.residual,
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
        change, rest = self._known.explain(self.compiled.residual)
        self._jacobian.solve(rest, correction := self.compiled.correction)
        correction += change

    def _learn(self, _: int) -> None:
        self._known.add(self.compiled.residual_change, self.compiled.change)
