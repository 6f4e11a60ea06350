"""The transpose of `scheme.advance`. Each function undoes its namesake there.

A name that ends in an underscore is the cotangent of the value without it.
"""

from typing import Any

import numpy as np
from numba import njit

from multiscale.arrays import Floats, Ints
from multiscale.models.segment import scheme

_NAMES = (
    "area flow inverse velocity pressure slope damping momentum pressure_change convection_change "
    "first_area"
)
COTANGENT = np.dtype([(name, np.float64) for name in _NAMES.split()])
"""Of `scheme.WORK`. `first_area` is that at the start of the step, in the momentum matrix."""
LOG_INVERSE_AREA, LOG_STIFFNESS, VISCOSITY = range(3)
"""The rows of the gradient by the wall at each node."""

_compiled = njit(cache=True, error_model="numpy", fastmath={"contract", "arcp", "nsz"})


@_compiled
def _close(tube: Any, work: Any, work_: Any, last: int, walls_: Floats) -> None:
    """Fold the cotangents of the derived nodal values into those of A, Q and the wall."""
    for i in range(last + 1):
        node, node_ = work[i], work_[i]
        slope_ = node_.slope * node.slope
        log_ratio_ = node_.pressure * node.slope * node.area + tube.exponent * slope_
        walls_[i, LOG_INVERSE_AREA] += log_ratio_
        walls_[i, LOG_STIFFNESS] += node_.pressure * (node.pressure - tube.reference_pressure)
        walls_[i, LOG_STIFFNESS] += slope_
        log_inverse_ = slope_ + node_.velocity * node.velocity + node_.inverse * node.inverse
        node_.area += (log_ratio_ - log_inverse_) * node.inverse
        node_.flow += node_.velocity * node.inverse
        node_.inverse = node_.velocity = node_.pressure = node_.slope = 0.0


@_compiled
def _wave_speed(tube: Any, node: Any, node_: Any, sign: float, speed: float, speed_: float) -> None:
    alpha, velocity = tube.coriolis, sign * node.velocity
    root = speed - alpha * velocity
    bulk_ = speed_ / (2.0 * root * tube.density)
    node_.area += bulk_ * node.slope
    node_.slope += bulk_ * node.area
    node_.velocity += sign * speed_ * alpha * (1.0 + (alpha - 1.0) * velocity / root)


@_compiled
def _solve(rows: Floats, values: Floats) -> None:
    carried = 0.0
    for i in range(len(rows)):
        values[i] -= carried
        carried = rows[i, 2] * values[i]
    carried = 0.0
    for i in range(len(rows) - 1, -1, -1):
        value = values[i] - carried
        values[i], carried = value * rows[i, 1], value * rows[i, 0]


