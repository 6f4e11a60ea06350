"""The interface's Jacobian: the residuals' slope by the response, times the models' tangents."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from multiscale.arrays import Floats, Ints, State
from multiscale.coupling.interface import Interface
from multiscale.coupling.layout import Layout
from multiscale.kernels.binding import Kernels
from multiscale.linalg import lu

Pattern = tuple[Ints, Ints]
"""The rows and the columns of a matrix's entries, which may repeat."""

_THRESHOLD = 0.1
"""The least size of a pivot when it is chosen, as a fraction of its row's largest entry."""
_c = Kernels(__file__)


class Jacobian:
    """A sparse matrix with its LU factors. Its values change often, and its pivots seldom.

    `compiled` is the `Jacobian` of `jacobian.c`, whose `tangents` the caller fills.
    """

    def __init__(self, layout: Layout, interface: Interface) -> None:
        self._layout, self._interface, self._size = layout, interface, len(layout.echo)
        self._places: Ints = np.empty(0, np.int64)
        """Each entry's place in the matrix, by columns."""
        self._pivoted: Floats = np.empty(0)
        """The values for which the pivots were chosen."""
        self.compiled = _c.Jacobian(
            interface=interface.compiled,
            weights=layout.data_weights,
            by_response=np.zeros(len(interface.by_response[0])),
            work=np.zeros(self._size),
        )

    def plan(self, patterns: Sequence[Pattern]) -> None:
        """Make room for tangents with these patterns, model after model, and then an identity.

        Where the response repeats a datum, the interface reads the datum and not the model.
        """
        layout, places, unknowns = self._layout, [], []
        for (rows, columns), ports, data in zip(patterns, layout.columns, layout.data, strict=True):
            quantity, port = np.divmod(rows, ports.stop - ports.start)
            places.append(quantity * len(layout.ports) + port + ports.start)
            unknowns.append(columns + data.start)
        answered = np.concatenate(places)
        place = np.append(np.where(np.isin(answered, layout.echo), -1, answered), layout.echo)
        unknown = np.concatenate([*unknowns, np.arange(self._size)]).astype(np.int64)

        rows, columns = self._interface.by_response
        left, right = _matches(columns, place)
        entries, target = np.unique(unknown[right] * self._size + rows[left], return_inverse=True)
        self._set_entries(entries)
        self.compiled.update(
            tangents=np.ones(len(place)),
            places=place,
            unknowns=unknown,
            products=np.column_stack([left, right, target]),
        )

    def choose_pivots(self) -> bool:
        """Factorise the matrix with pivots that suit it. Returns whether it is regular."""
        self._plan_factors(self.compiled.matrix)
        if not _c.refactorise(self.compiled):
            self._plan_factors(0.0 * self._pivoted)
        return self.compiled.lu is not None

    def solve(self, rhs: Floats, out: Floats) -> None:
        """Write J⁻¹ rhs into `out`."""
        _c.solve_jacobian(self.compiled, rhs, out)

    def solve_transposed(self, offset: Floats, source: Floats) -> tuple[Floats, Floats] | None:
        """The multipliers μ of the equations, and the cotangent w of the flattened response, in

            offset + Tᵀ w = 0,    w = source + Bᵀ μ,

        where J = B T. Returns None if they are not finite.
        """
        found = np.empty(self._size), source.copy()
        return found if _c.solve_transposed(self.compiled, offset, *found) else None

    def state(self) -> State:
        """The matrix by columns, with the values for which its pivots were chosen."""
        columns, rows = np.divmod(self._places, max(self._size, 1))
        starts = np.searchsorted(columns, np.arange(self._size + 1))
        values = self.compiled.matrix.copy() if len(rows) else np.empty(0)
        return {"values": values, "rows": rows, "starts": starts, "pivoted": self._pivoted.copy()}

    def restore(self, state: State) -> None:
        """Go back to a `state`, with the same factors to the last bit. `plan` must follow."""
        values, shape = state["values"], (self._size, self._size)
        matrix = sparse.csc_array((values, state["rows"], state["starts"]), shape)
        matrix.check_format(full_check=True)
        rows, columns = matrix.tocoo().coords
        self._set_entries(columns.astype(np.int64) * self._size + rows)
        self.compiled.matrix[:] = values
        if not np.array_equal(pivoted := state.get("pivoted", values), self._pivoted):
            self._plan_factors(pivoted)
        _c.refactorise(self.compiled)

    def _set_entries(self, places: Ints) -> None:
        if self.compiled.matrix is None or not np.array_equal(places, self._places):
            self._places, self._pivoted = places, np.zeros(len(places))
            self.compiled.update(lu=None, products=None, product_count=0, matrix=0.0 * places)

    def _plan_factors(self, values: Floats) -> None:
        """Choose pivots for these values. A matrix that is singular or not finite has none."""
        columns, rows = np.divmod(self._places, max(self._size, 1))
        places, scaled = (
            np.column_stack([rows, columns]),
            values / self._layout.data_weights[columns],
        )
        self._pivoted = values.copy()
        try:
            self.compiled.lu = lu.plan(places, scaled, self._size, _THRESHOLD)[0]
        except np.linalg.LinAlgError:
            self.compiled.lu = None


def _matches(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """All the pairs i and j for which first[i] equals second[j]."""
    order = np.argsort(second, kind="stable")
    start, stop = (np.searchsorted(second[order], first, side) for side in ("left", "right"))
    counts = stop - start
    of_first = np.repeat(np.arange(len(counts)), counts)
    return of_first, order[np.arange(counts.sum()) + (stop - counts.cumsum())[of_first]]
