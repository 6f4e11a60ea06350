"""A run that is stopped and resumed must give what the uninterrupted run gives."""

import json
import signal
import subprocess
import time

import numpy as np
import pytest

import multiscale
from multiscale import InputError, SolverError
from multiscale.geometry.tube import tube
from multiscale.geometry.vtu import write_mesh
from multiscale.simulation.fingerprint import changes, updated
from multiscale.simulation.simulation import Simulation
from tests.results.cases import (
    COMMAND,
    OUTLET,
    assert_same_waves,
    contents,
    run,
    write_case,
    write_coupled_case,
)


def status(folder):
    summary = json.loads((folder / "summary.json").read_text())
    return summary["status"], summary["steps"]


def assert_same_run(folder, expected_folder):
    results, expected = map(multiscale.read_results, (folder, expected_folder))
    assert_same_waves(results, expected)
    for key in ("status", "steps", "coupling_iterations_mean", "cycle_changes"):
        assert results.summary[key] == pytest.approx(expected.summary[key])
    files, expected_files = contents(folder), contents(expected_folder)
    derived = {"report.html", "waves.png", "regions.csv"}
    assert files.keys() - derived == expected_files.keys() - derived
    for name in files.keys() - derived:
        if name.endswith((".csv", ".pvd", ".vtu")):
            assert files[name] == expected_files[name], name


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_run_after_its_step(case, out, tmp_path, before_step, number):
    run(case, tmp_path / "whole")
    handler = signal.getsignal(number)
    before_step(37, lambda: signal.raise_signal(number))
    with pytest.raises(KeyboardInterrupt, match=number.name):
        run(case, out)
    assert status(out) == ("interrupted", 37)
    assert signal.getsignal(number) == handler
    run(case, out, resume=True)
    assert_same_run(out, tmp_path / "whole")


def test_a_second_ctrl_c_keeps_the_rows_and_the_older_checkpoint(
    case, out, before_step, monkeypatch
):
    expected = run(case)
    monkeypatch.setattr("multiscale.simulation.stopping.IMPATIENCE", -1)
    before_step(37, lambda: [signal.raise_signal(signal.SIGINT) for _ in range(2)])
    with pytest.raises(KeyboardInterrupt, match="at once"):
        run(case, out)
    assert status(out) == ("interrupted", 36)
    assert_same_waves(run(case, out, resume=True), expected)


def test_a_run_with_no_time_to_spare_still_gets_on(case, out, tmp_path):
    run(case, tmp_path / "whole")
    for steps in (1, 2, 3):
        run(case, out, resume=True, wall_time=0)
        assert status(out) == ("interrupted", steps)
    run(case, out, resume=True)
    assert_same_run(out, tmp_path / "whole")


def test_a_finished_run_is_extended_or_left_as_it_is(case, out, tmp_path):
    run(case, tmp_path / "whole")
    run(case, out, "time.end=0.07")
    for _ in range(2):
        run(case, out, resume=True)
        assert_same_run(out, tmp_path / "whole")
    with pytest.raises(InputError, match="past the end"):
        run(case, out, "time.end=0.07", resume=True)


def test_a_vessel_goes_on_with_its_frames_and_wall_sums(coupled, out):
    case, whole = coupled
    run(case, out, "time.end=0.026")
    run(case, out, resume=True)
    assert_same_run(out, whole)


def test_a_failed_run_keeps_its_steps(case, out, before_step):
    def fail():
        raise SolverError("it collapsed", model="artery")

    expected = run(case)
    before_step(41, fail)
    with pytest.raises(SolverError):
        run(case, out)
    assert status(out) == ("failed", 40)
    assert "it collapsed" in multiscale.read_results(out).summary["message"]
    assert_same_waves(run(case, out, resume=True), expected)


@pytest.mark.parametrize("last_good", [0, 30])
def test_a_value_that_is_not_finite_is_never_written(
    case, out, monkeypatch, before_step, last_good
):
    before_step(last_good + 1, lambda: None)  # From here on, `advance` takes one step at a time.
    advance = Simulation.advance

    def spoiled(simulation):
        advance(simulation)
        if simulation.steps > last_good:
            for source in simulation.sampler.sources:
                source.weights[source.outputs == simulation.names.index("mid"), 1] = np.nan

    with monkeypatch.context() as patch, pytest.raises(SolverError, match=r"mid at t = .*pressure"):
        patch.setattr(Simulation, "advance", spoiled)
        run(case, out)
    assert status(out) == ("failed", last_good)
    assert np.isfinite(multiscale.read_results(out)["mid"].pressure).sum() == last_good
    assert len((out / "probes/mid.csv").read_text().splitlines()) == 1 + last_good
    assert_same_waves(run(case, out, resume=True), run(case))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("models.artery.length=11", "models.artery.length was 0.1 and is now 0.11"),
        ("time.step=1 ms", "time.step was 0.002 and is now 0.001"),
        ("probes.end.at=artery.outlet", "probes.end was added"),
    ],
)
def test_a_changed_model_is_refused_by_name(case, out, change, words):
    run(case, out, "time.cycles=1")
    before = contents(out)
    with pytest.raises(InputError, match=words):
        run(case, out, change, resume=True)
    assert contents(out) == before


