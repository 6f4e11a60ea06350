"""Against SciPy's sparse LU."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from multiscale.linalg.cholesky import factor as cholesky
from multiscale.linalg.cholesky.elimination import split
from multiscale.linalg.cholesky.factor import Cholesky


def grid(*sizes):
    lines = [sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n)) for n in sizes]
    matrix = lines[0]
    for line in lines[1:]:
        matrix = sp.kronsum(matrix, line)
    return sp.csr_array(matrix)


MATRICES = {
    "cube": (grid(17, 16, 15), 1),  # Large enough to be dealt to threads.
    "blocks": (sp.csr_array(sp.kron(grid(12, 11), np.eye(3) + 0.3)), 3),
    "two pieces": (sp.csr_array(sp.block_diag([grid(9, 8), 1e-9 * grid(5)])), 1),
    "diagonal": (sp.csr_array(sp.diags_array(np.arange(1.0, 13))), 3),
}


@pytest.mark.parametrize(("bits", "error"), [(32, 1e-5), (16, 3e-3), (10, 3e-2), (8, 0.15)])
@pytest.mark.parametrize("name", MATRICES)
def test_solves_several_right_hand_sides(name, bits, error):
    matrix, block = MATRICES[name]
    rhs = matrix @ np.random.default_rng(0).normal(size=(matrix.shape[0], 2)) * 1e-40
    expected = spsolve(sp.csc_array(matrix), rhs)
    found = Cholesky(matrix, block, bits).solve(rhs)
    assert np.abs(found - expected).max() < error * np.abs(expected).max()


@pytest.mark.parametrize("tasks", [1, 2, 3, 7])
def test_any_number_of_threads_shares_the_top_of_the_tree(monkeypatch, tasks):
    monkeypatch.setattr(cholesky, "threads", lambda: tasks)
    monkeypatch.setattr(cholesky, "_MEETING_WORK", 0)
    matrix, _ = MATRICES["cube"]
    expected = np.random.default_rng(1).normal(size=(matrix.shape[0], 3))
    assert Cholesky(matrix).solve(matrix @ expected) == pytest.approx(expected, abs=5e-5)


def test_few_bits_still_keep_the_smoothest_field():
    """A uniform field has next to no energy here, so that any noise in it would show."""
    free = grid(17, 16, 15)
    matrix = sp.csr_array(free - sp.diags_array(free.sum(axis=1) - 1e-6))
    found = Cholesky(matrix, bits=10).solve(matrix @ np.ones(matrix.shape[0]))
    assert np.abs(found - 1).max() < 2.0**-8


def test_a_factor_takes_more_bits_where_few_would_not_do():
    """A plate's bending has a condition number of the fourth power of its width."""
    plate = sp.csr_array(grid(60, 60) @ grid(60, 60))
    factor, expected = Cholesky(plate, bits=8), np.random.default_rng(0).normal(size=3600)
    wrong = factor.solve(plate @ expected) - expected
    assert factor.bits > 8
    assert wrong @ plate @ wrong < 0.15**2 * (expected @ plate @ expected)
    assert Cholesky(MATRICES["cube"][0], bits=8).bits == 8


def test_a_shift_mends_an_indefinite_matrix():
    matrix, rhs = sp.csr_array(grid(6, 6) - sp.eye_array(36)), np.arange(36.0)
    shifted = sp.csc_array(matrix + sp.diags_array(matrix.diagonal()))
    found = Cholesky(matrix, shifts=(1e-3, 1.0)).solve(rhs)
    assert found == pytest.approx(spsolve(shifted, rhs), rel=1e-5)


def test_refuses_an_indefinite_matrix():
    with pytest.raises(np.linalg.LinAlgError):
        Cholesky(sp.csr_array(grid(6, 6) - 3 * sp.eye_array(36)))


def test_subtrees_are_dealt_evenly():
    parents = np.array([2, 2, 6, 5, 5, 6, -1])
    assert split(parents, np.ones(7, int), 2, 1.0).tolist() == [0, 0, 0, 1, 1, 1, 2]
