"""What a gradient asks of a model: the transpose of its accepted steps.

The cotangent of a value is the derivative of the objective by it, through all that follows it.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.models.contract import Call, Model


class BaseAdjoint(ABC):
    """Carries the cotangent of one model's state back in time, starting from zero."""

    members = 1
    """The number of equal parts of the model that do not act on each other."""

    @abstractmethod
    def gradient(self) -> State:
        """The cotangent of each parameter, summed over the steps accepted since `restore`."""

    @abstractmethod
    def state(self) -> State:
        """A copy of the cotangent of the state."""

    @abstractmethod
    def restore(self, state: State) -> None:
        """Go on from a cotangent that `state` returned, with a gradient of zero."""

    def hidden(self, state: State) -> Floats:
        """Slow parts of a cotangent that the ports may not show: linear in it, sized as the
        objective."""
        return np.empty(0)


class Adjoint(BaseAdjoint):
    """The transpose of a model's steps, written in Python.

    A backward step is `begin_step`, any number of calls to `tangent` and `respond`, and `accept`.
    """

    @abstractmethod
    def trace(self) -> State:
        """A copy of what the transpose needs of the model's last accepted time level."""

    @abstractmethod
    def begin_step(self, time: float, step: float, data: Floats, traces: Sequence[State]) -> None:
        """Prepare to transpose the step to `time`, which the model accepted with `data`.

        `traces` are those of the two levels before it and of its own. Before the first step,
        the first level stands for earlier ones too.
        """

    @abstractmethod
    def tangent(self) -> Floats | None:
        """The model's tangent in this step, as a dense array: (3 · ports, data of one member).

        It must be exact, unless the model is costly. That may give None, for the tangent that the
        coupling has learned on the way forward.
        """

    @abstractmethod
    def respond(self, weights: Floats, tolerance: float) -> Floats:
        """The cotangent of the data, given that of the response, of the shape (3, ports).

        It includes what the data do to the new state. Asking changes nothing that lasts.
        """

    @abstractmethod
    def accept(self) -> None:
        """Move the cotangent to the old state and add to the gradient, with the last weights."""


class CompiledAdjoint(BaseAdjoint):
    """An adjoint whose `kernels` do what `begin_step`, `respond` and `accept` do in an `Adjoint`.

    They read and write the `Handover` of `adjoint.h`, and the first also fills its tangent. Each
    returns false if a callback has raised.
    """

    traced: Sequence[Floats]
    """The model's arrays that the kernels need of each time level. They must stay in place."""

    @abstractmethod
    def kernels(self, handover: Any) -> tuple[Call, Call, Call]:
        """The three kernels, on this handover."""


class Differentiable(Model):
    """A model that a gradient can pass through. Its state at rest depends on no parameter."""

    @abstractmethod
    def adjoint(self) -> Adjoint | CompiledAdjoint:
        """A new adjoint of this model."""

    def parameters(self) -> Mapping[str, float | Floats]:
        """The values that may be fitted, under the path `models.MODEL.NAME`."""
        return {}

    def with_parameters(self, values: Mapping[str, float | Floats]) -> "Differentiable":
        """A new model, at rest, in which the named parameters have these values."""
        raise NotImplementedError(f"{type(self).__name__} has parameters but no with_parameters")
