"""What a vessel remembers of its past steps."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from multiscale.arrays import Floats
from multiscale.parallel.calls import shared

DEPTH = 8
"""How many solutions are kept. Those beyond the scheme's two only serve as first guesses."""


@dataclass(frozen=True, eq=False)
class History:
    """A vessel's past. Each table holds the last value, then its backward differences."""

    solutions: Floats
    displacement: Floats
    """The displacement of the wall and of the lumen's mesh, in m: (2, nodes, 3)."""
    mesh_velocity: Floats
    profile: Floats
    """The developed flow on the open faces."""
    wall_shear: Floats
    step: float = 0.0
    """The length of the last step; 0 at rest."""
    speed: float = 0.0
    """The largest speed so far, in m/s. Tolerances are relative to it."""
    kept: Floats | None = None
    """The velocity that set the last step's penalty and eddy viscosity, if these are kept."""

    @classmethod
    def at_rest(cls, unknowns: int, nodes: int, lumen_nodes: int) -> Self:
        """The history before the first step, for so many unknowns and nodes."""
        still = np.zeros((2, nodes, 3))
        return cls(
            np.zeros((DEPTH, unknowns)),
            still,
            still,
            np.zeros((2, nodes)),
            np.zeros((lumen_nodes, 3)),
        )


class Trace(dict[str, Floats]):
    """What the adjoint needs of a vessel's last accepted step. Each rank keeps its own."""

    @shared
    def __init__(self, vessel: Any) -> None:
        history: History = vessel.local.history
        super().__init__(
            solution=history.solutions[0].copy(),
            displacement=history.displacement[0].copy(),
            mesh_velocity=history.mesh_velocity[0].copy(),
            profile=history.profile[0].copy(),
            step=np.array(history.step),
        )

    def copy(self) -> Self:
        """The trace itself, since nothing is ever written to it."""
        return self
