"""Reading whatever a user names: a file, a mesh-complete folder, or a folder with a pair."""

from dataclasses import replace
from pathlib import Path

from multiscale.errors import InputError
from multiscale.geometry.formats import simvascular
from multiscale.geometry.formats.files import MESH_SUFFIXES, SURFACE_SUFFIXES, read_file
from multiscale.geometry.formats.source import Source, side_by_side


def read_source(*paths: Path) -> Source:
    """Read the paths as one. Where they hold two meshes, the cell labels tell which is which."""
    parts = [_read_part(part) for path in paths for part in _parts(path)]
    return parts[0] if len(parts) == 1 else side_by_side(parts)


def source_files(path: Path) -> list[Path]:
    """Every file that `read_source` would open."""
    files = []
    for part in _parts(path):
        files += [part, *simvascular.face_files(part), simvascular.model_file(part)]
    return [file for file in files if file]


def _parts(path: Path) -> list[Path]:
    if path.suffix.lower() == ".mdl" and path.is_file():
        return [path.with_suffix(".vtp")]
    if not path.is_dir():
        return [path]
    if volume := simvascular.volume_file(path):
        return [volume]
    inside = sorted(path.glob("[!.]*"))
    folders = [folder for entry in inside for folder in (entry, entry / "mesh-complete")]
    parts = [volume for folder in folders if (volume := simvascular.volume_file(folder))]
    parts = parts or [file for file in inside if file.suffix.lower() in MESH_SUFFIXES]
    surfaces = [file for file in inside if file.suffix.lower() in SURFACE_SUFFIXES]
    if not parts and len(surfaces) == 1:
        return surfaces
    if len(parts) not in (1, 2):
        raise InputError(
            f"the folder holds {len(parts)} meshes and {len(surfaces)} surfaces",
            "Name a file, a mesh-complete folder, or a folder that holds one lumen and one wall.",
            file=path,
        )
    return parts


def _read_part(file: Path) -> Source:
    if simvascular.face_files(file):
        return simvascular.read_mesh_complete(file)
    source = read_file(file)
    model = simvascular.model_file(file)
    return replace(source, names=simvascular.model_face_names(model)) if model else source
