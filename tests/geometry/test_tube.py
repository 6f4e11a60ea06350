import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from multiscale.errors import InputError
from multiscale.geometry import topology
from multiscale.geometry.measures import area_vectors, areas, openings, quality, volumes
from multiscale.geometry.mesh import LUMEN, WALL
from multiscale.geometry.tube import tube
from multiscale.geometry.validation import validate


@given(st.floats(0.12, 2), st.integers(0, 4), st.integers(1, 3))
def test_volumes_are_those_of_the_inscribed_prisms(size, boundary_layers, wall_layers):
    mesh = tube(1, 1, size, thickness=0.2, wall_layers=wall_layers, boundary_layers=boundary_layers)
    validate(mesh)
    sides = len(topology.rim(mesh.faces["inlet"]))
    polygon = sides / 2 * np.sin(2 * np.pi / sides)
    by_region = np.bincount(mesh.regions, volumes(mesh.points, mesh.cells))
    assert by_region[LUMEN] == pytest.approx(polygon)
    assert by_region[WALL] == pytest.approx(polygon * (1.2**2 - 1))


def test_every_boundary_is_where_it_belongs_and_faces_outward(small_tube):
    points = small_tube.points
    for name, z, direction in (("inlet", 0, -1), ("outlet", 0.01, 1)):
        assert openings(small_tube)[name].normal == pytest.approx([0, 0, direction])
        for triangles in (small_tube.faces[name], small_tube.rings[name]):
            assert points[triangles][..., 2] == pytest.approx(z)
            assert (direction * area_vectors(points, triangles)[:, 2] > 0).all()
    for find, radius in ((topology.interface, 0.005), (topology.outside, 0.006)):
        triangles = find(small_tube)
        assert np.linalg.norm(points[triangles][..., :2], axis=2) == pytest.approx(radius)
        assert (np.vecdot(area_vectors(points, triangles), points[triangles[:, 0]]) > 0).all()


def test_cells_are_well_shaped():
    mesh = tube(1, 0.5, 0.1)
    assert quality(mesh.points, mesh.cells).min() > 0.6


@pytest.mark.parametrize("boundary_layers", [0, 5])
def test_poiseuille_wall_shear_is_the_same_all_round(boundary_layers):
    """Solve −Δu = 1 on the inlet; the flux through the wall is R/2 in theory."""
    mesh = tube(0.2, 1, 0.2, boundary_layers=boundary_layers)
    points, triangles = topology.compact(mesh.points, mesh.faces["inlet"])
    area = areas(points, triangles)
    opposite = np.roll(points[triangles], 1, axis=1) - np.roll(points[triangles], -1, axis=1)
    local = opposite @ opposite.transpose(0, 2, 1) / (4 * area[:, None, None])
    places = triangles.repeat(3, axis=1).ravel(), np.tile(triangles, 3).ravel()
    stiffness = coo_array((local.ravel(), places)).tocsr()
    load = np.bincount(triangles.ravel(), area.repeat(3) / 3)
    wall = topology.used(len(points), topology.rim(triangles))
    speed = np.zeros(len(points))
    speed[~wall] = spsolve(stiffness[~wall][:, ~wall], load[~wall])
    shear = (load - stiffness @ speed)[wall] / (2 * np.pi / wall.sum())
    assert shear == pytest.approx(0.5, rel=0.01)
    assert np.ptp(shear) < 0.01 * shear.mean()


def test_the_cells_at_the_wall_repeat_around_the_axis():
    mesh = tube(0.4, 1, 0.2, thickness=0.1)
    interface = np.unique(topology.interface(mesh))
    middle = interface[np.isclose(mesh.points[interface, 2], 0.2)]
    around = np.bincount(mesh.cells.ravel(), volumes(mesh.points, mesh.cells).repeat(4))[middle]
    assert around == pytest.approx(around[0])


def test_the_wall_s_diagonals_lean_neither_way_along_the_axis():
    """Else inflation bends the wall, outward at one end and inward at the other."""
    mesh = tube(0.8, 1, 0.2, thickness=0.1)
    wall = mesh.cells[mesh.regions == WALL]
    start, end = mesh.points[np.unique(np.sort(topology.edges(topology.sides(wall))), axis=0).T]
    outward = np.hypot(*end[:, :2].T) - np.hypot(*start[:, :2].T)
    assert outward @ (end - start)[:, 2] == pytest.approx(0, abs=1e-12)


def test_too_fine_a_tube_is_refused_before_it_is_made():
    with pytest.raises(InputError, match="larger element_size"):
        tube(1, 1, 1e-5)


def test_a_tube_that_the_memory_cannot_hold_is_refused_before_it_is_made(monkeypatch):
    monkeypatch.setattr("multiscale.geometry.limits.memory_at_hand", lambda: 2e9)
    with pytest.raises(InputError, match="GB of memory, and 2 GB are at hand"):
        tube(0.05, 0.005, 1.6e-4, thickness=5e-4)
