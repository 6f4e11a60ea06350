"""Jets are told from streams that fill their vessel, and only unstable ones are disturbed."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multiscale.geometry import topology
from multiscale.geometry.tube import tube
from multiscale.geometry.vtu import write_mesh
from multiscale.models.blood import Blood
from multiscale.models.contract import Quantity
from multiscale.models.vessel.eddies import vreman
from multiscale.models.vessel.fluid.regime import Compartments
from multiscale.models.vessel.parameters import Opening
from tests.results.cases import run, write_case

RADIUS, BLOOD = 6e-3, Blood(1040, 3.5e-3)
NU = BLOOD.viscosity / BLOOD.density


def parabola(points, width, mean):
    share = np.hypot(*points[:, :2].T) / (width * RADIUS)
    return np.outer(2 * mean * np.maximum(1 - share**2, 0), [0, 0, 1])


@pytest.mark.parametrize(("width", "is_jet"), [(1.0, False), (0.5, True)])
def test_a_parabolic_stream_has_its_own_reynolds_number_in_any_vessel(width, is_jet):
    """Over a parabola, the means of s² and s⁴ are 4/3 and 16/5 of the mean speed's powers."""
    mesh = tube(0.06, RADIUS, RADIUS / 10, thickness=0.0, axial_size=0.003)
    turn = Rotation.from_rotvec([1, 2, 0.5])
    velocity = turn.apply(parabola(mesh.points, width, 1.0))
    mesh = replace(mesh, points=turn.apply(mesh.points))
    own = Compartments.of(mesh, topology.interface(mesh))
    streams = own.streams(own.moments(velocity, own.volumes), BLOOD)
    assert 5 <= len(own.radii) <= 11
    usual = 2 * width * RADIUS / NU
    assert streams.reynolds == pytest.approx(usual * np.sqrt(4 / 3), rel=0.03)
    assert streams.speeds == pytest.approx(np.sqrt(12 / 5), rel=0.03)
    assert streams.break_down == is_jet == streams.outrun(2e-3).any()
    assert (streams.longest_step < 1e-3) == is_jet == streams.are_followed(1e-4)
    assert not streams.are_followed(2e-3)


def test_the_disturbance_is_white_noise_that_its_time_decides(make_vessel):
    mesh = tube(0.03, RADIUS, RADIUS / 6, thickness=0.0, axial_size=0.002)
    vessel = make_vessel(mesh, wall=None)
    regime, points = vessel.solver.system.eddies.regime, vessel.domain.points

    def force(mean, time, step):
        velocity = parabola(points, 0.5, mean)
        return regime.disturbance(regime.streams(velocity), velocity, time, step)

    first = force(1.0, 0.1, 1e-4)
    assert not force(0.5, 0.1, 1e-4).any()
    assert np.array_equal(force(1.0, 0.1, 1e-4), first)
    assert force(1.0, 0.1, 4e-4) == pytest.approx(first / 2)
    shaken = first.any(axis=1)
    signs = np.sign([*first[shaken].T, *force(1.0, 0.1001, 1e-4)[shaken].T])
    assert np.abs(np.corrcoef(signs) - np.eye(6)).max() < 4 / np.sqrt(shaken.sum())


def narrowed(length, thickness=0.0):
    mesh = tube(length, RADIUS, RADIUS / 4, thickness=thickness, axial_size=0.002)
    narrowing = 1 - 0.6 * np.exp(-(((mesh.points[:, 2:] - 0.01) / 0.004) ** 2))
    return replace(mesh, points=mesh.points * (narrowing * [1, 1, 0] + [0, 0, 1]))


@pytest.mark.slow
def test_a_laminar_jet_settles_in_long_second_order_steps(make_vessel, advance):
    """In a step the jet goes ten times its radius. Backward Euler gives the steady drop."""
    mesh, drops = narrowed(0.06), {}
    data = [[-1e-5 * (face == "inlet") for face in mesh.faces]]
    for order in (1, 2):
        openings = {"inlet": Opening(Quantity.FLOW)}
        vessel = make_vessel(mesh, wall=None, order=order, openings=openings)
        drops[order] = advance(vessel, 120 * data, 0.02, 1e-6)[-10:, 1].max(axis=1)
    assert np.ptp(drops[2]) < 1e-3 * drops[2].mean()
    assert drops[2][-1] == pytest.approx(drops[1][-1], rel=0.01)


@pytest.mark.parametrize("thickness", [0.0, 1e-3])
def test_a_disturbed_jet_resumes_exactly(make_vessel, advance, thickness):
    """It stops and goes on between two assemblies, and passes the next one."""
    mesh, wall = narrowed(0.04, thickness), {} if thickness else {"wall": None}
    whole, resumed = (
        make_vessel(mesh, openings={"inlet": Opening(Quantity.FLOW)}, **wall) for _ in range(2)
    )
    data = [[-5e-5 * (face == "inlet") for face in mesh.faces]]
    advance(whole, 30 * data, 2e-4, 1e-4)
    assert whole.has_eddies
    resumed.restore(whole.state())
    later = [advance(each, 4 * data, 2e-4, 1e-4, start=30) for each in (whole, resumed)]
    assert np.array_equal(*later)


@pytest.mark.parametrize(
    ("gradient", "rate"),
    [(np.outer([1, 2, 2], [2, 1, -2]), 0.0), (np.diag([3, -3, 0]), 3 / np.sqrt(2))],
    ids=["simple shear", "plane strain"],
)
def test_the_eddy_viscosity_is_vremans(gradient, rate):
    """A regular tetrahedron with an edge h has Σ|∇φ|² = 6/h²."""
    points = np.array([[1, 1, 1], [1, -1, -1], [-1, -1, 1], [-1, 1, -1]]) / np.sqrt(8) * 1e-3
    found = vreman(points, np.array([[0, 1, 2, 3]]), points @ gradient.T)
    assert found == pytest.approx(0.07 * 7.5 / 6 * 1e-6 * rate, abs=1e-18)


@pytest.mark.parametrize(("flow", "has_eddies"), [(2.3e-5, False), (4e-5, True)])
def test_a_jet_is_modelled_only_where_a_fit_is_refused(make_vessel, advance, flow, has_eddies):
    """The first is disturbed but stays whole. The second's steps are too long for its eddies."""
    mesh = narrowed(0.04)
    vessel = make_vessel(mesh, wall=None, openings={"inlet": Opening(Quantity.FLOW)})
    advance(vessel, 20 * [[-flow * (face == "inlet") for face in mesh.faces]], 2e-3, 1e-4)
    eddies = vessel.solver.system.eddies
    assert eddies.disturbance is not None and eddies.kept is None
    assert vessel.has_eddies == has_eddies == (eddies.viscosities is not None)


def write_jet(folder):
    """A rigid narrowing whose jet breaks down."""
    write_mesh(narrowed(0.04), folder / "tube.vtu")
    return write_case(
        folder,
        time={"step": 1e-3, "end": 0.012},
        models={"tube": {"type": "vessel", "mesh": "tube.vtu", "wall": "rigid"}},
        boundaries={"tube.inlet": {"flow": 50}, "tube.outlet": {"resistance": 2000}},
        probes={},
    )


def test_caution_shortens_the_parts_that_a_jet_asks_for(tmp_path):
    case = write_jet(tmp_path)
    usual, careful = (run(case, None, f"time.caution={each}").summary for each in (1, 2))
    assert careful["most_divisions"] == 2 * usual["most_divisions"] > 2
