"""A hyperelastic wall under a pressure that follows it, as a part of a vessel's step."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from multiscale.arrays import INDEX, Floats, State, extent
from multiscale.errors import SolverError
from multiscale.fem.operators import lumped
from multiscale.geometry.measures import volumes
from multiscale.kernels.binding import Kernels
from multiscale.linalg.blocks import BlockMatrix, ScalarMatrix
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.solid.body import Body
from multiscale.models.vessel.solid.prestress import Prestress

_c = Kernels(__file__)


class HyperelasticWall:
    """The wall's residual r(d, p) = f(d) − ∮ (p₀ + p) φᵢ n(d) dA, where the prestress bears p₀.

    `impedance` is τ ∂r/∂d at the last linearisation, plus the wall's inertia and its support.
    What that leaves out of r is the `remainder`.
    """

    def __init__(self, domain: Domain, body: Body, prestress: Prestress | None) -> None:
        self._domain, self._body, self._prestress = domain, body, prestress
        self._borne = prestress.pressure if prestress else 0.0
        nodes, pattern = domain.wall_nodes, body.pattern
        self._surface = (
            len(domain.interface),
            extent(domain.interface),
            domain.interface,
            domain.points,
        )
        corners = nodes.searchsorted(domain.interface)
        self._entries = pattern.find(corners[:, :, None], corners[:, None, :])
        blocks = pattern.matrix(np.zeros((len(pattern), 3, 3)))
        self.impedance = BlockMatrix(blocks, nodes, domain.index_map.owned[nodes])
        self._blocks = self.impedance.blocks
        self.displacement = np.zeros_like(domain.points)
        """The displacement of the last linearisation, in m."""
        self.no_pressure = np.zeros(domain.lumen_size)
        self._own = np.flatnonzero(domain.index_map.owned[nodes])
        self.owned_nodes, self._diagonal = nodes[self._own], pattern.diagonal[self._own]
        edges = domain.points[nodes[pattern.rows]] - domain.points[nodes[pattern.columns]]
        closeness = (1 / (np.vecdot(edges, edges) + 1e-30)).astype(np.float32)
        others = nodes[pattern.columns].astype(INDEX)
        self._edges = len(nodes), extent(nodes), nodes, pattern.starts, others, closeness
        shares = lumped(domain.wall_cells, volumes(domain.points, domain.wall_cells), domain.size)
        self._sizes = np.cbrt(shares[self.owned_nodes])

    @cached_property
    def body(self) -> Body:
        """The wall's cells with their prestress, which is found when it is first needed."""
        if self._prestress:
            self._prestress.field()
        return self._body

    def tangent_at_rest(self) -> Any:
        """The tangent ∂r/∂d at rest, as a matrix on the wall's nodes."""
        blocks, rest = np.zeros_like(self._blocks), np.zeros_like(self.displacement)
        self._add_tangent(rest, self.no_pressure, 1.0, blocks)
        return self.body.pattern.matrix(blocks)

    @cached_property
    def stiffness_at_rest(self) -> Floats:
        """The mean diagonal entry of the tangent at rest, at each of the wall's nodes."""
        return np.asarray(self.tangent_at_rest().diagonal().reshape(-1, 3).mean(axis=1))

    def set_effective_step(self, effective_step: float, linear: Any) -> None:
        """Set the effective step τ, and the scalar impedance `linear` of inertia and support."""
        nodes, pattern, entries = self._domain.wall_nodes, self._body.pattern, sp.coo_array(linear)
        self._effective_step, self._scalars = effective_step, np.zeros(len(pattern))
        np.add.at(self._scalars, pattern.find(entries.row, entries.col), entries.data)
        own = self._domain.index_map.owned[nodes]
        self._linear = ScalarMatrix(sp.csr_array(linear)[own], nodes[own], nodes)

    def linearise(self, displacement: Floats, pressure: Floats) -> None:
        """Build `impedance` at a displacement and a pressure."""
        self.displacement = displacement
        _c.fill(len(self._scalars), self._scalars, self._blocks)
        self._forces = self._add_tangent(displacement, pressure, self._effective_step, self._blocks)
        if not np.isfinite(self._domain.comm.sum(self._forces.sum())):
            raise self.failure(displacement)
        self.own_blocks = self._blocks.reshape(-1, 9).take(self._diagonal, axis=0)
        """The nine entries of ∂r/∂d on the diagonal, at each of `owned_nodes`."""
        self.own_blocks[:, ::4] -= self._scalars[self._diagonal, None]
        self.own_blocks /= self._effective_step

    def remainder(self, velocity: Floats, displacement: Floats, pressure: Floats) -> Floats:
        """The force r(d, p) − τ (∂r/∂d) u − (∂r/∂p) p that the last linearisation leaves out."""
        known = displacement is self.displacement
        forces = self._forces.copy() if known else self.body.forces(displacement)
        _c.add_load(*self._surface, self.displacement, displacement, self._borne, pressure, forces)
        self.add_elastic(-1.0, velocity, forces)
        return forces

    def add_elastic(self, factor: float, velocity: Floats, forces: Floats) -> None:
        """Add factor · τ (∂r/∂d) u to `forces`, for the velocity u."""
        self.impedance.add_product(factor, velocity, forces)
        self._linear.add_product(-factor, velocity, forces)

    def force_scales(self) -> Floats:
        """The order of the force that a unit strain puts on each of `owned_nodes`, in N."""
        return self._sizes * np.abs(self.own_blocks[:, ::4].sum(axis=1))

    def squared_strains(self, displacement: Floats) -> Floats:
        """The square of a small displacement's steepest slope at each of `owned_nodes`."""
        squares = np.empty(len(self._own))
        _c.steepest(len(squares), self._own, *self._edges, displacement, squares)
        return squares

    def transpose(self) -> None:
        """Transpose `impedance`, until the next linearisation."""
        _c.transpose(len(self._blocks), self._body.pattern.mirror, self._blocks)

    def symmetric_impedance(self) -> Any:
        """The symmetric part of `impedance`, as a matrix on the wall's nodes."""
        pattern = self._body.pattern
        return pattern.matrix((self._blocks + self._blocks[pattern.mirror].swapaxes(1, 2)) / 2)

    def gradient(self, sums: list[Floats]) -> State:
        """The gradient by each parameter in each cell, from the sums of
        `Body.add_sensitivities`."""
        by_stretch, by_name = self.body.unpack(sums)
        if self._prestress:
            sums = [part.copy() for part in sums]
            weights, rest = self._prestress.transpose(by_stretch), 0 * self.displacement
            self.body.add_sensitivities(rest, weights, -1.0, sums)
            by_name = self.body.unpack(sums)[1]
        return by_name

    def failure(self, displacement: Floats) -> SolverError:
        """The error for a step that found no equilibrium, and came as far as this displacement."""
        crushed, largest, place = self.worst_cell(displacement)
        what = "a cell of the wall turns inside out" if crushed else "the wall finds no equilibrium"
        return SolverError(
            f"{what} near {self._domain.describe(np.array(place))}, where it is stretched to "
            f"{largest:.3g} times its length in the mesh",
            "The wall may be too soft for this pressure: check its units, stiffen, thicken or "
            "support it, or bring reference_pressure nearer. Otherwise shorten time.step.",
        )

    def worst_cell(self, displacement: Floats) -> tuple[bool, float, tuple[float, ...]]:
        """Whether the worst cell is crushed or only most stretched; its stretch; and its place."""
        domain, cells = self._domain, self._domain.wall_cells
        moved, first, second = domain.points + displacement, *np.triu_indices(4, 1)
        before, after = (x[cells[:, first]] - x[cells[:, second]] for x in (domain.points, moved))
        stretch = np.sqrt(np.vecdot(after, after) / np.vecdot(before, before)).max(axis=1)
        kept = volumes(moved, cells) / volumes(domain.points, cells)
        candidates = []
        if len(cells):
            worst = kept.argmin() if kept.min() < 0.2 else stretch.argmax()
            place = tuple(domain.points[cells[worst]].mean(axis=0))
            candidates = [(kept.min() < 0.2, stretch[worst], place)]
        return max(one for each in domain.comm.gather(candidates) for one in each)

    def _add_tangent(
        self, displacement: Floats, pressure: Floats, factor: float, blocks: Floats
    ) -> Floats:
        load = displacement, self._borne, pressure
        _c.add_load_stiffness(
            *self._surface, len(self._blocks), self._entries, *load, factor, blocks
        )
        return self.body.linearise(displacement, factor, blocks)
