"""The adjoints of the 0-D models, from central differences of their own forward kernels.

A member has a handful of inputs and members do not act on each other, so one call on a wide copy
of the model gives every derivative of a step. Nothing here repeats an equation.
"""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import njit

from multiscale.arrays import Floats, State
from multiscale.models.adjoint import Adjoint
from multiscale.models.contract import Quantity
from multiscale.models.lumped.absorbers import Absorbers
from multiscale.models.lumped.outlets import Outlets
from multiscale.models.lumped.pipes import Pipes

_RELATIVE = 1e-4
"""The shift of a constant or a volume. A pressure is shifted by 1 Pa and a flow by 1 Pa's wave."""


class LumpedAdjoint(Adjoint):
    """The inputs of a member are its data, its unknowns at two levels, and its constants.

    `unknown_shifts` and `floors` have a row for each unknown and constant, and a column for each
    member. A constant is shifted relative to its size plus its floor; if that is 0, not at all.
    """

    def __init__(self, model: Any, unknown_shifts: Floats, floors: Floats) -> None:
        self._model, self._wide = model, copy.copy(model)
        self._depth, self.members = depth, count = unknown_shifts.shape
        self._width = width = len(model.ports) // count
        constants = self.constants(model)
        data = [1.0 / p.impedance if p.imposed == Quantity.FLOW else 1.0 for p in model.ports]
        sizes = np.concatenate(
            [
                np.reshape(data, (count, width)).T,
                unknown_shifts,
                unknown_shifts,
                _RELATIVE * (np.abs(constants) + floors),
            ]
        )
        shifted = np.flatnonzero(sizes.any(axis=1))
        self._shifted_constants = shifted[width + 2 * depth :] - (width + 2 * depth)
        self._scales = np.divide(0.5, sizes, out=np.zeros_like(sizes), where=sizes > 0)[shifted]
        # By input, then by copy (each input up and down in turn), then by member.
        shifts = np.kron(np.eye(len(sizes))[:, shifted], [1.0, -1.0])[..., None] * sizes[:, None]
        data_shifts, self._last_shifts, self._before_shifts, constant_shifts = np.split(
            shifts, np.cumsum([width, depth, depth])
        )
        self._data_shifts = data_shifts.transpose(1, 2, 0).reshape(-1, width * count)
        self._copies = 2 * len(shifted)
        self._widen((constants[:, None] + constant_shifts).reshape(len(constants), -1))
        self._levels = np.zeros((2, depth, count))
        self._constants = np.zeros((len(self._shifted_constants), count))
        self._constant_count = len(constants)

    @staticmethod
    @abstractmethod
    def constants(model: Any) -> Floats:
        """Those of a model of this kind, with a column for each member."""

    @abstractmethod
    def _widen(self, constants: Floats) -> None:
        """Give the wide copy these constants."""

    def trace(self) -> State:
        # The model replaces these arrays at each step, and never writes to them.
        return {"last": self._model._last, "before": self._model._before} if self._depth else {}

    def begin_step(self, time: float, step: float, data: Floats, traces: Sequence[State]) -> None:
        _, old, new = traces
        if "slopes" not in new:
            wide, depth = self._wide, self._depth
            wide._time, wide._step = time, step
            if depth:
                wide._last = (old["last"][:, None] + self._last_shifts).reshape(depth, -1)
                wide._before = (old["before"][:, None] + self._before_shifts).reshape(depth, -1)
            response, unknowns = wide._advance((data + self._data_shifts).ravel())
            new["slopes"], new["tangent"] = _difference(
                response, unknowns if depth else response[:0], self._scales, self._width
            )
        self._slopes, self._tangent = new["slopes"], new["tangent"]

    def tangent(self) -> Floats:
        return self._tangent

    def respond(self, weights: Floats, tolerance: float) -> Floats:
        self._inputs, answer = _transpose(self._slopes, weights, self._levels)
        return answer

    def accept(self) -> None:
        _accept(self._inputs, self._width, self._levels, self._constants)

    def gradient(self) -> State:
        constants = np.zeros((self._constant_count, self.members))
        constants[self._shifted_constants] = self._constants
        return {"constants": constants}

    def state(self) -> State:
        return {"levels": self._levels.copy()}

    def restore(self, state: State) -> None:
        self._levels[:], self._constants[:] = state["levels"], 0.0

    def worth(self, index: int, other: Any, from_rest: bool) -> float:
        """What the only member of `other` adds to the objective in the place `index`.

        It is to first order, and up to a constant.
        """
        worth = self._constants[:, index] @ self.constants(other)[self._shifted_constants, 0]
        if from_rest and self._depth:
            worth += self._levels[..., index].sum(axis=0) @ other.state()["last"][:, 0]
        return float(worth)


