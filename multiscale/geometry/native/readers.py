"""Jobs that read mesh and surface files with VTK and meshio."""

import importlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multiscale.geometry.files import marked_encoding
from multiscale.geometry.native import Arrays

_VTK_READERS = {
    ".vtu": ("vtkIOXML", "vtkXMLUnstructuredGridReader"),
    ".vtp": ("vtkIOXML", "vtkXMLPolyDataReader"),
    ".vtk": ("vtkIOLegacy", "vtkDataSetReader"),
    ".stl": ("vtkIOGeometry", "vtkSTLReader"),
    ".obj": ("vtkIOGeometry", "vtkOBJReader"),
    ".ply": ("vtkIOPLY", "vtkPLYReader"),
}
_SHARED_LABELS = ["CellEntityIds", "gmsh:physical", "medit:ref", "gmsh:geometrical"]
_CELL_LABELS = ["region", "ModelRegionID", "DOMAIN_ID", *_SHARED_LABELS]
_TRIANGLE_LABELS = ["ModelFaceID", "face", "FaceID", *_SHARED_LABELS]
_TRIANGLE_LABELS += ["STLSolidLabeling", "GroupIds"]
_TETRAHEDRA, _TRIANGLES = [10, 24], [5, 22]
_POLYGONS, _PRISMS = [6, 7, 8, 9], [11, 12, 13, 14]


def read(paths: NDArray[np.str_]) -> Arrays:
    """The arrays of a `Source` for each file, with the file's index after each key."""
    found: Arrays = {}
    for index, path in enumerate(map(Path, paths.tolist())):
        reader = _read_vtk if path.suffix.lower() in _VTK_READERS else _read_meshio
        try:
            found |= {f"{key} {index}": value for key, value in reader(path).items()}
        except Exception as error:
            raise ValueError(f"{path.name}: {error}" if len(paths) > 1 else error) from error
    return found


def _read_vtk(path: Path) -> Arrays:
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkFiltersCore import vtkAppendFilter

    path = _without_byte_order_mark(path)
    messages = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(messages)
    module, name = _VTK_READERS[path.suffix.lower()]
    solids: list[str] = []
    reader = getattr(importlib.import_module(f"vtkmodules.{module}"), name)()
    if name == "vtkSTLReader":
        solids = _stl_solids(path)
        reader.ScalarTagsOn()
    reader.SetFileName(str(path))
    reader.Update()
    said = messages.GetOutput().replace(str(path), "").lower()
    if "error" in said or not reader.GetOutput() or not reader.GetOutput().GetNumberOfCells():
        raise ValueError("VTK cannot make sense of it")
    as_grid = vtkAppendFilter()
    as_grid.AddInputData(reader.GetOutput())
    as_grid.Update()
    grid = as_grid.GetOutput()
    if np.isin(vtk_to_numpy(grid.GetCellTypes()), _POLYGONS + _PRISMS).any():
        from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter

        splitter = vtkDataSetTriangleFilter()
        splitter.SetInputData(grid)
        splitter.Update()
        grid = splitter.GetOutput()

    types = vtk_to_numpy(grid.GetCellTypes())
    starts = vtk_to_numpy(grid.GetCells().GetOffsetsArray())[:-1]
    vertices = vtk_to_numpy(grid.GetCells().GetConnectivityArray())
    data = map(grid.GetCellData().GetArray, range(grid.GetCellData().GetNumberOfArrays()))
    arrays = {array.GetName(): vtk_to_numpy(array) for array in data if array is not None}
    solid, flat = np.isin(types, _TETRAHEDRA), np.isin(types, _TRIANGLES)
    return {
        "points": vtk_to_numpy(grid.GetPoints().GetData()),
        "cells": vertices[starts[solid, None] + np.arange(4)],
        "cell_labels": _labels(arrays, solid, _CELL_LABELS),
        "triangles": vertices[starts[flat, None] + np.arange(3)],
        "triangle_labels": _labels(arrays, flat, _TRIANGLE_LABELS),
        "names": np.array(solids, dtype=str),
        "named_labels": np.arange(len(solids)),
    }


def _without_byte_order_mark(path: Path) -> Path:
    """The file, or a plain copy in the job's folder of a text file that an editor has marked."""
    with path.open("rb") as stream:
        encoding = marked_encoding(stream.read(3))
    if encoding is None or path.suffix.lower() not in (".stl", ".obj"):
        return path
    copy = Path(f"plain{path.suffix}")
    copy.write_text(path.read_text(encoding, errors="replace"), "utf-8")
    return copy


def _stl_solids(path: Path) -> list[str]:
    """The names of the solids in a text file that has several.

    VTK reads what there is of a cut-off file, which would pass for an opening: it is refused here.
    """
    content = path.read_bytes()
    if len(content) >= 84 + 50 * int.from_bytes(content[80:84], "little"):
        return []
    if b"endsolid" not in content[-1024:].lower():
        raise ValueError("it ends before its last triangle")
    names = re.findall(rb"(?im)^[ \t]*solid\b(.*)", content)
    return [name.decode(errors="replace").strip() for name in names] if len(names) > 1 else []


def _read_meshio(path: Path) -> Arrays:
    import meshio

    mesh = (meshio.gmsh if path.suffix.lower() == ".msh" else meshio.medit).read(str(path))
    for block in mesh.cells:
        if block.dim >= 2 and not block.type.startswith(("tetra", "triangle")):
            raise ValueError(f"it has {block.type} cells; only tetrahedra and triangles are read")
    kinds = np.repeat([block.dim for block in mesh.cells], [len(block) for block in mesh.cells])
    arrays = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}
    cells, triangles = (
        np.concatenate(
            [np.empty((0, dim + 1), int)]
            + [block.data[:, : dim + 1] for block in mesh.cells if block.dim == dim]
        )
        for dim in (3, 2)
    )
    names = {name: value[0] for name, value in mesh.field_data.items() if value[1] == 2}
    return {
        "points": mesh.points,
        "cells": cells,
        "cell_labels": _labels(arrays, kinds == 3, _CELL_LABELS),
        "triangles": triangles,
        "triangle_labels": _labels(arrays, kinds == 2, _TRIANGLE_LABELS),
        "names": np.array(list(names), dtype=str),
        "named_labels": np.array(list(names.values()), dtype=int),
    }


def _labels(
    arrays: Mapping[str, NDArray[Any]], chosen: NDArray[np.bool_], known: list[str]
) -> NDArray[np.int64]:
    """The first known array that labels the chosen cells."""
    by_name = {str(name).lower(): array for name, array in arrays.items()}
    for name in known:
        array = by_name.get(name.lower())
        if array is not None and array.size == len(chosen) and array[chosen].any():
            return array.ravel()[chosen].astype(np.int64)
    return np.zeros(chosen.sum(), dtype=np.int64)
