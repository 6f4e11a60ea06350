import numpy as np
import pytest

from multiscale.fem.operators import laplacian
from multiscale.geometry.tube import tube
from multiscale.linalg.incomplete import DiagonalILU
from multiscale.linalg.pattern import Pattern


def inverse_of(pattern, matrix, active):
    """What a sweep multiplies by, and the matrix, in the active rows."""
    sweep, columns = DiagonalILU(pattern, active), []
    sweep.factorise(matrix[pattern.rows, pattern.columns])
    for unit in np.eye(pattern.size)[active]:
        out = np.zeros((pattern.size, 3))
        sweep.solve(np.outer(unit, [1, 2, 3]), out)
        columns.append(out[active, 1] / 2)
    return np.transpose(columns), matrix[active][:, active]


@pytest.fixture(scope="module")
def diffusion():
    mesh = tube(0.01, 0.005, 0.002, thickness=0.0005)
    pattern = Pattern(mesh.cells, len(mesh.points))
    active = np.random.default_rng(0).random(pattern.size) > 0.05
    return pattern, laplacian(mesh.points, mesh.cells).toarray(), active


def test_a_sweep_never_overshoots_on_diffusion(diffusion):
    """As for symmetric Gauss–Seidel, M − A = L D⁻¹ Lᵀ has no negative eigenvalue."""
    inverse, matrix = inverse_of(*diffusion)
    gains = np.linalg.eigvals(inverse @ matrix).real
    assert gains.min() > 0 and gains.max() == pytest.approx(1, abs=1e-4)


def test_with_strong_convection_the_product_keeps_the_matrix_s_diagonal(diffusion):
    """That defines the diagonal of the incomplete factors."""
    pattern, symmetric, active = diffusion
    upper = 3 * np.triu(symmetric, 1)
    inverse, matrix = inverse_of(pattern, symmetric + upper - upper.T, active)
    assert np.linalg.inv(inverse).diagonal() == pytest.approx(matrix.diagonal(), rel=1e-4)
