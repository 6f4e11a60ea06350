"""The prestress and the checkpoints, of which no rank holds the whole."""

import json

import numpy as np
import pytest

from tests.mpi.test_gradient import NETWORK, TUBE

pytestmark = pytest.mark.mpi

PRESTRESS = """\
import json, sys
import numpy as np
import multiscale
from multiscale.parallel.launch import launched_rank, lead
from multiscale.simulation.build.vessel import build_vessel

def found(material, young):
    wall = {"material": material, "young": young, "prestress": "true"}
    changes = {f"models.v.wall.{key}": value for key, value in wall.items()}
    network = multiscale.read_network(sys.argv[1], changes | {"reference_pressure": "10 kPa"})
    vessel = build_vessel(network, "v")
    try:
        vessel.find_prestress()
    except multiscale.SolverError as error:
        return error.problem
    return np.asarray(vessel.state()["prestress"]).tolist()

walls = ("linear", "300 kPa"), ("neo-hookean", "1 kPa"), ("neo-hookean", "300 kPa")
fields = lead(lambda: [found(*wall) for wall in walls])
if not launched_rank():
    print(json.dumps(fields))
"""
PIECES = """\
import sys
import numpy as np
import multiscale
from multiscale import states
from multiscale.parallel.launch import launched_rank

def refuse(self, *_, **__):
    assert self.ndim < 3, f"{self.shape} was fetched whole"
    return fetch(self)

states.PIECE, fetch, states.Streamed.__array__ = 20_000, states.Streamed.__array__, refuse
network = multiscale.read_network(sys.argv[1], {"time.end": sys.argv[3]})
results = multiscale.simulate(network, sys.argv[2], resume=True)
if not launched_rank():
    print(results["v.inlet"].pressure.tolist())
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "tube.yaml").write_text(TUBE)
    (tmp_path / "case.yaml").write_text(NETWORK)
    return tmp_path / "case.yaml"


def printed(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_ranks_find_the_same_prestress_or_fail_together(launch, case):
    alone, shared = (printed(launch(ranks, "-c", PRESTRESS, case)) for ranks in (0, 3))
    assert all("does not bear 75 mmHg near" in each[1] for each in (alone, shared))
    for wall, tolerance in (0, 1e-6), (2, 1e-8):
        error = np.abs(np.subtract(shared[wall], alone[wall])).max()
        assert error < tolerance * np.abs(alone[wall]).max()


def test_fields_pass_to_and_from_a_checkpoint_in_pieces(launch, case, tmp_path):
    for ranks, end in (3, "2 ms"), (2, "4 ms"):
        pressure = printed(launch(ranks, "-c", PIECES, case, tmp_path / "shared", end))
    expected = printed(launch(0, "-c", PIECES, case, tmp_path / "alone", "4 ms"))
    assert pressure == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())
