"""Reading single files, by their extension."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from multiscale.errors import InputError
from multiscale.geometry import native
from multiscale.geometry.formats.medit import read_medit
from multiscale.geometry.formats.source import Source, checked, damaged
from multiscale.geometry.limits import check_file

MESH_SUFFIXES = (".vtu", ".mesh", ".meshb", ".msh", ".vtk")
SURFACE_SUFFIXES = (".stl", ".vtp", ".ply", ".obj")


def read_file(path: Path) -> Source:
    """Read a mesh or a surface."""
    check_file(path)
    if path.suffix.lower() == ".mesh":
        return checked(read_medit(path), path)
    if path.suffix.lower() not in MESH_SUFFIXES + SURFACE_SUFFIXES:
        cure = f"Give a recipe (.yaml) or one of {', '.join(SURFACE_SUFFIXES + MESH_SUFFIXES)}."
        raise InputError("this kind of file is not known", cure, file=path)
    return read_with_libraries([path], blame=path)[0]


def read_with_libraries(paths: Sequence[Path], blame: Path) -> list[Source]:
    """Read files of the kinds that VTK and meshio know, in one process."""
    for path in paths:
        check_file(path)
    seconds = 60 + sum(path.stat().st_size for path in paths) / 1e6
    try:
        found = native.run("readers.read", seconds, paths=[str(path.resolve()) for path in paths])
    except native.NativeError as error:
        raise damaged(blame, str(error)) from error
    sources = []
    for index, path in enumerate(paths):
        tables = ("cells", "cell_labels", "triangles", "triangle_labels")
        cells, regions, triangles, labels = (found[f"{k} {index}"].astype(np.int64) for k in tables)
        named, names = (found.get(f"{key} {index}", ()) for key in ("named_labels", "names"))
        by_label = {int(label): str(name) for label, name in zip(named, names, strict=True)}
        points = found[f"points {index}"].astype(float)
        sources.append(checked(Source(points, cells, regions, triangles, labels, by_label), path))
    return sources
