import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multiscale.errors import InputError, InputWarning
from multiscale.geometry.opening import (
    Cut,
    OpenSurface,
    check_ends,
    closing_cuts,
    read_surface,
    uncapped,
    with_cut,
)
from multiscale.geometry.surface.crossings import crossing_triangles
from multiscale.geometry.surface.surface import Surface, fan

pytestmark = pytest.mark.filterwarnings("error")
Z = np.linspace(0, 0.04, 30)
FRUSTUM = np.pi / 3 * 0.04 * (0.005**2 + 0.005 * 0.003 + 0.003**2)


@pytest.fixture
def cone(revolved):
    return revolved(Z, 0.005 - 0.05 * Z)


@pytest.fixture
def sausage(revolved):
    """A tube of radius 5 mm with a half ball at each end."""
    angle = np.linspace(0, np.pi / 2, 8)[:-1]
    z = np.concatenate([-0.005 * np.cos(angle), Z, 0.04 + 0.005 * np.cos(angle[::-1])])
    rise = 0.005 * np.sin(angle)
    return revolved(z, np.concatenate([rise, 0.005 + 0 * Z, rise[::-1]]))


def assert_is_the_cone(surface):
    radii = sorted(surface.opening(loop).radius for loop in surface.loops)
    assert radii == pytest.approx([0.003, 0.005], rel=0.02)
    assert surface.volume == pytest.approx(FRUSTUM, rel=0.02)


@pytest.mark.parametrize("name", ["a.STL", "a.ply", "a.obj", "a.vtk", "a.vtu"])
def test_each_kind_of_file_gives_the_same_surface(cone, tmp_path, name):
    capped = cone.closed(cone.loops)
    block = ("triangle", capped.triangles[:, ::-1].astype(np.int32))
    meshio.Mesh(1000 * capped.points, [block]).write(tmp_path / name)
    assert_is_the_cone(read_surface(tmp_path / name, 0.001).surface)


@pytest.mark.parametrize("noise", [0, 3e-5])
@pytest.mark.parametrize("caps", [0, 1, 2])
def test_caps_are_found_in_any_position_and_orientation(cone, as_source, noise, caps):
    random = np.random.default_rng(0)
    capped = cone.closed(cone.loops[:caps])
    points = Rotation.from_rotvec([1, 2, 3]).apply(capped.points) + 0.5
    triangles = random.permuted(capped.triangles, axis=1)
    source = as_source(points + random.normal(0, noise, points.shape), triangles)
    assert_is_the_cone(uncapped(source, 1).surface)


def test_labelled_caps_keep_their_names(cone, as_source):
    capped = cone.closed(cone.loops)
    labels = np.repeat([1, 2, 3], [len(cone.triangles), 32, 32])
    source = as_source(capped.points, capped.triangles, labels, {1: "wall", 2: "aorta"})
    assert uncapped(source, 1).names == {"aorta": pytest.approx([0, 0, 0])}


def test_the_solids_of_a_text_stl_file_name_the_faces(cone, tmp_path):
    capped = cone.closed(cone.loops)
    text = ""
    for name, part in zip(
        ("wall", "in", "out"), np.split(capped.triangles, [-64, -32]), strict=True
    ):
        loops = ("".join(f"vertex {x} {y} {z}\n" for x, y, z in t) for t in capped.points[part])
        facets = "".join(f"facet normal 0 0 0\nouter loop\n{v}endloop\nendfacet\n" for v in loops)
        text += f"solid {name}\n{facets}endsolid {name}\n"
    (tmp_path / "a.stl").write_text(text, "utf-16", newline="\r\n")
    names = read_surface(tmp_path / "a.stl", 1).names
    assert {name: centre[2] for name, centre in names.items()} == pytest.approx(
        {"in": 0, "out": 0.04}
    )


def test_defects_are_repaired_and_reported(cone, as_source):
    a, b, _ = cone.triangles[400]
    count = len(cone.points)
    points = np.vstack([cone.points, [0.02, 0, 0.02], 0.01 * np.eye(3)])
    fin, crumb = [a, b, count], count + np.arange(1, 4)
    triangles = np.vstack([np.delete(cone.triangles, 700, axis=0), fin, crumb])
    with pytest.warns(InputWarning, match=r"edges \(1, at .* m\).*loose.*\(1, .*pinholes \(1, "):
        assert_is_the_cone(uncapped(as_source(points, triangles), 1).surface)


@pytest.mark.parametrize(("factor", "scale", "likely"), [(1000, 0.01, "mm"), (1, 0.001, "m")])
def test_an_absurd_size_names_the_likely_unit(cone, as_source, factor, scale, likely):
    with pytest.warns(InputWarning, match=rf"probably in {likely}\."):
        uncapped(as_source(factor * cone.points, cone.triangles), scale)


def test_a_flat_sheet_is_refused(revolved, as_source):
    sheet = revolved(0 * Z, 0.001 + Z)
    with pytest.raises(InputError, match="no volume"):
        uncapped(as_source(sheet.points, sheet.triangles), 1)


