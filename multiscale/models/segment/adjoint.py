"""The adjoint of all the 1-D segments of a network."""

import copy
from collections.abc import Sequence

import numpy as np
from numba import njit

from multiscale.arrays import Floats, Ints, State
from multiscale.models.adjoint import Adjoint
from multiscale.models.blood import Blood
from multiscale.models.segment import transpose
from multiscale.models.segment.model import Segments, _walls
from multiscale.models.segment.tube import Tube

_PERTURBATION = 1e-7
"""Of a port's flow, as the pressure of its wave over the stiffness of its wall."""
_DISAGREEMENT = 1e-3


class SegmentsAdjoint(Adjoint):
    """Answers the coupling from differences of the forward kernel, and accepts by its transpose.

    Both give the cotangent of the data, so every step is a dot-product test of the transpose: it
    cannot part from the forward kernel unnoticed.
    """

    def __init__(self, model: Segments, blood: Blood, pressure: float) -> None:
        self._model, self._blood, self._pressure = model, blood, pressure
        self._probe = copy.copy(model)
        self.members = len(model.tubes)
        stiffness = np.ravel([(tube.stiffness[0], tube.stiffness[-1]) for tube in model.tubes])
        self._sizes = _PERTURBATION * stiffness / [port.impedance for port in model.ports]
        self._shifts = np.tile(np.eye(2), self.members) * self._sizes
        self.nodes = np.zeros_like(model.nodes)
        """The cotangent of the model's `nodes`, to which probes add theirs."""
        self._flows = np.zeros((len(model._past) + 1, len(model.ports)))
        self._walls = np.zeros((model.nodes.shape[1], 3))
        self._losses = np.zeros(self.members)
        self._largest = 0.0

    def trace(self) -> State:
        model = self._model
        return {
            "nodes": model.nodes.copy(),
            "flows": model._past.copy(),
            "substeps": model.substeps.copy(),
            "response": np.array(getattr(model, "_response", ())),
        }

    def begin_step(self, time: float, step: float, data: Floats, traces: Sequence[State]) -> None:
        _, old, new = traces
        if "tangent" not in new:
            # Kept with the trace, because a periodic adjoint sweeps the same steps several times.
            probe = self._probe
            probe._nodes, probe._past, probe._wanted = old["nodes"], old["flows"], new["substeps"]
            probe.begin_step(time, step)
            new["tangent"] = np.empty((3, len(data), 2))
            new["node_tangent"] = np.empty((2, *self.nodes.shape))
            new["all_flows"] = np.concatenate([data[None], old["flows"]])
            for side in range(2):
                response, (nodes, _) = probe._advance(data + self._shifts[side])
                _difference(
                    self._model._first, side, self._sizes, response, new["response"], nodes,
                    new["nodes"], new["tangent"], new["node_tangent"][side],
                )  # fmt: skip
        self._step, self._old, self._new = step, old, new

    def tangent(self) -> Floats:
        return self._new["tangent"]

    def respond(self, weights: Floats, tolerance: float) -> Floats:
        self._weights, new = weights, self._new
        self._answer = _respond(
            self._model._first,
            new["tangent"],
            new["node_tangent"],
            weights,
            self.nodes,
            self._flows,
        )
        return self._answer

    def accept(self) -> None:
        model, new = self._model, self._new
        transpose.advance(
            model._constants, model._first, model._walls, model._mass, self._old["nodes"],
            new["all_flows"], self._step, new["substeps"], self._weights, self.nodes, self._flows,
            self._walls, self._losses,
        )  # fmt: skip
        self._largest, gap = _shift(
            self._flows, self._answer, self._weights, new["tangent"], self._sizes, self._largest
        )
        if gap > _DISAGREEMENT * self._largest:
            raise RuntimeError("the transpose of the segments' step does not match the step")

    def gradient(self) -> State:
        return {"walls": self._walls.copy(), "losses": self._losses.copy()}

    def state(self) -> State:
        return {"nodes": self.nodes.copy(), "flows": self._flows[:-1].copy()}

    def restore(self, state: State) -> None:
        self.nodes[:], self._flows[:-1] = state["nodes"], state["flows"]
        self._walls[:] = self._losses[:] = self._largest = 0.0

    def worth(self, index: int, tube: Tube, from_rest: bool) -> Floats:
        """What another tube in the place `index` adds to the objective, to first order.

        It is up to a constant, and by node: each entry depends on the wall at that node alone.
        """
        nodes = slice(self._model.first_node(index), self._model.first_node(index + 1))
        walls, own, walls_ = _walls([tube]), self._model.tubes[index], self._walls[nodes].T
        worth = (
            walls_[transpose.LOG_INVERSE_AREA] * walls["inverse_area"] * own.area
            + walls_[transpose.LOG_STIFFNESS] * walls["stiffness"] / own.stiffness
            + walls_[transpose.VISCOSITY] * walls["viscosity"]
        )
        worth[own.area.argmin()] += self._losses[index] * tube.loss / tube.length
        if from_rest:
            worth += self.nodes[2, nodes] * tube.area_at(self._pressure)
        return worth


@njit(cache=True)
def _difference(
    first: Ints,
    side: int,
    sizes: Floats,
    shifted_response: Floats,
    response: Floats,
    shifted_nodes: Floats,
    nodes: Floats,
    tangent: Floats,
    node_tangent: Floats,
) -> None:
    for s in range(len(first) - 1):
        scale = 1.0 / sizes[2 * s + side]
        for row in range(3):
            for port in (2 * s, 2 * s + 1):
                tangent[row, port, side] = (
                    shifted_response[row, port] - response[row, port]
                ) * scale
            for i in range(first[s], first[s + 1]):
                node_tangent[row, i] = (shifted_nodes[row, i] - nodes[row, i]) * scale


@njit(cache=True, fastmath={"reassoc", "contract"})
def _respond(
    first: Ints,
    tangent: Floats,
    node_tangent: Floats,
    weights: Floats,
    nodes_: Floats,
    flows_: Floats,
) -> Floats:
    answer = flows_[0].copy()
    for port in range(len(answer)):
        s, side, total = port // 2, port % 2, 0.0
        for row in range(3):
            for other in (2 * s, 2 * s + 1):
                total += tangent[row, other, side] * weights[row, other]
            for i in range(first[s], first[s + 1]):
                total += node_tangent[side, row, i] * nodes_[row, i]
        answer[port] += total
    return answer


@njit(cache=True)
def _shift(
    flows_: Floats, answer: Floats, weights: Floats, tangent: Floats, sizes: Floats, largest: float
) -> tuple[float, float]:
    """Drop the cotangent of the data. Returns its size so far, and how far `answer` is from it."""
    gap = 0.0
    for port in range(len(answer)):
        gap = max(gap, abs(flows_[0, port] + weights[0, port] - answer[port]) * sizes[port])
        size = abs(answer[port]) + abs(flows_[1, port])
        for row in range(3):
            size += abs(weights[row, port] * tangent[row, port, port % 2])
        largest = max(largest, size * sizes[port])
        for level in range(len(flows_) - 1):
            flows_[level, port] = flows_[level + 1, port]
        flows_[-1, port] = 0.0
    return largest, gap
