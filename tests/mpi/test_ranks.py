"""The distributed path against the embedded one."""

import re
from pathlib import Path

import numpy as np
import pytest

import multiscale
from multiscale.results.vtu import read_grid

pytestmark = pytest.mark.mpi

TUBE = """\
format: 1
units: cgs
tube: {length: 3, radius: 0.5}
element_size: 0.2
wall: {thickness: 0.1, layers: 1}
"""
NETWORK = """\
format: 1
units: cgs
blood: {density: 1.04, viscosity: 0.035}
time: {step: 1 ms, end: 6 ms}
coupling: {tolerance: 1e-7}
models:
  soft:
    type: vessel
    mesh: tube.yaml
    rings: {inlet: free, outlet: scaled}
    wall: {young: 3e6, poisson: 0.45, density: 1.2, support: {stiffness: 1e5, damping: 1e3}}
  link: {type: segment, length: 3, radius: 0.5, wall: {match: soft.outlet}}
  stiff: {type: vessel, mesh: tube.yaml, wall: rigid}
nodes:
  - {join: [soft.outlet, link.inlet], area: implicit}
  - {join: [link.outlet, stiff.inlet], impose: flow}
boundaries:
  soft.inlet: {flow: {sine_squared: {amplitude: 20, duration: 10 ms}}}
  stiff.outlet: {resistance: 500}
output: {fields_every: 3 ms}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranks")
    (folder / "tube.yaml").write_text(TUBE)
    (folder / "case.yaml").write_text(NETWORK)
    return folder


@pytest.fixture(scope="module")
def embedded(folder):
    return multiscale.simulate(multiscale.read_network(folder / "case.yaml"), folder / "alone")


@pytest.fixture
def command(launch, folder, tmp_path):
    def run(ranks, *options):
        return launch(
            ranks, "-m", "multiscale", "run", folder / "case.yaml", "--out", tmp_path, *options
        )

    return run


def assert_same(results, expected):
    for quantity in "flow", "pressure", "area":
        found, wanted = (
            np.array([getattr(r[n], quantity) for n in expected]) for r in (results, expected)
        )
        assert np.abs(found - wanted).max() < 2e-6 * np.abs(wanted).max()
    for name, wall in expected.walls.items():
        for index in "time_averaged_wall_shear_stress", "peak_von_mises_stress":
            wanted = wall.indices[index]
            assert np.abs(results.walls[name].indices[index] - wanted).max() <= 1e-3 * wanted.max()


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_ranks_give_the_embedded_waves(command, embedded, folder, tmp_path, ranks):
    done = command(ranks)
    assert done.returncode == 0, done.stderr
    assert "leaked" not in done.stderr
    assert done.stdout.count("Completed 6 steps") == 1
    for frame in "soft/000003.vtu", "stiff/000006.vtu":
        found, wanted = (read_grid(out / "fields" / frame) for out in (tmp_path, folder / "alone"))
        for name, values in wanted.items():
            assert found[name] == pytest.approx(values, abs=1e-3 * float(np.abs(values).max()))
    assert_same(multiscale.read_results(tmp_path), embedded)


def test_petsc_options_replace_the_inner_solvers(command, embedded, tmp_path, monkeypatch):
    options = "pressure_pc_type gamg", "wall_sub_pc_type lu", "motion_pc_type bjacobi"
    chosen = " ".join(f"-multiscale_{option}" for option in options)
    monkeypatch.setenv("PETSC_OPTIONS", f"{chosen} -log_view")
    done = command(2)
    assert done.returncode == 0, done.stderr
    assert "GAMG" in done.stdout
    assert_same(multiscale.read_results(tmp_path), embedded)


def test_fully_implicit_second_order(command, folder, tmp_path):
    changes = {"models.soft.scheme": "fi", "models.soft.order": 2}
    done = command(2, *(f"--set={path}={value}" for path, value in changes.items()))
    assert done.returncode == 0, done.stderr
    expected = multiscale.simulate(multiscale.read_network(folder / "case.yaml", changes))
    assert_same(multiscale.read_results(tmp_path), expected)


@pytest.mark.parametrize("scheme", ["gce", "fi"])
def test_a_prestressed_wall_and_thinning_blood_go_on_with_other_ranks(
    command, folder, tmp_path, scheme
):
    changes = {
        "reference_pressure": "5 kPa",
        "boundaries.stiff.outlet.distal_pressure": "5 kPa",
        "blood.carreau_yasuda": "{zero_shear: 0.56, time: 3.313, a: 2, n: 0.3568}",
        "models.soft.scheme": scheme,
        "models.soft.wall.material": "neo-hookean",
        "models.soft.wall.prestress": "true",
    }
    options = [f"--set={path}={value}" for path, value in changes.items()]
    for ranks, end in (2, "3 ms"), (3, "6 ms"):
        done = command(ranks, *options, "--resume", "--set", f"time.end={end}")
        assert done.returncode == 0, done.stderr
    overrides = [option.removeprefix("--set=") for option in options]
    expected = multiscale.simulate(multiscale.read_network(folder / "case.yaml", overrides))
    assert_same(multiscale.read_results(tmp_path), expected)


def test_a_run_goes_on_with_other_ranks(command, embedded, tmp_path):
    for ranks, end in (2, "2 ms"), (0, "4 ms"), (2, "6 ms"):
        done = command(ranks, "--resume", "--set", f"time.end={end}")
        assert done.returncode == 0, done.stderr
    assert_same(multiscale.read_results(tmp_path), embedded)


@pytest.mark.parametrize(
    ("setting", "code"),
    [("models.link.length=-1", 2), ("boundaries.soft.inlet.flow.sine_squared.amplitude=-2e4", 3)],
)
def test_an_error_ends_all_ranks_with_one_message(command, setting, code):
    done = command(2, "--set", setting)
    assert (done.returncode, done.stderr.count("error:")) == (code, 1), done.stderr


ITERATIONS = """\
import sys
import multiscale
from multiscale.parallel.launch import launched_rank
from multiscale.models.vessel.solver.preconditioner import BlockPreconditioner

