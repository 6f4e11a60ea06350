"""The slow response of a wall to a load."""

from typing import Any

import numpy as np

from multiscale.arrays import Floats
from multiscale.geometry.measures import area_vectors
from multiscale.linalg.blocks import BlockMatrix
from multiscale.linalg.columns import Columns
from multiscale.linalg.inverses import fine_inverse
from multiscale.linalg.krylov import SearchSpace
from multiscale.linalg.vectors import global_norm
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.solid.wall import HeldWall

_SLOW = 12
"""The iterations of a solve beyond which the next matrix is factorised anew."""


class Statics:
    """Solves stiffness · d = load with heldᵀd = 0, for fields on all the domain's nodes.

    The matrices are on the wall's nodes, and need be neither symmetric nor definite.
    """

    def __init__(self, domain: Domain, held: Columns) -> None:
        self._domain, self._held = domain, held
        self._owned = domain.index_map.owned[:, None]
        self._factor: HeldWall | None = None

    def solve(self, stiffness: Any, load: Floats, accuracy: float) -> Floats:
        """The displacement under a load, (nodes, 3). Raises `NoConvergence` if there is none."""
        domain, nodes = self._domain, self._domain.wall_nodes
        matrix = BlockMatrix(stiffness, nodes, domain.index_map.owned[nodes])
        factor = self._factor or HeldWall(
            (stiffness + stiffness.T) / 2, domain, self._held, fine_inverse
        )

        def apply(x: Floats, out: Floats) -> None:
            out[:] = 0.0
            matrix.add_product(1.0, x.reshape(-1, 3), out.reshape(-1, 3))
            self._held.remove_from(out)

        def precondition(residual: Floats, out: Floats) -> None:
            out[:] = 0.0
            out.reshape(-1, 3)[nodes] = factor.solve(residual.reshape(-1, 3)[nodes])

        residual, solution = self.unheld(load).ravel(), np.zeros(load.size)
        # The more ranks, the less a sweep over their factors is like the inverse.
        capacity, limit = (300, 1500) if domain.comm.distributed else (100, 300)
        space = SearchSpace(load.size, capacity, domain.comm)
        space.reset(apply)
        target = accuracy * global_norm(domain.comm, residual)
        space.solve(solution, residual, target, precondition, limit)
        self._factor = factor if space.iterations <= _SLOW else None
        return solution.reshape(-1, 3)

    def unheld(self, load: Floats) -> Floats:
        """The part of a load that the rings do not bear, in this process's own rows."""
        load = load * self._owned
        self._held.remove_from(load)
        return load


def unit_load(domain: Domain) -> Floats:
    """The force of 1 Pa on the interface at rest."""
    load = np.zeros_like(domain.points)
    np.add.at(load, domain.interface.T, area_vectors(domain.points, domain.interface) / 3)
    return load
