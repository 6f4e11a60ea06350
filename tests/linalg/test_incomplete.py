import numpy as np
import pytest

from multiscale.fem.operators import laplacian
from multiscale.geometry.tube import tube
from multiscale.linalg import incomplete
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


@pytest.mark.parametrize("courant", [0.3, 3.0, 300.0])
def test_a_sweep_along_a_stream_is_nearly_its_exact_factor(courant, monkeypatch):
    """Central differences on a line have the pivots d = 1 + (C/2)²/d, away from its ends."""
    monkeypatch.setattr(incomplete, "_ALONG", 1.0)
    size = 40
    pattern = Pattern(np.c_[np.arange(size - 1), np.arange(1, size)], size)
    matrix = np.eye(size) + courant / 2 * (np.eye(size, k=1) - np.eye(size, k=-1))
    inverse, _ = inverse_of(pattern, matrix, np.ones(size, bool))
    assert np.linalg.inv(inverse)[2:-1] == pytest.approx(matrix[2:-1], abs=1e-4 * courant)