calls, apply = [], BlockPreconditioner.apply
BlockPreconditioner.apply = lambda *arguments: calls.append(apply(*arguments))
time = "{step: 1 ms, period: 0.8 s, end: 4 ms}"
changes = {"time": time, "coupling.tolerance": 1e-4}
multiscale.simulate(multiscale.read_network(sys.argv[1], changes))
if not launched_rank():
    print(len(calls))
"""


def test_two_ranks_take_few_more_iterations_where_flows_are_given(launch):
    demo = Path(__file__).parents[2] / "networks/abdominal-aorta.yaml"
    runs = [launch(ranks, "-c", ITERATIONS, demo) for ranks in (0, 2)]
    assert [done.returncode for done in runs] == [0, 0], [done.stderr for done in runs]
    alone, shared = (int(done.stdout) for done in runs)
    assert shared < 1.2 * alone


SCRIPT = """\
import sys
import multiscale
from multiscale.parallel.launch import launched_rank
from multiscale.models.vessel.fluid.lumen import Lumen

def exhausted(*_):
    raise MemoryError("as a test")

if sys.argv[2] == "fail" and launched_rank() == 1:
    Lumen.assemble = exhausted
results = multiscale.simulate(multiscale.read_network(sys.argv[1], {"time.end": "2 ms"}))
print("steps", results.summary["steps"])
"""


def test_a_script_gets_the_results_on_every_rank(launch, folder):
    done = launch(2, "-c", SCRIPT, folder / "case.yaml", "work")
    assert done.stdout.count("steps") == 2, done.stderr


BROKEN_FILE = """\
import sys
from mpi4py import MPI
from multiscale.cli import main
from multiscale.parallel import mpi

method, when, *words = sys.argv[1:]

def broken(*arguments):
    if when == "after":
        getattr(MPI.File, method)(*arguments)
    raise MPI.Exception(MPI.ERR_NO_SPACE)

if MPI.COMM_WORLD.rank == 1:
    Broken = type("Broken", (MPI.File,), {method: broken})
    opener = lambda *arguments: Broken(MPI.File.Open(*arguments))
    File = type("File", (), {"Open": broken if method == "Open" else opener})
    mpi.MPI = type("MPI", (), vars(MPI) | {"File": File})
mpi._PATIENCE = 1 if when == "before" else 60
sys.exit(main(words))
"""


@pytest.mark.parametrize(
    ("method", "when"), [("Open", "before"), ("Set_view", "after"), ("Write_all", "before")]
)
def test_a_failed_write_on_one_rank_ends_them_all(launch, folder, tmp_path, method, when):
    """The rank fails before it joins the others in a collective call, or after it."""
    done = launch(
        2, "-c", BROKEN_FILE, method, when, "run", folder / "case.yaml", "--out", tmp_path
    )
    assert done.returncode == 3, done.stderr
    assert (
        len(re.findall(r"(?m)^error.*(cannot write 000003|the fields cannot be)", done.stderr)) == 1
    ), done.stderr
    assert not list(tmp_path.glob("fields/*/*.vtu"))


def test_a_fault_on_one_rank_ends_them_all(launch, folder):
    done = launch(2, "-c", SCRIPT, folder / "case.yaml", "fail")
    assert done.returncode == 3
    assert done.stderr.count("error on rank 1: MemoryError: as a test") == 1