@_compiled
def _half_step(tube: Any, walls: Any, work: Any, work_: Any, dt: float, load_: Floats) -> float:
    """Returns the cotangent of the tube's loss."""
    h, alpha, lightness = tube.spacing, tube.coriolis, 1.0 / tube.density
    courant, loss_ = dt / h, 0.0
    for i in range(len(walls) - 1):
        left, right, left_, right_ = work[i], work[i + 1], work_[i], work_[i + 1]
        area, flow = 0.5 * (left.area + right.area), 0.5 * (left.flow + right.flow)
        velocity = 0.5 * (left.velocity + right.velocity)
        inverse = 0.5 * (left.inverse + right.inverse)
        convection = alpha * (right.flow * right.velocity - left.flow * left.velocity)
        push = (right.pressure - left.pressure) * lightness
        push -= 0.5 * h * (walls[i].force + walls[i + 1].force)
        drag = h * (tube.friction * velocity + tube.loss * area * flow * abs(flow))
        d_area = -0.5 * courant * (right.flow - left.flow)
        d_flow = -0.5 * courant * (convection + area * push + drag)
        mid_area, mid_flow = area + d_area, flow + d_flow

        momentum_, change_ = left_.momentum, alpha * left_.convection_change
        mid_square = h * mid_flow * abs(mid_flow)
        mid_area_ = momentum_ * (push + tube.loss * mid_square)
        mid_flow_ = courant * (load_[i + 1] - load_[i])
        mid_flow_ += momentum_ * 2.0 * h * tube.loss * mid_area * abs(mid_flow)
        mid_velocity_ = momentum_ * h * tube.friction
        d_flow_ = mid_flow_ + mid_velocity_ * inverse + 2.0 * change_ * velocity
        d_area_ = mid_area_ - (mid_velocity_ * inverse + change_ * velocity) * velocity
        d_area_ += left_.pressure_change * 0.5 * (left.slope + right.slope)
        force_, square = -0.5 * courant * d_flow_, h * flow * abs(flow)
        loss_ += momentum_ * mid_area * mid_square + force_ * area * square

        area_ = 0.5 * (mid_area_ + force_ * (push + tube.loss * square))
        flow_ = 0.5 * mid_flow_ + force_ * h * tube.loss * area * abs(flow)
        velocity_ = mid_velocity_ * (1.0 - inverse * d_area) + force_ * h * tube.friction
        velocity_ = 0.5 * velocity_ + change_ * (d_flow - velocity * d_area)
        inverse_ = 0.5 * mid_velocity_ * (d_flow - velocity * d_area)
        slope_ = 0.5 * left_.pressure_change * d_area
        convection_ = alpha * (momentum_ + force_)
        push_ = (momentum_ * mid_area + force_ * area) * lightness
        for node, node_, sign in ((left, left_, -1.0), (right, right_, 1.0)):
            node_.area += area_
            node_.flow += flow_ + sign * (convection_ * node.velocity - 0.5 * courant * d_area_)
            node_.velocity += velocity_ + sign * convection_ * node.flow
            node_.inverse += inverse_
            node_.slope += slope_
            node_.pressure += sign * push_
    return loss_


@_compiled
def _end_change(
    tube: Any, node: Any, node_: Any, change: tuple[float, float], result_: tuple[float, float]
) -> tuple[float, float]:
    """`change` is that of A and Q; returns its cotangent."""
    pressure_, convection_ = 0.5 * result_[0], tube.coriolis * result_[1]
    node_.slope += pressure_ * change[0]
    node_.velocity += convection_ * (change[1] - node.velocity * change[0])
    return (
        pressure_ * node.slope - 0.5 * convection_ * node.velocity** 2,
        convection_ * node.velocity,
    )


@_compiled
def _load_momentum(
    tube: Any,
    levels: tuple[Any, Any, Any],
    work_: Any,
    last: int,
    dt: float,
    change: tuple[float, float],
    load_: Floats,
) -> tuple[float, float]:
    """Undoes the inner rows of the momentum matrix too, and returns the cotangent of `change`.

    `levels` are those at the start of the step, and before and after the substep. `load_` comes
    with the cotangent of the momentum's load, and leaves with that of the change of area.
    """
    first, work, new = levels
    courant, lightness = dt / tube.spacing, 1.0 / tube.density
    swell = new[0].area - work[0].area, new[last].area - work[last].area
    pressure = 0.5 * work[0].slope * swell[0]
    inlet_ = courant * load_[0] * work[0].area * lightness, courant * load_[0]
    for i in range(last + 1):
        node, node_, force_ = work[i], work_[i], -courant * load_[i]
        jump_ = force_ * node.area * lightness
        node_.momentum, node_.convection_change, node_.pressure_change = 0.5 * force_, force_, jump_
        if i > 0:
            work_[i - 1].momentum += 0.5 * force_
            work_[i - 1].convection_change -= force_
            work_[i - 1].pressure_change -= jump_
        own = node.pressure_change if i < last else 0.5 * node.slope * swell[1]
        jump, pressure = own - pressure, own
        if 0 < i < last:
            matrix_, implicit = force_ * first[i].area * lightness, 0.0
            for other, element in ((i - 1, i - 1), (i + 1, i)):
                damping, difference = work[element].damping, node.flow - work[other].flow
                d_difference = new[i].flow - new[other].flow - difference
                jump += damping * difference
                implicit += damping * d_difference
                work_[element].damping += jump_ * difference + matrix_ * d_difference
                node_.flow += jump_ * damping
                work_[other].flow -= jump_ * damping
            node_.first_area += force_ * lightness * implicit
        load_[i] = node_.area
        node_.area += force_ * lightness * jump
    outlet_ = work_[last].pressure_change, work_[last].convection_change
    inlet = _end_change(tube, work[0], work_[0], (swell[0], change[0]), inlet_)
    outlet = _end_change(tube, work[last], work_[last], (swell[1], change[1]), outlet_)
    load_[0] += inlet[0]
    load_[last] += outlet[0]
    return inlet[1], outlet[1]


