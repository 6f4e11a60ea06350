"""Steps that fail or are too long are taken in parts, and all else stays as it is."""

from dataclasses import replace

import numpy as np
import pytest

import multiscale
from multiscale import SolverError
from multiscale.inverse.gradient import sweeps
from multiscale.models.segment.model import Segments
from multiscale.models.timing import Bdf
from multiscale.models.vessel import courant
from multiscale.simulation.simulation import Simulation
from tests.results.cases import assert_same_waves, run, write_coupled_case
from tests.simulation.cases import chain, largest_difference, segment


@pytest.fixture
def fussy(monkeypatch):
    """Segments have no answer to a step of over 0.3 ms between 20 and 30 ms."""
    respond = Segments.respond

    def refusing(self, data, tolerance):
        if 0.02 < self._time < 0.03 and self._step > 3e-4:
            raise SolverError("too long", "Think again.", time=self._time)
        return respond(self, data, tolerance)

    monkeypatch.setattr(Segments, "respond", refusing)


def line(**more):
    return chain({"a": segment(element_size=0.005), "b": segment(1e-3, wall="rigid")}, **more)


@pytest.mark.parametrize("ratio", [0.25, 0.5, 1.0, 2.0])
def test_bdf2_is_exact_for_a_parabola_whatever_the_ratio_of_steps(ratio):
    before, last, new = (1 + 2 * t + 3 * t**2 for t in (-1.0, 0.0, ratio))
    formula = Bdf.of(2, ratio, 1.0)
    past = np.dot(formula.past, [last, last - before])
    assert (new - past) / formula.effective_step == pytest.approx(2 + 6 * ratio)
    assert np.dot(formula.ahead, [1.0, 2.0]) == pytest.approx(1 + 2 * ratio)


def test_a_failing_step_is_divided_and_rows_stay_on_the_grid(request):
    plain = multiscale.simulate(line(end=0.2))
    request.getfixturevalue("fussy")
    results = multiscale.simulate(line(end=0.2))
    assert results.time == pytest.approx(1e-3 * np.arange(1, 201))
    assert results.summary["most_divisions"] == 4
    assert 9 <= results.summary["divided_steps"] < 100
    assert largest_difference(results, plain) < 0.01
    assert results.summary["mass_balance_error"] < 1e-3


def test_a_step_that_fails_in_all_its_parts_leaves_the_last_row(fussy):
    simulation = Simulation(line(time={"step": 1e-3, "end": 0.1, "max_divisions": 2}))
    with pytest.raises(SolverError, match=r"t = 0\.021 s.*2 times shorter were tried"):
        simulation.run(lambda: False)
    assert simulation.steps == 20


def test_a_run_resumes_among_divided_steps(fussy, tmp_path):
    multiscale.simulate(line(end=0.025), tmp_path)
    resumed = multiscale.simulate(line(end=0.1), tmp_path, resume=True)
    whole = multiscale.simulate(line(end=0.1))
    assert_same_waves(resumed, whole)
    assert resumed.summary["divided_steps"] == whole.summary["divided_steps"]


@pytest.mark.parametrize("memory", [4e9, 6e4])
@pytest.mark.parametrize("time", [{"end": 0.06}, {"period": 0.4, "periodic_tolerance": 1e-6}])
def test_the_gradient_holds_through_divided_steps(fussy, monkeypatch, memory, time):
    monkeypatch.setattr(sweeps, "_LARGEST_TAPE", memory if "end" in time else 4e9 * memory / 6e4)
    network = line(time={"step": 1e-3, **time}, coupling={"tolerance": 1e-10})
    paths = ["models.a.wall.beta", "boundaries.a.inlet.flow.scale"]
    paths += ["boundaries.b.outlet.windkessel.compliance"]
    misfit = multiscale.ReducedFunctional(network, paths, [{"probe": "a.inlet", "systolic": 3e3}])
    assert misfit.taylor_test(misfit.start, [1.0, -0.5, 0.7]) > 1.9


def test_fast_blood_in_a_vessel_divides_the_step(tmp_path, monkeypatch):
    case = write_coupled_case(tmp_path)
    settings = "models.tube.order=2", "time.period=0.08", "time.end=0.04", "coupling.tolerance=1e-9"
    settings += ("models.artery.element_size=2",)
    fine = run(case, None, *settings, "time.step=0.0005")
    monkeypatch.setattr(courant, "LARGEST_COURANT", 1e-40)
    divided = run(case, None, *settings, "time.max_divisions=4")
    assert (fine.summary["divided_steps"], divided.summary["divided_steps"]) == (0, 20)
    assert divided["tube.outlet"].flow == pytest.approx(fine["tube.outlet"].flow[3::4], abs=1e-11)

    monkeypatch.setattr(courant, "LARGEST_COURANT", 0.002)
    network = replace(
        multiscale.read_network(case, settings), time={"step": 2e-3, "end": 0.02, "period": 0.08}
    )
    measured = [{"probe": "tube.outlet", "mean_flow": 1e-6}]
    misfit = multiscale.ReducedFunctional(network, ["models.tube.wall.young"], measured)
    assert misfit.taylor_test(misfit.start, [1.0]) > 1.9
    assert 1 < len(misfit.run(misfit.start, False).control.plan) < 10
