"""The adjoint of a 0-D model, from central differences of its own forward kernel.

A member has a handful of inputs and members do not act on each other, so one call on a wide copy
of the model gives every derivative of a step. Nothing here repeats an equation.
"""

import copy
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.jit import jit
from multiscale.models.adjoint import Adjoint
from multiscale.models.contract import Quantity

RELATIVE_SHIFT = 1e-4
"""The shift of a constant or a volume. A pressure is shifted by 1 Pa and a flow by 1 Pa's wave."""
TYPICAL_TIME = 1e-3
"""In s. It scales the shift of a constant that is zero."""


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
                RELATIVE_SHIFT * (np.abs(constants) + floors),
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
        if depth:
            last, before = np.zeros((2, depth, self._copies * count))
            self._wide._levels = model._levels.but(last=last, before=before)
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
        return self._model.state()

    def begin_step(self, time: float, step: float, data: Floats, traces: Sequence[State]) -> None:
        _, old, new = traces
        if "slopes" not in new:
            wide, depth = self._wide, self._depth
            if depth:
                last = (old["last"][:, None] + self._last_shifts).reshape(depth, -1)
                before = (old["before"][:, None] + self._before_shifts).reshape(depth, -1)
                wide.restore({"last": last, "before": before, "step": old["step"]})
            wide.begin_step(time, step)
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

    def pairing(self, index: int, other: Any, from_rest: bool) -> float:
        """The gradient times the constants of the only member of `other`, in the place `index`."""
        pairing = self._constants[:, index] @ self.constants(other)[self._shifted_constants, 0]
        if from_rest and self._depth:
            pairing += self._levels[..., index].sum(axis=0) @ other.state()["last"][:, 0]
        return float(pairing)


@jit()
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


@jit()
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


@jit()
def _accept(inputs: Floats, width: int, levels: Floats, constants: Floats) -> None:
    depth = levels.shape[1]
    for member in range(inputs.shape[1]):
        for row in range(depth):
            levels[0, row, member] = levels[1, row, member] + inputs[width + row, member]
            levels[1, row, member] = inputs[width + depth + row, member]
        for row in range(len(constants)):
            constants[row, member] += inputs[width + 2 * depth + row, member]
