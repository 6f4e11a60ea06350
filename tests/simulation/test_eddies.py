"""Turbulent kinetic energy and means over time, of generated fields in a pipe."""

from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from multiscale.errors import SolverError
from multiscale.geometry import topology
from multiscale.geometry.tube import tube
from multiscale.models.blood import Blood
from multiscale.results.walls import OSI, TAWSS, TRANSVERSE, WallIndices
from multiscale.simulation.flow.batches import Batches
from multiscale.simulation.flow.lumen import Lumen
from multiscale.simulation.flow.phases import Phases
from multiscale.simulation.flow.repetition import Repetition
from multiscale.simulation.periodic.beats import with_errors

MESH = tube(0.02, 0.005, 0.0015, axial_size=0.004)
DENSITY, VISCOSITY, RATE = 1000.0, 4e-3, 100.0
SHEARED = np.outer(RATE * MESH.points[:, 0], [0, 0, 1])
"""Couette's flow."""


@pytest.fixture
def vessel():
    vessel = SimpleNamespace(name="tube", mesh=MESH, interface=topology.interface(MESH))
    vessel.settings = SimpleNamespace(blood=Blood(DENSITY, VISCOSITY))
    vessel.fields = lambda names: dict.fromkeys(names, vessel.now)
    return vessel


def fed(vessel, make, flow, steps, stop=None):
    """An observer that has seen `flow(step)`, and was stored and restored after `stop` steps."""
    observer = make()
    for step in range(1, steps + 1):
        vessel.now = flow(step)
        observer.add(step)
        if step == stop:
            state, observer = observer.state(), make()
            observer.restore(state)
    return observer


def noise(step):
    return np.random.default_rng(step).standard_normal(SHEARED.shape)


@pytest.mark.parametrize("length", [100, 97.3])
def test_a_flow_that_repeats_has_no_turbulence(vessel, length):
    def flow(step):
        return (1 + np.sin(2 * np.pi * step / length)) * SHEARED

    phases = fed(vessel, lambda: Phases(Lumen(vessel), 1 / length, 1.0), flow, 300, stop=151)
    assert phases.eddies(3).summary()["share"] < 1e-6


def test_eddies_are_measured_about_the_phase_average_in_bounded_memory(vessel):
    def flow(step):
        phase = 2 * np.pi * step / 40
        return (1 + np.sin(phase)) * SHEARED + 0.1 * np.sin(phase / 2) * noise(step)

    lumen = Lumen(vessel)
    phases = fed(vessel, lambda: Phases(lumen, 0.025, 1.0), flow, 800, stop=333)
    eddies, volume = phases.eddies(12), lumen.volumes.sum()
    wanted = 1.5 * DENSITY * (0.1 * np.sin(np.pi * eddies.time)) ** 2
    assert eddies.energy / volume == approx(wanted, rel=0.08, abs=1e-6)
    assert eddies.density.mean() == approx(wanted.mean(), rel=0.02)
    assert sum(each.nbytes for each in phases.state().values()) < 600 * len(MESH.points)


@pytest.mark.parametrize("period", [0.4, None])
def test_the_mean_flow_loses_its_reynolds_stress_times_its_shear(vessel, period):
    def flow(step):
        return SHEARED + np.outer(noise(step)[:, 0], [0.1, 0, -0.05])

    lumen = Lumen(vessel)
    if period:
        eddies = fed(vessel, lambda: Phases(lumen, 0.01, period), flow, 120).eddies(3)
    else:
        eddies = batches_of(vessel, flow, 320).eddies(1)
    power = lumen.production(np.arange(len(lumen.cells)), eddies.samples)
    assert power == approx(DENSITY * 0.1 * 0.05 * RATE * lumen.volumes.sum(), rel=0.08)


def batches_of(vessel, flow, steps, stop=None):
    return fed(vessel, lambda: Batches(vessel, Lumen(vessel), 0.01), flow, steps, stop)


@pytest.mark.parametrize(
    "size",
    [
        lambda step: 1.0,
        lambda step: 1 - np.exp(-step / 10),
        lambda step: 1 - np.exp(-step / 200),
        lambda step: step / 100,
        lambda step: 1 + np.exp(-step / 60) * np.sin(step),
        lambda step: np.sin(step),
    ],
    ids=["constant", "settled", "settling", "growing", "fading", "ringing"],
)
def test_a_flow_that_settles_or_drifts_is_not_averaged(vessel, size):
    assert batches_of(vessel, lambda step: size(step) * SHEARED, 300).first_averaged() is None


def test_a_flow_that_never_settles_is_averaged_without_its_start(vessel):
    along = np.tile([0.0, 0.0, 2.0], (len(SHEARED), 1))

    def flow(step):
        return (1 - np.exp(-step / 60)) * along + 0.2 * noise(step // 10)

    batches = batches_of(vessel, flow, 1500, stop=777)
    first = batches.first_averaged()
    assert 1.5 < batches.start_of(first) < 5
    assert batches.eddies(first).density.mean() == approx(1.5 * DENSITY * 0.2**2, rel=0.05)
    whole = WallIndices(*topology.compact(MESH.points, vessel.interface), {}, 0.0, 15.0)
    wall = with_errors(*batches.walls(first, whole)).indices
    # To second order in 0.2/2, the two parts across the mean add 0.2²/2 to the shear's size.
    assert wall[TAWSS].mean() == approx(2.02, rel=0.005)
    assert wall[OSI].mean() == approx(0.005, rel=0.1)
    assert wall[TRANSVERSE].mean() == approx(0.2 * np.sqrt(np.pi / 2), rel=0.15)
    assert wall[f"{TAWSS}_error"].mean() == approx(wall[TAWSS].std(), rel=0.15)


def test_a_fit_is_refused_as_soon_as_a_jet_breaks_down(vessel):
    vessel.has_eddies = True
    with pytest.raises(SolverError, match=r"jet that breaks down.*reduced model"):
        Repetition(vessel, 0.01, 0.2).add()


@pytest.mark.parametrize("period", [0.2, None])
@pytest.mark.parametrize("fading", [0.0, 0.03])
def test_a_fit_is_refused_if_its_eddies_do_not_fade(vessel, period, fading):
    vessel.has_eddies = False
    repetition = Repetition(vessel, 0.01, period)
    for step in range(100):
        vessel.now = SHEARED + 0.1 * np.exp(-fading * step) * noise(step)
        repetition.add()
    with nullcontext() if fading else pytest.raises(SolverError, match="multiscale patient"):
        repetition.check()
