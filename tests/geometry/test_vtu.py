from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from multiscale.errors import InputError
from multiscale.geometry.measures import openings
from multiscale.geometry.naming import rename
from multiscale.geometry.vtu import read_mesh, write_mesh

STORED = Path(__file__).parent / "stored" / "format-1.vtu"


def test_a_mesh_with_awkward_names_survives_and_opens_in_vtk(small_tube, tmp_path):
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    mesh = rename(small_tube, {"<b>\"a\" & 'b'": "inlet", "=../左 腎": "outlet"})
    path = tmp_path / "a folder" / "my mesh.vtu"
    write_mesh(mesh, path)
    again = read_mesh(path)
    for key in ("points", "cells", "regions", "faces", "rings"):
        np.testing.assert_equal(getattr(again, key), getattr(mesh, key))
    assert list(again.faces) == list(mesh.faces)

    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    assert reader.GetOutput().GetNumberOfPoints() == len(mesh.points)
    assert reader.GetOutput().GetCellData().GetArray("region").GetRange() == (0, 2)
    assert reader.GetOutput().GetFieldData().HasArray("face: =../左 腎")


@pytest.mark.parametrize("mode", ["Ascii", "Appended"])
def test_a_mesh_that_vtk_saved_again_still_opens(tmp_path, mode):
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

    reader, writer = vtkXMLUnstructuredGridReader(), vtkXMLUnstructuredGridWriter()
    reader.SetFileName(str(STORED))
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(str(tmp_path / "again.vtu"))
    getattr(writer, f"SetDataModeTo{mode}")()
    writer.Write()
    assert list(read_mesh(tmp_path / "again.vtu").faces) == ["inlet", "outlet"]


def test_the_first_format_stays_readable():
    """An octagonal tube of radius 5 mm, whose section is 2√2 r²."""
    mesh = read_mesh(STORED)
    assert openings(mesh)["outlet"].area == pytest.approx(2 * np.sqrt(2) * 0.005**2)
    assert list(mesh.rings) == ["inlet", "outlet"]


def test_a_newer_format_says_so(tmp_path):
    path = tmp_path / "new.vtu"
    path.write_text(
        STORED.read_text().replace('"ascii">1<', '"ascii">2<', 1).replace("Cells>", "X>")
    )
    with pytest.raises(InputError, match="format 2, newer"):
        read_mesh(path)


@pytest.mark.parametrize("share", [0, 0.01, 0.3, 0.6, 0.99])
def test_a_cut_off_file_is_refused(tmp_path, share):
    content = STORED.read_bytes()
    path = tmp_path / "cut.vtu"
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=r"cut\.vtu.*(empty|cut off|not written by)"):
        read_mesh(path)


@settings(max_examples=200)
@given(st.integers(0, STORED.stat().st_size), st.binary(max_size=3) | st.sampled_from([b"9", b"A"]))
def test_a_mutated_file_gives_a_mesh_or_our_error(tmp_path_factory, place, noise):
    content = STORED.read_bytes()
    path = tmp_path_factory.getbasetemp() / "mutated.vtu"
    path.write_bytes(content[:place] + noise + content[place + 1 :])
    try:
        assert len(read_mesh(path).cells) == 72
    except InputError as error:
        assert error.file == path


def test_a_failed_write_leaves_the_old_file(small_tube, tmp_path, monkeypatch):
    path = tmp_path / "tube.vtu"
    write_mesh(small_tube, path)

    def full(self, content):
        self.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match="No space left"):
        write_mesh(replace(small_tube, points=2 * small_tube.points), path)
    assert list(tmp_path.iterdir()) == [path]
    np.testing.assert_equal(read_mesh(path).points, small_tube.points)
