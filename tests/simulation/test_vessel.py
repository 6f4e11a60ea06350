"""Segment, vessel, segment, on a coarse tube."""

from functools import cache

import numpy as np
import pytest

import multiscale
from multiscale.geometry.tube import tube
from multiscale.geometry.vtu import write_mesh
from multiscale.simulation.periodic.earlier import keep_flow
from multiscale.simulation.simulate import simulate_after
from multiscale.simulation.simulation import Simulation
from tests.simulation.cases import chain, largest_difference, pulse, segment

WALL, TOLERANCE = {"young": 5e5, "poisson": 0.3}, 1e-7


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    mesh = tmp_path_factory.mktemp("vessel") / "tube.vtu"
    write_mesh(tube(0.02, 4e-3, 2.2e-3, thickness=4e-4, wall_layers=1), mesh)

    def build(impose="stress", area=None, method="broyden", wall=WALL, **more):
        rings = "scaled" if area else "fixed"
        after = {"beta": 6e4} if wall == "rigid" else {"match": "v.outlet"}
        models = {
            "a": segment(0.03, 4e-3, 6e4, element_size=2e-3),
            "v": multiscale.Vessel(mesh=mesh, wall=wall, rings=rings, order=1),
            "b": segment(0.03, 4e-3, wall=after),
        }
        more.setdefault("inlet", {"flow": pulse(5e-6, 0.05)})
        more.setdefault("coupling", {"method": method, "tolerance": TOLERANCE})
        return chain(models, node={"impose": impose, "area": area}, end=0.03, **more)

    return build


@pytest.fixture(scope="module")
def run(case):
    return cache(lambda **choices: multiscale.simulate(case(**choices)))


@pytest.mark.parametrize(
    "choices", [{"impose": "flow"}, {"method": "newton"}, {"impose": "flow", "method": "newton"}]
)
def test_methods_and_imposed_data_agree_to_the_tolerance(run, choices):
    assert largest_difference(run(**choices), run()) < 20 * TOLERANCE
    assert run(**choices).summary["coupling_iterations_mean"] <= 2.0


@pytest.mark.parametrize("method", ["broyden", "newton"])
@pytest.mark.parametrize("impose", ["stress", "flow"])
def test_hierarchical_and_implicit_area_continuity_agree(run, method, impose):
    hierarchical = run(area="hierarchical", method=method, impose=impose)
    assert largest_difference(hierarchical, run(area="implicit")) < 20 * TOLERANCE


def test_area_continuity_keeps_the_ratio_to_each_sides_own_reference_area(case, run):
    ports = Simulation(case(area="implicit")).vessels["v"].ports
    results = run(area="implicit")
    ratio = results["a.outlet"].area / (np.pi * 4e-3**2)
    assert ports[0].area < 0.99 * np.pi * 4e-3**2
    assert ratio.max() > 1.005
    assert results["v.inlet"].area / ports[0].area == pytest.approx(ratio, rel=1e-8)
    assert results["v.outlet"].area == pytest.approx(results["b.inlet"].area, rel=1e-8, abs=0)


def test_explicit_area_continuity_lags_by_a_step_and_converges_with_it(run):
    explicit = run(area="explicit")
    lagged = explicit["b.inlet"].area[:-1]
    assert explicit["v.outlet"].area[1:] == pytest.approx(lagged, rel=1e-10, abs=0)
    coarse = largest_difference(explicit, run(area="implicit"))
    fine = largest_difference(run(area="explicit", step=5e-4), run(area="implicit", step=5e-4))
    assert fine < 0.6 * coarse


def test_a_rigid_vessel_may_have_flow_imposed_all_round(run):
    by_flow = run(wall="rigid", impose="flow")
    assert largest_difference(by_flow, run(wall="rigid")) < 20 * TOLERANCE
    assert by_flow.summary["mass_balance_error"] < 1e-5


def test_a_restored_simulation_goes_on_as_if_it_had_not_stopped(case):
    first, second = (Simulation(case(area="implicit")) for _ in range(2))
    for _ in range(15):
        first.advance()
    second.restore(first.state())
    for simulation in (first, second):
        for _ in range(10):
            simulation.advance()
    assert second.coupler.response == pytest.approx(first.coupler.response, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "choices",
    [
        {"area": "implicit", "impose": "flow"},
        pytest.param({}, marks=pytest.mark.slow),
        pytest.param({"wall": "rigid"}, marks=pytest.mark.slow),
    ],
)
def test_a_run_starts_near_its_periodic_state_from_that_of_a_surrogate(case, choices):
    """From rest, the first two of these cycles differ by more than a tenth."""
    time = {"step": 5e-3, "period": 0.4, "cycles": 2, "start": "stand-in"}
    inflow = {"flow": {"fourier": {"mean": 5e-6, "sin": [3e-6]}}}
    periodic = case(time=time, inlet=inflow, coupling={}, reference_pressure=5e3, **choices)
    first, second = multiscale.simulate(periodic)["v.outlet"].pressure.reshape(2, -1)
    assert first == pytest.approx(second, rel=5e-3)


def test_a_run_that_starts_from_an_earlier_flow_has_less_of_a_start_to_forget(case, tmp_path):
    """The stream's profile takes several of these cycles to develop from rest."""

    def first_change(mean, folder, earlier=None, cycles=2):
        time = {"step": 5e-3, "period": 0.1, "cycles": cycles, "start": "stand-in"}
        inflow = {"flow": {"fourier": {"mean": mean, "sin": [1e-7]}}}
        network = case(time=time, inlet=inflow, coupling={}, reference_pressure=5e3)
        results = simulate_after(earlier, network, tmp_path / folder)
        return results.summary["wall_beats"]["v"]["changes"][0]

    cold = first_change(2e-6, "cold", cycles=8)
    keep_flow(tmp_path / "cold/checkpoint.npz", flow := tmp_path / "flow.npz")
    assert first_change(2.01e-6, "warm", flow) < cold / 2


@pytest.mark.slow
def test_a_long_vessel_does_not_ring_from_being_inflated_before_the_run(tmp_path):
    """Ports that reflect during the run-in leave errors of 30 % here."""
    mesh = tmp_path / "long.vtu"
    write_mesh(tube(0.2, 7e-3, 4e-3, thickness=7e-4, wall_layers=1, axial_size=0.01), mesh)
    models = {
        "a": segment(0.1, 7e-3, 5e4),
        "v": multiscale.Vessel(mesh=mesh, wall={"young": 3.3e5}, rings="scaled"),
        "b": segment(0.1, 7e-3, 5e4),
    }
    outlet = {"windkessel": {"proximal": 4e7, "compliance": 1e-9, "distal": 1.2e9}}
    time = {"step": 4e-3, "period": 0.8, "cycles": 2, "start": "stand-in"}
    periodic = chain(models, {"flow": pulse(6e-5, 0.3)}, outlet, reference_pressure=8e3, time=time)
    first, second = multiscale.simulate(periodic)["v.inlet"].pressure.reshape(2, -1)
    assert first == pytest.approx(second, rel=0.01)
