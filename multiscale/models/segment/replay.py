"""A step's substeps again, by the forward kernels, and laid out tube by tube for their transpose."""

from typing import Any

import numpy as np

from multiscale.arrays import Floats
from multiscale.jit import jit
from multiscale.models.segment import packs, scheme
from multiscale.models.segment import properties as of
from multiscale.models.segment.batch import SegmentBatch
from multiscale.models.segment.simd import WIDTH, table, view

LEFT, DIAGONAL, RIGHT = range(3)
"""Of a row of the LU factors of a tridiagonal matrix. The diagonal holds the inverse pivot."""

# Nothing here allocates, so the references to arrays need no counting.
compiled = jit(
    error_model="numpy",
    fastmath={"contract", "arcp", "nsz"},
    forceinline=True,
    _nrt=False,
    no_cfunc_wrapper=True,
)


def record(names: str) -> np.dtype:
    return np.dtype([(name, np.float64) for name in names.split()])


LEVEL = record("area flow inverse velocity pressure slope damping pressure_change")
"""A node, and the element after it, at the start of a substep."""
_TUBE_ROWS = {
    "spacing": of.SPACING,
    "coriolis": of.CORIOLIS,
    "friction": of.FRICTION,
    "loss": of.LOSS,
    "viscosity": of.VISCOSITY,
    "exponent": of.EXPONENT,
    "reference_pressure": of.REFERENCE_PRESSURE,
}


def tube_records(properties: Floats, density: float) -> Any:
    """What is the same all along a tube, from a column of `properties` for each."""
    records = np.full(properties.shape[1], density, record(f"density {' '.join(_TUBE_ROWS)}"))
    for name, row in _TUBE_ROWS.items():
        records[name] = properties[row]
    return records


@compiled
def shares(count: int, degree: int, polynomials: Floats) -> None:
    """The weight of each time level in a port's flow after each substep.

    It is polynomials[0] plus the smoothness times polynomials[1].
    """
    for k in range(count + 1):
        for i in range(polynomials.shape[2]):
            levels = float(i == 0), float(i == 1), float(i == 2), float(i == 3)
            for smooth in range(2):
                polynomials[smooth, k, i] = scheme.interpolate(
                    levels, degree, float(smooth), k / count
                )
            polynomials[1, k, i] -= polynomials[0, k, i]


class Replay:
    """Takes a step of `model` again, and keeps the nodes after every substep."""

    def __init__(self, model: SegmentBatch) -> None:
        self._model, self._levels = model, table(0, packs.NODE)
        self._places = np.empty(len(model.tubes), np.int64)
        self._places[model._packs["tube"].ravel()] = np.arange(model._packs["tube"].size)

    def run(self, data: Floats) -> tuple[Any, ...]:
        """After the model's `begin_step`. Returns what `unpack` reads."""
        model = self._model
        model._prepare()
        sizes = model._packs["rows"] * model._packs["most_substeps"]
        stops = sizes.cumsum()
        if len(self._levels) < stops[-1]:
            self._levels = table(stops[-1], packs.NODE)
        model._take_substeps(data, self._levels, keep=True)
        tables = model._packs, model._ends, model._walls, model._matrices, model._begun
        return *tables, self._levels, stops, self._places


@compiled
def unpack(
    replayed: Any, tube: int, tape: Any, factors: Floats, pairs: Floats
) -> tuple[float, float, float, int, int]:
    """Fill `tape` with the levels of one tube, and `factors` with its mass and momentum matrices.

    `pairs` gets the speeds and weights of its ends. Returns the s, t and M of its front, with the
    steepest element and the fastest node.
    """
    all_packs, ends, walls, matrices, begun, levels, stops, places = replayed
    p, lane = places[tube] // WIDTH, places[tube] % WIDTH
    pack = view(all_packs, p)[0]
    wall, matrix, last = view(walls, pack.first), view(matrices, pack.first), pack.last[lane]
    nodes, courant = view(begun, pack.first), pack.courant[lane]
    for k in range(int(pack.substeps[lane]) + 1):
        if k:
            nodes = view(levels, stops[p] - (pack.most_substeps + 1 - k) * pack.rows)
        for i in range(last + 1):
            node, own, after = tape[k, i], nodes[i], nodes[min(i + 1, last)]
            node.flow, node.area, node.pressure = own.flow[lane], own.area[lane], own.pressure[lane]
            node.inverse, node.velocity = own.inverse[lane], own.velocity[lane]
            node.slope, node.damping = own.slope[lane], matrix[i].damping[lane]
            d_area = -0.5 * courant * (after.flow[lane] - node.flow)
            node.pressure_change = 0.5 * (node.slope + after.slope[lane]) * d_area
    for i in range(last + 1):
        # The mass matrix is the same from either end, and was eliminated from the other one.
        pivot, row = wall[last - i].mass[lane], matrix[i]
        factors[0, i, LEFT] = factors[0, i, RIGHT] = pivot
        factors[0, i, DIAGONAL], factors[1, i, DIAGONAL] = 6.0 * pivot, row.pivot[lane]
        factors[1, i, LEFT], factors[1, i, RIGHT] = row.left[lane], row.right[lane]
    for side in range(2):
        end = view(ends, 2 * p)[side]
        pairs[0, side], pairs[1, side] = end.speed[lane], end.weight[lane]
    front = pack.jump[lane], pack.crossing[lane], pack.mach[lane]
    return front[0], front[1], front[2], pack.steepest[lane], pack.fastest[lane]
