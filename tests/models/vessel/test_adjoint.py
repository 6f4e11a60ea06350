"""Taylor tests: with an exact gradient the remainder falls as the square of the change."""

import numpy as np
import pytest

from multiscale.models.blood import Blood, CarreauYasuda
from multiscale.models.contract import Quantity
from multiscale.models.materials import HolzapfelGasserOgden, MooneyRivlin, NeoHookean
from multiscale.models.vessel.fluid import regime
from multiscale.models.vessel.parameters import Opening, Wall

STEP, STEPS = 2e-3, 4
FLOW, PRESSURE = Quantity.FLOW, Quantity.PRESSURE
HELD = Opening(FLOW, "free", developed=True)
CASES = {
    "gce": ("gce", 1, Opening(FLOW), Opening(PRESSURE, "free")),
    "gce, second order": ("gce", 2, HELD, Opening(PRESSURE, "scaled", True)),
    "gce, following rings": ("gce", 1, Opening(FLOW, "scaled"), Opening(PRESSURE, "scaled")),
    "fi": ("fi", 1, Opening(FLOW, "scaled", True), Opening(PRESSURE, "free")),
    "fi, second order": ("fi", 2, Opening(FLOW, "free"), Opening(PRESSURE)),
}


@pytest.mark.parametrize("case", CASES)
def test_gradient_by_data_and_wall(case, skewed, make_vessel, advance):
    scheme, order, inlet, outlet = CASES[case]
    random = np.random.default_rng(1)
    # A ring that follows pressure takes its compliance from the wall, which is held constant.
    vary_wall = "following" not in case
    wall = np.array([3e5, 1e6, 1e4])[:, None] * np.ones(len(skewed.cells))
    wall_change = wall * random.uniform(0, 1, wall.shape) * vary_wall

    def build(size):
        young, stiffness, damping = wall + size * wall_change
        openings = {"inlet": inlet, "outlet": outlet}
        changed = Wall(young, 0.4, 1200, stiffness, damping)
        return make_vessel(wall=changed, scheme=scheme, order=order, openings=openings)

    names = "young", "support_stiffness", "support_damping"
    taylor_test(build, dict(zip(names, wall_change, strict=True)), advance)


@pytest.mark.parametrize(
    ("case", "prestress"),
    [("gce", True), ("gce, second order", False), ("fi, second order", True), ("fi", False)],
)
def test_gradient_through_real_walls_and_blood(case, prestress, skewed, make_vessel, advance):
    """Three materials lie along the tube, and every parameter of every cell changes."""
    scheme, order, inlet, outlet = CASES[case]
    random, count = np.random.default_rng(1), len(skewed.cells)
    values = {"young": 6e5, "poisson": 0.4, "c1": 8e4, "c2": 2e4, "c": 1e5, "k1": 2e5, "k2": 5.0}
    values |= {"angle": 0.5, "kappa": 0.1}
    changes = {name: value * random.uniform(0, 1, count) for name, value in values.items()}
    changes["poisson"] /= 4
    law = np.array([0.056, 0.5, 1.3, 0.4])
    changes["thinning"] = law * [3, -2, 1, 2]
    along = skewed.points[skewed.cells, 2].mean(axis=1)
    third = np.digitize(along, np.quantile(along, [1 / 3, 2 / 3]))
    kinds = NeoHookean, HolzapfelGasserOgden, MooneyRivlin
    materials = {kind: third == index for index, kind in enumerate(kinds)}

    def build(size):
        now = {name: value + size * changes[name] for name, value in values.items()}
        wall = Wall(now.pop("young"), now.pop("poisson"), 1200, 1e6, 1e4, materials, now, prestress)
        return make_vessel(
            blood=Blood(1040, 3.5e-3, CarreauYasuda(*law + size * changes["thinning"])),
            wall=wall,
            reference_pressure=5e3,
            scheme=scheme,
            order=order,
            openings={"inlet": inlet, "outlet": outlet},
        )

    taylor_test(build, changes, advance)


def test_gradient_where_the_convection_lags(make_vessel, advance, monkeypatch):
    monkeypatch.setattr(regime, "_EXTRAPOLATED", (0.01, 0.01))
    built = []

    def build(size):
        built.append(make_vessel(openings={"inlet": Opening(FLOW)}))
        return built[-1]

    taylor_test(build, {}, advance)
    assert len(built[-1].solver.system.eddies.lagging)


def taylor_test(build, changes, advance):
    """`build(size)` is the vessel whose parameters have moved by size · changes."""
    vessel, random = build(0), np.random.default_rng(2)
    ramp = np.arange(1, STEPS + 1) / STEPS
    areas = [port.area * (1 + 0.05 * ramp) for port in vessel.ports if port.takes_area]
    data = np.column_stack([-5e-5 * ramp, vessel.settings.reference_pressure + 2000 * ramp, *areas])
    change = random.normal(size=data.shape) * [1e-5, 500, *(0.01 * area[0] for area in areas)]
    weights = random.normal(size=(STEPS, 3, 2)) / np.array([5e-5, 2000, 1e-5])[:, None]

    traces, value = [vessel.trace()] * 2, 0
    for index in range(STEPS):
        value += (weights[index] * advance(vessel, [data[index]], start=index)).sum()
        traces.append(vessel.trace())
    adjoint, slope = vessel.adjoint(), 0
    for index in reversed(range(STEPS)):
        adjoint.begin_step((index + 1) * STEP, STEP, data[index], traces[index : index + 3])
        adjoint.respond(-weights[index], 1e-3)
        slope += adjoint.respond(weights[index], 1e-9) @ change[index]
        adjoint.accept()
    gradient = adjoint.gradient()
    slope += sum((change * gradient[name]).sum() for name, change in changes.items())

    def objective(size):
        return (weights * advance(build(size), data + size * change)).sum()

    ahead, behind, half = objective(0.001), objective(-0.001), objective(0.0005)
    assert slope == pytest.approx((ahead - behind) / 0.002, rel=5e-5)
    assert np.log2((ahead - value - 0.001 * slope) / (half - value - 0.0005 * slope)) > 1.9
