import weakref
from dataclasses import replace

import numpy as np
import pytest

from multiscale.errors import InputError, SolverError
from multiscale.geometry.measures import openings
from multiscale.geometry.tube import tube
from multiscale.models.contract import Quantity
from multiscale.models.vessel.parameters import Opening, Wall
from multiscale.models.vessel.solver import linear, preconditioner

FLOW = Quantity.FLOW
RAMP = np.linspace(0.2, 1, 5)[:, None]


def ring_motion(vessel, name):
    """Each ring node's arm from the face's centre, its displacement, and the face's normal."""
    face, nodes = openings(vessel.mesh)[name], np.unique(vessel.mesh.rings[name])
    return (
        vessel.mesh.points[nodes] - face.centre,
        vessel.fields()["displacement"][nodes],
        face.normal,
    )


def test_fixed_and_free_rings_on_a_skewed_face(make_vessel, advance):
    vessel = make_vessel(openings={"outlet": Opening(ring="free")})
    areas = advance(vessel, RAMP * [2000, 2000])[-1, 2]
    assert np.abs(ring_motion(vessel, "inlet")[1]).max() < 1e-13
    _, moved, normal = ring_motion(vessel, "outlet")
    assert np.abs(moved @ normal).max() < 1e-13
    assert areas[0] == pytest.approx(vessel.ports[0].area, rel=1e-9)
    assert areas[1] > 1.01 * vessel.ports[1].area


def test_scaled_ring_keeps_its_shape_and_takes_the_given_area(make_vessel, advance):
    vessel = make_vessel(openings={"outlet": Opening(ring="scaled", takes_area=True)})
    area = 1.05**2 * vessel.ports[1].area
    assert advance(vessel, [[0, 0, area]])[0, 2, 1] == pytest.approx(area, rel=1e-8)
    arms, moved, _ = ring_motion(vessel, "outlet")
    inner = np.isin(np.unique(vessel.mesh.rings["outlet"]), vessel.mesh.faces["outlet"])
    assert moved[inner] == pytest.approx(0.05 * arms[inner], abs=1e-11)


@pytest.mark.parametrize("scheme", ["gce", "fi"])
def test_imposing_the_flow_gives_back_the_pressure(make_vessel, advance, scheme):
    by_pressure = advance(make_vessel(scheme=scheme), RAMP * [2000, 1500])
    data = np.column_stack([by_pressure[:, 0, 0], by_pressure[:, 1, 1]])
    by_flow = advance(make_vessel(scheme=scheme, openings={"inlet": Opening(FLOW)}), data)
    assert by_flow == pytest.approx(by_pressure, rel=1e-7)


def test_volume_grows_by_what_flows_in(make_vessel, advance):
    """Backward Euler's steps add up as rectangles."""
    vessel = make_vessel(order=1)
    before = vessel.volume()
    entered = -2e-3 * advance(vessel, RAMP * [2000, 1900])[:, 0].sum()
    assert vessel.volume() - before == pytest.approx(entered, rel=5e-3)


def test_a_rigid_vessel_passes_on_what_enters(make_vessel, advance):
    flows = advance(make_vessel(wall=None, openings={"inlet": Opening(FLOW)}), RAMP * [-1e-5, 0])[
        :, 0
    ]
    assert flows[:, 1] == pytest.approx(-flows[:, 0], rel=1e-8)


def test_walls_have_their_size_at_the_reference_pressure(make_vessel, advance):
    vessel = make_vessel(reference_pressure=1e4)
    assert not advance(vessel, [[1e4, 1e4]])[0, 0].any()
    assert not vessel.fields()["displacement"].any()


@pytest.mark.parametrize(("scheme", "order"), [("gce", 1), ("fi", 2)])
def test_a_restored_vessel_repeats_the_run(make_vessel, advance, scheme, order):
    first, second = (make_vessel(scheme=scheme, order=order) for _ in range(2))
    advance(first, RAMP * [2000, 1500], tolerance=1e-4)
    second.restore(first.state())
    later = [advance(v, RAMP * [900, 1200], tolerance=1e-4, start=5) for v in (first, second)]
    assert later[1] == pytest.approx(later[0], rel=1e-12, abs=0)


def test_a_collapse_names_the_vessel_the_time_and_the_place(make_vessel, advance):
    vessel = make_vessel()
    with pytest.raises(SolverError, match=r"tube at t = .* cm from the face"):
        advance(vessel, [[-3e5, -3e5]] * 10, tolerance=1e-4)
    assert all(np.isfinite(values).all() for values in vessel.state().values())


def test_impossible_vessels_are_refused(make_vessel):
    with pytest.raises(InputError, match="nothing sets its pressure"):
        make_vessel(wall=None, openings={"inlet": Opening(FLOW), "outlet": Opening(FLOW)})
    with pytest.raises(InputError, match="has no wall"):
        make_vessel(tube(0.01, 0.005, 0.003))


