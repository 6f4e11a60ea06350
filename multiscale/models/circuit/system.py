"""One implicit step of a circuit: Newton's method on  f(x) + gain · q(x) = memory."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from multiscale.arrays import INDEX, Floats, Ints
from multiscale.linalg.compiled import serial
from multiscale.models.circuit.elimination import Place, Plan, factorise, plan, substitute
from multiscale.models.circuit.netlist import ONE, ZERO, Netlist, Shape
from multiscale.models.circuit.terms import pack, shape_at

_SIGNED_SQUARE = int(Shape.SIGNED_SQUARE)
_ITERATIONS = 100
_UNDAMPED = 12
"""After this many updates every other one is halved, which ends a cycle among valves."""
_WIDTH = 3
"""Most equations have this many linear terms, and loops of a fixed length are fast."""
_NEGLIGIBLE = 1e-6
"""Of the typical size of an equation."""


class System:
    """The netlist in arrays. Most terms are linear, and form two constant matrices.

    `gain` is a typical one; the pivots are chosen for it.
    """

    def __init__(self, netlist: Netlist, gain: float) -> None:
        self.size = size = len(netlist.sizes)
        self.terms = pack(netlist)
        self.guess = np.array([*netlist.guess, *[0.0] * netlist.known])
        self.guess[ONE] = 1.0
        live = self.terms[self.terms["coefficient"] != 0.0]
        linear = (live["shape"] == Shape.LINEAR) & (live["times"] == len(self.guess) + ONE)
        self._linear, self._curved = live[linear], live[~linear]
        self._stored = live[live["stored"] == 1]
        sizes = np.array([*netlist.sizes, *[0.0] * netlist.known])
        typical = abs(self._stored["coefficient"]) * sizes[self._stored["of"]]
        self.typical_stores = np.bincount(self._stored["row"], typical, size)
        self._floor = _NEGLIGIBLE * np.array(netlist.row_sizes)
        self.plan, slots = self._choose_pivots(live, sizes[:size], gain)
        spare = len(slots)
        for terms in (self._linear, self._curved):
            for name in ("of", "times"):
                places = zip(terms["row"].tolist(), terms[name].tolist(), strict=True)
                terms[f"slot_{name}"] = [slots.get(place, spare) for place in places]
        self._transposed = self.plan.transposed()
        self._factors, self._work = np.zeros(spare + 1), np.zeros((3, size))
        self._linear_part = lru_cache(maxsize=8)(self._assemble_linear)

    def solve(self, x: Floats, gain: float, memory: Floats, tolerance: float) -> int:
        """Improve the unknowns in x. Returns −1, or the row that is left furthest from balance."""
        return int(
            _newton(
                x, gain, memory, tolerance, *self._linear_part(gain), self._curved, self._floor,
                *self.plan, self._factors, self._work,
            )
        )  # fmt: skip

    def stores(self, x: Floats) -> Floats:
        """q(x)."""
        _add_stores(self._stored, x, stores := np.zeros(self.size))
        return stores

    def linearise(self, x: Floats, gain: float) -> None:
        """Factorise the Jacobian J at x, for `inverse` and `inverse_transposed`."""
        self._factors[:] = self._linear_part(gain)[-1]
        _add_curved(self._curved, x, gain, self._work[0], self._work[1], self._factors)
        factorise(self._factors, self.plan.pivots, self.plan.updates)

    def inverse(self, b: Floats) -> Floats:
        return self._substitute(self.plan, b)

    def inverse_transposed(self, b: Floats) -> Floats:
        return self._substitute(self._transposed, b)

    def _substitute(self, steps: Plan, b: Floats) -> Floats:
        x = np.empty(self.size)
        substitute(self._factors, steps.pivots, steps.lower, steps.upper, b.copy(), x)
        return x

    def _assemble_linear(self, gain: float) -> tuple[Ints, Floats, Any]:
        """The linear terms in groups of `_WIDTH`, and their part of the Jacobian by slot.

        A group has the places in x of its terms and then their row, and their coefficients.
        """
        terms = self._linear
        values = terms["coefficient"] * np.where(terms["stored"], gain, 1.0)
        shape = self.size, len(self.guess)
        by_row = sparse.csr_array((values, (terms["row"], terms["of"])), shape=shape)
        rows = np.repeat(np.arange(self.size), np.diff(by_row.indptr))
        column = (np.arange(len(rows)) - by_row.indptr[rows]) % _WIDTH
        group = np.cumsum(column == 0) - 1
        places = np.full((np.sum(column == 0), _WIDTH + 1), len(self.guess) + ZERO, INDEX)
        grouped = np.zeros((len(places), _WIDTH))
        places[group, column], places[group, _WIDTH] = by_row.indices, rows
        grouped[group, column] = by_row.data
        return places, grouped, np.bincount(terms["slot_of"], values, len(self._factors))

    def _choose_pivots(
        self, live: Any, sizes: Floats, gain: float
    ) -> tuple[Plan, dict[Place, int]]:
        """For closed valves, so that no pivot relies on an open one.

        A valve's own flow is its pivot: its resistance spans many orders, and any other choice
        would carry it into the other equations, where it swamps the rest.
        """
        x = self.guess.copy()
        x[self.size : -2] = 0.5
        own = live["row"] == live["of"]
        valves = live["row"][
            own & np.isin(live["shape"], (Shape.NEGATIVE_PART, Shape.SMOOTH_VALVE))
        ]
        x[: self.size][x[: self.size] == 0.0] = 1e-3 * sizes[x[: self.size] == 0.0]
        x[valves] = -sizes[valves]
        entries: dict[Place, float] = {}
        for coefficient, a, b, row, stored, shape, of, times, _, _ in live.tolist():
            value, slope = (x[of], 1.0) if not shape else shape_at(shape, x[of], a, b)[:2]
            weight = coefficient * (gain if stored else 1.0)
            for column, entry in ((of, slope * x[times]), (times, value)):
                if column < self.size:
                    scaled = float(weight * entry * sizes[column])
                    entries[row, column] = entries.get((row, column), 0.0) + scaled
        return plan(entries, self.size, set(valves.tolist()))


@serial
def _newton(
    x: Floats, gain: float, memory: Floats, tolerance: float,
    places: Ints, values: Floats, linear: Floats, curved: Any, floor: Floats,
    pivots: Any, updates: Any, lower: Any, upper: Any, factors: Floats, work: Floats,
) -> int:  # fmt: skip
    """An equation holds when it is off by `tolerance` times the sum of the sizes of its terms.

    There is always one update, so that the answer follows the smallest change in the data.
    """
    residual, scale, change = work[0], work[1], work[2]
    worst = 0
    for iteration in range(_ITERATIONS):
        for row in range(len(memory)):
            residual[row], scale[row] = -memory[row], floor[row]
        for i in range(len(places)):
            total = size = 0.0
            for j in range(_WIDTH):
                term = values[i, j] * x[places[i, j]]
                total, size = total + term, size + abs(term)
            residual[places[i, _WIDTH]] += total
            scale[places[i, _WIDTH]] += size
        for slot in range(len(linear)):
            factors[slot] = linear[slot]
        _add_curved(curved, x, gain, residual, scale, factors)
        if iteration:
            failing = 0
            for row in range(len(memory)):
                failing += not abs(residual[row]) < tolerance * scale[row]
            if not failing:
                return -1
            if iteration + 1 == _ITERATIONS:
                break
        factorise(factors, pivots, updates)
        substitute(factors, pivots, lower, upper, residual, change)
        share = 0.5 if iteration > _UNDAMPED and iteration % 2 else 1.0
        for row in range(len(memory)):
            x[row] -= share * change[row]
    for row in range(len(memory)):
        if not abs(residual[row]) / scale[row] <= abs(residual[worst]) / scale[worst]:
            worst = row
    return worst


@serial
def _add_curved(
    terms: Any, x: Floats, gain: float, residual: Floats, scale: Floats, jacobian: Floats
) -> None:
    for i in range(len(terms)):
        term = terms[i]
        value, slope = x[term.of] * abs(x[term.of]), 2.0 * abs(x[term.of])
        if term.shape != _SIGNED_SQUARE:  # By far the commonest, so it is spared the call.
            value, slope, _, _ = shape_at(term.shape, x[term.of], term.a, term.b)
        weight = term.coefficient * (gain if term.stored else 1.0)
        residual[term.row] += weight * value * x[term.times]
        scale[term.row] += abs(weight * value * x[term.times])
        jacobian[term.slot_of] += weight * slope * x[term.times]
        jacobian[term.slot_times] += weight * value


@serial
def _add_stores(terms: Any, x: Floats, stores: Floats) -> None:
    for i in range(len(terms)):
        term = terms[i]
        value = shape_at(term.shape, x[term.of], term.a, term.b)[0] if term.shape else x[term.of]
        stores[term.row] += term.coefficient * value * x[term.times]
