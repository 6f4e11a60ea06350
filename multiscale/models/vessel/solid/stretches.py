"""The stretch U = exp(sym ∇w) of a wall's cells for a field w, and the forces of their stress."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from multiscale.arrays import INDEX, Floats
from multiscale.geometry.measures import volumes
from multiscale.kernels.binding import Kernels
from multiscale.models.vessel.solid.body import Body
from multiscale.models.vessel.solid.law import COLUMNS, ROWS, VOIGT, respond

_c = Kernels(__file__)


@dataclass(frozen=True, eq=False)
class Stretches:
    """U in each cell, by its principal logarithms, in no order, and their axes as columns."""

    logarithms: Floats
    axes: Floats

    @cached_property
    def stretch(self) -> Floats:
        """The stretch tensor U of each cell: (cells, 3, 3)."""
        scaled = self.axes * np.exp(self.logarithms)[:, None]
        return np.asarray(scaled @ self.axes.swapaxes(1, 2).copy())

    @property
    def slopes(self) -> Floats:
        """The derivative of each entry of U by that of ε on the principal axes, by Daleckii and
        Krein."""
        a, b = self.logarithms[:, :, None], self.logarithms[:, None]
        half = np.maximum(np.abs(a - b) / 2, 1e-100)
        return np.asarray(np.exp((a + b) / 2) * np.sinh(half) / half)

    def change(self, strain: Floats) -> Floats:
        """The derivative of U along a change of ε. It is self-adjoint."""
        back = self.axes.swapaxes(1, 2)
        return np.asarray(self.axes @ (self.slopes * (back @ strain @ self.axes)) @ back)


class Stressed(NamedTuple):
    """The cells at their stretches: the unloaded volume V/J, the stress S and the moduli ℂ."""

    stretches: Stretches
    unloaded: Floats
    stress: Floats
    moduli: Floats


class Prestretch:
    """The map from w to U, in the wall's own axes. The cells of a patch share the trace of ε.

    Fields are on all the domain's nodes.
    """

    def __init__(self, body: Body) -> None:
        domain, count = body.domain, len(body.patch)
        self._body = body
        self._nodes, corners = domain.wall_nodes, domain.points[domain.wall_cells]
        self._volumes = volumes(domain.points, domain.wall_cells)
        gradients = np.linalg.inv(corners[:, 1:] - corners[:, :1]).swapaxes(1, 2)
        gradients = np.concatenate([-gradients.sum(axis=1, keepdims=True), gradients], axis=1)

        def by_nodes(blocks: Floats) -> Any:
            places = self._nodes.searchsorted(domain.wall_cells).ravel(), 4 * np.arange(count + 1)
            shape = blocks.shape[2] * count, 3 * len(self._nodes)
            return sp.bsr_array((blocks.reshape(-1, *blocks.shape[2:]), *places), shape=shape)

        axes, local = body.frame.swapaxes(1, 2)[:, None], (gradients @ body.frame)[..., None]
        strains = local[:, :, ROWS] * axes[:, :, COLUMNS] + local[:, :, COLUMNS] * axes[:, :, ROWS]
        strains[:, :, :3] = strains[:, :, :3] / 2 - gradients[:, :, None] / 3
        member = sp.csr_array((np.ones(count), body.patch, np.arange(count + 1)), (count, count))
        weighted = member.T * (self._volumes / (member @ (member.T @ self._volumes)))
        mean = sp.bsr_array(member @ (weighted @ by_nodes(gradients[:, :, None])), blocksize=(1, 3))
        thirds = mean.data * (np.arange(6) < 3)[:, None] / 3, mean.indices, mean.indptr
        deviator = by_nodes(strains)
        self._strain = strain = deviator + sp.bsr_array(thirds, shape=deviator.shape)
        """Gives the six entries of each cell's ε from w on the wall's nodes."""
        strain.sort_indices()
        self._rows = count, strain.indptr.astype(INDEX), strain.indices.astype(INDEX), strain.data

    def at(self, field: Floats) -> Stretches:
        """The cells' stretches for a field w."""
        count = len(self._volumes)
        logarithms, axes = np.empty((count, 3)), np.empty((count, 3, 3))
        _c.diagonalise(count, self._strain @ field[self._nodes].ravel(), logarithms, axes)
        return Stretches(logarithms, axes)

    def stressed(self, field: Floats) -> Stressed:
        """The cells' response to the stretches of a field w."""
        at, count = self.at(field), len(self._volumes)
        stress, moduli = np.empty((count, 6)), np.empty((count, 6, 6))
        squared = at.stretch @ at.stretch
        for own, elements, parameters in self._body.parts:
            stress[own], moduli[own] = respond(elements.material, squared[own], parameters)
        return Stressed(at, self._volumes / np.exp(at.logarithms.sum(axis=1)), stress, moduli)

    def forces(self, cells: Stressed) -> Floats:
        """The force in N on each node, of each cell's V σ = (V/J) U S U."""
        stretch, stress = cells.stretches.stretch, cells.unloaded[:, None] * cells.stress
        return self.transpose(stretch @ stress.take(VOIGT, axis=1) @ stretch)

    def stiffness(self, cells: Stressed) -> Any:
        """The derivative of the `forces` by w, as a matrix on the wall's nodes."""
        at, pattern = cells.stretches, self._body.pattern
        tangents, blocks = np.empty_like(cells.moduli), np.zeros((len(pattern), 3, 3))
        material = cells.unloaded, cells.stress, cells.moduli
        _c.linearise(len(tangents), at.axes, at.slopes, at.stretch, *material, tangents)
        places = pattern.size, pattern.starts, pattern.columns
        _c.add_stiffness(*self._rows, tangents, *places, blocks)
        return pattern.matrix(blocks)

    def transpose(self, tensors: Floats) -> Floats:
        """The gradient of Σ tensors : ε by w."""
        entries = (tensors[:, ROWS, COLUMNS] + tensors[:, COLUMNS, ROWS]) / 2
        own, field = np.zeros((len(self._nodes), 3)), np.zeros((self._body.domain.size, 3))
        _c.add_forces(*self._rows, entries, len(own), own)
        field[self._nodes] = own
        return field
