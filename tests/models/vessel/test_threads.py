"""Threads own their rows, so their number leaves no mark on a matrix."""

import numpy as np
import pytest

from multiscale.geometry.tube import tube
from multiscale.kernels import binding
from multiscale.models.blood import Blood, CarreauYasuda
from multiscale.models.vessel.fluid.sensitivity import flow_sensitivity
from multiscale.models.vessel.fluid.shape_change import flow_change
from multiscale.models.vessel.system import LinearisationPoint, Past


@pytest.fixture(scope="module")
def system(make_vessel):
    """Long enough for the rings of entries to go round several times."""
    blood = Blood(1040, 3.5e-3, CarreauYasuda(0.056, 0.01, 1.3, 0.36))
    system = make_vessel(tube(0.08, 0.005, 0.002), blood=blood, wall=None).solver.system
    system.set_effective_step(1e-3)
    return system


def assembled(system):
    random, size = np.random.default_rng(0), system.domain.size
    (d, a, w, past, y), (p, q) = random.normal(size=(5, size, 3)), random.normal(size=(2, size))
    rhs = system.assemble(LinearisationPoint(3e-5 * d, a, w), Past(past, d, a - w, q, p))
    matrices = system.transport, system.pressure_penalty, system.lumen.divergence
    change = flow_change(system.lumen, 1e-3, p, y, w)
    gradient = flow_sensitivity(system.lumen, 1e-3, a, p, y, q)
    return np.concatenate([part.ravel() for part in (rhs, *matrices, change, gradient)])


@pytest.mark.parametrize("threads", [2, 3, 41])
def test_any_number_of_threads_gives_the_same_bits(system, monkeypatch, threads):
    monkeypatch.setattr(binding, "threads", lambda: 1)
    alone = assembled(system)
    monkeypatch.setattr(binding, "threads", lambda: threads)
    assert np.array_equal(assembled(system), alone)


def test_the_penalty_is_the_sum_over_the_faces(system):
    """Against a product that goes face by face, and has no matrix."""
    random, jumps = np.random.default_rng(1), system.penalty.jumps
    weights, field = (
        random.uniform(size=(len(jumps.areas), 2)),
        random.normal(size=system.wide.size),
    )
    values = np.empty((2, len(system.wide)))
    jumps.assemble(weights, *values)
    for own, matrix in zip(weights.T, values, strict=True):
        terms = (
            jumps.coefficients
            * (own * np.vecdot(jumps.coefficients, field[jumps.stencils]))[:, None]
        )
        expected = np.bincount(jumps.stencils.ravel(), terms.ravel())
        assert system.wide.matrix(matrix) @ field == pytest.approx(expected, rel=1e-9)
        assert jumps.apply(own, field) == pytest.approx(expected, rel=1e-9)
