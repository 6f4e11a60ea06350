"""Where the blood forms a jet that breaks down, and what such a jet needs of a run.

The lumen is divided into compartments, each a whole cross-section about one radius R long. With s
the blood's speed and ⟨·⟩ the mean over a compartment, its stream has

    speed U = √(⟨s⁴⟩/⟨s²⟩),    radius r = R √⟨s²⟩/U,    Re = 2 r U/ν.

These are exact for a uniform jet in still blood. The area ratio (R/r)² is 1 for a plug, 1.8 for
Poiseuille's flow, and more for a jet.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy  # It loads `spatial` on first use, which a 1-D run is spared.

from multiscale.arrays import Floats, Ints, Mask
from multiscale.fem.operators import lumped
from multiscale.geometry import topology
from multiscale.geometry.measures import area_vectors, unit, volumes
from multiscale.geometry.mesh import LUMEN, Mesh
from multiscale.kernels.binding import Kernels
from multiscale.models.blood import JET_REYNOLDS, Blood
from multiscale.models.timing import OVERSHOOT
from multiscale.models.vessel.domain import Domain
from multiscale.remembering import remembered

_JET_RATIOS = (2.2, 3.0)
"""The area ratios between which a stream comes to count as a jet."""
_STEP = 0.35
"""The longest step that lets a jet's eddies grow, in units of r/U."""
_EXTRAPOLATED, _VISCOUS = (1.0, 0.5), 100.0
"""The longest steps, in r/U, over which a stream that fills its vessel and a jet are extrapolated,
above this Reynolds number. From twice those, the extrapolation breaks a jet up by itself."""
_DISTURBANCE = 7.5e-3
"""The disturbance's strength, over the cube of the instability. The FDA's nozzle set it."""
_SAME_STREAM = 0.85
"""A neighbour that has at least this share of a compartment's speed holds the same stream."""
_CLEARLY = 0.17
"""The instability from which a jet's eddies are followed in full."""
_RIDGE = 0.5
"""A point is in the middle of the lumen if the wall recedes from it by less than this slope."""
_TIE = 1e-4
"""Where a mesh is symmetric, the points' order decides between equal depths, and not round-off."""
_c = Kernels(__file__)


@dataclass(frozen=True, eq=False)
class Compartments:
    """The compartments of a lumen, and the points that they hold. Lengths are in m."""

    centres: Floats
    radii: Floats
    neighbours: Ints
    """The pairs of compartments whose balls overlap, in both orders: (2, pairs)."""
    indices: Ints
    """The compartment of each point."""
    volumes: Floats
    """The volume of blood that each point stands for; zero on the wall."""
    totals: Floats
    """The volume of each compartment."""
    inner_shares: Floats
    """The share of that which lies off the wall. On a coarse mesh the rest is no still blood."""

    @classmethod
    @remembered
    def of(cls, mesh: Mesh, interface: Ints) -> Self:
        """The compartments around balls that touch the wall, the largest first."""
        points, cells = mesh.points, mesh.cells[mesh.regions == LUMEN]
        depths, centres = _depths(points, cells, interface), []
        depths *= 1 + _TIE * np.linspace(1, 2, len(points))
        middle = _middle(points, cells, depths)
        while len(middle):
            centres.append(centre := middle[depths[middle].argmax()])
            # Small balls near a large one lie in its corners.
            reach = 2 * depths[centre] - depths[middle]
            middle = middle[np.linalg.norm(points[middle] - points[centre], axis=1) > reach]
        radii, count = np.maximum(depths[centres], 1e-9), min(len(centres), 8)
        distances, nearest = scipy.spatial.KDTree(points[centres]).query(
            points, [*range(1, count + 1)]
        )
        indices = nearest[np.arange(len(points)), (distances / radii[nearest]).argmin(axis=1)]
        shares = lumped(cells, volumes(points, cells), len(points))
        inner = shares * (depths > 0)
        totals, own = np.array([np.bincount(indices, x, len(radii)) for x in (shares, inner)])
        overlap = (
            scipy.spatial.distance.cdist(points[centres], points[centres]) < radii[:, None] + radii
        )
        return cls(
            points[centres], radii, np.argwhere(overlap).T, indices, inner, totals, own / totals
        )

    def at(self, points: Ints) -> Self:
        """The same compartments, for these of the mesh's points."""
        return replace(self, indices=self.indices[points], volumes=self.volumes[points])

    def moments(self, velocity: Floats, counted: Floats) -> Floats:
        """The sums of s² and s⁴ over each compartment, weighted by `counted`: (compartments, 2)."""
        sums = np.zeros((len(self.radii), 2))
        _c.add_moments(len(counted), len(sums), self.indices, counted, velocity, sums)
        return sums

    def streams(self, moments: Floats, blood: Blood) -> "Streams":
        """The streams that have these `moments` by volume."""
        squares, fourths = moments.T / self.totals + [[1e-20], [1e-40]]
        ratios = fourths / squares**2
        speeds, radii = np.sqrt(fourths / squares), self.radii / np.sqrt(ratios)
        reynolds = 2 * radii * speeds * blood.density / blood.viscosity
        jet_shares = np.interp(ratios * self.inner_shares, _JET_RATIOS, (0, 1))
        # A compartment that only grazes a jet would make it seem thin.
        own, other = self.neighbours
        whole = radii.copy()
        np.maximum.at(whole, own, radii[other] * (speeds[other] > _SAME_STREAM * speeds[own]))
        return Streams(self.centres, speeds, whole, reynolds, jet_shares)


