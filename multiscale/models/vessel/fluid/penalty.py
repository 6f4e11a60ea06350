"""Interior penalty: what lets P1–P1 elements carry pressure and convection (Burman et al. 2006)."""

from typing import Any

import numpy as np

from multiscale.arrays import Floats
from multiscale.fem.jumps import Jumps
from multiscale.kernels.binding import Kernels
from multiscale.models.blood import Blood
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.fluid.stabilisation import Stabilisation

STILL = 0.01
"""A speed ε in m/s: |b| is √(b² + ε²), so that the weights are smooth."""
_P = 1
"""The column of the weights that is for pressure."""
_c = Kernels(__file__)


class Penalty:
    """∫ weight [∂ₙu][∂ₙv] and ∫ weight [∂ₙp][∂ₙq] over the interior faces of the reference mesh.

    With h² a face's area, δ the smaller of h and its cells' heights, and b the blood's velocity
    relative to it, for the effective step τ:

        velocity    ρ δ² (γₛ (b·n)² + γ꜀ b²) / |b|
        pressure    γₚ h³ (δ/h)ᵏ / (μ + ρ |b| h + ρ h² / (12 τ))

    The last term would make any scheme first order in time. So a second-order one penalises
    p − θ p_old, where θ is that term's share of the denominator.
    """

    def __init__(self, domain: Domain, blood: Blood, gammas: Stabilisation) -> None:
        self._blood = blood
        self.jumps = jumps = Jumps(domain.lumen_points, domain.stencils(), domain.lumen_cells)
        self.pattern = jumps.pattern
        self._size = np.sqrt(jumps.areas)
        depth = np.minimum(self._size, jumps.heights)
        flatness = (depth / self._size) ** gammas.flatness
        self._numerator = gammas.pressure * self._size**5 * flatness
        """The numerator of the pressure's weight, times the face's area."""
        self.weights = np.empty((len(jumps.areas), 2))
        """The weights of velocity and pressure on each face, times its area: (faces, 2)."""
        self._effective_step = 0.0
        shapes = jumps.corners, jumps.normals, self._size, depth, self._numerator
        self._shapes, self._gammas = (len(jumps.areas), self.pattern.size, *shapes), gammas
        self._memory: Any = None

    def assemble(
        self, relative_velocity: Floats, effective_step: float, velocity: Floats, pressure: Floats
    ) -> None:
        """Write the values of the velocity's and the pressure's penalty matrices."""
        self._effective_step, self._memory = effective_step, None
        physics = self._blood.density, self._blood.viscosity, effective_step, relative_velocity
        _c.weigh(*self._faces, *physics, self.weights)
        self.jumps.assemble(self.weights, velocity, pressure)

    def remembered(self, pressure: Floats, is_kept: bool = False) -> Floats:
        """The penalty of θ p_old on each node, for the last step's pressure p_old.

        Weights that are kept for many steps repay a matrix of their own.
        """
        if not is_kept:
            return self.jumps.apply(self.weights[:, _P] * self._share(), pressure)
        if self._memory is None:
            values = np.empty((2, len(self.pattern)))
            self.jumps.assemble(self.weights * self._share()[:, None], *values)
            self._memory = self.pattern.matrix(values[_P].copy())
        return np.asarray(self._memory @ pressure)

    def relative_velocity_gradient(
        self,
        relative_velocity: Floats,
        remembered: Floats | None,
        unknowns: Floats,
        weights: Floats,
    ) -> Floats:
        """Both penalties' gradient by b. Unknowns and weights are (nodes, 4): u, then p."""
        jumps, derivatives = self.jumps, np.zeros((len(unknowns), 3))
        old = np.zeros(len(unknowns)) if remembered is None else remembered
        physics = self._blood.density, self._effective_step, relative_velocity, self.weights
        fields = jumps.stencils, jumps.coefficients, unknowns, weights, old
        _c.add_derivatives(*self._faces, *physics, *fields, derivatives)
        return derivatives

    @property
    def _faces(self) -> tuple[object, ...]:
        return *self._shapes, self._gammas.streamline, self._gammas.crosswind, STILL

    def _share(self) -> Floats:
        inertia = self._blood.density * self._size**2 / (12 * self._effective_step)
        return inertia * self.weights[:, _P] / self._numerator
