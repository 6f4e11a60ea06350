import numpy as np
import pytest

import multiscale
from multiscale.coupling.iqn_ils import FixedPoint
from multiscale.simulation.simulation import Simulation
from tests.inverse.cases import tube_between_segments
from tests.simulation.cases import fork, largest_difference


def iterations(method, matrix, offset):
    method.begin()
    x = np.zeros(len(offset))
    for count in range(1, 30):
        output = matrix @ x + offset
        if np.abs(output - x).max() < 1e-9:
            method.observe(output, output - x)
            return count
        x = method.improve(output, output - x)


@pytest.mark.parametrize(("reuse", "later"), [(0, 6), (1, 2)])
def test_an_unstable_linear_map_of_size_n_takes_n_plus_2_answers_and_then_2(reuse, later):
    """Like GMRES it ends once its changes span the space, and reuse keeps that span."""
    random = np.random.default_rng(0)
    method, matrix = FixedPoint(reuse, 1e-10), 2 * random.normal(size=(4, 4))
    assert [iterations(method, matrix, random.normal(size=4)) for _ in range(2)] == [6, later]


def test_it_gives_newtons_solution_on_a_tree():
    runs = [
        multiscale.simulate(fork(coupling={"method": method, "tolerance": 1e-9}))
        for method in ("iqn-ils", "newton")
    ]
    assert largest_difference(*runs) < 1e-7


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return tube_between_segments(tmp_path_factory.mktemp("vessel"))


@pytest.mark.parametrize("options", [{}, {"impose": "flow", "area": "hierarchical"}], ids=str)
def test_it_gives_newtons_solution_with_a_vessel(case, options):
    runs = [
        multiscale.simulate(case(method=method, end=0.03, tolerance=1e-7, **options))
        for method in ("iqn-ils", "newton")
    ]
    assert largest_difference(*runs) < 1e-5


def test_what_it_has_learned_is_part_of_the_state():
    network = fork(coupling={"method": "iqn-ils"})
    first, second = Simulation(network), Simulation(network)
    for _ in range(40):
        first.advance()
    second.restore(first.state())
    for simulation in 40 * (first, second):
        simulation.advance()
    assert np.array_equal(first.coupler.response, second.coupler.response)
