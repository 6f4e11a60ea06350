"""Wording a vessel's failure to converge: its likely cause, its place and its cure."""

import numpy as np

from multiscale.errors import SolverError
from multiscale.linalg.krylov import NoConvergence
from multiscale.models.vessel.fluid.penalty import STILL
from multiscale.models.vessel.history import History
from multiscale.models.vessel.system import System

_BURSTING = 1.5
"""A solver that fails on a wall of more stretch, or in still blood, blames the wall."""


def explained(failure: NoConvergence, system: System, history: History) -> SolverError:
    """The error for a solver that diverged in the step after `history`. All ranks must ask."""
    wall, domain = system.hyperelastic, system.domain
    speeds = np.linalg.norm(system.layout.split(history.solutions[0]).velocity, axis=1)
    speed, point = max(domain.comm.gather((speeds.max(), tuple(domain.points[speeds.argmax()]))))
    if wall and (speed < STILL or wall.worst_cell(wall.displacement)[1] > _BURSTING):
        return wall.failure(wall.displacement)
    return SolverError(
        f"the 3-D solver diverged ({failure}); the blood was fastest, at "
        f"{speed:.3g} m/s, near {domain.describe(np.array(point))}",
        "Check the units of the flows, and refine the mesh there. Otherwise shorten time.step.",
    )
