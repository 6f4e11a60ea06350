"""Interior penalty: what lets P1–P1 elements carry pressure and convection (Burman et al. 2006)."""

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.fem.jumps import Jumps
from multiscale.kernels.binding import Kernels
from multiscale.linalg.compiled import serial
from multiscale.models.blood import Blood
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.fluid.stabilisation import Stabilisation

STILL = 0.01
"""A speed ε in m/s: |b| is √(b² + ε²), so that the weights are smooth."""
_U, _P = 0, 1
"""The columns of the weights: for velocity, and for pressure."""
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
        self._blood, self._gammas = blood, gammas
        self.jumps = jumps = Jumps(domain.lumen_points, domain.stencils(), domain.lumen_cells)
        self.pattern = jumps.pattern
        self._size = np.sqrt(jumps.areas)
        self._depth = np.minimum(self._size, jumps.heights)
        flatness = (self._depth / self._size) ** gammas.flatness
        self._numerator = gammas.pressure * self._size**5 * flatness
        """Of the pressure's weight, times the face's area."""
        self.weights = np.empty((len(jumps.areas), 2))
        """For velocity and pressure, times the face's area."""
        self._effective_step = 0.0

    def assemble(
        self, relative_velocity: Floats, effective_step: float, velocity: Floats, pressure: Floats
    ) -> None:
        """Write the two matrices' values."""
        self._effective_step = effective_step
        faces = self.jumps.corners, self.jumps.normals, self._size, self._depth
        gammas = self._gammas.streamline, self._gammas.crosswind, STILL
        physics = self._blood.density, self._blood.viscosity, effective_step, relative_velocity
        _c.weigh(len(self.weights), *faces, self._numerator, *gammas, *physics, self.weights)
        self.jumps.assemble(self.weights, velocity, pressure)

    def remembered(self, pressure: Floats) -> Floats:
        """The penalty of θ p_old."""
        return self.jumps.apply(self.weights[:, _P] * self._share(), pressure)

    def relative_velocity_gradient(
        self,
        relative_velocity: Floats,
        remembered: Floats | None,
        unknowns: Floats,
        weights: Floats,
    ) -> Floats:
        """Both penalties' gradient by b. Unknowns and weights are (nodes, 4): u, then p."""
        jumps, gammas, slopes = self.jumps, self._gammas, np.zeros((len(unknowns), 3))
        old = np.zeros(len(unknowns)) if remembered is None else remembered
        _add_slopes(
            jumps.stencils,
            jumps.corners,
            jumps.coefficients,
            jumps.normals,
            self._size,
            self._depth,
            self._numerator,
            self.weights,
            np.column_stack([unknowns, weights, old, relative_velocity[: len(old)]]),
            gammas.streamline,
            gammas.crosswind,
            self._blood.density,
            self._effective_step,
            slopes,
        )
        return slopes

    def _share(self) -> Floats:
        inertia = self._blood.density * self._size**2 / (12 * self._effective_step)
        return inertia * self.weights[:, _P] / self._numerator


@serial
def _add_slopes(
    stencils: Ints,
    corners: Ints,
    jumps: Floats,
    normals: Floats,
    size: Floats,
    depth: Floats,
    numerator: Floats,
    weights: Floats,
    fields: Floats,
    streamline: float,
    crosswind: float,
    density: float,
    effective_step: float,
    slopes: Floats,
) -> None:
    """The columns of `fields` are u and p, their weights, the remembered pressure, and b."""
    for face in range(len(stencils)):
        u0 = u1 = u2 = p = y0 = y1 = y2 = q = old = 0.0
        for k in range(5):
            f, c = fields[stencils[face, k]], jumps[face, k]
            u0, u1, u2, p = u0 + c * f[0], u1 + c * f[1], u2 + c * f[2], p + c * f[3]
            y0, y1, y2, q = y0 + c * f[4], y1 + c * f[5], y2 + c * f[6], q + c * f[7]
            old += c * f[8]
        i, j, m = corners[face, 0], corners[face, 1], corners[face, 2]
        b0 = (fields[i, 9] + fields[j, 9] + fields[m, 9]) / 3
        b1 = (fields[i, 10] + fields[j, 10] + fields[m, 10]) / 3
        b2 = (fields[i, 11] + fields[j, 11] + fields[m, 11]) / 3
        n0, n1, n2, h = normals[face, 0], normals[face, 1], normals[face, 2], size[face]
        slowness = 1 / np.sqrt(b0 * b0 + b1 * b1 + b2 * b2 + STILL**2)
        inertia = density * h * weights[face, _P] / numerator[face]
        velocity = u0 * y0 + u1 * y1 + u2 * y2
        pressure = (p - 2 * inertia * h / (12 * effective_step) * old) * q
        scale = 2 * density * (depth[face] * h) ** 2 * velocity * slowness
        along = crosswind * scale - weights[face, _U] * velocity * slowness**2
        along = (along - inertia * weights[face, _P] * pressure * slowness) / 3
        across = streamline * scale * (b0 * n0 + b1 * n1 + b2 * n2) / 3
        for node in (i, j, m):
            slopes[node, 0] += along * b0 + across * n0
            slopes[node, 1] += along * b1 + across * n1
            slopes[node, 2] += along * b2 + across * n2
