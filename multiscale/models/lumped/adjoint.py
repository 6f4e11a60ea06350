"""The adjoint of a 0-D model, from central differences of its own forward kernel.

A member has a handful of inputs and members do not act on each other, so one call on a wide copy
of the model gives every derivative of a step. Nothing here repeats an equation.
"""

import copy
from abc import abstractmethod
from typing import Any

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.kernels.binding import Kernels
from multiscale.models.adjoint import CompiledAdjoint
from multiscale.models.contract import Call, Quantity
from multiscale.models.lumped.base import even_step, levels_at, traced_levels

RELATIVE_SHIFT = 1e-4
"""The shift of a constant or a volume. A pressure is shifted by 1 Pa and a flow by 1 Pa's wave."""
TYPICAL_TIME = 1e-3
"""The time in s that scales the shift of a constant that is zero."""
_c = Kernels(__file__)


class LumpedAdjoint(CompiledAdjoint):
    """A 0-D model's adjoint, by differences in its data, its last two levels and its constants.

    `unknown_shifts` and `floors` have a row for each unknown and constant, and a column for each
    member. A constant is shifted relative to its size plus its floor; if that is 0, not at all.
    """

    def __init__(self, model: Any, unknown_shifts: Floats, floors: Floats) -> None:
        self._model, self._wide = model, copy.copy(model)
        self._depth, self.members = depth, count = unknown_shifts.shape
        width = len(model.ports) // count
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
        scales = np.divide(0.5, sizes, out=np.zeros_like(sizes), where=sizes > 0)[shifted]
        # By input, then by copy (each input up and down in turn), then by member.
        shifts = np.kron(np.eye(len(sizes))[:, shifted], [1.0, -1.0])[..., None] * sizes[:, None]
        data_shifts, level_shifts, constant_shifts = np.split(shifts, [width, width + 2 * depth])
        self._copies = 2 * len(shifted)
        rest = np.zeros((depth, self._copies * count))
        self._wide._levels = levels_at(rest, self._copies * len(model.ports))
        respond = self._widen((constants[:, None] + constant_shifts).reshape(len(constants), -1))
        self.traced = traced_levels(model._levels) if depth else []
        self._levels = np.zeros((2, depth, count))
        self._constants = np.zeros((len(self._shifted_constants), count))
        self._constant_count = len(constants)
        self._members = _c.Members(
            wide=self._wide._levels,
            begin_wide=respond and even_step(self._wide._levels),
            respond_wide=respond,
            advance_wide=self._advance_wide,
            data_shifts=data_shifts.transpose(1, 2, 0),
            level_shifts=level_shifts,
            members=count,
            inputs=len(shifted),
            width=width,
            depth=depth,
            scales=scales,
            by_inputs=np.zeros_like(scales),
            levels=self._levels,
            constants=self._constants,
        )

    @staticmethod
    @abstractmethod
    def constants(model: Any) -> Floats:
        """The constants of a model of this kind, with a column for each member."""

    @abstractmethod
    def _widen(self, constants: Floats) -> Call | None:
        """Give the wide copy these constants. Returns its kernel, if even steps need no Python."""

    def kernels(self, handover: Any) -> tuple[Call, Call, Call]:
        self._members.handover = handover
        return tuple(
            _c.call(f"{name}_members", self._members) for name in ("begin", "respond", "accept")
        )

    def _advance_wide(self, _: int) -> None:
        wide, levels = self._wide, self._wide._levels
        wide.begin_step(levels.time, levels.step)
        levels.response[:], unknowns = wide._advance(levels.data)
        if self._depth:
            levels.new[:] = unknowns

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