@_compiled
def _damping(tube: Any, walls: Any, work: Any, work_: Any, walls_: Floats) -> None:
    for i in range(len(walls) - 1):
        inverse, damping_ = 0.5 * (work[i].inverse + work[i + 1].inverse), work_[i].damping
        viscosity_ = 0.5 * damping_ * inverse * np.sqrt(inverse) / tube.spacing
        inverse_ = 0.75 * damping_ * work[i].damping / inverse
        for node in (i, i + 1):
            walls_[node, VISCOSITY] += viscosity_
            work_[node].inverse += inverse_


@_compiled
def _replay(
    tube: Any,
    wall: Any,
    mass: Floats,
    ends: Floats,
    dt: float,
    tape: Any,
    rows: Floats,
    load: Floats,
) -> tuple[tuple[float, float], tuple[float, float]]:
    """The substeps again from tape[0], each kept. Returns the speeds and weights of the ends."""
    last, work = len(wall) - 1, tape[0]
    scheme._close(tube, wall, work)
    speeds = (
        scheme._wave_speed(tube, work[0].area * work[0].slope, work[0].velocity),
        scheme._wave_speed(tube, work[last].area * work[last].slope, -work[last].velocity),
    )
    weights = scheme._momentum_matrix(tube, wall, work, dt, speeds, rows)
    for k in range(len(ends) - 1):
        through = 0.5 * (ends[k, 0] + ends[k + 1, 0]), 0.5 * (ends[k, 1] + ends[k + 1, 1])
        change = ends[k + 1, 0] - ends[k, 0], ends[k + 1, 1] - ends[k, 1]
        scheme._half_step(tube, wall, tape[k], dt, through, load)
        work = tape[k + 1]
        for i in range(last + 1):
            work[i] = tape[k, i]
        scheme._solve(mass, load)
        scheme._load_momentum(tube, work, last, dt, change, load)
        load[0] += weights[0] * (ends[k + 1, 0] - work[0].flow)
        load[last] += weights[1] * (ends[k + 1, 1] - work[last].flow)
        scheme._solve(rows, load)
        for i in range(last + 1):
            work[i].flow += load[i]
        scheme._close(tube, wall, work)
    return speeds, weights


@_compiled
def _share(level: int, levels: int, fraction: float) -> float:
    """The weight of the port's flow `level` steps ago in Lagrange's polynomial."""
    weight = 1.0
    for other in range(levels):
        if other != level:
            weight *= (fraction - 1.0 + other) / (other - level)
    return weight


