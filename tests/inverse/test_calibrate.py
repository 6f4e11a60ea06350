"""`multiscale calibrate` on a rigid tube and a Windkessel, whose mean pressure theory gives."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import multiscale
from multiscale.cli import main
from multiscale.network.paths import get_value

STORED = Path(__file__).parent / "stored" / "format-1"
NETWORK = """\
format: 1
units: cgs
blood: {density: 1.06, viscosity: 0}
reference_pressure: 80 mmHg
time: {step: 10 ms, period: 0.5 s, periodic_tolerance: 1e-5}
models:
  artery: {type: segment, length: 1, radius: 0.5, wall: rigid}
boundaries:
  artery.inlet: {flow: {fourier: {mean: 5, sin: [4]}}}
  artery.outlet: {windkessel: {proximal: 2e3, compliance: 1e-5, distal: 1e4}}
probes:
  end: {at: artery.outlet}
"""
PROXIMAL, COMPLIANCE, DISTAL = (
    f"boundaries.artery.outlet.windkessel.{name}" for name in ("proximal", "compliance", "distal")
)
MEAN = "{probe: end, mean_pressure: 110000, uncertainty: 1000}"
WAVE = "{probe: end, quantity: pressure, table: wave.csv}"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.yaml").write_text(NETWORK)
    # The periodic solution with 1e3, 2e-5 and 2e4 in cgs.
    times, rate = np.arange(50) / 100, 4 * np.pi
    impedance = 1e3 + 2e4 / (1 + 1j * rate * 2e4 * 2e-5)
    pressure = 5 * 2.1e4 + (4 * impedance * np.exp(1j * rate * times)).imag
    write_table("time [ms],pressure [Pa]", 1e3 * times, pressure / 10)


def write_table(header, *columns):
    np.savetxt("wave.csv", np.column_stack(columns), "%.9g", ",", header=header, comments="")


def calibrate(parameters, measurements, *options, more=""):
    Path("fit.yaml").write_text(
        f"format: 1\nnetwork: case.yaml\nparameters: [{parameters}]\n"
        f"measurements: [{measurements}]\n{more}"
    )
    return main(["calibrate", "fit.yaml", "--out", "out", *options])


def result():
    return json.loads(Path("out/fit.json").read_text(encoding="utf-8"))


def test_a_windkessel_is_found_from_its_exact_pressure_wave(capsys):
    assert calibrate(f"{{path: {PROXIMAL}}}, {{path: {COMPLIANCE}}}, {DISTAL}", WAVE) == 0
    fit, network = result(), multiscale.read_network("out/network.yaml")
    assert fit["converged"] is True and fit["indistinguishable"] == fit["warnings"] == []
    for path, true in ((PROXIMAL, 1e8), (COMPLIANCE, 2e-10), (DISTAL, 2e9)):
        assert fit["parameters"][path]["value"] == pytest.approx(true, rel=0.01)
        assert get_value(network, path) == fit["parameters"][path]["value"]
    assert "Converged" in capsys.readouterr().out
    assert "pressure at end" in Path("out/report.html").read_text(encoding="utf-8")
    assert main(["run", "out/network.yaml", "--out", "again"]) == 0


def test_the_standard_error_of_a_resistance_is_that_of_the_pressure_over_the_flow():
    assert calibrate(DISTAL, MEAN) == 0
    found = result()["parameters"][DISTAL]
    assert found["value"] == pytest.approx(2e9, rel=1e-3)
    assert found["standard_error"] == pytest.approx(100 / 5e-6, rel=0.04)


def test_a_prior_as_certain_as_the_measurement_meets_it_halfway():
    assert calibrate(f"{{path: {DISTAL}, prior: {{value: 1.9e4, uncertainty: 200}}}}", MEAN) == 0
    found = result()["parameters"][DISTAL]
    assert found["value"] == pytest.approx(1.95e9, rel=1e-3)
    assert found["standard_error"] == pytest.approx(2e7 / 2**0.5, rel=0.04)


def test_a_mean_pressure_cannot_tell_resistances_apart_and_says_nothing_of_a_compliance(capsys):
    assert calibrate(f"{PROXIMAL}, {DISTAL}, {COMPLIANCE}", MEAN) == 0
    fit = result()
    assert sorted(fit["indistinguishable"]) == [[COMPLIANCE], [PROXIMAL, DISTAL]]
    assert all(each["standard_error"] is None for each in fit["parameters"].values())
    total = sum(fit["parameters"][path]["value"] for path in (PROXIMAL, DISTAL))
    assert total == pytest.approx(2.2e9, rel=1e-3)
    assert "cannot tell these apart" in capsys.readouterr().err


def test_one_factor_scales_a_group():
    assert calibrate(f"{{path: [{PROXIMAL}, 'boundaries.*.windkessel.distal']}}", MEAN) == 0
    values = [result()["parameters"][path]["value"] for path in (PROXIMAL, DISTAL)]
    assert values == pytest.approx(np.array([2e8, 1e9]) * 22 / 12, rel=1e-3)


def test_a_bound_holds_and_is_named(capsys):
    assert calibrate(f"{{path: {DISTAL}, bounds: [0, 1.5e4]}}", MEAN) == 0
    assert 1.5e9 * (1 - 1e-12) <= result()["parameters"][DISTAL]["value"] <= 1.5e9
    shown = capsys.readouterr().err
    assert result()["at_bounds"] == [DISTAL] and "bound" in shown and "misses" in shown


def test_an_unfinished_fit_says_so_keeps_its_best_point_and_resumes(capsys):
    parameters = f"{PROXIMAL}, {COMPLIANCE}, {DISTAL}"
    assert calibrate(parameters, WAVE, more="max_evaluations: 2") == 3
    first = result()
    assert first["converged"] is False and first["evaluations"] == 2
    assert "did not converge" in capsys.readouterr().err
    network = multiscale.read_network("out/network.yaml")
    assert get_value(network, DISTAL) == first["parameters"][DISTAL]["value"] != 1e9
    assert calibrate(parameters, WAVE) == 2
    assert calibrate(parameters, MEAN, "--resume") == 2
    assert "has changed" in capsys.readouterr().err and result() == first
    assert calibrate(parameters, WAVE, "--resume") == 0
    assert result()["evaluations"] > 2 and result()["misfit"] < 1e-3 * first["misfit"]
    assert calibrate(DISTAL, MEAN, "--overwrite") == 0


def test_an_interrupted_fit_has_saved_its_best_point():
    def interrupt(done, total, detail):
        if done == 2:
            raise KeyboardInterrupt

    calibrate(DISTAL, MEAN)
    with pytest.raises(KeyboardInterrupt):
        multiscale.calibrate("fit.yaml", "out", overwrite=True, progress=interrupt)
    assert result()["converged"] is False and not Path("out/results.h5").exists()
    assert multiscale.calibrate("fit.yaml", "out", resume=True) == result()
    assert result()["converged"] is True


def test_a_fit_steps_back_from_a_wall_that_collapses():
    """The first step, a factor of e, sucks the tube shut; half of it does not."""
    Path("case.yaml").write_text(
        NETWORK.replace("wall: rigid", "wall: {beta: 10 kPa}")
        .replace("80 mmHg", "0")
        .replace("{fourier: {mean: 5, sin: [4]}}", "{value: -1}")
        .replace(
            "{windkessel: {proximal: 2e3, compliance: 1e-5, distal: 1e4}}", "{resistance: 3e4}"
        )
    )
    path = "boundaries.artery.outlet.resistance"
    assert calibrate(path, "{probe: end, mean_pressure: -6 kPa}") == 0
    assert result()["parameters"][path]["value"] == pytest.approx(6e9, rel=1e-3)
    assert calibrate(path, "{probe: end, mean_pressure: -12 kPa}", "--overwrite") == 3
    assert "the solver fails" in result()["warnings"][0]
    assert result()["parameters"][path]["value"] > 6e9


@pytest.mark.parametrize(
    ("parameters", "measurements", "words"),
    [
        (DISTAL + "l", MEAN, "Did you mean 'distal'"),
        ("models.arteri.radius", MEAN, "unknown path"),
        ("'models.x*.radius'", MEAN, "matches no value"),
        ("models.artery.length", MEAN, "cannot be fitted"),
        ("time.step", MEAN, "cannot be fitted"),
        ("boundaries.artery.inlet.flow", MEAN, "flow.scale"),
        ("models.artery.minor_loss", MEAN, "starts at zero"),
        (f"{DISTAL}, {DISTAL}", MEAN, "fitted twice"),
        (f"{{path: {DISTAL}, bounds: [2e4, 1e3]}}", MEAN, "lower bound"),
        (f"{{path: {DISTAL}, bounds: [1 mmHg, 2 mmHg]}}", MEAN, "wrong dimension"),
        (f"{{path: {DISTAL}, points: 3}}", MEAN, "along"),
        (f"{{path: {DISTAL}, bonds: [1, 2]}}", MEAN, "Did you mean 'bounds'"),
        ("", MEAN, "there is none"),
        (DISTAL, "", "there is none"),
        (DISTAL, "{probe: ende, mean_flow: 1}", "Did you mean 'end'"),
        (DISTAL, "{probe: end}", "nothing is measured"),
        (DISTAL, "{probe: end, mean_flow: 0}", "uncertainty"),
        (DISTAL, "{probe: end, mean_flow: 1, uncertainty: -1}", "positive"),
        (DISTAL, "{probe: end, systolic: 80 mmHg, diastolic: 120 mmHg}", "Swap"),
        (DISTAL, "{probe: end, table: wave.csv}", "'quantity' is missing"),
        (DISTAL, "{probe: end, quantity: flow, table: wave.csv}", "wave.csv"),
        (DISTAL, "{probe: end, quantity: flow, table: none.csv}", "does not exist"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(parameters, measurements, words, capsys):
    assert calibrate(parameters, measurements) == 2
    message = capsys.readouterr().err
    assert words in message and "line" in message and not Path("out").exists()


@pytest.mark.parametrize("times", [[0, 100, 490], [-0.2, 0, 0.2]])
def test_a_table_outside_the_runs_time_exits_2(times, capsys):
    write_table("time,pressure [mmHg]", times, [80, 120, 80])
    assert calibrate(DISTAL, WAVE) == 2
    assert "outside the run's" in capsys.readouterr().err


def test_no_input_is_replaced_by_the_results(capsys):
    assert main(["run", "case.yaml", "--out", "out"]) == 0
    own = "{probe: end, quantity: pressure, table: out/probes/end.csv}"
    assert calibrate(DISTAL, own, "--overwrite") == 2
    assert "which the calibration reads" in capsys.readouterr().err


def test_names_stay_text():
    name = "=<b>é\"../*'"
    quoted = json.dumps(name)
    Path("case.yaml").write_text(NETWORK.replace("  end:", f"  {quoted}:"), encoding="utf-8")
    assert calibrate(DISTAL, MEAN.replace("end", quoted)) == 0
    assert result()["measurements"][0]["probe"] == name
    assert "<b>é" not in Path("out/report.html").read_text(encoding="utf-8")


def test_a_stored_calibration_of_format_1_resumes_and_a_newer_or_damaged_one_is_refused(capsys):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    words, file = (
        ["calibrate", "fit.yaml", "--out", "out", "--resume"],
        Path("out/fit.checkpoint.json"),
    )
    text = file.read_text()
    for changed, message in ((text[:40], "damaged"), (text.replace(": 1,", ": 2,", 1), "newer")):
        file.write_text(changed)
        assert main(words) == 2 and message in capsys.readouterr().err
    file.write_text(text)
    assert main(words) == 0
    assert result()["parameters"][DISTAL]["value"] == pytest.approx(2e9, rel=1e-3)
