"""The shear that the blood puts on the wall."""

import numpy as np
import scipy.sparse as sp

from multiscale.arrays import INDEX, Floats
from multiscale.fem.triangles import Triangles
from multiscale.geometry import topology
from multiscale.geometry.measures import areas
from multiscale.kernels.binding import Kernels
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.step import Step
from multiscale.models.vessel.system import System

_c = Kernels(__file__)


class WallShear:
    """The tangential force that balances the blood's momentum at each node of the interface.

    This is an order more accurate than the gradient of a P1 velocity. What error remains
    alternates from node to node, so each node then takes a share from its neighbours: at a half,
    that is the mean of the shear under the node's hat function.
    """

    def __init__(self, system: System) -> None:
        domain = system.domain
        nodes, corners = np.unique(domain.interface, return_inverse=True)
        self._nodes, self._corners = nodes.astype(INDEX), corners.reshape(-1, 3)
        self._triangles = Triangles(domain.points, domain.interface)
        self._refresh = domain.comm.halo(domain.index_map[: domain.lumen_size].blocks(3))
        self._smoothing = _smoothing(domain, system.parameters.stabilisation.shear)

    def of(self, step: Step) -> Floats:
        """The wall shear stress in Pa on the lumen's owned nodes, for a step's present solution."""
        force = step.wall_force()
        vectors = self._triangles.vectors(step.frozen.displacement)
        surface = len(self._nodes), self._nodes, len(vectors), self._corners, vectors
        _c.to_shear(*surface, len(force), force)
        self._refresh(force.reshape(-1))
        return np.asarray(self._smoothing @ force)


def _smoothing(domain: Domain, share: float) -> sp.csr_array:
    """The matrix that gives each interface node a `share` of its neighbours' mean, by area."""
    size, edges = domain.lumen_size, topology.edges(domain.interface)
    weights = areas(domain.points, domain.interface).repeat(3)
    links = sp.coo_array((weights, tuple(edges.T)), shape=(size, size)).tocsr()
    links += links.T
    around = links.sum(axis=1)
    mean = sp.diags_array(1 / np.where(around, around, 1)) @ links
    return sp.csr_array(share * mean + sp.diags_array((1 - share) * (around > 0)))
