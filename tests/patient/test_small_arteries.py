"""The coronary, the cerebral and the other sites, with generated vessels as 1-D surrogates."""

import math

import networkx
import numpy as np
import pytest
from pytest import approx

from multiscale.errors import InputError
from multiscale.geometry.opening import ends, untapering_cuts, with_cut
from multiscale.geometry.recipes.writing import write_recipe
from multiscale.inverse.calibration import fit, read_calibration
from multiscale.network.magnitudes import MMHG
from multiscale.network.schema import VesselWall
from multiscale.patient.accuracy import with_tolerance
from multiscale.patient.alone import inflow_of
from multiscale.patient.anatomy.cerebral import SPELLINGS
from multiscale.patient.anatomy.named import NamedVessel
from multiscale.patient.anatomy.vocabulary import spelt_artery
from multiscale.patient.body.arteries import unsided
from multiscale.patient.body.clinical import read_clinical
from multiscale.patient.body.heart import ejection_time
from multiscale.patient.body.myocardium import hyperaemic
from multiscale.patient.fit_file import write_fit
from multiscale.patient.request import Patient
from multiscale.patient.surrogate import arms_along, reduced, with_vessel
from multiscale.patient.whole_body import trunk_stiffness, whole_body
from multiscale.patient.writing import write_stage
from multiscale.simulation.simulate import simulate

