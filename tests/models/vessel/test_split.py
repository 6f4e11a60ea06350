"""Split steps, forced on laminar flows, against theory and against the whole system's steps."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from multiscale.geometry.tube import tube
from multiscale.models.blood import Blood, CarreauYasuda
from multiscale.models.contract import Quantity
from multiscale.models.vessel.eddies import KEPT_STEPS, Eddies
from multiscale.models.vessel.parameters import Opening

RADIUS, LENGTH, BLOOD = 2e-3, 0.012, Blood(1040, 0.035)
BY_FLOW = {"inlet": Opening(Quantity.FLOW)}


@pytest.fixture
def split(monkeypatch):
    """Once called, every step is taken as if among eddies, though with none of their terms."""

    def follow(self, velocity, kept, time, step):
        is_due = kept is None or round(time / step) % KEPT_STEPS == 0
        self.kept = velocity.copy() if is_due else kept

    return lambda: monkeypatch.setattr(Eddies, "follow", follow)


def at_inlet(mesh, values):
    return np.outer(values, [face == "inlet" for face in mesh.faces])


def test_a_steady_flow_is_poiseuilles(make_vessel, advance, split):
    split()
    pipe = tube(LENGTH, RADIUS, RADIUS / 6, thickness=0.0, axial_size=1e-3)
    vessel = make_vessel(pipe, wall=None, blood=BLOOD)
    flows = advance(vessel, at_inlet(pipe, np.full(150, 100.0)), 1e-3, 1e-5)[-1, 0]
    assert "projection" in vessel.timings
    assert flows.max() == approx(100 * np.pi * RADIUS**4 / (8 * 0.035 * LENGTH), rel=0.03)
    assert abs(flows.sum()) < 1e-6 * flows.max()
    middle = np.abs(pipe.points[:, 2] - LENGTH / 2) < LENGTH / 4
    shear = np.linalg.norm(vessel.wall_shear()[middle], axis=1)
    assert shear[shear > 0].mean() == approx(100 * RADIUS / (2 * LENGTH), rel=0.01)


@pytest.mark.parametrize("thinning", [None, CarreauYasuda(0.16, 8.2, 0.64, 0.2128)])
def test_a_pulse_through_a_narrowing_is_that_of_whole_steps(make_vessel, advance, split, thinning):
    """The two stabilise the pressure differently, so they agree only as the cells get short."""
    pipe = tube(LENGTH, RADIUS, RADIUS / 5, thickness=0.0, axial_size=2.5e-4)
    narrowing = 1 - 0.3 * np.exp(-(((pipe.points[:, 2:] - 0.005) / 0.002) ** 2))
    mesh = replace(pipe, points=pipe.points * (narrowing * [1, 1, 0] + [0, 0, 1]))
    data = at_inlet(mesh, -4e-6 * np.sin(np.linspace(0, 2.5, 100)) ** 2)
    blood, found = Blood(1040, 3.5e-3, thinning), []
    vessel = make_vessel(mesh, wall=None, blood=blood, openings=BY_FLOW)
    advance(vessel, data[:40], 4e-4, 1e-5)
    go_back = vessel.bookmark()
    for _ in range(2):
        responses = advance(vessel, data[40:], 4e-4, 1e-5, start=40)
        found.append((responses[:, 1], vessel.wall_shear(), responses[:, 0]))
        go_back()
        split()
    for whole, parted, share in zip(*found, (0.02, 0.05, 1e-4), strict=True):
        assert np.linalg.norm(parted - whole) < share * np.linalg.norm(whole)


@pytest.mark.parametrize("openings", [{}, BY_FLOW], ids=["pressures", "a flow"])
def test_the_tangent_is_the_slope_of_the_response(skewed, make_vessel, advance, split, openings):
    split()
    vessel, size = make_vessel(wall=None, openings=openings), -1e-6 if openings else 10.0
    (data,) = at_inlet(skewed, [size])
    advance(vessel, 3 * [data], 1e-3)
    vessel.begin_step(4e-3, 1e-3)
    first, tangent = vessel.respond(data, 1e-8), vessel.tangent()
    change = np.where(data, data, 5.0)
    moved = vessel.respond(data + change, 1e-8) - first
    foreseen = (tangent @ change).reshape(3, -1)
    for row in range(2):
        assert moved[row] == approx(foreseen[row], abs=1e-3 * np.abs(moved[row]).max())


def test_convection_by_edges_keeps_the_energy_and_is_exact_for_a_uniform_stream(make_vessel):
    system = make_vessel(wall=None).solver.system
    lumen, rest = system.lumen, np.zeros_like(system.domain.points)
    stream = rest + np.array([1, 2, -1])
    field, eddy = np.random.default_rng(0).normal(size=(2, *rest.shape))
    matrices = np.zeros((3, len(system.wide)))
    for convecting, matrix in zip((rest, stream), matrices[1:], strict=True):
        lumen.follow(rest, convecting, rest, rest)
        lumen.assemble(1e-3, matrices[0], matrix)
    force = lumen.convect(stream, field, matrices[0])
    expected = system.wide.matrix(matrices[2] - matrices[1]) @ field
    assert force == approx(expected, abs=1e-10 * np.abs(expected).max())
    field[~system.domain.inside] = field[system.drag.nodes] = 0
    work = lumen.convect(eddy, field, matrices[0]) * field
    assert abs(work.sum()) < 1e-12 * np.abs(work).sum()