def test_a_long_unsupported_tube_inflates_without_twisting(make_vessel, advance):
    """A load that followed this wall would twist it beyond G a h (π/L)² = 130 Pa."""
    mesh = tube(0.06, 0.002, 0.001, thickness=0.0002, wall_layers=1, axial_size=0.003)
    vessel = make_vessel(mesh, wall=Wall(3e5, 0.3, 1200))
    advance(vessel, np.minimum(np.arange(1, 61) / 20, 1)[:, None] * [3000, 3000], 0.01, 1e-5)
    inner = np.unique(vessel.interface)
    inner = inner[np.abs(mesh.points[inner, 2] - 0.03) < 0.01]
    place, moved = (
        field[inner, :2] @ [1, 1j] for field in (mesh.points, vessel.fields()["displacement"])
    )
    a, b = 0.002, 0.0022
    lame = 3000 * 1.3 * (0.4 * a**2 + b**2) / (3e5 * (b**2 - a**2))
    assert (moved / place).mean() == pytest.approx(lame, rel=0.1)


@pytest.mark.parametrize(("flow", "step"), [(2.8e-8, 10.0), (1e-5, 0.05), (1e-5, 0.06)])
def test_long_steps_converge(make_vessel, advance, flow, step):
    """Steady Stokes flow, and a Courant number of about 30."""
    vessel = make_vessel(tube(0.02, 0.003, 0.001), wall=None, openings={"inlet": Opening(FLOW)})
    response = advance(vessel, [[-flow, 0]] * 4, step, 1e-7)[-1]
    assert response[0, 1] == pytest.approx(flow, rel=1e-5)


def test_a_long_step_costs_fewer_iterations_than_its_parts(make_vessel, advance):
    """The blood crosses some 150 cells in the long one."""

    def iterations(step, count):
        vessel = make_vessel(tube(0.02, 0.003, 0.001), wall=None, openings={"inlet": Opening(FLOW)})
        flows = np.linspace(1e-5, 2e-5, count + 1)
        advance(vessel, [[-flows[0], 0]] * 3, step)
        before = vessel.iterations
        advance(vessel, [[-flow, 0] for flow in flows[1:]], step, start=4)
        return vessel.iterations - before

    assert iterations(0.2, 2) < iterations(0.025, 16)


@pytest.mark.parametrize("wall", [{}, {"wall": None}])
def test_a_large_mesh_s_preconditioner_gives_the_same_answer(
    make_vessel, advance, monkeypatch, wall
):
    def solved():
        vessel = make_vessel(openings={"inlet": Opening(FLOW)}, **wall)
        return advance(vessel, [[-1e-6, 50], [-2e-6, 80]], 2e-3, 1e-9), vessel.iterations

    expected, usual = solved()
    monkeypatch.setattr(preconditioner, "_LARGE", 0)
    found, iterations = solved()
    assert found == pytest.approx(expected, rel=1e-6)
    assert iterations < 2 * usual


def test_that_preconditioner_takes_a_node_whose_cells_lie_on_the_wall(
    make_vessel, advance, monkeypatch
):
    mesh = tube(0.015, 0.005, 0.002)
    base = make_vessel(mesh, wall=None).interface[40]
    mesh = replace(
        mesh,
        points=np.vstack([mesh.points, mesh.points[base].mean(axis=0) * [1.1, 1.1, 1]]),
        cells=np.vstack([mesh.cells, [*base, len(mesh.points)]]),
        regions=np.append(mesh.regions, mesh.regions[0]),
    )
    monkeypatch.setattr(preconditioner, "_LARGE", 0)
    vessel = make_vessel(mesh, wall=None, openings={"inlet": Opening(FLOW)})
    assert advance(vessel, [[-1e-6, 50]], 2e-3, 1e-8)[-1, 0, 1] == pytest.approx(1e-6, rel=1e-5)


def test_a_change_of_step_never_holds_two_sets_of_factors(make_vessel, advance, monkeypatch):
    vessel, build, held = make_vessel(), linear.BlockPreconditioner, []
    advance(vessel, [[100, 0]], 2e-3)
    old = weakref.ref(vessel.solver.preconditioner)
    monkeypatch.setattr(linear, "BlockPreconditioner", lambda s: held.append(old()) or build(s))
    advance(vessel, [[100, 0]], 1e-3, start=2)
    assert held == [None]


@pytest.mark.parametrize("scheme", ["gce", "fi"])
def test_a_bookmark_goes_back_as_a_stored_state_does(make_vessel, advance, scheme):
    vessel, data = make_vessel(scheme=scheme), [[300, 0], [500, 0]]
    advance(vessel, data)
    vessel.tangent()
    go_back, before = vessel.bookmark(), vessel.state()
    advance(vessel, data, 1e-3, start=4)
    vessel.tangent()
    go_back()
    after = vessel.state()
    assert all(np.array_equal(before[key], after[key]) for key in before | after)