class OutletsAdjoint(LumpedAdjoint):
    def __init__(self, model: Outlets, step: float) -> None:
        impedance = np.array([port.impedance for port in model.ports])
        resistance, compliance, pressure = impedance, step / impedance, 1e4 + 0.0 * impedance
        deep = model._outside_at is not None
        floors = [
            resistance,
            compliance,
            resistance,
            deep * compliance,
            deep * resistance,
            pressure,
        ]
        super().__init__(model, np.ones((2, len(impedance))), np.array(floors))
        self._wide._outside = np.tile(model._outside, self._copies)

    @staticmethod
    def constants(model: Outlets) -> Floats:
        return model._elements.T

    def _widen(self, constants: Floats) -> None:
        self._wide._elements = np.ascontiguousarray(constants.T)

    def begin_step(self, time: float, step: float, data: Floats, traces: Sequence[State]) -> None:
        if outside_at := self._model._outside_at:
            self._wide._outside = np.tile(outside_at(time, step), self._copies)
        super().begin_step(time, step, data, traces)


class PipesAdjoint(LumpedAdjoint):
    def __init__(self, model: Pipes, step: float) -> None:
        pipes = model._pipes
        flow = 1.0 / np.array([port.impedance for port in model.ports[::2]])
        floors = np.zeros_like(pipes)
        floors["bernoulli"] = floors["loss"] = pipes["carried"]
        floors["retardation"] = step
        shifts = np.array([flow, _RELATIVE * pipes["volume"], np.ones_like(flow)])
        super().__init__(model, shifts, _columns(floors))

    @staticmethod
    def constants(model: Pipes) -> Floats:
        pipes = model._pipes.copy()
        pipes["exponent"] = pipes["reference_pressure"] = 0.0
        return _columns(pipes)

    def _widen(self, constants: Floats) -> None:
        own = self._model._pipes
        self._wide._pipes = pipes = np.ascontiguousarray(constants.T).view(own.dtype).ravel()
        for name in ("exponent", "reference_pressure"):
            pipes[name] = np.tile(own[name], self._copies)
        self._wide.tubes = [*self._model.tubes] * self._copies


class AbsorbersAdjoint(LumpedAdjoint):
    def __init__(self, model: Absorbers) -> None:
        flow = 1e4 / np.array([port.impedance for port in model.ports])
        super().__init__(model, np.empty((0, len(flow))), np.array([0.0 * flow, flow]))

    @staticmethod
    def constants(model: Absorbers) -> Floats:
        return np.array([model._softness, model._flow])

    def _widen(self, constants: Floats) -> None:
        self._wide._softness, self._wide._flow = constants
        self._wide._exponent = np.tile(self._model._exponent, self._copies)
        self._wide._ends = [*self._model._ends] * self._copies


def _columns(records: Any) -> Floats:
    return records.view(np.float64).reshape(len(records), -1).T


@njit(cache=True)
def _difference(
    response: Floats, unknowns: Floats, scales: Floats, width: int
) -> tuple[Floats, Floats]:
    """The slopes by member, input and output (the response, then the unknowns); the tangent."""
    inputs, count = scales.shape
    slopes = np.empty((count, inputs, 3 * width + len(unknowns)))
    tangent = np.empty((3, count * width, width))
    for member in range(count):
        for i in range(inputs):
            up, down = 2 * i * count + member, (2 * i + 1) * count + member
            for row in range(3):
                for side in range(width):
                    change = response[row, up * width + side] - response[row, down * width + side]
                    slopes[member, i, row * width + side] = change * scales[i, member]
                    if i < width:
                        tangent[row, member * width + side, i] = change * scales[i, member]
            for row in range(len(unknowns)):
                change = unknowns[row, up] - unknowns[row, down]
                slopes[member, i, 3 * width + row] = change * scales[i, member]
    return slopes, tangent


@njit(cache=True)
def _transpose(slopes: Floats, weights: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """The cotangents of all inputs, and those of the data by port."""
    count, width = len(slopes), weights.shape[1] // len(slopes)
    inputs, data = np.empty((slopes.shape[1], count)), np.empty(count * width)
    for member in range(count):
        for i in range(len(inputs)):
            total = 0.0
            for row in range(3):
                for side in range(width):
                    slope = slopes[member, i, row * width + side]
                    total += slope * weights[row, member * width + side]
            for row in range(levels.shape[1]):
                total += slopes[member, i, 3 * width + row] * levels[0, row, member]
            inputs[i, member] = total
            if i < width:
                data[member * width + i] = total
    return inputs, data


@njit(cache=True)
def _accept(inputs: Floats, width: int, levels: Floats, constants: Floats) -> None:
    depth = levels.shape[1]
    for member in range(inputs.shape[1]):
        for row in range(depth):
            levels[0, row, member] = levels[1, row, member] + inputs[width + row, member]
            levels[1, row, member] = inputs[width + depth + row, member]
        for row in range(len(constants)):
            constants[row, member] += inputs[width + 2 * depth + row, member]
