"""The adjoint of all the 1-D segments of a network."""

from typing import Any, NoReturn

import numpy as np

from multiscale.arrays import Floats, State, aligned
from multiscale.kernels.binding import Kernels
from multiscale.models.adjoint import CompiledAdjoint
from multiscale.models.contract import Call
from multiscale.models.segment import properties
from multiscale.models.segment.batch import SegmentBatch, tube_ports
from multiscale.models.segment.packs import WIDTH, table
from multiscale.models.segment.properties import tube_properties
from multiscale.models.segment.stepping import CONSTANTS
from multiscale.models.segment.tube import Tube

_PERTURBATION = 1e-7
"""The shift of a port's flow, as the pressure of its wave over the stiffness of its wall."""
_c = Kernels(__file__, **CONSTANTS)


class SegmentsAdjoint(CompiledAdjoint):
    """The segments' adjoint: it responds by differences of the kernel, and accepts by its
    transpose.

    Both give the cotangent of the data, so every step is a dot-product test of the transpose: it
    cannot part from the forward kernel unnoticed.
    """

    def __init__(self, model: SegmentBatch) -> None:
        self._model, self._blood, self._pressure = model, model.blood, model.pressure
        self.members, start, ports = len(model.tubes), model._start, len(model.ports)
        flows, _, areas = model.nodes
        self.traced = flows, areas, start.past, start.substeps.view(float)
        stiffness = np.ravel([(tube.stiffness[0], tube.stiffness[-1]) for tube in model.tubes])
        self.nodes = np.zeros_like(model.nodes)
        """The cotangent of the model's `nodes`, to which probes add theirs."""
        self._flows = np.zeros((start.levels + 1, ports))
        self._walls = aligned(start.rows, _c.dtype("WallGradient"))
        # Spare rows and lanes repeat a node, so its own row and lane are the first that hold it.
        first = np.unique(start.walls["node"], return_index=True)[1]
        self._rows, self._lanes = np.divmod(first, WIDTH)
        self._impedances = np.zeros(ports)
        self._cotangents = _c.Cotangents(
            start=start.replace(past=start.past.copy(), substeps=start.substeps.copy()),
            shifts=_PERTURBATION * stiffness / start.impedances,
            response=np.zeros((3, ports)),
            shifted_data=np.zeros((2, ports)),
            shifted_response=np.zeros((3, ports)),
            shifted=table("Node", start.rows),
            state_=self.nodes,
            flows_=self._flows,
            through_state=np.zeros(ports),
            impedances_=self._impedances,
            walls_=self._walls,
            nodes_=aligned(start.rows, _c.dtype("Cotangent")),
            make_room=self._make_room,
            disagree=self._disagree,
        )

    def kernels(self, handover: Any) -> tuple[Call, Call, Call]:
        self._cotangents.handover = handover
        return tuple(
            _c.call(f"{name}_segments", self._cotangents) for name in ("begin", "respond", "accept")
        )

    def _make_room(self, rows: int) -> None:
        self._cotangents.kept = table("Node", rows)

    def _disagree(self, _: int) -> NoReturn:
        raise RuntimeError("the transpose of the segments' step does not match the step")

    def gradient(self) -> State:
        return {"walls": self._by_node(slice(None))}

    def _by_node(self, nodes: slice) -> Floats:
        """The fields of `WallGradient` at some of the model's nodes: (nodes, 5)."""
        table = self._walls.view(float).reshape(len(self._walls), -1, WIDTH)
        return table[self._rows[nodes], :, self._lanes[nodes]]

    def state(self) -> State:
        return {"nodes": self.nodes.copy(), "flows": self._flows[:-1].copy()}

    def restore(self, state: State) -> None:
        self.nodes[:], self._flows[:-1] = state["nodes"], state["flows"]
        self._walls[:] = self._impedances[:] = self._cotangents.largest = 0.0

    def pairing(self, index: int, tube: Tube, from_rest: bool) -> Floats:
        """The gradient times the properties of another tube in the place `index`.

        It is by node: each entry depends on the wall at that node alone, but for a jet's loss.
        """
        nodes = slice(self._model.first_node(index), self._model.first_node(index + 1))
        walls, own = tube_properties([tube], self._blood), self._model.tubes[index]
        log_inverse_area, log_stiffness, viscosity, forward, backward = self._by_node(nodes).T
        pairing = (
            log_inverse_area * walls[properties.INVERSE_AREA] * own.area
            + log_stiffness * walls[properties.STIFFNESS] / own.stiffness
            + viscosity * walls[properties.VISCOSITY]
        )
        pairing[own.area.argmin()] += forward @ walls[properties.FORWARD_LOSS]
        pairing[own.area.argmin()] += backward @ walls[properties.BACKWARD_LOSS]
        if self._model._start.degree > 1:
            impedances = [port.impedance for port in tube_ports(tube, self._blood, self._pressure)]
            pairing[[0, -1]] += self._impedances[2 * index : 2 * index + 2] * impedances
        if from_rest:
            pairing += self.nodes[2, nodes] * tube.at_rest(self._pressure, self._blood).area
        return pairing
