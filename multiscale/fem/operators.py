"""The mass matrix and the Laplacian, on tetrahedra or on triangles."""

from functools import cache
from typing import Any

import numpy as np
import ufl

from multiscale.arrays import Floats, Ints
from multiscale.fem.assembly import Form
from multiscale.fem.spaces import Simplex
from multiscale.linalg.pattern import Pattern


def mass(points: Floats, cells: Ints, weight: Floats | float = 1.0) -> Any:
    """The mass matrix ∫ weight φᵢ φⱼ, with one weight or one per cell."""
    field, form, _ = _forms(cells.shape[1])
    return _matrix(form, points, cells, {field: weight})


def laplacian(points: Floats, cells: Ints, weight: Floats | float = 1.0) -> Any:
    """The Laplacian's matrix ∫ weight ∇φᵢ · ∇φⱼ, with one weight or one per cell."""
    field, _, form = _forms(cells.shape[1])
    return _matrix(form, points, cells, {field: weight})


def lumped(cells: Ints, sizes: Floats, count: int) -> Floats:
    """Each cell's size, shared equally among its corners, summed at each of `count` points."""
    corners = cells.shape[1]
    return np.bincount(cells.ravel(), np.repeat(sizes / corners, corners), count).astype(float)


def _matrix(form: Form, points: Floats, cells: Ints, values: dict[Any, Any]) -> Any:
    pattern = Pattern(cells, len(points))
    return pattern.matrix(form.matrix(points, cells, values, pattern))


@cache
def _forms(corners: int) -> tuple[Any, Form, Form]:
    cell = Simplex("tetrahedron" if corners == 4 else "triangle")
    weight, u, v = cell.cellwise(), cell.trial(), cell.test()
    slopes = ufl.dot(ufl.grad(u), ufl.grad(v))
    return weight, Form(weight * u * v * ufl.dx), Form(weight * slopes * ufl.dx)