def test_a_table_counts_by_its_contents_and_a_value_by_its_size(tmp_path, out):
    (tmp_path / "q.csv").write_text("0,0\n0.05,9\n0.1,0\n")
    boundaries = {"artery.inlet": {"flow": "q.csv"}, "artery.outlet": OUTLET}
    case = write_case(tmp_path, boundaries=boundaries)
    run(case, out, "time.cycles=1")
    assert len(run(case, out, "models.artery.radius=5 mm", resume=True).time) == 100
    (tmp_path / "q.csv").write_text("0,0\n0.05,8\n0.1,0\n")
    with pytest.raises(InputError, match=r"boundaries\.artery\.inlet\.flow\.table"):
        run(case, out, resume=True)


def test_a_mesh_counts_by_its_contents(tmp_path, out):
    case = write_coupled_case(tmp_path)
    run(case, out, wall_time=0)
    write_mesh(tube(0.013, 0.005, 0.004, thickness=0.001, wall_layers=1), tmp_path / "tube.vtu")
    with pytest.raises(InputError, match=r"models\.tube\.mesh has other contents"):
        run(case, out, resume=True)


def kill_again_and_again(case, out, kills, longest_wait):
    """Each time, wait for a new checkpoint and then for a random moment. Returns their steps."""

    def stamp():
        return out.joinpath("checkpoint.npz").exists() and out.joinpath("checkpoint.npz").stat()

    reached = []
    for wait in np.random.default_rng(6).uniform(0, longest_wait, kills):
        before = stamp()
        words = [*COMMAND, "run", case, "--out", out, "--resume"]
        with subprocess.Popen(words, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and (
                not stamp() or (before and stamp().st_mtime_ns == before.st_mtime_ns)
            ):
                time.sleep(0.002)
            time.sleep(wait)
            process.kill()
        reached.append(len(multiscale.read_results(out).time))
    return reached


@pytest.mark.parametrize("kills", [2, pytest.param(20, marks=pytest.mark.slow)])
def test_a_killed_network_loses_and_doubles_no_row(tmp_path, out, kills):
    steps = {"step": 0.002, "period": 0.1, "cycles": 25 * kills}
    case = write_case(tmp_path, time=steps, output={"checkpoint_every": 0.07})
    run(case, tmp_path / "whole")
    assert 0 < kill_again_and_again(case, out, kills, 0.05)[0] < 1250 * kills
    run(case, out, resume=True)
    assert_same_run(out, tmp_path / "whole")


@pytest.mark.slow
def test_a_killed_vessel_loses_and_doubles_no_row_or_frame(tmp_path, out):
    steps = {"step": 0.002, "period": 0.1, "cycles": 10}
    output = {"checkpoint_every": 0.014, "fields_every": 0.006}
    case = write_coupled_case(tmp_path, time=steps, output=output)
    run(case, tmp_path / "whole")
    assert 0 < kill_again_and_again(case, out, 8, 0.3)[0] < 500
    run(case, out, resume=True)
    assert_same_run(out, tmp_path / "whole")


def test_a_run_resumes_on_its_own_mesh_after_the_mesher_has_changed(tmp_path, out, monkeypatch):
    case = write_coupled_case(tmp_path)
    whole = run(case)
    run(case, out, "time.cycles=1")
    monkeypatch.setattr("multiscale.network.vessels._load", lambda *_: pytest.fail("meshed anew"))
    assert_same_waves(run(case, out, resume=True), whole, 1e-9)


def test_a_key_of_a_later_version_is_no_change_while_it_has_its_default():
    stored, now = {"wall": {"young": 1.0}}, {"wall": {"material": "linear", "young": 1.0}}
    assert not list(changes(updated(stored, now, {"wall": {"young": 1.0}}), now))
    assert list(changes(updated(stored, now, now), now)) == ["wall.material was added"]
