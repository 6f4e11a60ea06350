"""The matrices of the flow's weak form, assembled by hand because every step needs them anew.

The tests hold them against `forms.flow_residual`.
"""

import numpy as np

from multiscale.arrays import INDEX, Floats, aligned
from multiscale.errors import SolverError
from multiscale.fem.sweep import ring_size, sweep_bounds
from multiscale.geometry.measures import volumes
from multiscale.kernels.binding import Kernels
from multiscale.linalg.pattern import Pattern
from multiscale.models.blood import Blood
from multiscale.models.vessel.domain import Domain

_c = Kernels(__file__)


class Lumen:
    """transport = ∫ ρ (φⱼ/τ + b·∇φⱼ + ½ (∇·a) φⱼ) φᵢ + μ ∇φᵢ·∇φⱼ, and divergence = ∫ φᵢ ∇φⱼ.

    τ is the effective step, a the convecting velocity, and b is a relative to the mesh.
    """

    def __init__(self, domain: Domain, blood: Blood, wide: Pattern) -> None:
        self._domain, self.blood, size = domain, blood, domain.lumen_size
        cells, self._nodes = domain.lumen_cells.astype(INDEX), aligned((size, 4, 4))
        self.mesh = size, len(cells), sweep_bounds(cells, size), cells, self._nodes
        """The arguments of the C loops over the lumen's cells; see `cell.h`."""
        self.pattern = pattern = Pattern(cells, size)
        self.viscosities = np.full(len(cells), float(blood.viscosity))
        """The viscosity of each cell, in Pa·s. It may be changed in place."""
        self.divergence = np.empty((len(pattern), 3))
        self._inertia = aligned((size, 4))
        self.inertia = self._inertia[:, :3]
        """The force ∫ ρ past φᵢ/τ of the past velocity on each node."""
        self.widened = wide.find(pattern.rows, pattern.columns)
        """Where the entries of `pattern` are in the wide one."""
        places = pattern.find(*(cells[:, k] for k in np.nonzero(1 - np.eye(4))))
        ring = ring_size(pattern, pattern.starts, np.arange(size))
        self._entries = places, pattern.starts, pattern.diagonal, self.widened, wide.starts, ring

    def follow(
        self, displacement: Floats, convecting: Floats, mesh_velocity: Floats, past: Floats
    ) -> None:
        """Set the fields from which the next `assemble` builds the equations."""
        fields = self._domain.points, displacement, convecting, mesh_velocity, past
        _c.follow(len(self._nodes), *fields, self._nodes)

    def assemble(
        self, effective_step: float, penalty: Floats, transport: Floats, more: Floats | None = None
    ) -> None:
        """Write penalty + inertia, convection and viscosity to `transport`, on the wide pattern.

        Each cell may have `more` viscosity than its own.
        """
        viscosities = self.viscosities if more is None else self.viscosities + more
        physics, domain = (self.blood.density, effective_step, viscosities), self._domain
        outputs = transport, self.divergence, self._inertia
        folds = _c.assemble(*self.mesh, *self._entries, *physics, penalty, *outputs)
        if domain.comm.sum(folds):
            sizes = np.nan_to_num(volumes(self._nodes[:, 0, :3], domain.lumen_cells), nan=-np.inf)
            worst = domain.points[domain.lumen_cells[sizes.argmin()]].mean(axis=0)
            _, place = max(domain.comm.gather((folds, tuple(worst))))
            raise SolverError(
                "the lumen has collapsed or its mesh has folded near "
                + domain.describe(np.array(place)),
                "Bring reference_pressure nearer to the pressures of the run, stiffen or support "
                "the wall, or shorten time.step.",
            )

    def convect(self, change: Floats, velocity: Floats, transport: Floats) -> Floats:
        """Add convection by a `change` of a to `transport`, and return that term times `velocity`.

        It is taken edge by edge, as ½ρ (changeᵢ + changeⱼ) · divergenceᵢⱼ. That is skew like the
        weak form's, so it keeps the energy, and is far cheaper than an assembly.
        """
        pattern, force = self.pattern, np.zeros_like(velocity)
        links = pattern.size, pattern.starts, pattern.columns, self.divergence, self.widened
        _c.convect(*links, self.blood.density, change, velocity, len(transport), transport, force)
        return force
