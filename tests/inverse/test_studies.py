"""The published study of Degroote et al. 2013, and twin experiments, whose answers are known."""

import numpy as np
import pytest

import multiscale
from run import ROOT
from run.calibration import bifurcation_twin, vessel_twin
from run.papers.degroote import study


def test_degrootes_table_3():
    for s, row in study.gradients().items():
        assert row == pytest.approx(study.TABLE_3[s], rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("reuse", study.TABLE_4)
def test_degrootes_table_4(reuse):
    found = [
        [study.iterations(reuse, d, step) for step in study.TIME_STEPS] for d in study.DENSITIES
    ]
    np.testing.assert_allclose(found, study.TABLE_4[reuse], atol=1.0, equal_nan=True)


@pytest.mark.slow
@pytest.mark.parametrize("case", study.IDENTIFIED)
def test_degrootes_stiffness_is_identified_in_no_more_evaluations(case):
    reference, evaluations, error = study.IDENTIFIED[case]
    _, s, _ = study.identify(reference, evaluations)[-1]
    assert np.abs(s - reference).max() <= error


@pytest.mark.slow
def test_the_bifurcation_returns_from_clean_waves():
    fit, errors, _ = bifurcation_twin.twin(bifurcation_twin.EACH)()
    assert fit["converged"] and np.abs(errors).max() < 0.01


@pytest.mark.slow
def test_standard_errors_match_the_scatter_over_seeds():
    """The root mean square of n Gaussian errors is itself uncertain by 1/√(2n)."""
    stated, seen = bifurcation_twin.scatter(40)
    assert seen / stated == pytest.approx(1.0, abs=3 / np.sqrt(2 * 40))


@pytest.mark.slow
def test_three_regions_of_a_vessel_return(tmp_path):
    fit, errors = vessel_twin.recover(tmp_path)
    assert fit["converged"] and np.abs(errors).max() < 0.03


@pytest.mark.slow
def test_a_run_of_the_fitted_adan56_meets_the_cuff_and_the_organ_flows(tmp_path):
    fit = multiscale.calibrate(ROOT / "run/calibration/adan56-fit.yaml", tmp_path)
    results = multiscale.read_results(tmp_path)
    pressure = results["brachial"].pressure[-1000:] / 133.322
    assert fit["converged"]
    assert (pressure.max(), pressure.min()) == pytest.approx((135, 85), abs=1)
    for each in fit["measurements"][2:]:
        flow = results[each["probe"]].flow[-1000:].mean()
        assert flow == pytest.approx(each["measured"], rel=0.02)
