"""The scheme against a manufactured solution, and its exact properties."""

import numpy as np
import pytest

from multiscale.models.blood import Blood
from multiscale.models.segment.law import OLUFSEN, SQUARE_ROOT, TubeLaw
from multiscale.models.segment.model import Segments
from multiscale.models.segment.tube import Tube

BLOOD, LENGTH, ALPHA, LOSS = Blood(1060.0, 4e-3), 0.2, 1.1, 0.5
LAWS = [SQUARE_ROOT, OLUFSEN, TubeLaw(1.3)]


def rest_area(z):
    return 3e-5 * (1 - 2 * z + 0.1 * np.sin(20 * z))


def stiffness(z):
    return 8e4 * (1 + 3 * z)


def tube(elements, law=SQUARE_ROOT, **more):
    z = np.linspace(0, LENGTH, elements + 1)
    return Tube("a", LENGTH, rest_area(z), stiffness(z), law, coriolis=ALPHA, **more)


def area(z, t):
    return rest_area(z) + 2e-6 * np.sin(30 * t) ** 4 * np.cos(15 * z + 1)


def flow(z, t):
    """With `area`, it satisfies the mass equation."""
    swelling = 120 * np.sin(30 * t) ** 3 * np.cos(30 * t)
    return 2e-5 * np.sin(30 * t) ** 4 - 2e-6 * swelling * np.sin(15 * z + 1) / 15


def pressure(z, t, law):
    power = (area(z, t) / rest_area(z)) ** law.exponent
    return stiffness(z) * (power - 1) / (2 * law.exponent)


def force(z, t, law, narrowest):
    """What the momentum equation lacks, by complex-step derivatives."""
    tiny, a, q = 1e-30, area(z, t), flow(z, t)
    beside = z + 1j * tiny
    rate = flow(z, t + 1j * tiny).imag / tiny
    convection = (ALPHA * flow(beside, t) ** 2 / area(beside, t)).imag / tiny
    gradient = pressure(beside, t, law).imag / tiny / BLOOD.density
    friction = 22 * np.pi * BLOOD.viscosity / BLOOD.density * q / a
    loss = LOSS * q * abs(q) / (2 * narrowest**2 * LENGTH)
    return (rate + convection + friction) / a + gradient + loss


def take_step(model, time, step, data):
    model.begin_step(time, step)
    response = model.respond(np.array(data, dtype=float), 0.0)
    model.accept()
    return response


def manufactured_errors(elements, steps, law, interpolation):
    described = tube(elements, law, minor_loss=LOSS)
    model = Segments([described], BLOOD, interpolation=interpolation)
    z, step = np.linspace(0, LENGTH, elements + 1), 0.08 / steps
    errors = np.zeros(3)
    for time in step * np.arange(1, steps + 1):
        model.set_force(force(z, time - step / 2, law, described.area.min()))
        ports = take_step(model, time, step, [-flow(0, time), flow(LENGTH, time)])
        now = (
            np.abs(model.nodes[0] - flow(z, time)).max() / 2e-5,
            np.abs(model.nodes[2] - area(z, time)).max() / 2e-6,
            np.abs(ports[1] - pressure(z[[0, -1]], time, law)).max() / 4e3,
        )
        errors = np.maximum(errors, now)
    return errors


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("steps_per_element", "interpolation"), [(12, 1), (3, 1), (3, 2), (3, 3)])
def test_a_manufactured_solution_converges_with_order_two(law, steps_per_element, interpolation):
    coarse, fine = (
        manufactured_errors(n, steps_per_element * n, law, interpolation) for n in (32, 64)
    )
    assert np.log2(coarse / fine).min() > 1.85
    assert fine.max() < 2e-3


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("level", [0.0, 1.5e4, -5e3])
def test_a_tapered_tube_stays_at_rest_at_any_uniform_pressure(law, level):
    model = Segments([tube(7, law, retardation=5e-3)], BLOOD, level)
    for n in range(1, 200):
        ports = take_step(model, n * 1e-3, 1e-3, [0, 0])
    assert ports[1] == pytest.approx(level, abs=1e-8)
    assert np.abs(model.nodes[0]).max() < 1e-16


@pytest.mark.parametrize("elements", [1, 2, 30])
@pytest.mark.parametrize("retardation", [0.0, 5e-3])
def test_the_volume_changes_by_exactly_what_the_ports_pass(elements, retardation):
    model = Segments([tube(elements, retardation=retardation)], BLOOD)
    flows = np.vstack([[0, 0], np.random.default_rng(1).normal(0, 2e-6, (100, 2))])
    first = model.volume()
    for n, data in enumerate(flows[1:], 1):
        take_step(model, n * 4e-3, 4e-3, data)
    passed = np.trapezoid(flows.sum(axis=1), dx=4e-3)
    assert first - model.volume() == pytest.approx(passed, rel=1e-10, abs=0)


def test_each_tube_takes_its_own_substeps_and_ignores_the_others():
    together, alone = Segments([tube(4), tube(80)], BLOOD), Segments([tube(4)], BLOOD)
    both = take_step(together, 1e-3, 1e-3, [-1e-6, 0, -2e-6, 0])
    assert np.array_equal(both[:, :2], take_step(alone, 1e-3, 1e-3, [-1e-6, 0]))
    fastest = np.sqrt(stiffness(LENGTH) / (2 * BLOOD.density))
    assert together.substeps[0] == 1
    assert 0.4 < fastest * 1e-3 / together.substeps[1] / (LENGTH / 80) <= 0.5


def test_asking_changes_nothing_and_the_tangent_predicts_the_response():
    model = Segments([tube(3), tube(20)], BLOOD)
    data, change = np.array([-2e-6, 1e-6, -1e-6, 3e-6]), np.array([1e-9, -2e-9, 3e-9, 1e-9])
    take_step(model, 0.02, 0.02, data)
    model.begin_step(0.04, 0.02)
    moved = model.respond(data + change, 0.0)
    response = model.respond(data, 0.0)
    predicted = (model.tangent() @ change).reshape(3, -1)
    assert predicted == pytest.approx(moved - response, rel=2e-3, abs=0)
    assert np.array_equal(model.respond(data + change, 0.0), moved)
