"""What is measured inside a vessel, at places that move with its mesh.

On a cross-section with the area vectors a of its triangles, and bars for their means,

    Q = Σ a · ū,    A = Σ a · n,    P = Σ |a₀| p̄ / Σ |a₀|

where a₀ is at rest. A point has a pressure and a velocity, and no flow or area.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from multiscale.arrays import Floats
from multiscale.geometry.sections import CrossSection
from multiscale.kernels.binding import Kernels
from multiscale.models.vessel.domain import Domain

_c = Kernels(__file__)


class Probes:
    """A vessel's probes: the cross-sections first, then the points, which are rows of weights."""

    def __init__(
        self, domain: Domain, sections: Sequence[CrossSection], points: Sequence[Any]
    ) -> None:
        self._comm, self._sections, self.count = (
            domain.comm,
            len(sections),
            len(sections) + len(points),
        )
        nothing = sparse.csr_array((0, domain.nodes.size))
        weights = sparse.vstack(
            [nothing, *(each.corners for each in sections), *points], format="csr"
        )
        lumen = domain.index_map[: domain.lumen_size]
        self._weights = sparse.csr_array(weights[:, lumen.labels] * lumen.owned)
        self._owner = np.repeat(
            np.arange(len(sections)), [s.corners.shape[0] // 3 for s in sections]
        )
        self._corners = 3 * len(self._owner)
        rest = domain.comm.sum(self._weights @ domain.lumen_points)
        self._rest = rest[: self._corners].reshape(-1, 3, 3)
        self._normals = np.reshape([each.normal for each in sections], (-1, 3))[self._owner]
        areas = np.vecdot(_area_vectors(self._rest), self._normals)
        self._shares = areas / self._sum(areas)[self._owner]

    def measure(
        self, velocity: Floats, pressure: Floats, displacement: Floats
    ) -> tuple[Floats, Floats]:
        """Flow, pressure and area, (3, probes); and the velocity at each point."""
        u, corners, p = self._sample(velocity, displacement, pressure)
        vectors, values, ends = _area_vectors(corners), np.zeros((3, self.count)), self._corners
        values[:, : self._sections] = [
            self._sum(np.vecdot(vectors, u[:ends].reshape(-1, 3, 3).mean(axis=1))),
            self._sum(self._shares * p[:ends].reshape(-1, 3).mean(axis=1)),
            self._sum(np.vecdot(vectors, self._normals)),
        ]
        values[1, self._sections :] = p[ends:]
        return values, u[ends:]

    def streams(
        self, velocity: Floats, pressure: Floats, displacement: Floats, density: float
    ) -> Floats:
        """Each cross-section's flow, pressure P, speed of its core, and flux of energy beyond P Q,
        which is ∫ (p − P + ½ρ|u|²) u·n dA: (4, sections)."""
        u, corners, p = self._sample(velocity, displacement, pressure)
        flows, pressures, speeds, energies = np.empty((4, len(corners)))
        _c.streams(len(corners), corners, u, p, density, flows, pressures, speeds, energies)
        flow, mean = self._sum(flows), self._sum(self._shares * pressures)
        core = self._fast(speeds, np.abs(flows))
        return np.array([flow, mean, core, self._sum(energies) - mean * flow])

    def transpose(self, velocity: Floats, displacement: Floats, weights: Floats) -> list[Floats]:
        """The cotangents of velocity, pressure and displacement, from that of the values."""
        u, corners, _ = self._sample(velocity, displacement, velocity[:, 0])
        (flow, mean, area), ends = weights[:, self._owner, None], self._corners
        by_vectors = flow * u[:ends].reshape(-1, 3, 3).mean(axis=1) + area * self._normals
        opposite = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
        by_corners = np.cross(opposite, by_vectors[:, None]).reshape(-1, 3) / 2
        by_velocity = (flow * _area_vectors(corners) / 3).repeat(3, axis=0)
        by_pressure = np.append(
            (mean[:, 0] * self._shares / 3).repeat(3), weights[1, self._sections :]
        )
        on_corners = self._weights[:ends].T
        return [on_corners @ by_velocity, self._weights.T @ by_pressure, on_corners @ by_corners]

    def _sample(
        self, velocity: Floats, displacement: Floats, pressure: Floats
    ) -> tuple[Floats, ...]:
        size = self._weights.shape[1]
        u, d, p = (
            self._comm.sum(self._weights @ f[:size]) for f in (velocity, displacement, pressure)
        )
        return u, self._rest + d[: self._corners].reshape(-1, 3, 3), p

    def _fast(self, speeds: Floats, flows: Floats) -> Floats:
        """The speed that a tenth of each section's flow exceeds. The very highest is one node's,
        which on a coarse mesh may be far too high."""
        order, totals = np.argsort(self._owner + speeds / (1 + speeds)), self._sum(flows)
        places = np.cumsum(flows[order]).searchsorted(np.cumsum(totals) - totals / 10)
        return speeds[order[places]]

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self._owner, values, self._sections).astype(float)


def _area_vectors(corners: Floats) -> Floats:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
