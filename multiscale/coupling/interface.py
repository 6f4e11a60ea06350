"""The equations of the nodes and boundaries, and their Jacobian (Malossi et al. 2013, 3.2)."""

from collections.abc import Sequence

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.coupling.connections import AreaLink, Connections, Junction
from multiscale.coupling.layout import Layout
from multiscale.coupling.product import Pattern, Product, plan
from multiscale.models.contract import Quantity
from multiscale.models.kernels import assign, inner
from multiscale.models.shared import Shared

_FLOW, _PRESSURE, _AREA, TOTAL = range(4)
_Term = tuple[int, int, float]
"""A quantity, the column of its port, and a coefficient."""


class Equations(Shared):
    """Indices are unsigned, so that the compiled loops need not allow for negative ones."""

    terms: Ints
    """The rows and columns of the residuals' slope by the flattened response."""
    slopes: Floats
    """Those of the linear terms, then the factors of (Q/A)²."""
    targets: Floats
    echo: Ints
    known: Ints
    """Pairs of an unknown and the target that gives it outright."""


class Interface:
    """One equation for each unknown: a sum of port values, less a target.

    Every residual is a pressure. A flow is weighed by the impedance at its node and an area by
    the stiffness of its wall, so that neither units nor the size of a vessel matter.

    `row`, `quantity`, `column` and `coefficient` list the terms. The first equations have
    `targets`, and the last of those are the areas of the `lagged` ports, times `lagged_scale`.
    """

    def __init__(self, layout: Layout, connections: Connections, density: float) -> None:
        self._layout, self.density = layout, density
        self.places: list[str] = []
        """A port that each equation belongs to."""
        self._equations: list[list[_Term]] = []
        explicit = [link for link in connections.area_links if link.form == "explicit"]
        given = [(c.quantity, layout.index[c.port]) for c in connections.conditions]
        given += [(Quantity.AREA, layout.index[link.follower]) for link in explicit]
        for quantity, column in given:
            self._add([(quantity, column, layout.weights[quantity, column])])
        for junction in connections.junctions:
            self._join(junction)
        for link in connections.area_links:
            if link.form != "explicit":
                self._link(link)
        if len(self._equations) != len(layout.echo):
            raise ValueError(f"{len(self._equations)} equations for {len(layout.echo)} port data")

        self.lagged = np.array([layout.index[link.leader] for link in explicit], dtype=int)
        self.followers = np.array([layout.index[link.follower] for link in explicit], dtype=int)
        fractions = np.array([link.explicit_fraction for link in explicit])
        scales = layout.areas[self.followers] / layout.areas[self.lagged]
        self.lagged_scale = fractions * scales
        rows = np.repeat(np.arange(len(self.places)), [len(e) for e in self._equations])
        # The implicit part of an explicit link is a second term in its row, listed last.
        partial = np.flatnonzero(fractions < 1)
        self.row = np.append(rows, len(given) - len(explicit) + partial)
        self.partial = len(partial)
        weights = layout.weights[_AREA, self.followers] * (fractions - 1) * scales
        self._equations.append([(_AREA, self.lagged[k], weights[k]) for k in partial])

        terms = np.array([term for equation in self._equations for term in equation]).reshape(-1, 3)
        self.quantity, self.column = np.ascontiguousarray(terms[:, :2].T, dtype=np.int64)
        self.coefficient = terms[:, 2].copy()
        self.targets: Floats = np.zeros(len(given))
        unknown = {int(place): i for i, place in enumerate(layout.echo)}
        known = [(unknown.get(layout.place(*place), -1), row) for row, place in enumerate(given)]
        known = [pair for pair in known if pair[1] not in self.row[len(rows) :]]

        count, total = len(layout.ports), np.flatnonzero(self.quantity == TOTAL)
        linear = np.where(self.quantity == TOTAL, _PRESSURE, self.quantity) * count + self.column
        total_rows, total_ports = self.row[total], self.column[total]
        self._by_response = (
            np.concatenate([self.row, total_rows, total_rows]),
            np.concatenate([linear, _FLOW * count + total_ports, _AREA * count + total_ports]),
        )
        """The pattern of the residuals' slope: the terms, then the dynamic pressures by Q and A."""
        self.shared = Equations(
            terms=np.array(self._by_response, np.uint32),
            slopes=np.append(self.coefficient, 0.5 * density * self.coefficient[total]),
            targets=self.targets,
            echo=layout.echo.astype(np.uint32),
            known=np.array([pair for pair in known if pair[0] >= 0], np.uint32).reshape(-1, 2),
        )

    def set_targets(self, values: Floats, last_response: Floats) -> None:
        """Take the values of the conditions for a new step."""
        if len(self.lagged):
            areas = last_response[_AREA, self.lagged] * self.lagged_scale
            values = np.concatenate([values, areas])
        self.targets[:] = values

    def plan_jacobian(self, tangents: Sequence[Pattern]) -> tuple[Product, Ints, Ints]:
        """The residuals' slope by the response, times the models' tangents and an identity.

        Where the response repeats a datum, the interface reads the datum and not the model.
        """
        layout, places, unknowns = self._layout, [], []
        for (rows, columns), ports, data in zip(tangents, layout.columns, layout.data, strict=True):
            quantity, port = np.divmod(rows, ports.stop - ports.start)
            places.append(quantity * len(layout.ports) + port + ports.start)
            unknowns.append(columns + data.start)
        place, size = np.concatenate(places), len(layout.echo)
        place[np.isin(place, layout.echo)] = -1
        by_data = np.append(place, layout.echo), np.concatenate([*unknowns, np.arange(size)])
        return plan(self._by_response, by_data, size)

    def _add(self, terms: list[_Term]) -> None:
        self._equations.append(terms)
        self.places.append(self._layout.ports[terms[0][1]].name)

    def _join(self, junction: Junction) -> None:
        layout = self._layout
        columns = [layout.index[name] for name in junction.ports]
        impedance = min(layout.ports[column].impedance for column in columns)
        self._add([(_FLOW, column, impedance) for column in columns])
        kinds = [TOTAL if junction.total and layout.areas[i] else _PRESSURE for i in columns]
        for kind, column in zip(kinds[1:], columns[1:], strict=True):
            self._add([(kinds[0], columns[0], 1.0), (kind, column, -1.0)])

    def _link(self, link: AreaLink) -> None:
        layout = self._layout
        leader, follower = layout.index[link.leader], layout.index[link.follower]
        weight = layout.weights[_AREA, leader]
        ratio = layout.areas[leader] / layout.areas[follower]
        self._add([(_AREA, follower, weight * ratio), (_AREA, leader, -weight)])


