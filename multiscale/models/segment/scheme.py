"""The Taylor–Galerkin step of the 1-D equations, (2.9) to (2.13) of Malossi et al. 2013.

    ∂A/∂t + ∂Q/∂z = 0
    ∂Q/∂t + ∂(αQ²/A)/∂z + (A/ρ) ∂P/∂z + κQ/A = A f

The pressure gradient is taken from nodal pressures, so a uniform pressure is an exact state of
rest whatever the taper. Each end is given its flow Q*, which is the flux of the mass equation:
volume is conserved to round-off. Its area and pressure follow from the outgoing characteristic,
A* − A = ±(Q* − Q)/|λ|, where (A, Q) is the end node and λ the speed of the incoming wave.
"""

from typing import Any

import numpy as np
from numba import njit

from multiscale.arrays import Floats, Ints
from multiscale.models.segment.stability import (
    COURANT,
    COURANT_LIMIT,
    FRICTION_WEIGHT,
    MOST_SUBSTEPS,
)


def _record(names: str) -> np.dtype:
    return np.dtype([(name, np.float64) for name in names.split()])


TUBE = _record("spacing density coriolis friction loss exponent reference_pressure")
"""Per segment. `loss` is the minor loss per unit length, over ρ Q|Q|."""
WALL = _record("inverse_area stiffness viscosity force")
"""Per node: 1/A₀, β, γ, and the acceleration f along the axis."""
WORK = _record(
    "area flow inverse velocity pressure slope"  # at a node; slope is dP/dA
    " damping momentum pressure_change convection_change"  # in the element after it
)
SOUND, COLLAPSED, BURST, SUPERCRITICAL, TOO_FAST = range(5)
_SMALLEST_RATIO, _LARGEST_RATIO = 1e-2, 1e2

# No assumption that values are finite: the tests for a fault must see a NaN.
_compiled = njit(
    cache=True, error_model="numpy", fastmath={"contract", "arcp", "nsz"}, forceinline=True
)


@_compiled
def _tube_law(tube: Any, wall: Any, area: float) -> tuple[float, float]:
    """The elastic pressure, and A dP/dA."""
    ratio, exponent = area * wall.inverse_area, tube.exponent
    if exponent == 0.5:
        power = np.sqrt(ratio)
    elif exponent == -0.5:
        power = 1.0 / np.sqrt(ratio)
    else:
        power = ratio**exponent
    half = 0.5 * wall.stiffness
    return tube.reference_pressure + half * (power - 1.0) * (1.0 / exponent), half * power


@_compiled
def _close(tube: Any, walls: Any, work: Any) -> tuple[int, int, float]:
    """Derive the nodal values from A and Q. Returns a fault, its node, and Courant number/Δt."""
    modulus, speed, inverse = 0.0, 0.0, 0.0
    for i in range(len(walls)):
        node = work[i]
        ratio = node.area * walls[i].inverse_area
        if not _SMALLEST_RATIO < ratio < _LARGEST_RATIO:
            return (BURST if ratio > 1.0 else COLLAPSED), i, 0.0
        node.inverse = 1.0 / node.area
        node.velocity = node.flow * node.inverse
        node.pressure, bulk = _tube_law(tube, walls[i], node.area)
        node.slope = bulk * node.inverse
        if not tube.density * tube.coriolis * node.velocity**2 < bulk:
            return SUPERCRITICAL, i, 0.0
        modulus = max(modulus, bulk)
        speed = max(speed, abs(node.velocity))
        inverse = max(inverse, node.inverse)
    fastest = _wave_speed(tube, modulus, speed)
    drag = tube.friction * inverse + 2.0 * tube.loss * speed / inverse**2
    return SOUND, 0, fastest / tube.spacing + FRICTION_WEIGHT * drag


@_compiled
def _wave_speed(tube: Any, bulk: float, velocity: float) -> float:
    """λ = αu + c of the wave that runs the way in which `velocity` is counted."""
    alpha = tube.coriolis
    return alpha * velocity + np.sqrt(bulk / tube.density + alpha * (alpha - 1.0) * velocity**2)


@_compiled
def factorise(rows: Floats) -> None:
    """LU of a tridiagonal matrix in place; a row holds its left, diagonal and right entries."""
    right = 0.0
    for i in range(len(rows)):
        pivot = 1.0 / (rows[i, 1] - rows[i, 0] * right)
        right = rows[i, 2] * pivot
        rows[i, 0], rows[i, 1], rows[i, 2] = rows[i, 0] * pivot, pivot, right


