"""All the 1-D segments of a network, stepped at once."""

import warnings
from collections.abc import Sequence

import numpy as np

from multiscale.arrays import Floats, Ints, State
from multiscale.errors import InputWarning
from multiscale.models.batch import Batch
from multiscale.models.blood import Blood
from multiscale.models.contract import Port, Quantity
from multiscale.models.segment import faults, packs, stepping
from multiscale.models.segment.properties import FORCE, SPACING, tube_properties
from multiscale.models.segment.simd import Table, table
from multiscale.models.segment.stability import COURANT
from multiscale.models.segment.tube import Tube

_HISTORY = 5
_NOTABLE_RETARDATION = 5e-4
_ON_THE_EDGE = 1.0 - 1e-9
"""The scheme tests the Courant number by another formula, with another round-off."""


class SegmentBatch(Batch):
    """Tubes in flat arrays, at rest at `pressure`, with the ports inlet and outlet of each in turn.

    Ports take flow. Each tube makes its own number of substeps, over which the flows of its
    ports follow a polynomial of the degree `interpolation`. The number never falls, so that a
    periodic state repeats exactly. `step` is the one to expect; it only tells which tubes are best
    stepped together.
    """

    cache_keys = ("substeps", "next_substeps")

    def __init__(
        self,
        tubes: Sequence[Tube],
        blood: Blood,
        pressure: float = 0.0,
        interpolation: int = 1,
        step: float = 1e-3,
    ) -> None:
        super().__init__([port for tube in tubes for port in tube_ports(tube, blood, pressure)], 2)
        self.tubes, self.blood, self.pressure = tubes, blood, pressure
        self._degree = interpolation
        self._starts = starts = np.cumsum([0, *(len(tube.area) for tube in tubes)])
        self._properties = tube_properties(tubes, blood)
        self._lengths = self._properties[SPACING].copy()
        self._lengths[starts[:-1]] /= 2.0
        self._lengths[starts[1:] - 1] /= 2.0
        self._impedances = np.array([port.impedance for port in self.ports])

        rates = np.array([tube.courant_rate(pressure, blood) for tube in tubes])
        expected = np.ceil(rates * step / COURANT)
        self._packs, self._ends, self._walls = packs.pack(
            self._properties, starts, expected, blood.density
        )
        self._matrices = table(len(self._walls), packs.MATRIX)
        self._begun, self._reached, self._spare = (
            table(len(self._walls), packs.NODE) for _ in range(3)
        )
        self._prepared, self._smoothness = False, 0.0
        self._choking, self._warned = -1, False

        area = np.concatenate([tube.area_at(pressure) for tube in tubes])
        self._nodes = np.array([np.zeros_like(area), np.full_like(area, pressure), area])
        self._past = np.zeros((_HISTORY if interpolation > 1 else 1, len(self.ports)))
        self.next_substeps: Ints = np.ones(len(tubes), dtype=np.int64)
        self.substeps: Ints = self.next_substeps.copy()
        """Of each tube, in the step under way or last accepted."""

    @property
    def nodes(self) -> Floats:
        """Flow towards the outlet, pressure and area at all nodes, tube after tube."""
        return self._nodes

    def set_force(self, force: Floats) -> None:
        """A body force per unit mass towards the outlet at each node, from the next step on."""
        self._properties[FORCE] = force
        packs.apply_force(self._walls, self._properties)

    def first_node(self, tube: int) -> int:
        """The column of a tube's inlet in `nodes`."""
        return int(self._starts[tube])

    def begin_step(self, time: float, step: float) -> None:
        self._time, self._step, self.substeps = time, step, self.next_substeps.copy()
        self._prepared, self._choking = False, -1
        if self._degree > 1:
            self._smoothness = _smoothness(self._past * self._impedances)

    def respond(self, data: Floats, tolerance: float) -> Floats:
        self._data = data.copy()
        self._response = self._take_substeps(self._data, self._reached)
        return self._response

    def _advance(self, data: Floats) -> tuple[Floats, Table]:
        return self._take_substeps(data, self._spare), self._spare

    def _take_substeps(self, data: Floats, reached: Table, keep: bool = False) -> Floats:
        """The response. A count of substeps is raised only if it proves unstable."""
        response = np.empty((3, len(data)))
        while True:
            if not self._prepared:
                self._prepare()
            if stepping.advance(
                self._packs, self._ends, self._walls, self._matrices, self._begun, reached, keep,
                data, self._degree, self._smoothness, response,
            ):  # fmt: skip
                return response
            self._mend(reached)

    def _prepare(self) -> None:
        while True:
            self._prepared, has_front = stepping.prepare(
                self._packs, self._ends, self._walls, self._matrices, self._begun,
                self._nodes, self._past, self.substeps, self._step,
            )  # fmt: skip
            if self._prepared:
                break
            self._mend(self._begun)
        if has_front:
            choking = self._packs["choking"] > _NOTABLE_RETARDATION
            self._choking = self._packs["tube"][choking].max(initial=-1)

    def _collect(self, reached: Table) -> tuple[Floats, Ints]:
        """The nodes, and the substeps to take from them."""
        nodes, wanted = np.empty(self._nodes.shape), np.empty(len(self.tubes), np.int64)
        stepping.collect(
            self._packs, self._walls, self._matrices, reached, self._step, nodes, wanted
        )
        return nodes, wanted

    def _mend(self, reached: Table) -> None:
        """Give more substeps to the tubes that went unstable, unless that cannot help."""
        wanted, own = self._collect(reached)[1], self._packs
        unstable = own["tube"][own["rate"] > _ON_THE_EDGE * own["top_rate"]]
        if fault := faults.find(own, self._walls, reached, self._step, certain=not unstable.size):
            raise fault.error(self.tubes, self._starts, self._time)
        self.substeps[unstable], self._prepared = wanted[unstable], False

    def accept(self) -> None:
        self._nodes, self.next_substeps = self._collect(self._reached)
        if len(self._past) > 1:
            self._past[1:] = self._past[:-1].copy()
        self._past[0] = self._data
        if self._choking >= 0 and not self._warned:
            self._warned = True
            warnings.warn(
                f"segment {self.tubes[self._choking].name}: a steep front nearly "
                f"chokes the flow at t = {self._time:.2g} s. Such fronts are damped, and are no "
                "result to rely on; a start from rest makes one that soon passes.",
                InputWarning,
                stacklevel=1,
            )

    def state(self) -> State:
        return {
            "nodes": self._nodes.copy(),
            "port_flows": self._past.copy(),
            "substeps": self.substeps.copy(),
            "next_substeps": self.next_substeps.copy(),
        }

    def restore(self, state: State) -> None:
        self._nodes, self._past = state["nodes"].copy(), state["port_flows"].copy()
        self.substeps, self.next_substeps = state["substeps"].copy(), state["next_substeps"].copy()

    def volume(self) -> float:
        return float(self._lengths @ self._nodes[Quantity.AREA])


def tube_ports(tube: Tube, blood: Blood, pressure: float) -> list[Port]:
    area = tube.area_at(pressure)
    impedance = blood.density * tube.wave_speed(pressure, blood) / area
    return [
        Port(f"{tube.name}.{end}", Quantity.FLOW, float(area[node]), float(impedance[node]))
        for end, node in (("inlet", 0), ("outlet", -1))
    ]


def _smoothness(past: Floats) -> float:
    """Near 1 for a history that the steps resolve, and near 0 for one that they do not.

    Interpolation beyond a line feeds energy to waves with a period of a few steps, so its share
    falls as these appear. For a frequency ω this is about 1/(1 + (2ωΔt)⁴). One value serves all
    ports, so that what leaves one segment at a node is what enters the others.
    """
    bend = (np.diff(past, 2, axis=0) ** 2).mean() ** 2
    jerk = (np.diff(past, 3, axis=0) ** 2).mean() ** 2
    return float(bend / (bend + 16.0 * jerk)) if bend else 0.0
