"""The blood's pressure loads the wall on its reference surface."""

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.fem.triangles import Triangles
from multiscale.linalg.compiled import serial
from multiscale.linalg.pattern import Pattern
from multiscale.models.vessel.domain import Domain


class ReferenceLoad:
    """The force ∫ p φᵢ (n dA − n₀ dA₀), which takes the moved interface out of the wall's load.

    A linear wall has no stress stiffness to balance a load that turns and grows with it. Under such
    a load a tube twists and swells once the pressure passes G a h (π/L)², which is under 1 mmHg
    for a long artery. So the load is linear too, and so is the tube law, as in a 1-D segment.
    """

    def __init__(self, domain: Domain, pattern: Pattern) -> None:
        self._triangles, corners = Triangles(domain.points, domain.interface), domain.interface
        self._rest = self._triangles.vectors(np.zeros_like(domain.points))
        self._entries = pattern.find(corners[:, :, None], corners[:, None, :])

    def assemble(self, displacement: Floats, gradient: Floats) -> None:
        """Add the term to the lumen's matrix of −force per pressure."""
        _add(self._entries, self._rest - self._triangles.vectors(displacement), gradient)

    def change(self, displacement: Floats, pressure: Floats, change: Floats) -> Floats:
        """The force's derivative along a change of the displacement."""
        vectors = self._triangles.change(displacement, change)
        return self._triangles.summed(
            self._shares(pressure)[:, :, None] * vectors[:, None], len(change)
        )

    def gradient(self, displacement: Floats, pressure: Floats, weights: Floats) -> Floats:
        """The gradient of weights · force by the displacement."""
        tested = np.einsum("tc,tcx->tx", self._shares(pressure), weights[self._triangles.corners])
        return self._triangles.gradient(displacement, tested)

    def _shares(self, pressure: Floats) -> Floats:
        """∫ p φᵢ over each triangle, by its area."""
        corners = pressure[self._triangles.corners]
        return (corners + corners.sum(axis=1, keepdims=True)) / 12


@serial
def _add(entries: Ints, vectors: Floats, gradient: Floats) -> None:
    for triangle in range(len(entries)):
        for i in range(3):
            for j in range(3):
                share = 1 / 6 if i == j else 1 / 12
                for axis in range(3):
                    gradient[entries[triangle, i, j], axis] += share * vectors[triangle, axis]
