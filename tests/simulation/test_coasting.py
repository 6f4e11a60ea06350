"""Steps that are taken in compiled stretches must give the bits of steps taken one by one."""

import numpy as np
import pytest

import multiscale
from multiscale.coupling.coupler import Coupler
from multiscale.inverse.gradient import sweeps
from multiscale.results.archive import FolderArchive
from tests.inverse.cases import waves
from tests.simulation.cases import fork

PROBES = {"mid": {"at": "parent", "position": 0.3}}
ABSORBING = {"absorbing": {"reflection": 0.2}}
TIMES = [
    {"step": 1e-3, "end": 0.7},
    {"step": 1e-3, "period": 0.3337, "cycles": 3},
    {"step": 1e-2, "period": 0.325, "cycles": 3},
    {"step": 2e-3, "period": 0.4, "periodic_tolerance": 1e-5},
]


@pytest.fixture
def both_ways(monkeypatch):
    """Gives what `work()` returns with coasting and without, once it is seen to have coasted."""

    def compare(work):
        coast, steps = Coupler.coast, []

        def counted(coupler, first, step, values, updates, kernels):
            steps.append(len(updates))
            coast(coupler, first, step, values, updates, kernels)

        monkeypatch.setattr(Coupler, "coast", counted)
        coasted = work()
        assert sum(steps) > 50
        steps.clear()
        monkeypatch.setattr(Coupler, "can_coast", False)
        stepped = work()
        assert not steps
        return coasted, stepped

    return compare


@pytest.mark.parametrize("left", [None, ABSORBING], ids=["compiled", "with Python"])
@pytest.mark.parametrize("time", TIMES, ids=str)
def test_a_run_has_the_same_waves_and_summary(both_ways, time, left):
    coasted, stepped = both_ways(lambda: multiscale.simulate(fork(left, time=time, probes=PROBES)))
    for name in stepped:
        for quantity in ("time", "flow", "pressure", "area"):
            assert np.array_equal(*(getattr(run[name], quantity) for run in (coasted, stepped)))
    for key in ("steps", "coupling_iterations_mean", "cycle_changes", "mass_balance_error"):
        assert coasted.summary[key] == stepped.summary[key]


def test_checkpoints_are_written_at_the_steps_asked_for(monkeypatch, tmp_path):
    write, saved = FolderArchive.write_checkpoint, []

    def noted(archive, summary, states):
        saved.append(summary["steps"])
        write(archive, summary, states)

    monkeypatch.setattr(FolderArchive, "write_checkpoint", noted)
    multiscale.simulate(fork(end=0.3, output={"checkpoint_every": 0.07}), tmp_path)
    assert saved == [1, 70, 140, 210, 280, 300]


@pytest.mark.parametrize("memory", [4e9, 1e5])
@pytest.mark.parametrize("time", TIMES[1::2], ids=str)
def test_a_gradient_is_the_same(both_ways, monkeypatch, time, memory):
    monkeypatch.setattr(sweeps, "_LARGEST_TAPE", memory)
    network = fork(ABSORBING, time=time, probes=PROBES, coupling={"interpolation": 2})
    paths = ["models.parent.wall.beta", "boundaries.right.outlet.windkessel.distal"]
    paths += ["boundaries.parent.inlet.flow.scale"]

    def gradient():
        functional = multiscale.ReducedFunctional(network, paths, waves(["mid", "left.inlet"], 0.3))
        return functional.gradient(functional.start)

    assert np.array_equal(*both_ways(gradient))
