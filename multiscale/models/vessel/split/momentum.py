"""The blood's momentum in a rigid lumen, with a matrix that is assembled only now and then."""

import numpy as np

from multiscale.arrays import INDEX, Floats
from multiscale.kernels.binding import Kernels
from multiscale.linalg.incomplete import DiagonalILU
from multiscale.linalg.krylov import SearchSpace
from multiscale.linalg.vectors import multiply
from multiscale.models.vessel.split.links import Links
from multiscale.models.vessel.system import System

_RUN = 4
"""The multiple to which rows are padded with zeros, so that their loops are few and even."""
_c = Kernels(__file__, RUN=_RUN)


class Momentum:
    """The system's transport for a velocity k that is kept, and convection by a − k on top of it.

    That convection is taken edge by edge, as in `Lumen.convect`. The penalty, the viscosity and the
    incomplete factor stay those of k.
    """

    def __init__(self, system: System, links: Links) -> None:
        self._system, self._links = system, links
        domain, wide, narrow = system.domain, system.wide, system.lumen.pattern
        lengths = np.diff(wide.starts).astype(int)
        starts = np.append(0, np.cumsum(-(-lengths // _RUN) * _RUN)).astype(INDEX)
        # Each row begins with its narrow entries, which change in every step.
        is_far = np.ones(len(wide), bool)
        is_far[system.lumen.widened] = False
        order = np.argsort(2 * wide.rows.astype(int) + is_far, kind="stable")
        self._places = np.empty(len(wide), INDEX)
        self._places[order] = np.arange(len(wide)) + (starts - wide.starts)[wide.rows]
        columns, self._values = np.zeros(starts[-1], INDEX), np.zeros(starts[-1], np.float32)
        columns[self._places] = wide.columns
        self._matrix = wide.size, starts, columns, self._values, links.packed
        self._at_faces = self._places[wide.diagonal[system.drag.nodes]]
        self._near = np.empty(len(narrow), np.float32)

        is_solved = domain.inside & domain.index_map.owned
        self._solved = np.flatnonzero(is_solved).astype(INDEX)
        self._factor = DiagonalILU(wide, is_solved)
        self._refresh = domain.comm.halo(domain.index_map.blocks(3))
        self.space = SearchSpace(3 * wide.size, 32, domain.comm)
        self._forces = np.empty(3 * wide.size)

    def keep(self, velocity: Floats) -> None:
        """Take the system's transport, which was last assembled for this velocity."""
        system, self._kept = self._system, velocity
        _c.place(len(self._places), len(self._values), self._places, system.transport, self._values)
        self._near[:] = system.transport[system.lumen.widened]
        self._kept_drag = system.drag.assemble(velocity)
        self._factor.factorise(system.transport)
        part = system.layout.velocities
        self._weights = system.row_weights[part] * system.domain.inside.repeat(3)
        self._sizes = system.row_sizes[part]

    def convect(self, velocity: Floats, drag: Floats) -> None:
        """Let this velocity carry the momentum, with this `drag` on the open faces' nodes."""
        fields = self._system.blood.density, velocity, self._kept, self._links.packed
        _c.convect(*self._links.parts, self._near, self._matrix[1], *fields, self._values)
        np.add.at(self._values, self._at_faces, drag - self._kept_drag)
        self.space.reset(self._apply)

    def residual(self, velocity: Floats, force: Floats) -> Floats:
        """What a velocity leaves of the force off the wall, with each row read as a velocity."""
        product = np.empty(velocity.size)
        self._apply(velocity, product)
        return np.subtract(self._weights * force.ravel(), product, out=product)

    def improve(self, velocity: Floats, residual: Floats, target: float) -> None:
        """Update a velocity and its residual until the residual's norm is at most `target`."""
        self.space.solve(velocity.reshape(-1), residual, target, self._precondition)

    def on_wall(self, velocity: Floats) -> Floats:
        """The matrix times a velocity, in the rows of the wall's nodes; zero in the others."""
        product, rows = np.zeros_like(velocity), self._system.walled
        _c.apply(*self._matrix, len(rows), rows, velocity, product)
        return product

    def _apply(self, velocity: Floats, out: Floats) -> None:
        out[:] = 0.0
        _c.apply(*self._matrix, len(self._solved), self._solved, velocity, out)
        self._system.drag.relieve(velocity, out)
        multiply(out, self._weights, out)

    def _precondition(self, residual: Floats, out: Floats) -> None:
        multiply(residual, self._sizes, self._forces)
        out[:] = 0.0
        self._factor.solve(self._forces, out)
        self._refresh(out)
