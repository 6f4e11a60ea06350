"""The prestress's compiled loops against SciPy and differences, and its memory of earlier walls."""

import numpy as np
import pytest
from scipy.linalg import expm

from multiscale.models.materials import HolzapfelGasserOgden, NeoHookean
from multiscale.models.vessel.solid import prestress
from multiscale.models.vessel.solid.statics import Statics
from multiscale.models.vessel.solid.stretches import Prestretch
from tests.models.vessel.test_materials import body_of, wall_of


@pytest.mark.parametrize(
    "gradient",
    [np.zeros((3, 3)), 0.3 * np.eye(3), np.diag([0.2, 0.2 + 1e-9, -0.4]), np.arange(9) / 9 - 0.3],
    ids=["none", "three equal", "two nearly equal", "general"],
)
def test_a_uniform_strain_gives_its_exponential(skewed, gradient):
    body, gradient = body_of(skewed, wall_of(NeoHookean)), gradient.reshape(3, 3)
    stretch = Prestretch(body).at(body.domain.points @ gradient.T).stretch
    expected = body.frame.swapaxes(1, 2) @ expm((gradient + gradient.T) / 2) @ body.frame
    assert np.abs(stretch - expected).max() < 1e-13


@pytest.mark.parametrize("material", [NeoHookean, HolzapfelGasserOgden])
def test_the_stiffness_is_the_derivative_of_the_forces(skewed, material):
    body, random = body_of(skewed, wall_of(material)), np.random.default_rng(0)
    prestretch, nodes = Prestretch(body), body.domain.wall_nodes
    field, change = 5e-5 * random.normal(size=(2, body.domain.size, 3))
    above, below = (
        prestretch.forces(prestretch.stressed(field + h * change))[nodes] for h in (1e-6, -1e-6)
    )
    product = prestretch.stiffness(prestretch.stressed(field)) @ change[nodes].ravel()
    assert np.abs((above - below).ravel() / 2e-6 - product).max() < 1e-7 * np.abs(product).max()


@pytest.mark.parametrize("materials", [{}, {NeoHookean: True}], ids=["linear", "neo-hookean"])
def test_the_same_wall_is_not_solved_again(make_vessel, monkeypatch, materials):
    def found(young):
        wall = wall_of(NeoHookean, young=young, materials=materials, prestress=True)
        vessel = make_vessel(wall=wall, reference_pressure=5e3)
        vessel.find_prestress()
        return vessel.state()["prestress"]

    monkeypatch.setattr(prestress, "_found", {})
    first, stiffer = found(4e5), found(8e5)
    assert np.abs(first).max() > 1.5 * np.abs(stiffer).max() > 0
    monkeypatch.delattr(Statics, "solve")
    assert np.array_equal(found(4e5), first)
