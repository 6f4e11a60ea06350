"""A prestressed tube with thinning blood between segments: its gradient, a fit, and resuming."""

from dataclasses import replace

import numpy as np
import pytest

import multiscale
from multiscale.geometry.tube import tube
from multiscale.geometry.vtu import write_mesh
from multiscale.inverse.gradient.functional import pose
from multiscale.models.vessel.solid import prestress
from multiscale.models.vessel.solid.statics import Statics
from multiscale.network.paths import replace_values
from run.calibration.twins import fitted, tables
from tests.inverse.cases import central_difference, tube_between_segments, waves

END, PROBES = 0.01, ["a.inlet", "v.inlet", "v.outlet", "b.outlet"]
THINNING = {"zero_shear": 0.056, "time": 3.313, "a": 2.0, "n": 0.3568}
FIBRES = {"c": 1e5, "k1": 2e5, "k2": 3.0, "angle": 0.6, "kappa": 0.1}
WALL = {
    "material": "neo-hookean",
    "young": 6e5,
    "poisson": 0.4,
    "prestress": True,
    "support": {"stiffness": 2e6, "damping": 2e3},
    "regions": {
        "first": {"near": {"face": "inlet", "distance": 6e-3}, "material": "mooney-rivlin"}
        | {"c1": 8e4, "c2": 3e4},
        "last": {"near": {"face": "outlet", "distance": 6e-3}, **FIBRES}
        | {"material": "holzapfel-gasser-ogden"},
    },
}
PATHS = [
    *(
        f"models.v.wall.{key}"
        for key in ("young", "poisson", "regions.first.c1", "regions.first.c2")
    ),
    *(f"models.v.wall.regions.last.{key}" for key in FIBRES),
    *(f"blood.carreau_yasuda.{key}" for key in THINNING),
]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    build = tube_between_segments(tmp_path_factory.mktemp("vessel"))

    def real(wall=WALL, **options):
        network = build(**{"end": END} | options)
        network = replace_values(network, {"boundaries.b.outlet.windkessel.pressure": 8e3})
        return replace(
            network,
            reference_pressure=8e3,
            blood=replace(network.blood, carreau_yasuda=THINNING),
            models={**network.models, "v": replace(network.models["v"], wall=wall)},
        )

    return real


@pytest.mark.slow
@pytest.mark.parametrize("path", PATHS)
def test_the_taylor_rate_is_two_for_every_parameter(case, path):
    functional = multiscale.ReducedFunctional(case(), [path], waves(PROBES, END))
    rate = functional.taylor_test([0.0], [1.0], 2e-2)
    print(f"{path}: {rate:.3f}")
    assert rate > 1.9


@pytest.mark.parametrize(
    ("matched", "paths"), [(False, PATHS), pytest.param(True, PATHS[:7], marks=pytest.mark.slow)]
)
def test_the_gradient_reaches_the_keys(case, matched, paths):
    functional = multiscale.ReducedFunctional(case(matched=matched), paths, waves(PROBES, END))
    direction = np.random.default_rng(1).uniform(0.3, 1, len(paths))
    slope, difference = central_difference(functional, direction, 1e-3)
    assert slope == pytest.approx(difference, rel=1e-4)


@pytest.mark.slow
def test_a_twin_recovers_the_stiffness_of_a_prestressed_wall(case):
    path, wall = "models.v.wall.young", WALL | {"regions": {}, "poisson": 0.49}
    truth = multiscale.simulate(case(wall, end=0.03, tolerance=1e-7))
    channels = [("v.inlet", "pressure"), ("v.outlet", "flow")]
    start = case(wall | {"young": 1.2e6}, end=0.03, tolerance=1e-7)
    fit = fitted(start, [path], tables(truth, channels, len(truth.time)))
    error = fit["parameters"][path]["value"] / 6e5 - 1
    print(f"error {error:.1e} after {fit['evaluations']} evaluations")
    assert abs(error) < 0.01


def test_a_fit_stays_in_the_ranges_of_the_materials(case):
    parameters, _ = pose(case(), PATHS, waves(PROBES, END), "si")
    lowest, highest = (parameters.network_at(end) for end in (parameters.lower, parameters.upper))
    assert highest.models["v"].wall.poisson == pytest.approx(0.499)
    assert lowest.models["v"].wall.regions["last"].k2 > 0


def test_a_resumed_run_keeps_its_prestress_and_repeats_an_unbroken_one(case, tmp_path, monkeypatch):
    whole = multiscale.simulate(case(tolerance=1e-6))
    multiscale.simulate(case(end=END / 2, tolerance=1e-6), tmp_path)
    monkeypatch.delattr(Statics, "solve")
    monkeypatch.setattr(prestress, "_found", {})
    resumed = multiscale.simulate(case(tolerance=1e-6), tmp_path, resume=True)
    assert np.array_equal(resumed["v.outlet"].flow, whole["v.outlet"].flow)


@pytest.mark.slow
def test_the_gradient_reaches_an_aneurysm_through_its_blend_and_thrombus(case, tmp_path):
    mesh = tube(0.02, 4e-3, 2.6e-3, thickness=8e-4, wall_layers=2)
    centres = mesh.points[mesh.cells].mean(axis=1)
    middle, in_wall = np.sin(np.pi * centres[:, 2] / 0.02) ** 2, mesh.regions == 2
    is_inner = np.hypot(*mesh.points[mesh.cells, :2].T).max(axis=0) < 4.6e-3
    clot = in_wall & is_inner & (middle > 0.5)
    tissues = {"thrombus": 1.0 * clot, "aneurysm": middle * (in_wall & ~clot)}
    write_mesh(replace(mesh, tissues=tissues), tmp_path / "mesh.vtu")
    regions = {
        "sac": {"tissue": "aneurysm", "young": 1e6, "stiffening": 10.0},
        "clot": {"tissue": "thrombus", "material": "neo-hookean", "young": 5e4},
    }
    network = case(WALL | {"material": "raghavan-vorp", "stiffening": 0.5, "regions": regions})
    vessel = replace(network.models["v"], mesh=tmp_path / "mesh.vtu")
    network = replace(network, models={**network.models, "v": vessel})
    keys = (
        "young",
        "stiffening",
        "regions.sac.young",
        "regions.sac.stiffening",
        "regions.clot.young",
    )
    paths = [f"models.v.wall.{key}" for key in keys]
    functional = multiscale.ReducedFunctional(network, paths, waves(PROBES, END))
    slope, difference = central_difference(functional, np.linspace(0.3, 1, len(paths)), 1e-3)
    assert slope == pytest.approx(difference, rel=1e-4)
