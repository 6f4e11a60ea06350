"""The interface's Jacobian, for a model whose pressures are a matrix times its flows."""

from types import SimpleNamespace

import numpy as np
import pytest

from multiscale.coupling.connections import Condition, Connections
from multiscale.coupling.interface import Interface
from multiscale.coupling.jacobian import Jacobian, _c
from multiscale.coupling.layout import Layout
from multiscale.models.contract import Port, Quantity

SIZE = 6
RHS = np.arange(1.0, SIZE + 1)


def between_pressures():
    ports = [Port(f"p{i}", Quantity.FLOW, 0.0, 1.0) for i in range(SIZE)]
    layout = Layout([SimpleNamespace(ports=ports)], 1.0)
    conditions = tuple(Condition(port.name, Quantity.PRESSURE) for port in ports)
    jacobian = Jacobian(layout, Interface(layout, Connections(conditions=conditions), 1.0))
    rows, columns = np.indices((SIZE, SIZE)).reshape(2, -1)
    jacobian.plan([(SIZE + rows, columns)])
    return jacobian


def factorise(jacobian, matrix):
    jacobian.compiled.tangents[: matrix.size] = matrix.ravel()
    return _c.assemble_jacobian(jacobian.compiled, np.zeros((3, SIZE))) or jacobian.choose_pivots()


def solved(jacobian):
    jacobian.solve(RHS, x := np.empty(SIZE))
    return x


def test_new_values_get_new_pivots_if_they_need_them_and_a_restored_one_has_the_same():
    jacobian, noise = between_pressures(), np.random.default_rng(0).normal(size=(SIZE, SIZE))
    turned = np.eye(SIZE)[::-1] + 1e-12 * noise
    for matrix in (np.eye(SIZE) + 0.01 * noise, turned, turned + 0.2 * noise):
        assert factorise(jacobian, matrix)
        assert solved(jacobian) == pytest.approx(np.linalg.solve(matrix, RHS), rel=1e-10)
        multipliers, _ = jacobian.solve_transposed(RHS, np.zeros(3 * SIZE))
        assert multipliers == pytest.approx(-np.linalg.solve(matrix.T, RHS), rel=1e-10)
        resumed = between_pressures()
        resumed.restore(jacobian.state())
        assert np.array_equal(solved(resumed), solved(jacobian))


@pytest.mark.parametrize("value", [0.0, 1.0, np.nan, np.inf])
def test_values_that_leave_no_solution_are_reported(value):
    jacobian = between_pressures()
    assert factorise(jacobian, np.eye(SIZE))
    assert not factorise(jacobian, np.full((SIZE, SIZE), value))
    assert factorise(jacobian, np.eye(SIZE))