ML_A_MINUTE = 1e-6 / 60
SHAPES = {
    "fork": """
      - {points: [[0, 0, 0], [0, 0, 1.2], [0.5, 0, 2.2], [1, 0, 3]], radius: [0.2, 0.2, 0.15, 0.15]}
      - {points: [[0, 0, 1.2], [-1.2, 0, 2.4]], radius: 0.12}""",
    "taper": "\n      - {points: [[0, 0, 0], [0, 0, 4]], radius: [0.15, 0.05]}",
    "root": """
      - {points: [[0, 0, 0], [0, 0, 4]], radius: [1.3, 1.5]}
      - {points: [[0, 0, 1.6], [1.8, 0, 1.5], [2.8, 0, 0.6]], radius: 0.25}
      - {points: [[0, 0, 1.6], [-1.8, 0, 1.5], [-2.8, 0, 0.6]], radius: 0.2}""",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("small")


@pytest.fixture(scope="module")
def shape(folder):
    made = {}

    def surface(name):
        if name not in made:
            (file := folder / f"{name}.yaml").write_text(
                f"format: 1\nunits: cgs\nbranches:{SHAPES[name]}\n"
            )
            made[name] = file, write_recipe(file, folder / f"{name}-recipe.yaml")
        return made[name]

    return surface


def placed(shape, site, arteries=None, **measured):
    """A vessel, its measurements, and its reduced network."""
    clinical = read_clinical(**measured, has_cuff=site != "other")
    vessel = NamedVessel(*shape, clinical, site, arteries or {})
    graft, tree = vessel.graft, shape[1].anatomy.tree
    network = whole_body(graft, vessel.body, clinical, shape[0], inflow_of(graft, clinical))
    volume = (math.pi * tree.radii**2 * tree.lengths)[~tree.is_buried].sum()
    arms = arms_along(graft.inlet.face, vessel.paths, volume, trunk_stiffness(network, graft))
    return vessel, clinical, with_vessel(network, wall=VesselWall(young=1e6), stand_in=arms)


def flow(results, name):
    return results[name].flow.mean() / ML_A_MINUTE


def test_a_left_tree_fills_in_diastole_and_has_a_healthy_reserve(shape):
    vessel, clinical, network = placed(shape("fork"), "coronary")
    assert [x.name for x in vessel.graft.joints] == ["inlet", "left_coronary_a", "left_coronary_b"]
    rest, wide = simulate(reduced(network)), simulate(reduced(hyperaemic(network)))
    # Van der Giessen et al. 2011, for 4 mm; and Murray's law.
    assert flow(rest, "inlet") == approx(1.43 * 0.004**2.55 / ML_A_MINUTE, rel=0.08)
    ratio = flow(rest, "left_coronary_a") / flow(rest, "left_coronary_b")
    assert ratio == approx((0.15 / 0.12) ** 3, rel=0.2)
    assert 3 < flow(wide, "inlet") / flow(rest, "inlet") < 5
    assert wide["left_coronary_a"].pressure.mean() > 0.9 * wide["inlet"].pressure.mean()
    for results in rest, wide:
        peak = results["inlet"].flow.argmax() * results.outline.step
        assert peak > ejection_time(clinical.heart_rate)


def test_a_slow_flow_is_solved_closely_enough_to_repeat(shape):
    """The coupling's noise is its tolerance times the pulse, which moves the blood over ρc."""
    slow, fast = (with_tolerance(placed(shape("fork"), x)[2]) for x in ("coronary", "cerebral"))
    flow = simulate(reduced(slow))["left_coronary_b"].flow.max()
    noise = slow.coupling.tolerance * 50 * MMHG / (1060 * 5) * math.pi * 1.2e-3**2
    assert noise < 0.003 * flow
    assert slow.coupling.tolerance < fast.coupling.tolerance


def test_the_muscles_mass_sets_the_flow_of_its_side(shape):
    for side, share in ("left", 0.7), ("right", 0.3):
        stated = {"inlet": f"{side}_coronary"}
        graft = placed(shape("fork"), "coronary", stated, myocardial_mass="0.12 kg")[0].graft
        assert graft.flow(graft.feeder, 0.0) == approx(120 * share * ML_A_MINUTE)
    with pytest.raises(InputError, match="only --site coronary"):
        Patient(shape("fork")[0], "carotid", myocardial_mass=150).checked()


def test_naming_an_outlets_side_does_not_make_it_the_inlet(shape):
    graft = placed(shape("fork"), "coronary", {"outlet_2": "RCA"})[0].graft
    assert [(x.face, x.artery) for x in graft.joints[:2]] == [
        ("inlet", "right_coronary"),
        ("outlet_1", "right_coronary"),
    ]


def test_a_healthy_artery_that_tapers_is_not_made_to_look_diseased(shape):
    results = simulate(reduced(hyperaemic(placed(shape("taper"), "coronary")[2])))
    assert results["left_coronary"].pressure.mean() > 0.9 * results["inlet"].pressure.mean()
    surface = shape("taper")[1]
    shorter = with_cut(surface, *untapering_cuts(surface, [], 0.9e-3))
    assert min(end.radius for end in ends(shorter).values()) == approx(0.85e-3, abs=0.1e-3)


def test_an_aortic_root_feeds_both_trees_from_its_narrower_end(shape):
    vessel, clinical, network = placed(shape("root"), "coronary")
    names = {joint.face: joint.name for joint in vessel.graft.joints}
    assert names == {
        "outlet_1": "inlet",
        "inlet": "ascending_aorta",
        "outlet_2": "left_coronary",
        "outlet_3": "right_coronary",
    }
    results = simulate(reduced(network))
    assert results["inlet"].flow.mean() == approx(clinical.cardiac_output, rel=0.01)
    assert flow(results, "left_coronary") > flow(results, "right_coronary") > 30


ZARRINKOOB = {
    "internal_carotid": (257, 48),
    "middle_cerebral": (146, 31),
    "anterior_cerebral": (82, 18),
    "posterior_cerebral": (54, 12),
    "vertebral": (100, 48),
    "basilar": (145, 41),
}
"""The means and standard deviations in mL/min of Zarrinkoob et al. 2015."""


@pytest.mark.parametrize(
    "arteries",
    [
        ("left_internal_carotid", "left_middle_cerebral", "left_anterior_cerebral"),
        ("basilar", "left_posterior_cerebral", "right_posterior_cerebral"),
        ("left_vertebral", "right_vertebral", "basilar"),
        ("right_middle_cerebral", "right_middle_cerebral", "right_middle_cerebral"),
        ("left_internal_carotid", "left_internal_carotid", "left_ophthalmic"),
        ("left_vertebral", "other", "other"),
        ("right_internal_carotid", "other", "other"),
    ],
)
def test_the_brains_arteries_carry_what_people_have(shape, arteries):
    stated = dict(zip(("inlet", "outlet_1", "outlet_2"), arteries, strict=True))
    vessel, _, network = placed(shape("fork"), "cerebral", stated)
    results, graft = simulate(reduced(network)), vessel.graft
    assert graft.inlet.artery == arteries[0]
    mean, deviation = ZARRINKOOB[unsided(arteries[0])]
    assert flow(results, "inlet") == approx(mean, abs=deviation)
    checked = [
        name
        for name in graft.segments
        if unsided(name) in ZARRINKOOB and arteries[1:].count(name) < 2
    ]
    if arteries[:2] == ("left_vertebral", "other"):
        # The vessel's own ends take half of what the basilar artery and its branches would.
        checked = [name for name in checked if name != "basilar" and "posterior" not in name]
    assert len(checked) >= 8
    for name in checked:
        mean, deviation = ZARRINKOOB[unsided(name)]
        assert flow(results, f"{name}.inlet") == approx(mean, abs=deviation), name
    graph = networkx.Graph((f"{name}.inlet", f"{name}.outlet") for name in graft.segments)
    for node in graft.nodes:
        networkx.add_path(graph, node.join)
    assert networkx.cycle_basis(graph)


@pytest.mark.parametrize("branch", ["left_ophthalmic", "left_posterior_communicating"])
def test_naming_a_minor_branch_leaves_the_carotid_its_flow(shape, branch):
    stated = {"inlet": "left_internal_carotid", "outlet_2": branch}
    vessel, clinical, _ = placed(shape("fork"), "cerebral", stated)
    inflow = vessel.graft.flow("vessel.inlet", clinical.mean_pressure) / ML_A_MINUTE
    assert inflow == approx(257, abs=48)


def test_a_cerebral_artery_without_a_name_has_the_flow_of_its_calibre(shape):
    vessel, _, network = placed(shape("fork"), "cerebral")
    assert vessel.artery("inlet") == "inlet, in cerebral_artery"
    results = simulate(reduced(network))
    assert results["inlet"].flow.mean() == approx(0.27 * math.pi * 0.002**2, rel=0.08)


@pytest.mark.parametrize(
    ("name", "artery"),
    [
        ("LMCA", "left_middle_cerebral"),
        ("cap_ICA_L", "left_internal_carotid"),
        ("rt_PCom", "right_posterior_communicating"),
        ("middle_cerebral", "right_middle_cerebral"),
        ("left_a1", "left_a1"),
        ("left_ACA_A1", "left_a1"),
        ("ICA_MCA", None),
        ("BA", "basilar"),
        ("outlet_1", None),
    ],
)
def test_a_cerebral_artery_has_many_spellings(name, artery):
    assert spelt_artery(name, SPELLINGS, "right") == artery


def test_an_artery_of_another_site_is_refused(shape):
    for site in "cerebral", "coronary", "other":
        with pytest.raises(InputError, match="this site has no artery 'left_renal'"):
            placed(shape("fork"), site, {"outlet_1": "left_renal"})


@pytest.mark.parametrize(
    ("pressure", "is_wave"), [("135/75", False), ("30/12", False), ("120/80", True)]
)
def test_a_lone_artery_takes_its_inflow_and_meets_its_pressure(shape, tmp_path, pressure, is_wave):
    given, times = "0.12", np.linspace(0, 60 / 70, 41)
    if is_wave:
        wave = 2 + 6 * np.sin(7 * np.pi * times) * np.exp(-5 * times) * (times < 4 / 7)
        np.savetxt(given := str(tmp_path / "wave.csv"), np.c_[times, wave], delimiter=",")
    measured = {"pressure": pressure, "flows": {"inlet": given}}
    vessel, clinical, network = placed(shape("fork"), "other", **measured)
    write_stage(tmp_path / "reduced.yaml", "", reduced(network))
    write_fit(tmp_path / "fit.yaml", tmp_path / "reduced.yaml", network, vessel.graft, clinical)
    request, parameters, misfit = read_calibration(tmp_path / "fit.yaml")
    best = fit(parameters, misfit, request.max_evaluations, False)
    results = simulate(parameters.network_at(best.point))
    inlet, wanted = results["inlet"], [float(x) for x in pressure.split("/")]
    assert [inlet.pressure.max() / MMHG, inlet.pressure.min() / MMHG] == approx(wanted, abs=0.5)
    assert flow(results, "inlet") == approx(60 * wave[1:].mean() if is_wave else 120, rel=0.02)
    assert flow(results, "other_a") / flow(results, "other_b") == approx(1.25**3, rel=0.1)
