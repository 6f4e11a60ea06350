import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from multiscale.errors import InputError
from multiscale.geometry import topology
from multiscale.geometry.foreign import read_foreign
from multiscale.geometry.measures import openings
from multiscale.geometry.mesh import LUMEN, WALL
from multiscale.geometry.tube import tube
from multiscale.geometry.wall import without_wall


def medit(points, cells, triangles=()):
    """The text of a Medit file in cm; `triangles` has one array for each label."""
    rows = {
        "Vertices": [(*point, 0) for point in (100 * points).round(7)],
        "Tetrahedra": [(*cell, 1) for cell in cells + 1],
        "Triangles": [(*row, k + 1) for k, part in enumerate(triangles) for row in part + 1],
    }
    tables = (
        f"{keyword}\n{len(table)}\n" + "".join(" ".join(map(str, row)) + "\n" for row in table)
        for keyword, table in rows.items()
    )
    return "MeshVersionFormatted 1\n# a comment\nDimension\n3\n" + "".join(tables) + "End\n"


def part(mesh, region):
    return topology.compact(mesh.points, mesh.cells[mesh.regions == region])


def assert_same(mesh, expected):
    assert np.bincount(mesh.regions).tolist() == np.bincount(expected.regions).tolist()
    assert len(mesh.points) == len(expected.points)
    assert [len(ring) for ring in mesh.rings.values()] == [len(r) for r in expected.rings.values()]
    area = openings(expected)["inlet"].area
    assert [face.area for face in openings(mesh).values()] == pytest.approx([area, area], rel=1e-5)
    for face in openings(mesh).values():
        assert face.normal[2] == pytest.approx(1 if face.centre[2] > 0.005 else -1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("labelled", [True, False])
def test_a_medit_lumen_of_mixed_orientation(small_tube, tmp_path, encoding, labelled):
    lumen = without_wall(small_tube)
    cells = lumen.cells.copy()
    cells[::2] = cells[::2, [1, 0, 2, 3]]
    skin = [lumen.faces["outlet"][:, ::-1], lumen.faces["inlet"], topology.interface(lumen)]
    path = tmp_path / "lumen.MESH"
    path.write_text(medit(lumen.points, cells, skin * labelled), encoding, newline="\r\n")
    mesh = read_foreign(path, 0.01)
    assert_same(mesh, lumen)
    assert list(mesh.faces) == ["inlet", "outlet_1"]


def test_a_pair_is_told_apart_whatever_its_files_are_called(small_tube, tmp_path):
    (tmp_path / "a.mesh").write_text(medit(*part(small_tube, WALL)))
    (tmp_path / "b.mesh").write_text(medit(*part(small_tube, LUMEN)))
    assert_same(read_foreign(tmp_path, 0.01), small_tube)


@pytest.mark.parametrize("size", [0.0025, 0.002])
def test_a_pair_that_does_not_conform_is_refused(small_tube, tmp_path, size):
    """Mirrored, the wall has the lumen's vertices but the other diagonals."""
    points, cells = part(tube(0.01, 0.005, size, thickness=0.001), WALL)
    (tmp_path / "wall.mesh").write_text(medit(points * [1, -1, 1], cells))
    (tmp_path / "lumen.mesh").write_text(medit(*part(small_tube, LUMEN)))
    with pytest.raises(InputError, match="do not conform"):
        read_foreign(tmp_path, 0.01)


@pytest.mark.parametrize("mixed", [True, False])
def test_a_vertex_pushed_through_its_neighbours_is_refused(small_tube, tmp_path, mixed):
    points, cells = part(small_tube, LUMEN)
    points[np.linalg.norm(points - [0, 0, 0.005], axis=1).argmin(), 0] += 0.004
    if mixed:
        cells[::2] = cells[::2, [1, 0, 2, 3]]
    (tmp_path / "lumen.mesh").write_text(medit(points, cells))
    with pytest.raises(InputError, match=r"lumen\.mesh.*inverted.*\) cm"):
        read_foreign(tmp_path / "lumen.mesh", 0.01)


@pytest.mark.parametrize("binary", [True, False])
def test_gmsh_keeps_its_physical_names(small_tube, tmp_path, binary):
    faces = small_tube.faces
    blocks = [("tetra", small_tube.cells), *(("triangle", face) for face in faces.values())]
    tags = [7 - small_tube.regions, *(np.full(len(faces["inlet"]), tag) for tag in (1, 2))]
    names = {"proximal end": [1, 2], "distal": [2, 2], "blood": [6, 3]}
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    grid = meshio.Mesh(1000 * small_tube.points, blocks, cell_data=data, field_data=names)
    grid.write(tmp_path / "tube.msh", "gmsh22", binary=binary)
    mesh = read_foreign(tmp_path / "tube.msh", 0.001)
    assert_same(mesh, small_tube)
    assert openings(mesh)["proximal end"].centre[2] == pytest.approx(0)


@pytest.mark.parametrize("name", ["tube.vtu", "tube.vtk"])
def test_a_vtk_grid_with_regions_and_no_triangles(small_tube, tmp_path, name):
    data = {"ModelRegionID": [small_tube.regions]}
    grid = meshio.Mesh(small_tube.points, [("tetra", small_tube.cells)], cell_data=data)
    grid.write(tmp_path / name)
    assert_same(read_foreign(tmp_path / name, 1), small_tube)


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk", "a.msh", "a.mesh", "a.stl", "a.ply"])
def test_a_cut_off_file_is_refused_quietly(small_tube, tmp_path, capfd, name):
    path = tmp_path / name
    solid = ("tetra", small_tube.cells)
    block = ("triangle", topology.interface(small_tube)) if name[2] in "sp" else solid
    meshio.write(
        path, meshio.Mesh(small_tube.points, [block]), "gmsh22" * (name == "a.msh") or None
    )
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    capfd.readouterr()
    with pytest.raises(InputError, match=f"{name}.*cut off"):
        read_foreign(path, 1)
    assert capfd.readouterr() == ("", "")


TINY = medit(*part(tube(0.01, 0.005, 0.005), LUMEN))
WORDS = ["", " ", "-", "0", "99999999999", "nan", "1e400", "\nTriangles\n", "#", "\x00", ".5", "x"]


@settings(max_examples=200)
@given(st.integers(0, len(TINY)), st.integers(0, 12), st.sampled_from(WORDS))
def test_a_mutated_medit_file_gives_a_mesh_or_our_error(tmp_path_factory, place, span, word):
    path = tmp_path_factory.getbasetemp() / "mutated.mesh"
    path.write_text(TINY[:place] + word + TINY[place + span :])
    try:
        assert read_foreign(path, 0.01).faces
    except InputError as error:
        assert error.file == path


@pytest.mark.parametrize(
    ("folder", "cells", "names"),
    [
        ("meshes/tube-pair", [4680, 4800], {"inlet", "outlet_1"}),
        ("meshes/simvascular-pipe", [204705, 85220], {"lumen_inlet", "lumen_outlet"}),
        ("reference/pressure-wave-svmultiphysics/small", [24768, 12288], {"start", "end"}),
        ("reference/pressure-wave-svmultiphysics/small/fluid", [24768], {"start", "end"}),
    ],
)
def test_public_meshes(data, folder, cells, names):
    """The counts are those in the files' own headers."""
    mesh = read_foreign(data / folder, 0.01)
    assert np.bincount(mesh.regions)[1:].tolist() == cells
    assert set(mesh.faces) == names
