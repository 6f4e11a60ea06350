"""All the 1-D segments of a network as one model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from multiscale.arrays import Floats, Ints, State
from multiscale.errors import SolverError
from multiscale.models.batch import Batch
from multiscale.models.blood import Blood
from multiscale.models.contract import Port, Quantity
from multiscale.models.segment import scheme
from multiscale.models.segment.stability import MOST_SUBSTEPS
from multiscale.models.segment.tube import Tube

_FAULTS = {
    scheme.COLLAPSED: (
        "the area collapses",
        "Check the sign and size of the flows and pressures at the boundaries, and the wall's "
        "stiffness; if they are right, shorten time.step.",
    ),
    scheme.BURST: (
        "the area grows without bound",
        "Check the wall's stiffness, and the units of the inflow and of the outlets.",
    ),
    scheme.SUPERCRITICAL: (
        "the flow is supercritical (faster than the pulse wave)",
        "Check the units of the flow and the radius, or stiffen the wall; if they are right, "
        "shorten time.step.",
    ),
    scheme.TOO_FAST: (
        f"a step would need more than {MOST_SUBSTEPS} substeps",
        "Shorten time.step, or raise the segment's element_size.",
    ),
}


class Segments(Batch):
    """Tubes in flat arrays, at rest at `pressure`, with the ports inlet and outlet of each in turn.

    Ports take flow. Each tube makes its own number of substeps, over which the flows of its
    ports follow a polynomial of the degree `interpolation`. The number never falls, so that a
    periodic state repeats exactly.
    """

    def __init__(
        self, tubes: Sequence[Tube], blood: Blood, pressure: float = 0.0, interpolation: int = 1
    ) -> None:
        super().__init__([port for tube in tubes for port in _ports(tube, blood, pressure)], 2)
        self.tubes = tubes
        sizes = np.array([len(tube.area) for tube in tubes])
        self._first = np.concatenate([[0], np.cumsum(sizes)])
        self._constants = np.array([_constants(tube, blood) for tube in tubes], dtype=scheme.TUBE)
        self._walls = _walls(tubes)
        self._mass = _mass_factors(self._first)
        self._lengths = np.repeat(self._constants["spacing"], sizes)
        self._lengths[self._first[:-1]] /= 2.0
        self._lengths[self._first[1:] - 1] /= 2.0
        most = sizes.max()
        self._scratch = np.zeros(most, scheme.WORK), np.zeros((most, 3)), np.zeros(most)

        area = np.concatenate([tube.area_at(pressure) for tube in tubes])
        self._nodes = np.array([np.zeros_like(area), np.full_like(area, pressure), area])
        self._past = np.zeros((max(interpolation, 1), len(self.ports)))
        self._wanted: Ints = np.ones(len(tubes), dtype=np.int64)
        self.substeps: Ints = self._wanted.copy()
        """Of each tube, in the step under way or last accepted."""

    @property
    def nodes(self) -> Floats:
        """Flow towards the outlet, pressure and area at all nodes, tube after tube."""
        return self._nodes

    @property
    def force(self) -> Floats:
        """A body force per unit mass towards the outlet at each node; zero until written to."""
        return self._walls["force"]

    def first_node(self, tube: int) -> int:
        """The column of a tube's inlet in `nodes`."""
        return int(self._first[tube])

    def begin_step(self, time: float, step: float) -> None:
        self._time, self._step, self.substeps = time, step, self._wanted.copy()

    def _advance(self, data: Floats) -> tuple[Floats, Any]:
        nodes, response = np.empty_like(self._nodes), np.empty((3, len(data)))
        wanted = np.empty_like(self._wanted)
        fault, index, node = scheme.advance(
            self._constants, self._first, self._walls, self._mass, self._nodes, self._past,
            data, self._step, self.substeps, wanted, nodes, response, *self._scratch,
        )  # fmt: skip
        if fault != scheme.SOUND:
            tube, (problem, cure) = self.tubes[index], _FAULTS[fault]
            if fault != scheme.TOO_FAST:
                problem += f" {100 * tube.length * node / tube.elements:.3g} cm from the inlet"
            raise SolverError(problem, cure, model=f"segment {tube.name}", time=self._time)
        return response, (nodes, wanted)

    def accept(self) -> None:
        self._nodes, self._wanted = self._trial
        if len(self._past) > 1:
            self._past[1:] = self._past[:-1].copy()
        self._past[0] = self._data

    def state(self) -> State:
        return {
            "nodes": self._nodes.copy(),
            "port_flows": self._past.copy(),
            "substeps": self.substeps.copy(),
            "next_substeps": self._wanted.copy(),
        }

    def restore(self, state: State) -> None:
        self._nodes, self._past = state["nodes"].copy(), state["port_flows"].copy()
        self.substeps, self._wanted = state["substeps"].copy(), state["next_substeps"].copy()

    def volume(self) -> float:
        return float(self._lengths @ self._nodes[Quantity.AREA])


def _ports(tube: Tube, blood: Blood, pressure: float) -> list[Port]:
    area = tube.area_at(pressure)
    impedance = blood.density * tube.wave_speed(pressure, blood) / area
    return [
        Port(f"{tube.name}.{end}", Quantity.FLOW, float(area[node]), float(impedance[node]))
        for end, node in (("inlet", 0), ("outlet", -1))
    ]


def _constants(tube: Tube, blood: Blood) -> tuple[float, ...]:
    return (
        tube.length / tube.elements,
        blood.density,
        tube.coriolis,
        tube.friction(blood),
        tube.loss / tube.length,
        tube.law.exponent,
        tube.reference_pressure,
    )


def _walls(tubes: Sequence[Tube]) -> Any:
    area = np.concatenate([tube.area for tube in tubes])
    retardation = np.repeat([tube.retardation for tube in tubes], [len(t.area) for t in tubes])
    walls = np.zeros(len(area), scheme.WALL)
    walls["inverse_area"] = 1.0 / area
    walls["stiffness"] = np.concatenate([tube.stiffness for tube in tubes])
    walls["viscosity"] = retardation * walls["stiffness"] * np.sqrt(area) / 2.0
    return walls


def _mass_factors(first: Ints) -> Floats:
    """The factors of the consistent mass matrix of elements of unit length."""
    rows = np.tile([1 / 6, 2 / 3, 1 / 6], (first[-1], 1))
    rows[first[:-1]] = 0.0, 1 / 3, 1 / 6
    rows[first[1:] - 1] = 1 / 6, 1 / 3, 0.0
    scheme.factorise(rows)
    return rows
