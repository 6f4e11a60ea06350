"""The matrices of a lumen that stands still, in single precision."""

import numpy as np

from multiscale.arrays import Floats, aligned
from multiscale.fem.operators import mass
from multiscale.kernels.binding import Kernels
from multiscale.models.vessel.system import System

_c = Kernels(__file__)


class Links:
    """D = ∫ φᵢ ∇φⱼ and M = ∫ φᵢ φⱼ, side by side. The system must have been assembled."""

    def __init__(self, system: System) -> None:
        domain, pattern = system.domain, system.lumen.pattern
        values = aligned((len(pattern), 4), np.float32)
        values[:, :3] = system.lumen.divergence
        values[:, 3] = mass(domain.lumen_points, domain.lumen_cells).data
        self.parts = pattern.size, pattern.starts, pattern.columns, values
        """The arguments of the C loops over the links."""
        self.packed = aligned((pattern.size, 4), np.float32)
        """Room for four numbers at each node."""

    def gradient(self, pressure: Floats) -> Floats:
        """The product D p, as a field."""
        gradient = np.empty((len(pressure), 3))
        _c.gradient(*self.parts, pressure, gradient)
        return gradient

    def mass_and_gradient(self, velocity: Floats, pressure: Floats) -> Floats:
        """The products M u and D p, as two fields, for little more than the cost of one."""
        both = np.empty((2, len(pressure), 3))
        _c.mass_and_gradient(*self.parts, self.packed, velocity, pressure, *both)
        return both
