"""Ends, calibres and lesions of shapes whose anatomy is known from their construction, in mm."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy.integrate import quad

from multiscale.errors import InputError, InputWarning
from multiscale.geometry.anatomy.lesion import Mark
from multiscale.geometry.opening import check_ends, read_surface, uncapped, warn_of_crops
from multiscale.geometry.recipes.loading import open_surface
from tests.geometry.shapes import ball, bend, capsule, closed, opened, pipe, placed

pytestmark = pytest.mark.filterwarnings("error::multiscale.errors.InputWarning")


def bump(z, half, at=0.0):
    return np.cos(np.pi / 2 * ((z - at) / half).clip(-1, 1)) ** 2


def swollen(radius, half=30, box=9, spacing=0.35):
    return opened(closed(pipe(half, radius), box=(box, box, half + 5), spacing=spacing))


@pytest.fixture(scope="module")
def stenosed():
    return swollen(lambda z: 3 - 1.8 * bump(z, 6), half=22, box=4, spacing=0.25)


def test_a_throat_has_its_diameter_and_the_calibre_of_the_vessel_around_it(stenosed):
    (lesion,) = stenosed.anatomy.lesions
    assert (lesion.name, lesion.kind) == ("narrowing", "narrowing")
    assert lesion.diameter == pytest.approx(2.4e-3, rel=0.02)
    assert lesion.healthy_diameter == pytest.approx(6e-3, rel=0.02)
    assert lesion.length == pytest.approx(12e-3, rel=0.15)
    assert lesion.centre == pytest.approx([0, 0, 0], abs=0.4e-3)
    assert [neck.radius for neck in lesion.necks] == pytest.approx([3e-3] * 2, rel=0.05)
    (path,) = stenosed.anatomy.paths("inlet").values()
    assert path.healthy == pytest.approx(3e-3, rel=0.02)


def test_a_fusiform_aneurysm_has_the_volume_of_its_body_of_revolution():
    def radius(z):
        return 3.5 + 4.5 * bump(np.asarray(z), 16)

    anatomy = swollen(radius, spacing=0.5).anatomy
    (lesion,) = anatomy.lesions
    assert (lesion.kind, lesion.is_saccular) == ("aneurysm", False)
    assert lesion.diameter == pytest.approx(16e-3, rel=0.02)
    volume = quad(lambda z: np.pi * radius(z) ** 2, -16, 16)[0]
    assert 1e9 * lesion.volume == pytest.approx(volume, rel=0.05)
    belly, neck = placed([[8, 0, 0], [3.5, 0, 22]])
    assert anatomy.healthy_radius_at(np.array([belly, neck])) == pytest.approx(3.5e-3, rel=0.03)
    assert anatomy.lesion_at(np.array([belly, neck])).tolist() == [0, -1]


@pytest.mark.parametrize(("size", "offset"), [(3.5, 4.6), (2.6, 2.4)], ids=["neck", "no neck"])
def test_a_sac_is_no_end_and_has_the_volume_that_it_adds(size, offset):
    parts = pipe(14, lambda z: 2 + 0 * z), ball((offset, 0, 0), size)
    vessel = opened(closed(*parts, box=(9, 4.5, 17), spacing=0.25))
    assert len(vessel.surface.loops) == 2
    points = np.random.default_rng(0).uniform(-size, size, (400_000, 3)) + np.array([offset, 0, 0])
    added = (2 * size) ** 3 * np.mean((parts[1](points) < 0) & (parts[0](points) > 0))
    (lesion,) = vessel.anatomy.lesions
    assert lesion.is_saccular
    assert 1e9 * lesion.volume == pytest.approx(added, rel=0.05)
    assert lesion.diameter == pytest.approx(2e-3 * size, rel=0.05)
    assert lesion.healthy_diameter == pytest.approx(4e-3, rel=0.03)


def test_a_sac_at_the_foot_of_a_taper_has_the_volume_that_it_adds():
    def radius(z):
        return 2.2 + 1.2 * bump(np.maximum(z, -12), 12, -12)

    parts = pipe(18, radius), ball((4, 0, 0), 3.2)
    vessel = opened(closed(*parts, box=(9, 4.5, 23), spacing=0.25))
    points = np.random.default_rng(0).uniform(-3.2, 3.2, (400_000, 3)) + np.array([4, 0, 0])
    added = 6.4**3 * np.mean((parts[1](points) < 0) & (parts[0](points) > 0))
    (sac,) = (each for each in vessel.anatomy.lesions if each.is_saccular)
    assert 1e9 * sac.volume == pytest.approx(added, rel=0.05)


def test_neither_of_two_lesions_in_a_row_makes_the_vessel_between_them_one():
    throats = swollen(lambda z: 3 - 1.5 * (bump(z, 5, -9) + bump(z, 5, 9)), box=4)
    sacs = swollen(lambda z: 3 + 3 * (bump(z, 9, -12) + bump(z, 9, 12)), half=32, spacing=0.5)
    for vessel, kind in ((throats, "narrowing"), (sacs, "aneurysm")):
        assert [x.name for x in vessel.anatomy.lesions] == [f"{kind}_1", f"{kind}_2"]


def test_a_taper_a_carotid_bulb_and_a_lump_are_healthy():
    parts = (
        capsule((0, 0, -24), (0, 0, 0), 3.6, 3.2),
        capsule((0, 0, 0), (-9, 0, 22), 2.4, 1.6),
        capsule((0, 0, 0), (9, 0, 24), 2.4),
        capsule((1.9, 0, 5), (3, 0, 8), 3.7),
        ball((3, 0, -12), 1.8),
    )
    vessel = opened(closed(*parts, box=(13, 5, 29), spacing=0.35))
    assert len(vessel.surface.loops) == 3
    assert not vessel.anatomy.lesions


def test_the_dome_at_a_fork_stays_closed_and_no_cut_is_advised():
    parts = (
        capsule((0, 0, -16), (0, 0, 0), 2.3),
        capsule((-14, 0, 0), (14, 0, 0), 1.8),
        capsule((0, 0, 2), (0, 0, 9), 2.4, 3.4),
    )
    vessel = opened(closed(*parts, box=(17, 4.5, 19), spacing=0.35))
    assert len(vessel.surface.loops) == 3
    check_ends(replace(vessel, is_cut=False))
    (lesion,) = vessel.anatomy.lesions
    assert lesion.is_saccular
    assert np.linalg.norm(lesion.centre - placed([0, 0, 7.5])) < 1.5e-3


def test_an_open_surface_keeps_its_ends_unless_a_long_tube_is_closed():
    def ends_with_branch(length):
        parts = pipe(30, lambda z: 4 + 0 * z), capsule((0, 0, 0), (4 + length, 0, 0), 1.5)
        return len(opened(closed(*parts, box=(19, 5, 14), spacing=0.4)).surface.loops)

    assert [ends_with_branch(2.5), ends_with_branch(12)] == [2, 3]


@pytest.mark.parametrize("is_hole", [False, True], ids=["capped", "open"])
def test_a_flat_crop_on_an_arch_is_wall_and_is_pointed_out(as_source, is_hole):
    def within(x, y, z):
        return np.maximum(z - (99 if is_hole else 34), -25 - z)

    surface = closed(bend(28, 9), box=(40, 11, 34 if is_hole else 41), spacing=0.9, within=within)
    vessel = opened(uncapped(as_source(surface.points, surface.triangles), 1).surface)
    radii = [end.radius for end in vessel.anatomy.ends.values()]
    assert radii == pytest.approx([9e-3, 9e-3], rel=0.03)
    with pytest.warns(InputWarning, match="cropped flat"):
        warn_of_crops(vessel)


def test_marks_remove_keep_and_add_lesions(stenosed):
    cleared = replace(stenosed, marks=()).anatomy
    assert not cleared.lesions
    assert cleared.healthy.min() < 1.5e-3
    marks = (
        Mark("narrowing", placed([0, 0, 1]), name="plaque"),
        Mark("aneurysm", placed([0, 0, 13]), 8e-3),
    )
    kept, added = replace(stenosed, marks=marks).anatomy.lesions
    assert (kept.name, kept.diameter) == ("plaque", stenosed.anatomy.lesions[0].diameter)
    assert (added.name, added.length) == ("aneurysm", pytest.approx(8e-3, rel=0.15))
    assert added.volume == pytest.approx(np.pi * 3e-3**2 * added.length, rel=0.05)


def test_a_recipe_s_lesion_outside_the_vessel_is_refused_with_its_line(tmp_path):
    recipe = {
        "format": 1,
        "units": "cgs",
        "branches": [{"points": [[0, 0, 0], [0, 0, 3]], "radius": 0.4}],
        "lesions": [{"kind": "aneurysm", "point": [3, 0, 1]}],
    }
    (file := tmp_path / "a.yaml").write_text(yaml.safe_dump(recipe))
    with pytest.raises(InputError, match=r"a.yaml, line \d+.*lesions.*outside the vessel"):
        open_surface(file)


@pytest.mark.parametrize(
    ("source", "scale", "count", "kinds"),
    [
        ("abdominal-aorta-capped/seqseg_6_steps.vtp", 0.01, 8, set()),
        ("aorta-thick-slices/aorta.stl", 0.001, 2, set()),
        ("arch-four-branches/blood.stl", 0.01, 6, set()),
        ("carotid-stenosis/leftlumen.stl", 0.001, 3, {"narrowing"}),
        ("cerebral-aneurysm/binary.stl", 0.001, 4, {"aneurysm"}),
        ("coronary-tree/m1_fluid.stl", 0.001, 7, {"narrowing"}),
    ],
)
def test_public_patients_have_the_ends_and_lesions_that_their_sources_state(
    data, source, scale, count, kinds
):
    with warnings.catch_warnings(action="ignore"):
        vessel = opened(read_surface(data / "surfaces" / source, scale).surface)
    assert len(vessel.surface.loops) == count
    assert {lesion.kind for lesion in vessel.anatomy.lesions} == kinds
