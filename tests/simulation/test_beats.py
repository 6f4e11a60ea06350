"""When the indices on a wall have settled, and what is reported of beats that never repeat."""

import json

import numpy as np
import pytest
from pytest import approx

import multiscale
from multiscale.geometry import topology
from multiscale.geometry.tube import tube
from multiscale.geometry.vtu import write_mesh
from multiscale.results.walls import INDEX_UNITS, OSI, TAWSS, WallIndices
from multiscale.simulation.periodic.beats import Beats
from multiscale.simulation.periodic.settling import Settling
from multiscale.simulation.wall_sums import WallSums
from tests.results.cases import run, write_coupled_case

MESH = tube(0.06, 0.005, 0.001, thickness=0.0, axial_size=0.002)
SURFACE = topology.compact(MESH.points, topology.interface(MESH))
COUNT = len(SURFACE[0])


def seen(shears, oscillations=None):
    """The history of beats of 1 s with these fields."""
    beats = Beats(MESH.points, topology.interface(MESH))
    for k, shear in enumerate(shears):
        indices = {name: shear * np.ones(COUNT) for name in INDEX_UNITS}
        indices[OSI] = np.full(COUNT, oscillations[k] if oscillations else 0.1)
        beats.add(WallIndices(*SURFACE, indices, k, k + 1))
    return beats


def noise(beats, deviation=0.08):
    return 1 + deviation * np.random.default_rng(0).standard_normal((beats, COUNT))


def verdict(beats, waves=(1e-4,)):
    settling = Settling(0.01, list(waves), {"tube": beats})
    return settling.periodic, settling.settled, settling.averages("tube")


def test_waves_that_repeat_are_not_enough():
    assert verdict(seen([1.0])) == (False, False, False)
    assert verdict(seen([1.0, 1.15])) == (False, False, False)
    assert verdict(seen([1.0, 1.0], [0.1, 0.15])) == (False, False, False)
    assert verdict(seen([1.0, 1.15, 1.16])) == (True, True, False)


def test_a_small_sac_of_low_shear_counts_as_much_as_any_wall():
    in_sac = np.abs(SURFACE[0][:, 2] - 0.03) < 0.0025
    assert not seen([np.where(in_sac, shear, 3.0) for shear in (0.2, 0.23)]).repeats


@pytest.mark.parametrize("rate", [0.7, 0.9, 1.0])
def test_a_drift_is_not_taken_for_scatter(rate):
    shears = 1 + 0.2 * np.cumsum(rate ** np.arange(5))
    assert verdict(seen(shears)) == (False, False, False)


def test_scattered_beats_are_averaged_without_those_that_remember_the_start():
    fields = noise(7) + np.array([1, 0.5, 0, 0, 0, 0, 0])[:, None]
    assert verdict(seen(fields[:5])) == (False, False, True)
    beats = seen(fields)
    assert verdict(beats) == (False, True, True)
    assert beats.changes[-1] == approx(0.08 * np.sqrt(2), rel=0.1)
    mean = beats.mean()
    assert (mean.start, mean.end) == (2, 7)
    assert mean.indices[TAWSS] == approx(fields[2:].mean(axis=0))
    assert np.mean(mean.indices[f"{TAWSS}_scatter"] ** 2) == approx(0.08**2, rel=0.1)
    assert mean.indices["relative_residence_time"] == approx(1 / (0.8 * mean.indices[TAWSS]))


def test_eddies_do_not_hide_a_shear_that_still_rises():
    rise = np.array([0, 0, 0, 0.03, 0.06, 0.09, 0.1, 0.1, 0.1])[:, None]
    assert verdict(seen((noise(9) + rise)[:6])) == (False, False, True)
    beats = seen(noise(9) + rise)
    assert beats.has_firm_mean and beats.mean().indices[TAWSS].mean() == approx(1.1, abs=0.012)


def test_eddies_do_not_hide_a_network_that_still_fills():
    beats = seen(noise(6))
    assert verdict(beats, 0.1 * 0.8 ** np.arange(5)) == (False, False, False)
    assert verdict(beats, [0.05, 0.02, 0.03, 0.02, 0.025]) == (False, True, True)


@pytest.fixture
def case(tmp_path):
    """A pulse through a rigid tube. Its flow is imposed, so its ports soon repeat."""
    case = write_coupled_case(
        tmp_path,
        time={"step": 0.05, "period": 0.5, "periodic_tolerance": 0.01, "cycles": 12},
        models={"tube": {"type": "vessel", "mesh": "tube.vtu", "wall": "rigid"}},
        nodes=[],
        probes={},
        boundaries={
            "tube.inlet": {"flow": {"fourier": {"mean": 1, "cos": [0], "sin": [2]}}},
            "tube.outlet": {"pressure": 1e5},
        },
    )
    write_mesh(tube(0.02, 0.005, 0.002, boundary_layers=3, axial_size=0.005), tmp_path / "tube.vtu")
    return case


def periodicity(results):
    return next(each for each in results.summary["findings"] if each["topic"] == "Periodicity")


def test_a_run_goes_on_until_its_wall_repeats(case):
    """The profile develops as exp(−26 νt/R²), so over several beats of 0.1 s."""
    quick = "time.period=0.1", "time.step=0.01", "boundaries.tube.inlet.flow.fourier.sin=[0.1]"
    summary = (results := run(case, None, *quick)).summary
    changes = summary["wall_beats"]["tube"]["changes"]
    assert summary["periodic"] and changes[-1] <= 0.02 < min(changes[:-1])
    assert summary["cycle_changes"][-2] < 0.01, summary
    assert not periodicity(results)["advice"]
    assert periodicity(run(case, None, "time.cycles=1"))["advice"]


def test_a_flow_that_never_repeats_is_averaged_across_a_resume(case, tmp_path, monkeypatch):
    plain, fields = WallSums.indices, noise(12)

    def stirred(sums):
        wall = plain(sums)
        shear = wall.indices[TAWSS]
        wall.indices[TAWSS] = shear * fields[round(wall.start / 0.5), : len(shear)]
        return wall

    monkeypatch.setattr(WallSums, "indices", stirred)
    whole, out = run(case), tmp_path / "out"
    run(case, out, "time.cycles=3")
    results = multiscale.simulate(multiscale.read_network(case), out, resume=True)
    wall = multiscale.read_results(out).walls["tube"]
    assert results.summary["periodic"] is False and results.summary["time"] < 6
    for name, values in whole.walls["tube"].indices.items():
        assert wall.indices[name] == approx(values, rel=1e-4, abs=1e-6)
    averaged = json.loads((out / "summary.json").read_text())["wall_beats"]["tube"]["averaged"]
    assert len(averaged) == round((wall.end - wall.start) / 0.5) >= 4
    means = np.array([each["mean_shear"] for each in averaged])
    error = results.summary["region_errors"]["tube"]["tawss"]
    assert 0.999 < error / (means.std(ddof=1) / np.sqrt(len(means))) < 2.5
    assert "does not repeat" in periodicity(results)["verdict"]
    assert not periodicity(results)["advice"]
    assert "Scatter of mean shear" in multiscale.write_report(out).read_text(encoding="utf-8")
