"""A run that cannot go on says where, when and what to do."""

import numpy as np
import pytest

import multiscale
from multiscale import InputError, SolverError
from multiscale.simulation.simulation import Simulation
from tests.simulation.cases import chain, fork, pulse, segment

pytestmark = pytest.mark.filterwarnings("ignore::multiscale.InputWarning")
OLUFSEN = {"k1": 0, "k2": 0, "k3": 3e4}


@pytest.mark.parametrize(
    ("tube", "inlet", "outlet", "words"),
    [
        (segment(beta=1e4), {"flow": pulse(1e-3, 0.2)}, {"pressure": 0}, "supercritical"),
        (segment(), {"flow": 0}, {"flow": -2e-5}, "supercritical|collapses"),
        (segment(1e-3), {"flow": 0}, {"pressure": pulse(-1e5, 0.2)}, "collapses"),
        (segment(wall=OLUFSEN), {"flow": 1e-3}, {"flow": 0}, "without bound|supercritical"),
        (segment(1e-3, wall=OLUFSEN), {"flow": 0}, {"pressure": pulse(1e5, 0.2)}, "without bound"),
    ],
)
def test_a_segment_that_fails_is_named_and_the_last_step_is_kept(tube, inlet, outlet, words):
    simulation = Simulation(chain({"weak": tube}, inlet, outlet))
    with pytest.raises(SolverError, match=f"segment weak at t = .*({words})") as failure:
        while not simulation.finished:
            kept = simulation.coupler.response.copy()
            simulation.advance()
    assert failure.value.cure
    assert failure.value.time == pytest.approx(simulation.time + 1e-3)
    assert np.array_equal(simulation.coupler.response, kept)
    assert all(np.isfinite(values).all() for values in simulation.state().values())


def test_a_coupling_that_does_not_converge_names_a_port_and_the_step():
    case = fork(step=0.05, coupling={"max_iterations": 1, "tolerance": 1e-12})
    with pytest.raises(SolverError, match=r"\w+\.\w+let.* did not converge.*shorten time\.step"):
        multiscale.simulate(case)


@pytest.mark.parametrize("step", [0.005, 0.02, 0.1])
def test_a_long_step_is_inaccurate_but_stable(step):
    time = {"step": step, "period": 0.8, "cycles": 25}
    wave = multiscale.simulate(fork(time=time))["left.outlet"]
    cycle = round(0.8 / step)
    assert wave.pressure[-cycle:] == pytest.approx(wave.pressure[-2 * cycle : -cycle], rel=1e-3)


@pytest.mark.parametrize("degree", [2, 3])
def test_higher_interpolation_is_stable_on_short_segments_with_many_substeps(degree):
    pieces = {f"p{i}": segment(4e-3 + 3e-3 * i, element_size=1e-3, profile=2) for i in range(5)}
    chosen, linear = (
        multiscale.simulate(chain(pieces, coupling={"interpolation": each}, end=1.0))["p2.inlet"]
        for each in (degree, 1)
    )
    assert chosen.pressure == pytest.approx(linear.pressure, abs=1e-2 * linear.pressure.max())


def test_a_wall_that_cannot_hold_the_starting_pressure_is_refused():
    with pytest.raises(InputError, match="cannot hold"):
        multiscale.simulate(chain({"a": segment(reference_pressure=1e5)}))
