"""The blood's pressure on the lumen's surface."""

from typing import Any

import numpy as np

from multiscale.arrays import INDEX, Floats, Ints
from multiscale.fem.triangles import Triangles
from multiscale.kernels.binding import Kernels
from multiscale.linalg.blocks import add_vector_product
from multiscale.linalg.pattern import Pattern
from multiscale.models.vessel.domain import Domain

_c = Kernels(__file__)


class PressureLoad:
    """The matrix `surface`, ∮ φᵢ φⱼ n dA over the moved open faces and the loaded interface.

    The pressure's force is (surface − D) p, where D is ∫ φᵢ ∇φⱼ. That is Dᵀp, by parts, and a term
    ∫ p φᵢ (n₀ dA₀ − n dA) which puts the loaded interface in the place of the lumen's.

    A hyperelastic wall is loaded where it is. A linear wall has no stress stiffness to balance a
    load that turns and grows with it: a tube would twist and swell once the pressure passed
    G a h (π/L)², under 1 mmHg for a long artery. So it is loaded at rest, as a 1-D segment is.
    """

    def __init__(self, domain: Domain) -> None:
        self._triangles = Triangles(domain.points, domain.interface)
        self._caps = Triangles(domain.points, np.concatenate(list(domain.faces.values())))
        skin = np.concatenate([domain.interface, self._caps.corners])
        self._pattern = Pattern(skin, domain.lumen_size)
        self._nodes = np.unique(skin).astype(INDEX)
        self._cap_entries = _entries(self._pattern, self._caps)
        self._wall_entries = _entries(self._pattern, self._triangles)
        self._lumen_entries: Ints | None = None
        self.follow(np.zeros_like(domain.points))

    def follow(self, displacement: Floats) -> None:
        """Let the pressure act on the wall's surface at this displacement."""
        self._loaded = self._triangles.vectors(displacement)
        self._on_wall = np.zeros((len(self._pattern), 3))
        _add(self._wall_entries, self._loaded, self._pattern, self._on_wall)

    def assemble(self, displacement: Floats) -> None:
        """Build `surface`, with the open faces at this displacement."""
        self._values = self._on_wall.copy()
        _add(self._cap_entries, self._caps.vectors(displacement), self._pattern, self._values)

    def add_product(self, factor: float, pressure: Floats, force: Floats) -> None:
        """Add factor · surface p to `force`, for the pressure p."""
        add_vector_product(self._nodes, self._pattern, self._values, factor, pressure, force)

    def matrix(self) -> Any:
        """`surface` as a sparse matrix, with a row for each component of the lumen's nodes."""
        return self._pattern.matrix(self._values[:, :, None]).tocsr()

    def transpose(self, displacement: Floats, pattern: Pattern, divergence: Floats) -> None:
        """Turn D into (surface − D)ᵀ. The new surface − D is then the old Dᵀ."""
        vectors = self._loaded - self._triangles.vectors(displacement)
        if self._lumen_entries is None:
            self._lumen_entries = _entries(pattern, self._triangles)
        _add(self._lumen_entries, vectors, pattern, divergence)

    def change(self, displacement: Floats, pressure: Floats, change: Floats) -> Floats:
        """The derivative of ∫ p φᵢ n dA on the moved interface, along a change of displacement."""
        vectors = self._triangles.change(displacement, change)
        return self._triangles.summed(
            self._shares(pressure)[:, :, None] * vectors[:, None], len(change)
        )

    def gradient(self, displacement: Floats, pressure: Floats, weights: Floats) -> Floats:
        """The gradient of weights · ∫ p φᵢ n dA on the moved interface by the displacement."""
        tested = np.einsum("tc,tcx->tx", self._shares(pressure), weights[self._triangles.corners])
        return self._triangles.gradient(displacement, tested)

    def _shares(self, pressure: Floats) -> Floats:
        """The integral ∫ p φᵢ over each triangle, divided by its area: (triangles, 3)."""
        corners = pressure[self._triangles.corners]
        return (corners + corners.sum(axis=1, keepdims=True)) / 12


def _entries(pattern: Pattern, triangles: Triangles) -> Ints:
    return pattern.find(triangles.corners[:, :, None], triangles.corners[:, None, :])


def _add(entries: Ints, vectors: Floats, pattern: Pattern, values: Floats) -> None:
    _c.add_surface(len(entries), entries, vectors, len(pattern), values)
