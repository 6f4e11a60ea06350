import re
from pathlib import Path

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from multiscale.errors import InputError, InputWarning
from multiscale.geometry import topology
from multiscale.geometry.measures import areas, openings
from multiscale.geometry.mesh import WALL
from multiscale.geometry.recipes import meshing as recipes
from multiscale.geometry.recipes.loading import load_mesh
from multiscale.geometry.recipes.schema import Recipe
from multiscale.geometry.tube import tube
from multiscale.inputs.document import parse_document, read_section
from multiscale.inputs.sections import Section, alternatives, keys_of
from multiscale.network.schema import Network, Vessel
from multiscale.network.vessels import vessel_mesh

ROOT = Path(__file__).parents[2]
HEAD = "format: 1\nunits: cgs\n"
TUBE = (
    HEAD + "tube: {length: 2, radius: 0.5}\nelement_size: 0.25\nwall: {thickness: 0.1, layers: 2}\n"
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With lumen.mesh, a tube of radius 5 mm in cm, and a cache of its own."""
    monkeypatch.setenv("MULTISCALE_CACHE", str(tmp_path / "cache"))
    write_lumen(tmp_path, 0.5)
    return tmp_path


def write_lumen(folder, radius):
    lumen = tube(2, radius, radius / 2)
    meshio.Mesh(lumen.points, [("tetra", lumen.cells)]).write(folder / "lumen.mesh")


def load(folder, text, units=None):
    (folder / "recipe.yaml").write_text(text)
    return load_mesh(folder / "recipe.yaml", units)


def outer_radius(mesh):
    return np.hypot(*mesh.points[np.unique(topology.outside(mesh)), :2].T).mean()


def test_units_do_not_change_the_mesh(folder):
    text = "format: 1\nunits: si\ntube: {length: 0.02, radius: 5 mm}\n"
    text += "element_size: {per_radius: 0.5}\nwall: {thickness: {per_radius: 0.2}}"
    in_si, in_cgs = load(folder, text), load(folder, TUBE)
    assert in_si.points == pytest.approx(in_cgs.points)
    assert outer_radius(in_cgs) == pytest.approx(0.006)


def test_a_foreign_mesh_needs_its_unit_and_is_taken_as_it_is(folder):
    with pytest.raises(InputError, match=r"probably in cm.*mesh_units"):
        load_mesh(folder / "lumen.mesh")
    mesh = load_mesh(folder / "lumen.mesh", "cm")
    assert mesh.points.max() == pytest.approx(0.02)
    assert WALL not in mesh.regions


def test_a_wall_is_grown_and_faces_are_named(folder):
    text = HEAD + "lumen: lumen.mesh\nwall: {thickness: 0.5 mm}\nnames: {top: [0, 0, 2]}"
    mesh = load(folder, text)
    assert outer_radius(mesh) == pytest.approx(0.0055, rel=0.005)
    assert openings(mesh)["top"].centre[2] == pytest.approx(0.02)
    assert load(folder, HEAD + "lumen: lumen.mesh", "mm").points[:, 2].max() == pytest.approx(0.002)
    assert WALL not in load(folder, HEAD + "lumen: lumen.mesh\nwall: none").regions


def test_a_recipe_is_meshed_again_only_when_it_or_its_source_changes(folder, monkeypatch):
    calls, make = [], recipes.make_mesh
    monkeypatch.setattr(recipes, "make_mesh", lambda recipe: calls.append(1) or make(recipe))
    text = HEAD + "lumen: lumen.mesh\n"
    first, second = load(folder, text), load(folder, text + "# a comment")
    np.testing.assert_equal(second.points, first.points)
    assert len(calls) == 1
    write_lumen(folder, 0.6)
    assert outer_radius(load(folder, text)) == pytest.approx(0.0066, rel=0.01)
    load(folder, text + "wall: {layers: 3}")
    assert len(calls) == 3


def test_a_cached_mesh_warns_as_a_new_one_does(folder):
    write_lumen(folder, 5)
    for _ in range(2):
        with pytest.warns(InputWarning, match="probably in mm"):
            load(folder, HEAD + "lumen: lumen.mesh")


def test_a_network_follows_a_change_in_its_recipe_s_source(folder):
    load(folder, HEAD + "lumen: lumen.mesh")
    network = Network(
        blood={"density": 1060, "viscosity": 4e-3},
        time={"step": 1e-3, "end": 1},
        models={"v": Vessel(mesh=folder / "recipe.yaml", wall="rigid")},
    )
    before = outer_radius(vessel_mesh(network, "v"))
    write_lumen(folder, 0.6)
    assert outer_radius(vessel_mesh(network, "v")) == pytest.approx(1.2 * before, rel=0.01)


def test_a_damaged_or_unwritable_cache_only_warns(folder, monkeypatch):
    text = HEAD + "lumen: lumen.mesh\n"
    first = load(folder, text)
    (stored,) = (folder / "cache").rglob("*.vtu")
    stored.write_bytes(stored.read_bytes()[:2000])
    with pytest.warns(InputWarning, match="made again"):
        np.testing.assert_equal(load(folder, text).cells, first.cells)
    monkeypatch.setenv("MULTISCALE_CACHE", str(folder / "lumen.mesh"))
    with pytest.warns(InputWarning, match="not cached"):
        np.testing.assert_equal(load(folder, text).cells, first.cells)


@pytest.mark.parametrize(
    ("body", "line", "message"),
    [
        ("tube: {length: 2, radius: -1}", 3, "positive"),
        ("tube: {length: 2, radius: 1 kPa}", 3, "length"),
        ("tube: {length: 2, radius: 1}\nelement_sise: 1", 4, "element_size"),
        ("tube: {length: 2, radius: 1}\nelement_size: 1e-5", 4, "limit"),
        ("tube: {length: 2, radius: 1}\nlumen: lumen.mesh", 4, "exclude"),
        ("surface: missing.stl", 3, "does not exist"),
        ("lumen: lumen.mesh\nboundary_layers: 2", 4, "no meaning"),
        ("lumen: lumen.mesh\nnames: {a: outlet_9}", 4, "no face 'outlet_9'"),
        ("surface: lumen.mesh\ncuts:\n  - {point: [0, 0, 9], normal: [0, 0, 1]}", 5, "not meet"),
        ("branches:\n  - {points: [[0, 0, 0], [0, 0, 1]], radius: [1, 2, 3]}", 4, "3 radii"),
    ],
)
def test_a_mistake_is_named_with_its_line(folder, body, line, message):
    with pytest.raises(InputError, match=rf"recipe\.yaml, line {line}: .*{message}"):
        load(folder, HEAD + body)


@settings(max_examples=150)
@given(
    st.integers(0, len(TUBE)),
    st.integers(0, 4),
    st.sampled_from(["", "-", "0", "e-300", "e300", "e9", "{", "[]", ":", "\n", "none", ".nan"]),
)
def test_a_mutated_recipe_gives_a_mesh_or_our_error(tmp_path_factory, place, span, word):
    folder = tmp_path_factory.getbasetemp()
    try:
        assert load(folder, TUBE[:place] + word + TUBE[place + span :]).faces
    except InputError as error:
        assert error.file == folder / "recipe.yaml"


def test_the_manual_lists_every_key_and_its_examples_are_valid(folder):
    def paths(section, start=""):
        for name, key in keys_of(section).items():
            yield start + name
            for hint in alternatives(key.hint):
                hint = getattr(hint, "__args__", [hint])[0]
                if (
                    isinstance(hint, type)
                    and issubclass(hint, Section)
                    and "per_radius" not in keys_of(hint)
                ):
                    yield from paths(hint, f"{start}{name}.")

    page = (ROOT / "docs" / "reference" / "meshing.md").read_text(encoding="utf-8")
    table = page[page.index("## Keys") :].split("\n## ")[0]
    keys = {"format", "units", *paths(Recipe)}
    assert set(re.findall(r"(?m)^\| `([\w.]+)`", table)) <= keys <= set(table.split("`"))
    (folder / "patient.stl").touch()
    for example in re.findall(r"```yaml\n(format.*?)```", page, re.S):
        assert read_section(Recipe, parse_document(example, folder / "recipe.yaml")).kind


@pytest.mark.slow
def test_the_demo_s_aorta(folder):
    mesh = load_mesh(ROOT / "geometries" / "abdominal-aorta.yaml")
    radii = {name: 100 * face.radius for name, face in openings(mesh).items()}
    stated = {"thoracic": 1.05, "distal": 0.78, "celiac": 0.36, "mesenteric": 0.36}
    assert radii == pytest.approx(stated | {"left_renal": 0.28, "right_renal": 0.28}, rel=0.02)


def test_an_element_size_alone_is_a_draft_and_says_so(tmp_path, recwarn):
    recipe = tmp_path / "pipe.yaml"
    text = "branches: [{points: [[0, 0, 0], [0, 0, 2]], radius: 0.5}]\nelement_size: 0.3\n"
    recipe.write_text(HEAD + text + "wall: none\n")
    even = load_mesh(recipe)
    assert "gives a draft's cells" in str(recwarn.pop().message)
    recwarn.clear()
    recipe.write_text(recipe.read_text() + "boundary_layers: 0\n")
    assert len(load_mesh(recipe).cells) == len(even.cells)
    assert not any("draft" in str(each.message) for each in recwarn)


def test_a_recipe_takes_the_keys_of_one_that_it_is_like(tmp_path):
    from multiscale.geometry.recipes.loading import read_recipe, sources_of

    model, own = tmp_path / "a.yaml", tmp_path / "b.yaml"
    model.write_text("format: 1\nunits: cgs\ntube: {length: 2, radius: 0.5}\nrefine: 2\n")
    own.write_text("format: 1\nlike: a.yaml\nrefine: 3\n")
    recipe = read_recipe(own)[0]
    assert (recipe.tube.length, recipe.refine) == (0.02, 3)
    assert sources_of(own) == [own, model]
    for text, cause in (("units: si\nlike: a.yaml", "other units"), ("like: ../a.yaml", "beside")):
        own.write_text(f"format: 1\n{text}\n")
        with pytest.raises(InputError, match=f"line 2.*{cause}"):
            read_recipe(own)


@pytest.mark.filterwarnings("ignore:the mesh is a draft")
def test_a_usual_wall_is_as_thick_as_adan56s_at_each_calibre(tmp_path):
    """ADAN56's abdominal aorta has a wall of 0.94 mm at a radius of 7.3 mm, and its renal artery
    one of 0.54 mm at 2.7 mm."""
    (recipe := tmp_path / "fork.yaml").write_text(
        "format: 1\nunits: cgs\nquality: draft\nwall: {thickness: usual}\nbranches:\n"
        "  - {start: wide, points: [[0, 0, 0], [0, 0, 5]], radius: 0.73}\n"
        "  - {end: thin, points: [[0, 0, 2.5], [3, 0, 2.5]], radius: 0.27}\n"
    )
    mesh = load_mesh(recipe)
    for face, thickness in {"wide": 0.94e-3, "thin": 0.54e-3}.items():
        blood, ring = (areas(mesh.points, each[face]).sum() for each in (mesh.faces, mesh.rings))
        found = np.sqrt((blood + ring) / np.pi) - np.sqrt(blood / np.pi)
        assert found == pytest.approx(thickness, rel=0.08)
