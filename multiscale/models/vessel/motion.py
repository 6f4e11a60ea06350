"""The lumen's mesh follows the wall by harmonic extension: Malossi et al. 2013, equation (2.1)."""

from typing import Any

import numpy as np

from multiscale.arrays import Floats, Mask
from multiscale.fem.operators import laplacian
from multiscale.geometry.topology import used
from multiscale.linalg.team import Share, Team
from multiscale.models.vessel.domain import Domain


class MeshMotion:
    """The wall's motion is extended over each open face first, so that it stays flat."""

    def __init__(self, domain: Domain) -> None:
        self._stages: list[_Extension] = []
        self._inside = np.flatnonzero(domain.inside)
        if not domain.rigid:
            points, caps = domain.lumen_points, np.concatenate(list(domain.faces.values()))
            on_caps = used(len(points), caps)
            self._stages = [
                _Extension(laplacian(points, caps), domain.inside & on_caps, domain.share, Team()),
                _Extension(
                    laplacian(points, domain.lumen_cells),
                    domain.inside & ~on_caps,
                    domain.share,
                    domain.team,
                ),
            ]

    def extend(self, velocity: Floats, guess: Floats | None = None) -> Floats:
        """The mesh's velocity: the given one on the wall, and its extension in the lumen."""
        motion = velocity.copy()
        motion[self._inside] = 0.0
        for stage in self._stages:
            near = None if guess is None else guess[stage.free]
            motion[stage.free] = stage.inverse.solve(-(stage.coupling @ motion[stage.known]), near)
        return motion

    def transpose(self, weights: Floats) -> Floats:
        """The transpose of `extend`."""
        weights = weights.copy()
        for stage in reversed(self._stages):
            weights[stage.known] -= stage.coupling.T @ stage.inverse.solve(weights[stage.free])
        weights[self._inside] = 0.0
        return weights


class _Extension:
    def __init__(self, stiffness: Any, free: Mask, share: Share, team: Team) -> None:
        self.free = np.flatnonzero(free)
        rows = stiffness[self.free]
        self.known = np.setdiff1d(rows.indices, self.free)
        self.inverse, self.coupling = (
            team.inverse("motion", rows[:, self.free], share[self.free]),
            rows[:, self.known],
        )
