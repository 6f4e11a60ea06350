"""Ranks give the same age of the blood and the same figures of a lesion and of its jet."""

import pytest
from pytest import approx

import multiscale
from multiscale.results.means import AGE
from multiscale.results.vtu import read_grid
from tests.models.vessel.test_regime import write_jet
from tests.results.cases import run
from tests.simulation.test_flow import write_narrowing

pytestmark = pytest.mark.mpi


def test_ranks_take_up_the_age_and_the_lesions_of_one_process(launch, tmp_path):
    case, out, alone = write_narrowing(tmp_path)[1], tmp_path / "out", tmp_path / "alone"
    expected = run(case, alone, "time.end=0.4").summary
    run(case, out, "time.end=0.16")
    done = launch(
        2, "-m", "multiscale", "run", case, "--out", out, "--resume", "--set=time.end=0.4"
    )
    assert done.returncode == 0, done.stderr
    summary = multiscale.read_results(out).summary
    assert summary["blood_age"] == approx(expected["blood_age"], rel=0.01)
    for key in ("drop", "speed", "energy_loss"):
        assert summary["lesions"][0][key] == approx(expected["lesions"][0][key], rel=1e-3)
    found, wanted = (read_grid(each / "fields/tube/000010.vtu")[AGE] for each in (out, alone))
    assert abs(found - wanted).mean() < 0.02 * wanted.mean()


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_take_up_a_jet_that_breaks_down(launch, tmp_path, ranks):
    """Its steps are split. The time is too short for chaos to part the two runs."""
    case = write_jet(tmp_path)
    expected, out = run(case, tmp_path / "alone"), tmp_path / "out"
    assert "tube: projection" in expected.summary["seconds_per_step_by_phase"]
    run(case, out, "time.end=0.007")
    done = launch(ranks, "-m", "multiscale", "run", case, "--out", out, "--resume")
    assert done.returncode == 0, done.stderr
    found = multiscale.read_results(out)
    assert found["tube.inlet"].pressure == approx(expected["tube.inlet"].pressure, rel=2e-3)
    assert found["tube.outlet"].flow[1:] == approx(5e-5, rel=1e-4)
