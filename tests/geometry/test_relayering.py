"""Meshes with a thinner first layer, against those that are made with it from their surface."""

import numpy as np
import pytest

from multiscale.geometry import progress, relayering
from multiscale.geometry.recipes.loading import anatomy_for_jets, load_mesh, read_recipe
from multiscale.geometry.recipes.meshing import make_mesh

RECIPE = """
format: 1
units: cgs
branches: [{points: [[0, 0, 0], [0, 0.3, 1], [0, 0, 2]], radius: 0.4}]
implants: [{points: [[0, 0, 0], [0, 0.3, 1]], radius: 0.4}]
"""


@pytest.fixture
def recipe(tmp_path, monkeypatch):
    """Writes the recipe with more keys. Meshes are cached beside it, and kernels as ever."""
    monkeypatch.setattr("multiscale.geometry.recipes.cache.cache_folder", lambda kind: tmp_path)

    def write(keys):
        (tmp_path / "recipe.yaml").write_text(RECIPE + keys)
        return tmp_path / "recipe.yaml"

    return write


def assert_same(mesh, other):
    np.testing.assert_allclose(mesh.points, other.points, rtol=0, atol=1e-15)
    np.testing.assert_equal(vars(mesh) | {"points": 0}, vars(other) | {"points": 0})


@pytest.mark.parametrize("keys", ["", "refine: 0.8\nwall: none\n", "boundary_layers: 1\n"])
def test_a_thinner_first_layer_needs_no_meshing(recipe, keys):
    usual, stages = load_mesh(recipe(keys)), []
    with progress.listening(stages.append):
        thinner = load_mesh(path := recipe(keys + "first_layer: {per_radius: 0.01}"))
    assert stages == ["Thinning the boundary layers"]
    assert len(thinner.cells) > len(usual.cells)
    assert_same(thinner, make_mesh(read_recipe(path)[0]))
    if keys != "boundary_layers: 1\n":
        assert_same(load_mesh(recipe(keys + "first_layer: {per_radius: 0.1}")), usual)


def test_layers_that_would_fold_are_meshed_anew(recipe, monkeypatch):
    monkeypatch.setattr(relayering, "folded_at", lambda *_: [0])
    stages = []
    with progress.listening(stages.append):
        load_mesh(recipe("first_layer: {per_radius: 0.01}"))
    assert stages.count("Filling the lumen") == 2


def test_a_vessel_that_lists_no_narrowing_is_not_meshed_for_its_jets(recipe, tmp_path):
    assert anatomy_for_jets(recipe("lesions: []")) is None
    assert not list(tmp_path.glob("*.vtu"))