@_compiled
def advance(
    tubes: Any,
    first: Ints,
    walls: Any,
    mass: Floats,
    old: Floats,
    flows: Floats,
    step: float,
    substeps: Ints,
    response_: Floats,
    nodes_: Floats,
    flows_: Floats,
    walls_: Floats,
    losses_: Floats,
) -> None:
    """Turn `nodes_` into the cotangent of `old`, and add to the last three arguments.

    `flows` holds the flows out of the ports, from the new ones backwards. The response's flows
    are the data themselves, and their weights are left to the caller.
    """
    most, longest = np.diff(first).max(), substeps.max()
    tape, work_ = np.empty((longest + 1, most), scheme.WORK), np.zeros(most, COTANGENT)
    all_rows, load = np.empty((most, 3)), np.empty(most)
    all_ends, ends_ = np.empty((longest + 1, 2)), np.empty((longest + 1, 2))
    speeds_, weights_ = np.empty(2), np.empty(2)
    for s in range(len(tubes)):
        tube, start, stop, count = tubes[s], first[s], first[s + 1], substeps[s]
        wall, wall_, mass_rows = walls[start:stop], walls_[start:stop], mass[start:stop]
        last, dt, rows, ends = stop - start - 1, step / count, all_rows[: stop - start], all_ends
        courant = dt / tube.spacing
        for k in range(count + 1):
            ends[k, 0] = ends[k, 1] = ends_[k, 0] = ends_[k, 1] = 0.0
            for level in range(len(flows)):
                share = _share(level, len(flows), k / count)
                ends[k, 0] -= share * flows[level, 2 * s]
                ends[k, 1] += share * flows[level, 2 * s + 1]
        for i in range(last + 1):
            tape[0, i].flow, tape[0, i].area = old[0, start + i], old[2, start + i]
        speeds, weights = _replay(tube, wall, mass_rows, ends[: count + 1], dt, tape, rows, load)

        opening, work = tape[0], tape[count]
        for i in range(last + 1):
            node_ = work_[i]
            node_.flow, node_.area = nodes_[0, start + i], nodes_[2, start + i]
            node_.pressure, node_.damping, node_.first_area = nodes_[1, start + i], 0.0, 0.0
        for i in range(1, last):
            if viscous_ := 0.5 * nodes_[1, start + i]:
                for element in (i - 1, i):
                    difference = work[element].flow - work[element + 1].flow
                    work_[element].damping += viscous_ * difference
                    work_[element].flow += viscous_ * work[element].damping
                    work_[element + 1].flow -= viscous_ * work[element].damping
        for side in range(2):
            port, sign, element = 2 * s + side, 2.0 * side - 1.0, side * (last - 1)
            end, end_, inner = work[side * last], work_[side * last], element + 1 - side
            pressure_, area_ = response_[1, port], response_[2, port]
            swell = (sign * end.flow - flows[0, port]) / speeds[side]
            gap_ = (area_ + pressure_ * end.slope) / speeds[side]
            end_.area += area_
            end_.pressure += pressure_
            end_.slope += pressure_ * swell
            end_.flow += sign * gap_
            work_[inner].flow += sign * pressure_ * work[element].damping
            work_[element].damping += pressure_ * (sign * work[inner].flow - flows[0, port])
            flows_[0, port] -= gap_ + pressure_ * work[element].damping
            speeds_[side], weights_[side] = -gap_ * swell, 0.0

        for k in range(count - 1, -1, -1):
            work, new = tape[k], tape[k + 1]
            _close(tube, new, work_, last, wall_)
            for i in range(last + 1):
                load[i] = work_[i].flow
            _solve(rows, load)
            for side in range(2):
                i = side * last
                weights_[side] += load[i] * (ends[k + 1, side] - new[i].flow)
                ends_[k + 1, side] += load[i] * weights[side]
                work_[i].flow -= load[i] * weights[side]
            change = ends[k + 1, 0] - ends[k, 0], ends[k + 1, 1] - ends[k, 1]
            change_ = _load_momentum(tube, (opening, work, new), work_, last, dt, change, load)
            scheme._solve(mass_rows, load)
            losses_[s] += _half_step(tube, wall, work, work_, dt, load)
            for side in range(2):
                through_ = (0.5 - side) * courant * load[side * last]
                ends_[k, side] += through_ - change_[side]
                ends_[k + 1, side] += through_ + change_[side]

        for side in range(2):
            end, end_, element = opening[side * last], work_[side * last], side * (last - 1)
            weight_ = courant * weights_[side]
            end_.area += weight_ * opening[element].damping / tube.density
            work_[element].damping += weight_ * end.area / tube.density
            _wave_speed(tube, end, end_, 1.0 - 2.0 * side, speeds[side], speeds_[side] + weight_)
        _damping(tube, wall, opening, work_, wall_)
        _close(tube, opening, work_, last, wall_)
        for i in range(last + 1):
            nodes_[0, start + i], nodes_[1, start + i] = work_[i].flow, 0.0
            nodes_[2, start + i] = work_[i].area + work_[i].first_area
        for k in range(count + 1):
            for level in range(len(flows)):
                share = _share(level, len(flows), k / count)
                flows_[level, 2 * s] -= share * ends_[k, 0]
                flows_[level, 2 * s + 1] += share * ends_[k, 1]
