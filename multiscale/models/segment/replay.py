"""A tube's substeps again, by the forward kernels, with all that their transpose needs kept."""

from typing import Any

import numpy as np
from numba import njit

from multiscale.arrays import Floats
from multiscale.models.segment import scheme


def record(names: str) -> np.dtype:
    return np.dtype([(name, np.float64) for name in names.split()])


LEVEL = record("area flow inverse velocity pressure slope damping pressure_change")
"""A node, and the element after it, at the start of a substep."""
_TUBE_ROWS = {
    "spacing": scheme.SPACING,
    "coriolis": scheme.CORIOLIS,
    "friction": scheme.FRICTION,
    "loss": scheme.LOSS,
    "exponent": scheme.EXPONENT,
    "reference_pressure": scheme.REFERENCE_PRESSURE,
}


def tube_records(properties: Floats, density: float) -> Any:
    """What is the same all along a tube, from a column of `properties` for each."""
    records = np.full(properties.shape[1], density, record(f"density {' '.join(_TUBE_ROWS)}"))
    for name, row in _TUBE_ROWS.items():
        records[name] = properties[row]
    return records


@njit(cache=True)
def shares(count: int, levels: int, degree: int) -> tuple[Floats, Floats]:
    """The weight of each time level in a port's flow after each substep.

    It is the first array plus the smoothness times the second.
    """
    unit, both = np.eye(levels), np.empty((2, count + 1, levels))
    for k in range(count + 1):
        for i in range(levels):
            for smooth in range(2):
                both[smooth, k, i] = scheme._interpolate(
                    unit[0, i], unit[1:], i, degree, float(smooth), k / count
                )
            both[1, k, i] -= both[0, k, i]
    return both[0], both[1]


@njit(cache=True, error_model="numpy", fastmath={"contract", "arcp", "nsz"})
def replay(
    tubes: Floats,
    state: Floats,
    mass: Floats,
    rho: float,
    flows: Floats,
    dt: float,
    scratch: tuple[Floats, Floats, Floats],
    tape: Any,
) -> tuple[Floats, Floats, Floats]:
    """Fill `tape` from `state`, with Q* of both ends after each substep in `flows`.

    Returns the factors of the momentum matrix, and the speeds and weights of the ends.
    """
    (work, rows, ends), last = scratch, len(mass) - 1
    courant, weights = dt / tubes[scheme.SPACING, 0], ends[scheme._WEIGHT]
    for k in range(len(flows)):
        scheme._close(tubes, state, work, 0, last + 1, rho, dt)
        if k == 0:
            scheme._momentum_matrix(tubes, state, work, rows, ends, 0, 0, last, rho, dt)
        if k + 1 < len(flows):
            scheme._half_step(tubes, state, work, 0, last + 1, rho, dt)
        for i in range(last + 1):
            node = tape[k, i]
            node.flow, node.pressure, node.area = state[0, i], state[1, i], state[2, i]
            node.inverse, node.velocity = work[scheme.INVERSE, i], work[scheme.VELOCITY, i]
            node.slope, node.damping = work[scheme.SLOPE, i], work[scheme.DAMPING, i]
            node.pressure_change = work[scheme.PRESSURE_CHANGE, i]
        if k + 1 < len(flows):
            inflow, outflow = flows[k + 1, 0], flows[k + 1, 1]
            change = inflow - flows[k, 0], outflow - flows[k, 1]
            pull = weights[0] * (inflow - state[0, 0]), weights[1] * (outflow - state[0, last])
            through = inflow - 0.5 * change[0], outflow - 0.5 * change[1]
            scheme._mass_equation(work, mass, 0, last, courant, *through)
            scheme._momentum_equation(tubes, state, work, rows, 0, last, rho, courant, change, pull)
    return rows[: last + 1], ends[scheme._SPEED], weights