@_compiled
def _solve(rows: Floats, values: Floats) -> None:
    carried = 0.0
    for i in range(len(rows)):
        carried = values[i] * rows[i, 1] - rows[i, 0] * carried
        values[i] = carried
    carried = 0.0
    for i in range(len(rows) - 1, -1, -1):
        carried = values[i] - rows[i, 2] * carried
        values[i] = carried


@_compiled
def _momentum_matrix(
    tube: Any, walls: Any, work: Any, dt: float, speeds: tuple[float, float], rows: Floats
) -> tuple[float, float]:
    """Factorise the mass matrix with the implicit terms: the wall's viscosity and the ends.

    Returns the weight of Q* − Q in the row of each end.
    """
    last = len(walls) - 1
    for i in range(last):
        viscosity = 0.5 * (walls[i].viscosity + walls[i + 1].viscosity)
        inverse = 0.5 * (work[i].inverse + work[i + 1].inverse)
        work[i].damping = (
            viscosity * inverse * np.sqrt(inverse) / tube.spacing if viscosity else 0.0
        )
    courant = dt / tube.spacing
    for i in range(1, last):
        weight = courant * work[i].area / tube.density
        left, right = weight * work[i - 1].damping, weight * work[i].damping
        rows[i, 0], rows[i, 1], rows[i, 2] = 1 / 6 - left, 2 / 3 + left + right, 1 / 6 - right
    inlet = courant * (speeds[0] + work[0].area * work[0].damping / tube.density)
    outlet = courant * (speeds[1] + work[last].area * work[last - 1].damping / tube.density)
    rows[0, 0], rows[0, 1], rows[0, 2] = 0.0, 1 / 3 + inlet, 1 / 6
    rows[last, 0], rows[last, 1], rows[last, 2] = 1 / 6, 1 / 3 + outlet, 0.0
    factorise(rows)
    return inlet, outlet


@_compiled
def _half_step(
    tube: Any, walls: Any, work: Any, dt: float, through: tuple[float, float], load: Floats
) -> None:
    """Expand each element to the middle of the substep, and load the mass equation.

    `through` holds the mean flow of each end over the substep.
    """
    h, alpha, lightness = tube.spacing, tube.coriolis, 1.0 / tube.density
    courant, last, before = dt / h, len(walls) - 1, through[0]
    for i in range(last):
        left, right = work[i], work[i + 1]
        area, flow = 0.5 * (left.area + right.area), 0.5 * (left.flow + right.flow)
        velocity = 0.5 * (left.velocity + right.velocity)
        convection = alpha * (right.flow * right.velocity - left.flow * left.velocity)
        push = (right.pressure - left.pressure) * lightness
        push -= 0.5 * h * (walls[i].force + walls[i + 1].force)
        drag = h * (tube.friction * velocity + tube.loss * area * flow * abs(flow))

        d_area = -0.5 * courant * (right.flow - left.flow)
        d_flow = -0.5 * courant * (convection + area * push + drag)
        area, flow = area + d_area, flow + d_flow
        left.pressure_change = 0.5 * (left.slope + right.slope) * d_area
        left.convection_change = alpha * velocity * (2.0 * d_flow - velocity * d_area)
        velocity += 0.5 * (left.inverse + right.inverse) * (d_flow - velocity * d_area)
        drag = h * (tube.friction * velocity + tube.loss * area * flow * abs(flow))
        left.momentum = convection + area * push + drag

        load[i] = courant * (before - flow)
        before = flow
    load[last] = courant * (before - through[1])


@_compiled
def _end_change(tube: Any, node: Any, d_area: float, d_flow: float) -> tuple[float, float]:
    """The change of pressure and of αQ²/A at an end, over half of the substep."""
    convection = tube.coriolis * node.velocity * (d_flow - 0.5 * node.velocity * d_area)
    return 0.5 * node.slope * d_area, convection


@_compiled
def _load_momentum(
    tube: Any, work: Any, last: int, dt: float, change: tuple[float, float], load: Floats
) -> None:
    """Apply the change of area that `load` holds, and load the momentum equation in its place.

    `change` holds the change of each end's flow over the substep.
    """
    courant, lightness = dt / tube.spacing, 1.0 / tube.density
    pressure, convection = _end_change(tube, work[0], load[0], change[0])
    outlet = work[last]
    outlet.pressure_change, outlet.convection_change = _end_change(
        tube, outlet, load[last], change[1]
    )
    outlet.momentum = momentum = 0.0
    for i in range(last + 1):
        node = work[i]
        jump = node.pressure_change - pressure
        if 0 < i < last:
            jump += work[i - 1].damping * (node.flow - work[i - 1].flow)
            jump -= node.damping * (work[i + 1].flow - node.flow)
        force = 0.5 * (momentum + node.momentum) + node.convection_change - convection
        force += node.area * lightness * jump
        node.area += load[i]
        load[i] = -courant * force
        momentum, pressure, convection = node.momentum, node.pressure_change, node.convection_change


