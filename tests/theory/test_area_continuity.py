"""The three forms of area continuity, where a segment feeds a vessel.

In the explicit form a change of pressure moves the ring one step later, which pushes blood
through the face and so changes the pressure again. The ring sweeps the same volume however short
the step, so the gain of this loop grows as 1/Δt, and below some step the form is unstable.
"""

from functools import cache

import numpy as np
import pytest

import multiscale
from multiscale.geometry.tube import tube
from multiscale.geometry.vtu import write_mesh
from multiscale.simulation.simulation import Simulation
from tests.theory.tubes import BLOOD, RADIUS, show, slope

TOLERANCE, PULSE = 1e-8, 0.04


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    mesh = tmp_path_factory.mktemp("area") / "tube.vtu"
    write_mesh(tube(3 * RADIUS, RADIUS, RADIUS / 2, thickness=RADIUS / 10, wall_layers=1), mesh)

    def build(form, step, end=PULSE):
        vessel = multiscale.Vessel(mesh=mesh, wall={"young": 3e5}, rings="scaled")
        segment = multiscale.Segment(length=0.02, element_size=5e-3, wall={"match": "tube.inlet"})
        return multiscale.Network(
            blood=vars(BLOOD),
            time={"step": step, "end": end},
            coupling={"tolerance": TOLERANCE},
            models={"feed": segment, "tube": vessel},
            nodes=[{"join": ["feed.outlet", "tube.inlet"], "area": form}],
            boundaries={
                "feed.inlet": {"flow": {"sine_squared": {"amplitude": 1e-6, "duration": PULSE}}},
                "tube.outlet": {"absorbing": {}},
            },
        )

    return build


@pytest.fixture(scope="module")
def gap(case):
    """The largest difference of a form's pressure from the implicit form's, over its peak."""
    pressure = cache(lambda *choices: multiscale.simulate(case(*choices))["tube.inlet"].pressure)

    def measure(form, step):
        implicit = pressure("implicit", step)
        return np.abs(pressure(form, step) - implicit).max() / implicit.max()

    return measure


def loop_gain(case, step):
    """For a pressure that alternates from step to step.

    Backward Euler answers that as it answers a single step of half the length.
    """
    vessel = Simulation(case("implicit", step)).vessels["tube"]
    area, beta = vessel.port_wall("inlet")
    vessel.begin_step(step / 2, step / 2)
    vessel.respond(np.array([0.0, 0.0, area]), TOLERANCE)
    by_pressure, _, by_area = -vessel.tangent()[0]
    return by_area * 2 * area / beta / (area / np.sqrt(BLOOD.density * beta / 2) + by_pressure)


def zigzag(case, step):
    """The pressure's fourth difference in time over its peak, after at most 150 steps."""
    simulation, pressures = Simulation(case("explicit", step)), []
    port = simulation.coupler.layout.index["tube.inlet"]
    while simulation.steps < 150 and not (pressures and abs(pressures[-1]) > 400):
        simulation.advance()
        pressures.append(simulation.coupler.response[1, port])
    rough = np.abs(np.diff(pressures, 4))
    return rough[-4:].max() / np.abs(pressures).max()


def test_hierarchical_and_implicit_agree_to_the_tolerance(gap):
    steps = 2e-3, 5e-4
    gaps = [gap("hierarchical", step) for step in steps]
    show("Hierarchical against implicit", steps, gaps)
    assert max(gaps) < 10 * TOLERANCE


def test_explicit_converges_to_implicit_at_first_order_while_it_is_stable(gap):
    steps = np.array([2e-3, 1e-3, 5e-4])
    gaps = [gap("explicit", step) for step in steps]
    show("Explicit against implicit", steps, gaps)
    assert slope(1 / steps, gaps) > 0.8
    assert gaps[-1] < 0.01


@pytest.mark.parametrize("step", [5e-4, 3e-4, 1e-4, 1e-5])
def test_explicit_is_unstable_where_the_gain_of_its_loop_exceeds_one(case, step):
    gain, rough = loop_gain(case, step), zigzag(case, step)
    show(f"Explicit at {step} s", ("gain", "zigzag"), (gain, rough))
    assert (rough > 0.1) == (gain > 1)
