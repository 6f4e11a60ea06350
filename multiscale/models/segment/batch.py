"""All the 1-D segments of a network, stepped at once."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from multiscale.arrays import Floats, Ints, State
from multiscale.errors import InputWarning
from multiscale.models.batch import Batch
from multiscale.models.blood import Blood
from multiscale.models.contract import CompiledStep, Port, Quantity
from multiscale.models.segment import faults, packs
from multiscale.models.segment.packs import Table
from multiscale.models.segment.properties import FORCE, SPACING, tube_properties
from multiscale.models.segment.stepping import kernels
from multiscale.models.segment.tube import Tube

_HISTORY = 5
_ON_THE_EDGE = 1.0 - 1e-9
"""A factor just under 1, since the scheme tests the Courant number with another round-off."""


class SegmentBatch(Batch):
    """Tubes in flat arrays, at rest at `pressure`, with the ports inlet and outlet of each in turn.

    Ports take flow. Each tube makes its own number of substeps, over which the flows of its
    ports follow a polynomial of the degree `interpolation`. The number never falls, so that a
    periodic state repeats exactly. `expected_substeps` only tell which tubes are best stepped
    together.
    """

    cache_keys = ("substeps", "next_substeps")

    def __init__(
        self,
        tubes: Sequence[Tube],
        blood: Blood,
        pressure: float = 0.0,
        interpolation: int = 1,
        expected_substeps: Sequence[int] | None = None,
    ) -> None:
        super().__init__([port for tube in tubes for port in tube_ports(tube, blood, pressure)], 2)
        self.tubes, self.blood, self.pressure = tubes, blood, pressure
        self._starts = starts = np.cumsum([0, *(len(tube.area) for tube in tubes)])
        self._properties = tube_properties(tubes, blood)
        self._lengths = self._properties[SPACING].copy()
        self._lengths[starts[:-1]] /= 2.0
        self._lengths[starts[1:] - 1] /= 2.0

        expected = np.array(expected_substeps or [1] * len(tubes))
        own, ends, walls = packs.pack(self._properties, starts, expected, blood.density)
        area = np.concatenate([tube.at_rest(pressure, blood).area for tube in tubes])
        past = np.zeros((_HISTORY if interpolation > 1 else 1, len(self.ports)))
        self._start = start = kernels.Start(
            packs=own,
            ends=ends,
            walls=walls,
            matrix=packs.table("MatrixRow", len(walls)),
            begun=packs.table("Node", len(walls)),
            nodes=len(area),
            state=np.array([np.zeros_like(area), np.full_like(area, pressure), area]),
            levels=len(past),
            past=past,
            impedances=[port.impedance for port in self.ports],
            planned=np.ones(len(tubes), np.int64),
            substeps=np.ones(len(tubes), np.int64),
            degree=interpolation,
        )
        self._spare = _trial_from(start)
        """A trial for questions asked beside the last response, which must outlive them."""
        self._trial = _trial_from(start).replace(
            state=start.state, wanted=start.planned, lasts=True
        )
        self._data, self._response = self._trial.data, self._trial.response

    @property
    def nodes(self) -> Floats:
        """Flow towards the outlet, pressure and area at all nodes, tube after tube.

        Each step writes over it.
        """
        return self._start.state

    @property
    def substeps(self) -> Ints:
        """The number of substeps of each tube, in the step under way or last accepted."""
        return self._start.substeps

    @property
    def next_substeps(self) -> Ints:
        return self._start.planned

    def hold_substeps(self, counts: Ints) -> None:
        """Plan these substeps for all steps from now on, however fast the waves become."""
        self._start.planned[:], self._trial.wanted = counts, self._spare.wanted

    def set_force(self, force: Floats) -> None:
        """Set a body force per unit mass towards the outlet at each node, from the next step on."""
        self._properties[FORCE] = force
        packs.apply_force(self._start.walls, self._properties)

    def first_node(self, tube: int) -> int:
        """The column of a tube's inlet in `nodes`."""
        return int(self._starts[tube])

    def begin_step(self, time: float, step: float) -> None:
        super().begin_step(time, step)
        kernels.prepare_step(self._start, time, step)

    def respond(self, data: Floats, tolerance: float) -> Floats:
        return self._take_substeps(self._trial, data)

    def _advance(self, data: Floats) -> tuple[Floats, Any]:
        return self._take_substeps(self._spare, data), self._spare

    def _take_substeps(self, trial: Any, data: Floats) -> Floats:
        """Take a step's substeps and return the response. Their count rises only if it is
        unstable."""
        start, trial.data[:] = self._start, data
        while not kernels.take_substeps(trial, 0.0, 0.0):
            self._mend(trial.reached if start.sound else start.begun)
        return trial.response.copy()

    def _mend(self, nodes: Table) -> None:
        """Give more substeps to the tubes that went unstable, unless that cannot help."""
        start, found = self._start, self._spare.replace(reached=nodes)
        kernels.collect_state(found, start.time, start.step)
        own = start.packs
        unstable = own["tube"][own["rate"] > _ON_THE_EDGE * own["top_rate"]]
        if fault := faults.find(own, start.walls, nodes, start.step, certain=not unstable.size):
            raise fault.error(self.tubes, self._starts, start.time)
        # The plan stays as it is, for a step that is dropped and taken again in parts.
        start.substeps[unstable] = found.wanted[unstable]
        again = start.replace(planned=start.substeps)
        kernels.prepare_step(again, start.time, start.step)
        start.sound, start.choking = again.sound, again.choking

    def accept(self) -> None:
        start = self._start
        if start.choking >= 0 and not start.told:
            start.told = True
            warnings.warn(
                f"segment {self.tubes[start.choking].name}: a steep front nearly "
                f"chokes the flow at t = {start.time:.2g} s. Such fronts are damped, and are no "
                "result to rely on; a start from rest makes one that soon passes.",
                InputWarning,
                stacklevel=1,
            )
        kernels.collect_state(self._trial, start.time, start.step)

    def _kernels(self) -> CompiledStep:
        begin = kernels.call("prepare_step", self._start)
        respond = kernels.call("take_substeps", self._trial)
        return self._compiled(begin, respond, kernels.call("collect_state", self._trial))

    def state(self) -> State:
        return {key: array.copy() for key, array in self._stored().items()}

    def restore(self, state: State) -> None:
        for key, array in self._stored().items():
            array[:] = state[key].reshape(array.shape)

    def _stored(self) -> State:
        return {
            "nodes": self.nodes,
            "port_flows": self._start.past,
            "substeps": self.substeps,
            "next_substeps": self.next_substeps,
        }

    def volume(self) -> float:
        return float(self._lengths @ self.nodes[Quantity.AREA])


def _trial_from(start: Any) -> Any:
    """A `Trial` of `packs.h` from this `Start`, which changes nothing of the model."""
    ports = start.past.shape[1]
    return kernels.Trial(
        start=start,
        data=np.zeros(ports),
        response=np.zeros((3, ports)),
        reached=packs.table("Node", start.rows),
        state=np.zeros(start.state.shape),
        wanted=np.zeros_like(start.planned),
    )


def tube_ports(tube: Tube, blood: Blood, pressure: float) -> list[Port]:
    area, speed = tube.at_rest(pressure, blood)
    impedance = blood.density * speed / area
    return [
        Port(f"{tube.name}.{end}", Quantity.FLOW, float(area[node]), float(impedance[node]))
        for end, node in (("inlet", 0), ("outlet", -1))
    ]
