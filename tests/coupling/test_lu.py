"""The sparse algebra of the interface, against dense NumPy."""

import numpy as np
import pytest
from scipy import sparse

from multiscale.coupling import lu


def factorised(dense):
    factors, matrix = lu.unfactorised(len(dense)), sparse.csc_array(dense)
    lu.set_matrix(factors, matrix.indptr, matrix.indices, matrix.data)
    assert lu.factorise(factors)
    return factors


def solved(factors, rhs):
    lu.solve(factors, rhs, result := np.empty_like(rhs))
    return result


@pytest.mark.parametrize(("size", "filled"), [(1, 1.0), (7, 0.3), (60, 0.03), (60, 1.0)])
def test_it_solves_with_any_fill_and_with_new_values_that_need_other_pivots(size, filled):
    random = np.random.default_rng(size)
    pattern = (random.random((size, size)) < filled) | random.permutation(np.eye(size, dtype=bool))
    dense, rhs = pattern * random.normal(size=(size, size)), random.normal(size=size)
    factors = factorised(dense)
    assert solved(factors, rhs) == pytest.approx(np.linalg.solve(dense, rhs), rel=1e-8)
    dense *= 10.0 ** random.uniform(-2, 2, dense.shape)
    factors.values[:] = sparse.csc_array(dense).data
    assert lu.factorise(factors)
    assert solved(factors, rhs) == pytest.approx(np.linalg.solve(dense, rhs), rel=1e-7)
    # A resumed run has only the matrix.
    assert np.array_equal(solved(factors, rhs), solved(factorised(dense), rhs))


@pytest.mark.parametrize("values", [[1.0, 2.0, 2.0, 4.0], [1.0, np.nan, 2.0, 3.0], [0.0] * 4])
def test_values_that_leave_no_solution_are_reported(values):
    factors = factorised(np.array([[1.0, 2.0], [3.0, 4.0]]))
    factors.values[:] = values
    assert lu.refactorise(factors) != lu.REGULAR
    assert not lu.factorise(factors)
    assert not factors.ready


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("matrix", [[[2.0, 1.0], [0.0, 2.0]], [[2.0, 0.0], [1.0, 2.0]]])
def test_an_entry_that_is_not_finite_is_reported_though_it_reaches_no_pivot(matrix, value):
    factors = factorised(np.array(matrix))
    factors.values[1] = value
    assert lu.refactorise(factors) != lu.REGULAR
