"""The quasi-Newton iteration of a step, compiled. It calls its `Solver` for what is seldom done."""

import numpy as np

from multiscale.arrays import Floats
from multiscale.coupling import interface, jacobian, lu, members, product
from multiscale.models.kernels import assign, inner, light
from multiscale.models.shared import Shared, call_python

_HALVINGS = 8
_SLOW = 0.3
"""Broyden takes a new Jacobian when an update leaves more than this share of the residual,"""
"""or when the old one has cost `patience` updates beyond one a step: about a new one's price."""


class Iteration(Shared):
    owner: int
    exchange: members.Exchange
    equations: interface.Equations
    inverse: jacobian.Inverse
    assembly: product.Product
    newton: bool
    least_squares: bool
    max_iterations: int
    tolerance: float
    round_off: float
    """The residual that is always small enough, in Pa."""
    reference_pressure: float
    weights: Floats
    amplitude: float
    """Of the strongest wave in the accepted steps,"""
    reach: float
    """and with the response last measured."""
    wasted: int
    patience: int
    safe: Floats
    """The data to fall back on if a model has no answer to the first guess."""
    residual: Floats
    error: float
    """The largest residual, as a multiple of the tolerance."""
    correction: Floats
    change: Floats
    residual_change: Floats
    """Those of the last update. While it is under way, they hold the values before it."""


@light
def measure(it: Iteration) -> bool:
    """Set the residual and the error of the response. If that is not finite, it is refused."""
    response, weights, reference = it.exchange.response, it.weights, it.reference_pressure
    largest = interface.residual(it.equations, it.exchange.data, response, it.residual)
    reach, total = it.amplitude, largest
    for port in range(response.shape[1]):
        flow, pressure = response[0, port] * weights[0, port], response[1, port] - reference
        reach = max(reach, max(abs(flow), abs(pressure)))
        total += flow + pressure + response[2, port]
    if not np.isfinite(total):
        return call_python(it.owner, "_refuse_infinite", 0)
    it.reach, it.error = reach, largest / max(it.tolerance * reach, it.round_off)
    return True


@light
def solve(it: Iteration, goal: float) -> int:
    """Bring the error of the data below `goal`. Returns the number of updates."""
    exchange, data, residual = it.exchange, it.exchange.data, it.residual
    change, residual_change, correction = it.change, it.residual_change, it.correction
    refusals, blamed = 0, -1
    while not (members.respond(exchange) and measure(it)):
        if refusals:
            call_python(it.owner, "_give_up", refusals)
        refusals += 1
        assign(data, it.safe)
        interface.prescribe(it.equations, data)
    it.inverse.secant_count = 0
    if it.least_squares:
        call_python(it.owner, "_begin_least_squares", 0)

    updates, renew = 0, it.newton != 0 or not it.inverse.factors.ready or it.wasted >= it.patience
    while it.error > goal:
        if updates == it.max_iterations:
            call_python(it.owner, "_give_up", blamed)
        if renew:
            _renew_jacobian(it)
        if it.least_squares:
            call_python(it.owner, "_correct_by_least_squares", 0)
        else:
            jacobian.solve(it.inverse, residual, correction)
        error_before = it.error
        halvings = _move(it)
        if halvings:
            blamed, refusals = refusals, refusals + halvings
            if halvings == _HALVINGS:
                call_python(it.owner, "_give_up", blamed)
        updates += 1
        stalled = it.error > _SLOW * error_before
        settled = it.error <= goal or (stalled and renew and it.error <= 1.0)
        renew = it.newton != 0 or stalled
        if it.least_squares and (settled or not renew):
            call_python(it.owner, "_learn", 0)
        elif not (settled or renew):
            jacobian.update(it.inverse, change, residual_change, correction)
        if settled:
            break
    it.wasted += max(updates - 1, 0)
    return updates


@inner
def _renew_jacobian(it: Iteration) -> None:
    exchange, factors = it.exchange, it.inverse.factors
    members.take_tangents(exchange)
    if exchange.new_pattern:
        call_python(it.owner, "_plan_jacobian", 0)
    members.gather_tangents(exchange, it.assembly.right)
    interface.linearise(it.equations, exchange.response, it.assembly.left)
    product.multiply(it.assembly, factors.values)
    it.wasted = it.inverse.secant_count = 0
    if it.least_squares:
        call_python(it.owner, "_forget_least_squares", 0)
    if lu.refactorise(factors) != lu.REGULAR:
        call_python(it.owner, "_factorise", 0)


@inner
def _move(it: Iteration) -> int:
    """Take away the correction, halved until all models can answer. Returns how often it was."""
    data, residual, correction = it.exchange.data, it.residual, it.correction
    change, residual_change, share = it.change, it.residual_change, 1.0
    assign(change, data)
    assign(residual_change, residual)
    for halvings in range(_HALVINGS):
        for i in range(len(data)):
            data[i] = change[i] - share * correction[i]
        if members.respond(it.exchange) and measure(it):
            for i in range(len(data)):
                change[i], residual_change[i] = (
                    data[i] - change[i],
                    residual[i] - residual_change[i],
                )
            return halvings
        share /= 2.0
    return _HALVINGS