@_compiled
def _interpolate(new: float, past: Floats, port: int, fraction: float) -> float:
    """Lagrange's polynomial through `new` at 1 and the rows of `past` at 0, −1, …"""
    value = 0.0
    for level in range(len(past) + 1):
        weight = new if level == 0 else past[level - 1, port]
        for other in range(len(past) + 1):
            if other != level:
                weight *= (fraction - 1.0 + other) / (other - level)
        value += weight
    return value


@_compiled
def advance(
    tubes: Any,
    first: Ints,
    walls: Any,
    mass: Floats,
    old: Floats,
    past: Floats,
    data: Floats,
    step: float,
    substeps: Ints,
    wanted: Ints,
    new: Floats,
    response: Floats,
    work: Any,
    rows: Floats,
    load: Floats,
) -> tuple[int, int, int]:
    """One step of every segment. Returns a fault, with its segment and node.

    Segment s owns the nodes from first[s] and the ports 2s and 2s + 1. `old` and `new` hold Q, P
    and A by rows, `data` the new flows out of the ports, and `past` those of earlier steps.
    A count in `substeps` is raised only if it proves unstable; `wanted` gets the next step's.
    """
    s = 0
    while s < len(tubes):
        tube, start, count = tubes[s], first[s], substeps[s]
        wall, mass_rows = walls[start : first[s + 1]], mass[start : first[s + 1]]
        last, dt = len(wall) - 1, step / count
        momentum_rows = rows[: last + 1]
        for i in range(last + 1):
            work[i].flow, work[i].area = old[0, start + i], old[2, start + i]
        fault, node, rate = _close(tube, wall, work)
        inlet, outlet = work[0], work[last]
        speeds = (
            _wave_speed(tube, inlet.area * inlet.slope, inlet.velocity),
            _wave_speed(tube, outlet.area * outlet.slope, -outlet.velocity),
        )
        weights = _momentum_matrix(tube, wall, work, dt, speeds, momentum_rows)

        ends = -past[0, 2 * s], past[0, 2 * s + 1]
        for k in range(count):
            if fault != SOUND or rate * dt > COURANT_LIMIT:
                break
            before, ends = ends, (-data[2 * s], data[2 * s + 1])
            if k + 1 < count:
                ends = (
                    -_interpolate(data[2 * s], past, 2 * s, (k + 1) / count),
                    _interpolate(data[2 * s + 1], past, 2 * s + 1, (k + 1) / count),
                )
            through = 0.5 * (before[0] + ends[0]), 0.5 * (before[1] + ends[1])
            _half_step(tube, wall, work, dt, through, load)
            _solve(mass_rows, load)
            _load_momentum(tube, work, last, dt, (ends[0] - before[0], ends[1] - before[1]), load)
            load[0] += weights[0] * (ends[0] - inlet.flow)
            load[last] += weights[1] * (ends[1] - outlet.flow)
            _solve(momentum_rows, load)
            for i in range(last + 1):
                work[i].flow += load[i]
            fault, node, rate = _close(tube, wall, work)
        if fault != SOUND:
            return fault, s, node
        if rate * step > COURANT * MOST_SUBSTEPS:
            return TOO_FAST, s, 0
        wanted[s] = max(count, int(rate * step / COURANT) + 1)
        if rate * dt > COURANT_LIMIT:
            substeps[s] = wanted[s]
            continue

        for i in range(last + 1):
            new[0, start + i], new[2, start + i] = work[i].flow, work[i].area
            new[1, start + i] = work[i].pressure
        for i in range(1, last):
            viscous = work[i - 1].damping * (work[i - 1].flow - work[i].flow)
            viscous += work[i].damping * (work[i].flow - work[i + 1].flow)
            new[1, start + i] += 0.5 * viscous
        for side in range(2):
            port, end, sign = 2 * s + side, work[side * last], 2.0 * side - 1.0
            swell = (sign * end.flow - data[port]) / speeds[side]
            inner = work[last - 1] if side else work[1]
            viscous = work[side * (last - 1)].damping * (sign * inner.flow - data[port])
            response[0, port], response[2, port] = data[port], end.area + swell
            response[1, port] = end.pressure + end.slope * swell + viscous
        s += 1
    return SOUND, 0, 0
