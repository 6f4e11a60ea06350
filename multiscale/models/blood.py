"""The fluid that all models share."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Blood:
    """A Newtonian fluid: density in kg/m³ and dynamic viscosity in Pa·s."""

    density: float
    viscosity: float
