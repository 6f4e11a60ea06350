"""Poiseuille's and Womersley's flows in a rigid tube.

A level is the radius over the element size.
"""

import numpy as np
import pytest

from multiscale.geometry.tube import tube
from tests.theory.tubes import BLOOD, INFLOW, RADIUS, march, radii, show, slope, slow, vessel_on
from tests.theory.womersley import Womersley

LENGTH = RADIUS


def pressure_drop_error(level):
    flow = 1e-3 * np.pi * RADIUS**2
    vessel = vessel_on(tube(LENGTH, RADIUS, RADIUS / level), openings=INFLOW)
    *_, (_, response) = march(vessel, 0.3, 7, lambda _: [-flow, 0.0])
    return response[1, 0] / (8 * BLOOD.viscosity * LENGTH * flow / (np.pi * RADIUS**4)) - 1


def profile_error(level):
    """The worst of a period's second half, over the peak speed. The step is refined too."""
    exact, steps = Womersley(5.0, 0.1), 16 * level
    vessel = vessel_on(tube(LENGTH, RADIUS, RADIUS / level), order=2)
    errors, speeds = [], []
    for step, (time, _) in enumerate(
        march(vessel, exact.period / steps, steps, lambda t: [LENGTH * exact.gradient(t), 0.0]), 1
    ):
        if step % level == 0 and 2 * step >= steps:
            velocity = np.outer(exact.velocity(radii(vessel.mesh), time), [0, 0, 1])
            errors.append(np.linalg.norm(vessel.fields()["velocity"] - velocity, axis=1).max())
            speeds.append(np.abs(velocity).max())
    return max(errors) / max(speeds)


@pytest.mark.parametrize(("levels", "cap"), [((4, 8), 0.03), slow((4, 8, 12), 0.005)])
def test_the_pressure_drop_converges_to_poiseuilles(levels, cap):
    errors = [pressure_drop_error(level) for level in levels]
    show("Poiseuille's pressure drop, relative error", levels, errors)
    assert slope(levels, errors) > 1.7
    assert abs(errors[-1]) < cap


@pytest.mark.parametrize(("levels", "cap"), [((4, 8), 0.03), slow((4, 8, 12), 0.015)])
def test_the_profile_converges_to_womersleys(levels, cap):
    errors = [profile_error(level) for level in levels]
    show("Womersley's profile, relative error", levels, errors)
    assert slope(levels, errors) > 1.5
    assert errors[-1] < cap


def test_the_exact_solution_starts_from_rest_and_balances_its_forces():
    """ρ dQ/dt = −πR² ∂p/∂z − 2πR τ ties its three formulas together."""
    exact, time, step = Womersley(5.0, 1.0), 0.2, 1e-5
    assert exact.velocity(np.linspace(0, RADIUS, 5), 0.0) == pytest.approx(0, abs=1e-6)
    inertia = BLOOD.density * (exact.flow(time + step) - exact.flow(time - step)) / (2 * step)
    forces = np.pi * RADIUS * (RADIUS * exact.gradient(time) - 2 * exact.wall_shear(time))
    assert inertia == pytest.approx(forces, rel=1e-6)