@dataclass(frozen=True, eq=False)
class Streams:
    """The stream in each compartment, in SI."""

    places: Floats
    speeds: Floats
    radii: Floats
    reynolds: Floats
    jet_shares: Floats
    """How far each counts as a jet, from 0 to 1."""

    @property
    def instability(self) -> Floats:
        """The share of each jet's Reynolds number that lies above the critical one."""
        return self.jet_shares * (1 - JET_REYNOLDS / np.maximum(self.reynolds, JET_REYNOLDS))

    @property
    def onset(self) -> Floats:
        """A weight that rises from 0 to 1 as each jet becomes clearly unstable."""
        return np.minimum(self.instability / _CLEARLY, 1)

    @property
    def break_down(self) -> bool:
        """Whether any jet is clearly unstable."""
        return bool(self.onset.max() == 1)

    @property
    def longest_step(self) -> float:
        """The longest step in s that follows the eddies."""
        return _STEP / float(max((self.onset * self.speeds / self.radii).max(), 1e-30))

    def are_followed(self, step: float, already: bool = False) -> bool:
        """Whether a jet breaks down, and this step is about short enough for its eddies.

        Eddies that were `already` followed stay so while their jet is half as unstable, lest a flow
        near the limit change its equations in every step.
        """
        onset, least = self.onset.max(), 0.5 if already else 1
        return bool(onset >= least and step < OVERSHOOT * onset * self.longest_step)

    def outrun(self, step: float) -> Mask:
        """Which streams go too far in a step to be extrapolated over it."""
        farthest = np.interp(self.jet_shares, (0, 1), _EXTRAPOLATED) * self.radii
        return (self.speeds * step > farthest) & (self.reynolds > _VISCOUS)


class Regime:
    """The streams in one process's part of a lumen, and the disturbance of the unstable ones."""

    def __init__(self, domain: Domain, compartments: Compartments, blood: Blood) -> None:
        self._comm, self._blood, size = domain.comm, blood, domain.lumen_size
        self._compartments = compartments.at(domain.origin[:size])
        self._owned = self._compartments.volumes * domain.index_map.owned[:size]
        self._labels = domain.index_map.labels[:size].astype(np.int64)
        self._inside = domain.inside

    def streams(self, velocity: Floats) -> Streams:
        """The streams of a velocity at the nodes. All processes must ask."""
        moments = self._comm.sum(self._compartments.moments(velocity, self._owned))
        return self._compartments.streams(moments, self._blood)

    def lagging(self, streams: Streams, step: float) -> Ints:
        """The nodes that are convected by the last velocity, in place of an extrapolated one."""
        return np.flatnonzero(streams.outrun(step)[self._compartments.indices] & self._inside)

    def disturbance(self, streams: Streams, velocity: Floats, time: float, step: float) -> Floats:
        """A random force in N on each node of an unstable jet, for the step that ends at `time`.

        No real stream is smooth, and a smooth jet stays whole for too long. This is white noise in
        space and time: it shakes a volume r³ by a set share of its speed while that moves by r,
        whatever the mesh and the step. Its seed is the time and the node's number in the mesh.
        """
        strengths = _DISTURBANCE * streams.instability**3 * streams.radii
        strengths *= self._blood.density * np.sqrt(streams.speeds / step)
        force, own = np.empty((len(self._labels), 3)), self._compartments
        nodes = self._labels, own.indices, own.volumes, velocity
        _c.shake(len(force), len(strengths), *nodes, strengths, round(time * 1e9), force)
        return force


def _depths(points: Floats, cells: Ints, interface: Ints) -> Floats:
    """The distance in m from each point inside the lumen to the wall; zero at the others."""
    wall = np.unique(interface)
    inside = np.setdiff1d(cells, wall)
    normals = topology.incidence(len(points), interface) @ area_vectors(points, interface)
    nearest = wall[scipy.spatial.KDTree(points[wall]).query(points[inside])[1]]
    depths = np.zeros(len(points))
    # Triangles may be long, so the nearest vertex can lie far to the side.
    depths[inside] = np.abs(np.vecdot(points[inside] - points[nearest], unit(normals[nearest])))
    return depths


def _middle(points: Floats, cells: Ints, depths: Floats) -> Ints:
    """The points along the middle of the lumen, and the deepest point in any case."""
    slopes = np.zeros(len(points))
    for first, second in zip(*np.triu_indices(4, 1), strict=True):
        a, b = cells[:, first], cells[:, second]
        rise = (depths[b] - depths[a]) / np.linalg.norm(points[b] - points[a], axis=1)
        np.maximum.at(slopes, a, rise)
        np.maximum.at(slopes, b, -rise)
    return np.union1d(np.flatnonzero((slopes < _RIDGE) & (depths > 0)), [depths.argmax()])