@inner
def prescribe(equations: Equations, data: Floats) -> None:
    """Write into `data` those that are given outright."""
    for k in range(len(equations.known)):
        data[equations.known[k, 0]] = equations.targets[equations.known[k, 1]]


@inner
def residual(equations: Equations, data: Floats, response: Floats, residual: Floats) -> float:
    """Fill `residual` and return the largest, in Pa. Writes the data into `response`.

    The equations that have a target come first, and so do their first terms.
    """
    terms, slopes, targets, echo = (
        equations.terms,
        equations.slopes,
        equations.targets,
        equations.echo,
    )
    flat, dynamic = response.flat, terms.shape[1] - len(slopes)
    linear = len(slopes) - dynamic
    for i in range(len(data)):
        flat[echo[i]], residual[i] = data[i], 0.0
    for k in range(len(targets)):
        residual[terms[0, k]] = slopes[k] * (flat[terms[1, k]] - targets[k])
    for j in range(linear - len(targets)):
        k = len(targets) + j
        residual[terms[0, k]] += slopes[k] * flat[terms[1, k]]
    for k in range(linear, len(slopes)):
        velocity = flat[terms[1, k]] / flat[terms[1, k + dynamic]]
        residual[terms[0, k]] += slopes[k] * velocity * velocity
    largest = total = 0.0
    for i in range(len(residual)):
        largest, total = max(largest, abs(residual[i])), total + residual[i]
    return largest if np.isfinite(total) else np.inf


@inner
def linearise(equations: Equations, response: Floats, by_response: Floats) -> None:
    """Fill in the entries of the residuals' slope."""
    terms, slopes, flat = equations.terms, equations.slopes, response.flat
    dynamic = terms.shape[1] - len(slopes)
    assign(by_response[: len(slopes)], slopes)
    for k in range(len(slopes) - dynamic, len(slopes)):
        flow, area = flat[terms[1, k]], flat[terms[1, k + dynamic]]
        by_response[k] = by_flow = 2.0 * slopes[k] * flow / (area * area)
        by_response[k + dynamic] = -by_flow * flow / area
