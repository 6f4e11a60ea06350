"""Newton's, Broyden's and least-squares iterations on models that are cheap to ask."""

import math
from collections.abc import Sequence

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.coupling.interface import Interface
from multiscale.coupling.jacobian import Jacobian, LeastSquaresJacobian
from multiscale.coupling.layout import Layout
from multiscale.coupling.settings import Settings
from multiscale.errors import SolverError
from multiscale.models.contract import Model, Quantity
from multiscale.models.kernels import light
from multiscale.states import nested, part

_SMALLEST_AMPLITUDE = 10.0
"""In Pa: the tolerance is relative to this while the network is nearly at rest."""
_ROUND_OFF = 1e-12
_WALL_ROUND_OFF = 1e-14
"""Of a pressure that is found from an area, over ρc²."""
_HALVINGS = 8
_SLOW = 0.3
"""Broyden takes a new Jacobian when an update leaves more than this share of the residual,"""
_PATIENCE = 20
"""or when the old one has cost this many updates beyond one a step: about a new one's price."""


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
        self._models, self._interface, self._settings = models, interface, settings
        self._layout, self._reference = layout, reference_pressure
        self._jacobian = Jacobian(layout.data_weights)
        if settings.method == "iqn-ils":
            self._jacobian = LeastSquaresJacobian(layout.data_weights, settings.reuse)
        self._round_off = max(
            _ROUND_OFF * (abs(reference_pressure) + 1e4),
            _WALL_ROUND_OFF
            * float((layout.weights[Quantity.AREA] * layout.areas).max(initial=0.0)),
        )
        self._wasted = 0
        self._amplitude = self._reach = _SMALLEST_AMPLITUDE
        """Of the strongest wave in the accepted steps, and with the response last measured."""
        self.response = layout.rest(reference_pressure)
        """To the data last tried."""
        self.time = 0.0
        self._parts = [
            (model, unknowns, self.response[:, columns])
            for model, unknowns, columns in zip(models, layout.data, layout.columns, strict=True)
        ]

    def measure(self, data: Floats) -> tuple[Floats, float]:
        """The residuals of `response`, and the largest as a multiple of the tolerance."""
        residual, largest = self._interface.residual(data, self.response)
        self._reach = amplitude = _amplitude(
            self.response, self._layout.weights, self._reference, self._amplitude
        )
        if largest + amplitude == math.inf:
            column = int(np.isfinite(self.response).all(axis=0).argmin())
            raise SolverError(
                "the solution is no longer finite",
                "Shorten time.step, and check the model's parameters and its boundaries.",
                model=self._layout.ports[column].name,
                time=self.time,
            )
        allowed = self._settings.tolerance * amplitude
        return residual, largest / max(allowed, self._round_off)

    def evaluate(self, data: Floats) -> tuple[Floats, float]:
        """Ask every model, and `measure`."""
        tolerance = self._settings.tolerance
        for model, unknowns, response in self._parts:
            response[...] = model.respond(data[unknowns], tolerance)
        return self.measure(data)

    def solve(self, guess: Floats, safe: Floats, goal: float = 1.0) -> tuple[Floats, int]:
        """The data with a residual below `goal` tolerances, and the number of updates.

        `safe` are the data to fall back on if a model has no answer to `guess`.
        """
        try:
            data, (residual, error) = guess, self.evaluate(guess)
        except SolverError:
            data = self._interface.prescribe(safe.copy())
            residual, error = self.evaluate(data)
        jacobian, newton = self._jacobian, self._settings.method == "newton"
        jacobian.begin_solve()
        renew = newton or not jacobian.ready or self._wasted >= _PATIENCE
        updates, refusal = 0, None
        while error > goal:
            if updates == self._settings.max_iterations:
                raise refusal or self.no_convergence(residual, error)
            if renew:
                self._renew_jacobian(residual)
            before, residual_before, error_before = data, residual, error
            data, residual, error, refused = self._move(data, jacobian.solve(residual))
            updates, refusal = updates + 1, refused or refusal
            stalled = error > _SLOW * error_before
            if error <= goal or (stalled and renew and error <= 1.0):
                if self._settings.method == "iqn-ils":
                    jacobian.update(data - before, residual - residual_before)
                break
            renew = newton or stalled
            if not renew:
                jacobian.update(data - before, residual - residual_before)
        self._wasted += max(updates - 1, 0)
        return data, updates

    def forget(self) -> None:
        """Take a new Jacobian in the next solve."""
        self._wasted = _PATIENCE

    def accept(self) -> None:
        self._amplitude = self._reach

    def no_convergence(self, residual: Floats, error: float) -> SolverError:
        settings = self._settings
        return SolverError(
            f"the coupling did not converge in {settings.max_iterations} iterations; the largest "
            f"residual, {error * settings.tolerance:.2g} against a tolerance of "
            f"{settings.tolerance:.2g}, is here",
            "The step may be too long for the coupling: shorten time.step. Otherwise set "
            "coupling.method to newton, or loosen coupling.tolerance.",
            model=self._interface.places[int(np.abs(residual).argmax())],
            time=self.time,
        )

    def state(self) -> State:
        return {
            "wasted": np.array(self._wasted),
            "amplitude": np.array(self._amplitude),
            **nested("jacobian", self._jacobian.state()),
        }

    def restore(self, state: State) -> None:
        self._wasted, self._amplitude = int(state["wasted"]), float(state["amplitude"])
        self._jacobian.restore(part(state, "jacobian"))

    def _move(
        self, data: Floats, correction: Floats
    ) -> tuple[Floats, Floats, float, SolverError | None]:
        """Take away the correction, or as much of it as all models can answer."""
        refusal = None
        for _ in range(_HALVINGS):
            trial = data - correction
            try:
                return trial, *self.evaluate(trial), refusal
            except SolverError as error:
                refusal, correction = refusal or error, correction / 2.0
        assert refusal is not None
        raise refusal

    def _renew_jacobian(self, residual: Floats) -> None:
        tangents = [model.tangent() for model in self._models]
        self._wasted = 0
        if not self._jacobian.factorise(self._interface.jacobian(self.response, tangents)):
            raise SolverError(
                "the conditions at the nodes and boundaries do not determine a solution",
                "A rigid part needs a pressure, a resistance or a compliant neighbour at one "
                "port at least, and two given pressures need a resistance between them.",
                model=self._interface.places[int(np.abs(residual).argmax())],
                time=self.time,
            )


@light
def _amplitude(response: Floats, weights: Floats, reference: float, so_far: float) -> float:
    """The largest |P − reference| or Z|Q|; infinite if any value is not finite."""
    total = 0.0
    for port in range(response.shape[1]):
        flow, pressure = response[0, port] * weights[0, port], response[1, port] - reference
        so_far = max(so_far, max(abs(flow), abs(pressure)))
        total += flow + pressure + response[2, port]
    return so_far if np.isfinite(total) else np.inf
