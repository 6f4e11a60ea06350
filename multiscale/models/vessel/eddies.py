"""What a step does about the jets that break down: it is then a large-eddy simulation."""

import numpy as np

from multiscale.arrays import INDEX, Floats, Ints
from multiscale.kernels.binding import Kernels
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.fluid.regime import Compartments, Regime
from multiscale.models.vessel.parameters import VesselParameters

KEPT_STEPS = 16
"""The short steps for which one velocity sets the penalty and the eddy viscosity."""
_VREMAN = 0.07
"""The constant of Vreman 2004, which stands for Smagorinsky's 0.17."""
_WIDTH = 7.5
"""A cell's width is Δ² = this/Σ|∇φ|². That is about its edge if it is round, and twice its height
if it is flat. So the layers at a wall keep the blood's own viscosity."""
_c = Kernels(__file__)


class Eddies:
    """The disturbance that sets a jet's eddies off, and a viscosity for those that cells miss.

    Without that viscosity the large eddies keep too much energy, and a jet is spent too soon.
    """

    def __init__(
        self, domain: Domain, parameters: VesselParameters, compartments: Compartments
    ) -> None:
        self._domain, self._parameters = domain, parameters
        self.regime = Regime(domain, compartments, parameters.blood)
        self.least_tolerance = 0.0
        """The tolerance below which this step's solves would only resolve its disturbance."""
        self.lagging: Ints = np.empty(0, int)
        """The nodes at which this step's convecting velocity is not extrapolated."""
        self.disturbance: Floats | None = None
        """The force in N that shakes the unstable jets."""
        self.viscosities: Floats | None = None
        """The eddy viscosity of each cell in Pa·s, while a jet breaks down."""
        self.kept: Floats | None = None
        """While steps follow the eddies: a velocity of one of the last few."""

    def follow(self, velocity: Floats, kept: Floats | None, time: float, step: float) -> None:
        """Suit the step that ends at `time` to the last one's `velocity`, and to what it `kept`."""
        streams = self.regime.streams(velocity)
        instability = streams.instability.max()
        if self._parameters.order == 2:
            self.lagging = self.regime.lagging(streams, step)
        self.least_tolerance = min(2 * instability, 1) * self._parameters.jet_tolerance
        self.disturbance = None
        if instability:
            self.disturbance = self.regime.disturbance(streams, velocity, time, step)
        if streams.are_followed(step, already=kept is not None):
            if kept is None or round(time / step) % KEPT_STEPS == 0:
                kept = velocity.copy()
            if kept is not self.kept:
                self.viscosities, self.kept = self._viscosities(kept), kept
        else:
            self.kept = None
            self.viscosities = self._viscosities(velocity) if streams.break_down else None

    def _viscosities(self, velocity: Floats) -> Floats:
        kinematic = vreman(self._domain.lumen_points, self._domain.lumen_cells, velocity)
        return self._parameters.blood.density * kinematic


def vreman(points: Floats, cells: Ints, velocity: Floats) -> Floats:
    """Each cell's eddy viscosity 0.07 Δ² ‖cof ∇u‖/‖∇u‖ in m²/s, which vanishes in simple shear."""
    found = np.empty(len(cells))
    _c.vreman(
        len(points), len(cells), cells.astype(INDEX), points, velocity, _VREMAN * _WIDTH, found
    )
    return found