def test_rounded_ends_are_refused_with_planes_that_open_them(sausage, as_source):
    vessel = uncapped(as_source(sausage.points, sausage.triangles), 1)
    with pytest.raises(InputError, match=r"0 open and 2 closed ends(?s:.*)cuts:\n  - \{point"):
        check_ends(vessel)
    for cut in closing_cuts(vessel):
        vessel = with_cut(vessel, cut)
    check_ends(vessel)
    radii = [vessel.surface.opening(loop).radius for loop in vessel.surface.loops]
    assert radii == pytest.approx([0.005, 0.005], rel=0.01)


def test_a_cut_takes_only_the_nearest_vessel(revolved):
    """Half a torus, whose two legs cross the same plane."""
    straight = revolved(np.linspace(0, np.pi, 40), 0.2)
    x, y, angle = straight.points.T
    bent = np.column_stack([(1 + x) * np.cos(angle), y, (1 + x) * np.sin(angle)])
    vessel = OpenSurface(Surface(bent, straight.triangles))
    vessel = with_cut(vessel, Cut(np.array([-0.9, 0, 0.3]), np.array([0, 0, -1]), "left"))
    centres = sorted(vessel.surface.opening(loop).centre.tolist() for loop in vessel.surface.loops)
    assert [centre[2] for centre in centres] == pytest.approx([0.3, 0], abs=0.002)
    assert vessel.names["left"] == pytest.approx(centres[0])


def test_a_plane_that_misses_is_refused(cone):
    with pytest.raises(InputError, match="does not meet"):
        with_cut(OpenSurface(cone), Cut(np.array([0, 0, 0.4]), np.array([0, 0, 1])))


def test_a_surface_through_itself_is_noticed(cone):
    assert not crossing_triangles(cone).any()
    points = np.vstack([cone.points, cone.points + np.array([0.004, 0.0003, 0.0002])])
    both = Surface(points, np.vstack([cone.triangles, cone.triangles + len(cone.points)]))
    centres = points[both.triangles[crossing_triangles(both)]].mean(axis=1)
    assert len(centres) > 100
    assert centres[:, 0] == pytest.approx(0.002, abs=0.001)


def test_a_capped_patient_without_ids_has_the_caps_of_its_ids(data, as_source):
    from multiscale.geometry.formats.reading import read_source

    source = read_source(data / "surfaces/abdominal-aorta-capped/seqseg_6_steps.vtp")
    surface = uncapped(as_source(source.points, source.triangles), 0.01).surface
    assert len(surface.loops) == 8
    assert len(surface.triangles) == pytest.approx((source.triangle_labels == 1).sum(), abs=5)


def test_a_raw_segmentation_is_refused_with_its_defects(data):
    with pytest.warns(InputWarning, match=r"180 non-manifold edges \(at \("):
        vessel = read_surface(data / "surfaces/abdominal-aorta-raw/shawn_260.vtp", 0.01)
    with pytest.raises(InputError, match="closed ends"):
        check_ends(vessel)


def test_caps_take_their_names_from_a_simvascular_model_file(cone, tmp_path):
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
    from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

    loops = sorted(cone.loops, key=lambda loop: cone.opening(loop).centre[2])
    centres = [cone.opening(loop).centre for loop in loops]
    parts = [cone.triangles] + [fan(loop, len(cone.points) + k) for k, loop in enumerate(loops)]
    model, points, cells = vtkPolyData(), vtkPoints(), vtkCellArray()
    points.SetData(numpy_to_vtk(np.vstack([cone.points, *centres]), deep=True))
    for triangle in np.vstack(parts).tolist():
        cells.InsertNextCell(3, triangle)
    ids = numpy_to_vtk(np.repeat([1, 7, 3], [len(part) for part in parts]), deep=True)
    ids.SetName("ModelFaceID")
    model.SetPoints(points)
    model.SetPolys(cells)
    model.GetCellData().AddArray(ids)
    writer = vtkXMLPolyDataWriter()
    writer.SetInputData(model)
    writer.SetFileName(str(tmp_path / "Model.vtp"))
    writer.Write()
    faces = """<?xml version="1.0" ?><format version="1.0" /><model type="PolyData"><faces>
        <face id="1" name="wall" type="wall" /><face id="7" name="cap_aorta" type="cap" />
        <face type="cap" name='L&amp;R &quot;é&quot;' id="3" /></faces></model>"""
    for encoding, name in (("utf-8", "Model.vtp"), ("utf-16", "Model.mdl"), ("utf-8", ".")):
        (tmp_path / "Model.mdl").write_text(faces, encoding)
        names = read_surface(tmp_path / name, 1).names
        assert names.keys() == {"cap_aorta", 'L&R "é"'}
        assert names["cap_aorta"] == pytest.approx(centres[0], abs=1e-6)
