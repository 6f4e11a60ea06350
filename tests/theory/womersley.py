"""Womersley's (1955) flow in a rigid tube, with the transient of a start from rest."""

from dataclasses import dataclass

import numpy as np
from scipy.special import j0, j1, jn_zeros, jv

from tests.theory.tubes import BLOOD, RADIUS

_ZEROS = jn_zeros(0, 200)
_DIFFUSION = BLOOD.viscosity / BLOOD.density / RADIUS**2


@dataclass(frozen=True)
class Womersley:
    """The flow under −∂p/∂z = ρ `forcing` sin ωt, at the Womersley number R √(ω/ν)."""

    number: float
    forcing: float

    @property
    def period(self):
        return 2 * np.pi / (self.number**2 * _DIFFUSION)

    def gradient(self, time):
        return BLOOD.density * self.forcing * np.sin(2 * np.pi * time / self.period)

    def velocity(self, radii, time):
        r = radii / RADIUS
        return self._sum(time, lambda k: 1 - jv(0, k * r) / jv(0, k), j0(np.outer(r, _ZEROS)))

    def flow(self, time):
        mean = self._sum(time, lambda k: 1 - 2 * jv(1, k) / (k * jv(0, k)), 2 * j1(_ZEROS) / _ZEROS)
        return np.pi * RADIUS**2 * mean

    def wall_shear(self, time):
        rate = self._sum(time, lambda k: -k * jv(1, k) / jv(0, k), _ZEROS * j1(_ZEROS))
        return BLOOD.viscosity * rate / RADIUS

    def _sum(self, time, periodic, modes):
        """The periodic part, less its value at t = 0 expanded in decaying Bessel modes."""
        omega, decay = 2 * np.pi / self.period, _DIFFUSION * _ZEROS**2
        wave = periodic(1j**1.5 * self.number) * np.exp(1j * omega * time) / (1j * omega)
        start = 2 / (_ZEROS * j1(_ZEROS)) / (1j * omega + decay)
        return self.forcing * np.imag(wave - modes @ (start * np.exp(-decay * time)))
