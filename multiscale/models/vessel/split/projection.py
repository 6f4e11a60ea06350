"""The change of pressure that frees a rigid lumen's velocity of divergence."""

import numpy as np
import scipy.sparse as sp

from multiscale.arrays import Floats
from multiscale.fem.operators import laplacian
from multiscale.kernels.binding import Kernels
from multiscale.linalg.columns import Columns
from multiscale.linalg.inverses import inverse
from multiscale.models.vessel.solver.schur import narrow_matrix
from multiscale.models.vessel.split.links import Links
from multiscale.models.vessel.system import System

_ACCURACY = 1e-3
"""The share of the divergence that ranks may leave to the next step."""
_AT_FACES = 3.0
"""The factor on V₀⁻¹ at an open face. The consistent mass yields that much more to a load there,
and a correction that counts on less overshoots."""
_PENALTY = 0.3
"""The share α of c that weighs the penalty. Codina's weight is h/2ρ|u|, and a jet's steps are about
three times that long. With all of c, the drop over a coarctation is a tenth higher."""
_c = Kernels(__file__)


class Projection:
    """With L the Laplacian, V the lumped volumes and c = effective step/ρ, the rows of mass are

        D u + α c (L − Dᵀ V⁻¹ D) p_old + c (L − Dᵀ V₀⁻¹ D) (p − p_old) = 0,

    where V₀⁻¹ is zero on the wall. So the pressure's gradient is penalised where it departs from
    its own nodal mean (Codina 2001). A correction u += c V₀⁻¹ (Dᵀ δp − flux δP) then leaves L as
    the pressure's matrix away from the open faces, whatever the step. Its factor has a sixth of the
    entries of the one that the penalty on jumps needs.
    """

    def __init__(self, system: System, links: Links) -> None:
        self._system, self._links = system, links
        domain, size = system.domain, system.domain.size
        stiffness = laplacian(domain.points, domain.lumen_cells)
        self._laplacian = stiffness.data.astype(np.float32)
        plain = domain.inside / system.node_volumes
        self._yield = plain.copy()
        self._yield[system.drag.nodes] *= _AT_FACES
        self._refresh = domain.comm.halo(domain.index_map.blocks(3))

        self._surface = Columns(system.load.matrix())
        matrix = sp.csr_array(narrow_matrix(system, stiffness, plain, _AT_FACES))
        solved = np.append(np.ones(size, bool), system.by_flow)
        self._from_ports = Columns(matrix[solved][:, ~solved])
        index_map = system.layout.scalars[np.flatnonzero(solved)]
        self._inverse = inverse(domain.comm, "pressure", matrix[solved][:, solved], index_map)

    def excess(self, x: Floats, gradient: Floats) -> Floats:
        """The rows of mass in m³/s, for a solution that has the old pressure, and for its D p."""
        velocity, pressure, _, _ = self._system.layout.split(x)
        excess, drift = np.empty(len(pressure)), np.empty_like(velocity)
        given = _PENALTY * self._mobility, self._system.node_volumes, velocity, pressure, gradient
        _c.excess(*self._links.parts, self._laplacian, *given, self._links.packed, drift, excess)
        return excess - self._surface.gather(drift)

    def correct(self, x: Floats, excess: Floats | float, unmet: Floats) -> None:
        """Change a solution so as to remove an `excess`, and make up what its ports' rows lack."""
        system, by_flow, mobility = self._system, self._system.by_flow, self._mobility
        velocity, pressure, port_pressure, scale = system.layout.split(x)
        count, (ports, scales) = len(pressure), unmet.reshape(2, -1).copy()
        sources = np.empty(count + by_flow.sum())
        sources[:count], sources[count:] = excess / -mobility, ports[by_flow] / mobility
        self._from_ports.scatter(-ports[~by_flow], sources)
        change, ports[by_flow] = np.split(self._inverse.solve(sources, None, _ACCURACY), [count])
        push = self._links.gradient(change)
        system.load.add_product(-1.0, change, push)
        system.flux.scatter(ports, push)
        _c.recoil(count, mobility, self._yield, push, velocity)
        self._refresh(velocity.reshape(-1))
        pressure += change
        port_pressure += ports
        scale += scales

    @property
    def _mobility(self) -> float:
        return self._system.effective_step / self._system.blood.density
