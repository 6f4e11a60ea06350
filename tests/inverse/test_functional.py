import numpy as np
import pytest

import multiscale
from multiscale.inputs.tables import Table
from multiscale.inverse.gradient import sweeps
from multiscale.kernels.binding import Kernels
from multiscale.models.segment import adjoint
from tests.inverse.cases import waves
from tests.simulation.cases import chain, fork, segment

BETA = "models.parent.wall.beta"


@pytest.mark.parametrize(
    "time",
    [
        {"step": 1e-3, "end": 0.1},
        {"step": 2e-3, "period": 0.4, "cycles": 2},
        {"step": 2e-3, "period": 0.4, "periodic_tolerance": 1e-7},
    ],
    ids=str,
)
def test_the_waves_of_a_run_have_no_misfit_with_their_own_network(time):
    network = fork(time=time, probes={"mid": {"at": "parent", "position": 0.3}})
    wave, rows = multiscale.simulate(network)["mid"], 200 if "period" in time else 100
    measurements = [
        {"probe": "mid", "quantity": "flow", "table": Table(wave.time[:rows], wave.flow[-rows:])},
        {
            "probe": "mid",
            "systolic": wave.pressure[-rows:].max(),
            "diastolic": wave.pressure[-rows:].min(),
            "mean_flow": wave.flow[-rows:].mean(),
        },
    ]
    functional = multiscale.ReducedFunctional(network, [BETA], measurements)
    assert functional([0.0]) < 1e-5 < 1e-2 < functional([0.2])
    assert functional.network([np.log(2)]).models["parent"].wall.beta == pytest.approx(1.6e5)


def functional():
    along = {"path": BETA, "points": 7}
    return multiscale.ReducedFunctional(fork(end=0.1), [along], waves(["left.inlet"], 0.1))


@pytest.mark.parametrize("memory", [1e5, 3e4])
def test_checkpoints_give_the_gradient_of_a_whole_tape(monkeypatch, memory):
    whole = functional().gradient(np.zeros(7))
    monkeypatch.setattr(sweeps, "_LARGEST_TAPE", memory)
    short = functional()
    assert short.gradient(np.zeros(7)) == pytest.approx(whole, rel=1e-9)
    kept = short.run(np.zeros(7), True)._tape._keeper.levels
    assert sum(levels.rows.nbytes for levels in kept) <= memory / 2


def test_a_transpose_that_parts_from_the_forward_step_is_noticed(monkeypatch):
    wrong = Kernels(adjoint.__file__, **adjoint.CONSTANTS)
    wrong.source = wrong.source.replace("(6 * own.nodes_[i].load", "(6.3 * own.nodes_[i].load")
    monkeypatch.setattr(adjoint, "_c", wrong)
    with pytest.raises(RuntimeError, match="does not match"):
        functional().gradient(np.zeros(7))


def test_the_taylor_test_tells_a_wrong_gradient(monkeypatch):
    wrong = functional()
    right = wrong.gradient
    monkeypatch.setattr(wrong, "gradient", lambda point: 1.1 * right(point))
    assert wrong.taylor_test(wrong.start, np.ones(7)) < 1.2


def test_a_model_without_an_adjoint_is_refused_by_name():
    class Short(multiscale.Model):
        ports = tuple(
            multiscale.Port(f"own.{end}", multiscale.Quantity.FLOW, 0.0, 1e8)
            for end in ("inlet", "outlet")
        )
        begin_step = respond = tangent = accept = state = restore = None

    network = chain({"parent": segment(), "own": Short()})
    with pytest.raises(multiscale.InputError, match=r"models\.own.*no adjoint"):
        multiscale.ReducedFunctional(network, [BETA], waves(["own.inlet"], 0.1))
