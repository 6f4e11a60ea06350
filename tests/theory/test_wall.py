"""An elastic tube: Lamé's compliance, its shape at a scaled ring, and the speed of a long pulse.

A level is the radius over the element size.
"""

import numpy as np
import pytest
from scipy.optimize import brentq

from multiscale.geometry.tube import tube
from multiscale.models.blood import Blood
from multiscale.models.vessel.parameters import Wall
from tests.theory.tubes import (
    RADIUS,
    contour,
    lame,
    march,
    rings,
    show,
    slope,
    slow,
    swelling,
    vessel_on,
)

THICKNESS, YOUNG, PRESSURE = RADIUS / 10, 3e5, 1.0
OUTER = RADIUS + THICKNESS


def inflated(level, wall, ring, length):
    """The inner wall's displacement over Lamé's, plane by plane."""
    layers = max(level // 2, 1)
    mesh = tube(length, RADIUS, RADIUS / level, thickness=THICKNESS, wall_layers=layers)
    vessel = vessel_on(mesh, wall, openings=rings(ring))
    list(march(vessel, 0.1, 4, lambda _: [PRESSURE, PRESSURE]))
    relative = swelling(vessel) / RADIUS * lame(wall, RADIUS, OUTER) / PRESSURE
    return np.array([relative[contour(vessel, z)].mean() for z in np.unique(mesh.points[:, 2])])


@pytest.mark.parametrize(
    ("poisson", "levels", "cap"),
    [
        (0.475, (4, 8), 0.01),
        slow(0.3, (4, 8, 12), 0.003),
        slow(0.475, (4, 8, 12), 0.005),
    ],
)
def test_compliance_converges_to_lames(poisson, levels, cap):
    wall = Wall(YOUNG, poisson, 1200.0)
    errors = [inflated(level, wall, "free", RADIUS).mean() - 1 for level in levels]
    show(f"Lamé's displacement at ν {poisson}, relative error", levels, errors)
    assert slope(levels, errors) > 1.5
    assert abs(errors[-1]) < cap


@pytest.mark.parametrize(("level", "cap"), [(4, 0.04), slow(8, 0.015)])
def test_a_slowly_inflated_tube_stays_a_cylinder_with_scaled_rings(level, cap):
    wall, kinds = Wall(YOUNG, 0.475, 1200.0), ("scaled", "fixed")
    shapes = [inflated(level, wall, ring, 4 * RADIUS) for ring in kinds]
    scaled, fixed = (np.ptp(shape) / shape.max() for shape in shapes)
    show(f"Spread of the displacement along the tube at level {level}", kinds, (scaled, fixed))
    assert scaled < cap
    assert fixed == pytest.approx(1)


def thick_wall_speed(wall, density):
    """Of long waves in inviscid blood. With ν = 0 it is √(β/2ρ), with Lamé's β.

    Otherwise the pulse stretches the wall along its axis, against the wall's inertia:
    1/(ρc²) = 2/β + 4ν²a² / ((b² − a²)(E − ρₛc²)).
    """
    beta, coupling = lame(wall, RADIUS, OUTER), 4 * wall.poisson**2 / (OUTER**2 / RADIUS**2 - 1)

    def excess(c):
        return 2 / beta + coupling / (wall.young - wall.density * c**2) - 1 / (density * c**2)

    return brentq(excess, 0.1, np.sqrt(beta / density))


def pulse_speed_error(boundary_layers, slices, poisson):
    """From the delay of the centroid of p² over 20 radii; the pulse is 40 radii long."""
    wall, blood, length = Wall(YOUNG, poisson, 1200.0), Blood(1000.0, 1e-6), 60 * RADIUS
    mesh = tube(
        length,
        RADIUS,
        RADIUS / 2,
        thickness=THICKNESS,
        wall_layers=1,
        boundary_layers=boundary_layers,
        axial_size=length / slices,
    )
    vessel = vessel_on(mesh, wall, blood, openings=rings("free"), order=2)
    speed, station = thick_wall_speed(wall, blood.density), contour(vessel, length / 3)
    duration = 2 / 3 * length / speed

    def ends(time):
        return [10 * np.sin(np.pi * min(time / duration, 1)) ** 2, 0.0]

    run = march(vessel, duration / 30, 55, ends, 1e-4)
    times, pressures = np.transpose(
        [(t, vessel.fields()["pressure"][station].mean()) for t, _ in run]
    )
    delay = np.average(times, weights=pressures**2) - duration / 2
    return length / 3 / delay / speed - 1


@pytest.mark.parametrize(
    ("poisson", "meshes", "cap"),
    [
        (0.0, [(0, 72), (3, 72)], 0.03),
        slow(0.3, [(0, 72), (3, 72)], 0.03),
    ],
)
def test_a_long_pulse_travels_at_the_thick_wall_speed(poisson, meshes, cap):
    """A mesh is its boundary layers and slices. No slip holds back the blood next to the wall."""
    errors = [pulse_speed_error(*mesh, poisson) for mesh in meshes]
    show(f"Pulse speed at ν {poisson}, relative error", meshes, errors)
    assert (np.diff(np.abs(errors)) < 0).all()
    assert abs(errors[-1]) < cap
