"""The terms of a circuit's equations, c · φ(xⱼ) · xₖ, and their derivatives."""

import math
from typing import Any

import numpy as np

from multiscale.arrays import INDEX, Floats
from multiscale.linalg.compiled import serial
from multiscale.models.circuit.netlist import Netlist, Shape

TERM = np.dtype(
    [(name, np.float64) for name in ("coefficient", "a", "b")]
    + [(name, INDEX) for name in ("row", "stored", "shape", "of", "times")]
    + [(name, INDEX) for name in ("slot_of", "slot_times")],
    align=True,
)
"""The slots are the places in the Jacobian of the derivatives by `of` and by `times`."""
CONSTANTS = ("coefficient", "a", "b")

_LINEAR, _SIGNED_SQUARE, _NEGATIVE_PART, _POWER, _EXPONENTIAL, _FIBRE, _ = map(int, Shape)


def pack(netlist: Netlist) -> Any:
    """The netlist's terms as an array of `TERM`, with the known values at the end of x."""
    terms = np.zeros(len(netlist.terms), TERM)
    count = len(netlist.sizes) + netlist.known
    for name, column in zip(
        netlist.terms[0]._fields, zip(*netlist.terms, strict=True), strict=True
    ):
        terms[name] = np.mod(column, count) if name in ("of", "times") else column
    return terms


@serial
def shape_at(shape: int, x: float, a: float, b: float) -> tuple[float, float, float, float]:
    """φ, and its derivatives by x, a and b. An exponent is never fitted."""
    if shape == _SIGNED_SQUARE:
        return x * abs(x), 2.0 * abs(x), 0.0, 0.0
    if shape == _LINEAR:
        return x, 1.0, 0.0, 0.0
    if shape == _NEGATIVE_PART:
        return min(x, 0.0), 1.0 if x < 0.0 else 0.0, 0.0, 0.0
    if shape == _POWER:
        return x**a, a * x ** (a - 1.0), 0.0, 0.0
    if shape == _EXPONENTIAL:
        grown = math.exp(a * (x - b))
        return grown - 1.0, a * grown, (x - b) * grown, -a * grown
    if shape == _FIBRE:
        grown = math.exp(a * x * x)
        return x * grown, (1.0 + 2.0 * a * x * x) * grown, x * x * x * grown, 0.0
    drop, by_flow, by_ratio = _smooth_valve(a * x, b)
    return drop, a * by_flow, x * by_flow, by_ratio


@serial
def _smooth_valve(flow: float, ratio: float) -> tuple[float, float, float]:
    """The u in u = flow · r(u), r = ratio + (1 − ratio)/(1 + e²ᵘ); its slopes by flow and ratio.

    As a function of the pressure drop the flow is nearly flat and then steep, and Newton's method
    on the circuit would jump to and fro. The drop as a function of the flow is close to concave.
    """
    low, high = (flow, 0.0) if flow < 0.0 else (ratio * flow, flow)
    drop = flow if flow < 0.0 else max(low, 0.5 * math.log1p(flow))
    closed = resistance = slope = 0.0
    for _ in range(100):
        closed = 1.0 / (1.0 + math.exp(min(2.0 * drop, 700.0)))
        resistance = ratio + (1.0 - ratio) * closed
        slope = 1.0 + 2.0 * flow * (1.0 - ratio) * closed * (1.0 - closed)
        excess = drop - flow * resistance
        if abs(excess) <= 1e-15 * slope * abs(drop):
            break
        low, high = (low, drop) if excess > 0.0 else (drop, high)
        drop -= excess / slope
        if not low <= drop <= high:
            drop = 0.5 * (low + high)
    return drop, resistance / slope, flow * (1.0 - closed) / slope


@serial
def pull_back(
    terms: Any, x: Floats, on_f: Floats, on_q: Floats, by_x: Floats, by_constants: Floats
) -> None:
    """Add the derivatives of on_f · f + on_q · q, by x and by each term's `CONSTANTS`."""
    for i in range(len(terms)):
        term = terms[i]
        weight = on_q[term.row] if term.stored else on_f[term.row]
        value, slope, by_a, by_b = shape_at(term.shape, x[term.of], term.a, term.b)
        scaled = weight * term.coefficient * x[term.times]
        by_x[term.of] += scaled * slope
        by_x[term.times] += weight * term.coefficient * value
        by_constants[0, i] += weight * value * x[term.times]
        by_constants[1, i] += scaled * by_a
        by_constants[2, i] += scaled * by_b
