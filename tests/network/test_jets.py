"""A narrowing gets short cells behind it only where the network's flow makes its jet unstable."""

import numpy as np
import pytest

from multiscale.geometry.jets import jet_edges
from multiscale.geometry.opening import OpenSurface
from multiscale.geometry.sizes import spacing
from multiscale.network.jets import foresee
from multiscale.network.schema import Network
from tests.geometry.conftest import revolved  # noqa: F401

RADIUS, THROAT = 5e-3, 4e-3
Z = np.linspace(-16, 16, 161)


@pytest.fixture
def narrowed(revolved):  # noqa: F811
    shape = 1 - 0.6 * (np.abs(Z) < 2) * (1 + np.cos(np.pi * Z / 2)) / 2
    return OpenSurface(revolved(RADIUS * Z, RADIUS * shape))


def foreseen(vessel, upper, lower):
    """What is foreseen with these boundaries at the ends of greater and of lesser z."""
    low, high = sorted(ends := vessel.anatomy.ends, key=lambda name: ends[name].centre[2])
    network = Network(
        blood={"density": 1000, "viscosity": 4e-3},
        time={"step": 1e-3, "end": 0.1},
        models={"v": {"type": "vessel", "mesh": __file__, "wall": "rigid"}},
        boundaries={f"v.{high}": upper, f"v.{low}": lower},
    )
    return foresee(network, "v", vessel.anatomy)


def jets(vessel, upper, lower):
    return foreseen(vessel, upper, lower).jets


def flow(reynolds):
    return {"flow": reynolds * np.pi * THROAT * 4e-6 / 4}


def test_a_jet_is_unstable_from_a_reynolds_number_of_1450_and_follows_the_flow(narrowed):
    assert not jets(narrowed, flow(1300), {"pressure": 0})
    for sign in (1, -1):
        (jet,) = jets(narrowed, flow(sign * 1600), {"pressure": 0})
        assert jet.direction == pytest.approx((0, 0, -sign), abs=0.05)


@pytest.mark.parametrize(("drop", "count"), [(800, 0), (1400, 1)])
def test_between_two_pressures_bernoulli_bounds_the_speed(narrowed, drop, count):
    """The critical speed is 1.45 m/s, which takes 1,050 Pa."""
    assert len(jets(narrowed, {"pressure": drop}, {"pressure": 0})) == count


def test_a_fast_throat_gets_a_layer_of_eight_wall_units(narrowed):
    assert foreseen(narrowed, flow(2000), {"pressure": 0}).first_layer is None
    friction_speed = np.sqrt(2.5 / np.sqrt(8000)) * 8000 * 4e-6 / THROAT
    layer = foreseen(narrowed, flow(8000), {"pressure": 0}).first_layer * THROAT / 2
    assert layer * friction_speed / 4e-6 == pytest.approx(8, rel=0.1)


def test_cells_are_short_behind_the_throat_and_stay_long_before_it(narrowed):
    surface, anatomy = narrowed.surface, narrowed.anatomy
    found = jets(narrowed, {"pressure": 0}, flow(3000))
    z = surface.points[:, 2] / THROAT
    edges, _ = jet_edges(anatomy.tree, found, surface.points)
    assert np.isinf(edges[(z < -1.5) | (z > 17.5)]).all()
    laminar, wanted = (spacing(surface, None, anatomy, each) for each in ((), found))
    behind, before = (z > 2) & (z < 8), (z > -16) & (z < -8)
    assert wanted.core_along[behind].max() < THROAT / 4 < laminar.core_along[behind].min()
    assert wanted.along[np.abs(z) < 0.3].max() < THROAT / 8
    assert wanted.core_along[before].min() > THROAT / 2
