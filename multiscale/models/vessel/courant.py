"""How many cells the blood crosses in a step."""

import numpy as np

from multiscale.arrays import Floats
from multiscale.kernels.binding import Kernels
from multiscale.linalg.pattern import Pattern
from multiscale.models.vessel.domain import Domain

LARGEST_COURANT = 200.0
"""The largest Courant number of a step. Iterations grow as its root, and memory with them."""
_c = Kernels(__file__)


class Courant:
    """The Courant number Δt √(bᵀ M⁻¹ b) at a node, with b = u − w and M = 3 mean(e eᵀ) of its
    edges.

    On equal edges of length h that is |b| Δt/h. A cell that is long along the flow counts as long,
    and a sliver as no smaller than its edges.
    """

    def __init__(self, domain: Domain, neighbours: Pattern) -> None:
        self._domain, points = domain, domain.lumen_points
        edges = points[neighbours.rows] - points[neighbours.columns]
        starts = neighbours.starts.astype(int)
        spread = np.empty((len(points), 3, 3))
        for axis in range(3):
            spread[:, axis] = np.add.reduceat(edges * edges[:, axis, None], starts[:-1])
        self._metric = np.linalg.inv(3 * spread / (np.diff(starts) - 1)[:, None, None])
        self._counted = domain.inside & domain.index_map.owned[: len(points)]

    def longest_step(self, velocity: Floats, mesh_velocity: Floats) -> float:
        """The step at which the largest Courant number is `LARGEST_COURANT`."""
        nodes = len(self._counted), self._counted, self._metric
        rate = _c.largest_rate(*nodes, velocity, mesh_velocity)
        return LARGEST_COURANT / max(*self._domain.comm.gather(rate), 1e-30)
