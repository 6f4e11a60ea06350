"""The files and folders that a run was made from, whose names must stay out of its results."""

import json
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from multiscale.errors import InputError
from multiscale.inputs.document import read_document
from multiscale.network.description import named_files
from multiscale.network.schema import Network
from multiscale.privacy import anonymous


class Notes:
    """Words a run's messages for storing, without the network's sources and `more` paths.

    Warnings may be added to `heard` as the run goes.
    """

    def __init__(self, network: Network, heard: Sequence[str], more: Sequence[Path]) -> None:
        self._network, self._heard, self._more = network, heard, more
        self._stored = {"": ""}

    @property
    def warnings(self) -> list[str]:
        """The warnings from reading the network and those heard since, without paths."""
        earlier = self._network.source.warnings if self._network.source else []
        return list(dict.fromkeys(map(self.stored, [*earlier, *self._heard])))

    def stored(self, text: str) -> str:
        """The text without the names of files and folders."""
        if text not in self._stored:
            self._stored[text] = anonymous(text, self._paths)
        return self._stored[text]

    @cached_property
    def _paths(self) -> list[Path]:
        return [*network_sources(self._network), *self._more]


def network_sources(network: Network) -> list[Path]:
    """The network's own file, those that it names, and those that its vessels are made from."""
    own = [network.source.file] if network.source and network.source.file else []
    scans = [path for vessel in network.vessels.values() for path in mesh_sources(vessel.mesh)]
    return [*own, *named_files(network), *scans]


def mesh_sources(mesh: Path) -> list[Path]:
    """A mesh, recipe or scan, and the files behind it, whether or not these are still there."""
    from multiscale.geometry.recipes.loading import is_recipe, sources_of

    found = [mesh, *(_named_in(mesh) if is_recipe(mesh) else ())]
    with suppress(InputError, OSError):
        found += sources_of(mesh)
    return found


def stored_sources(folder: Path) -> list[Path]:
    """The meshes, recipes and scans that a folder of results was made from."""
    meshes = [*_named_in(folder / "network.yaml"), *_named_in(folder / "recipe.yaml")]
    return [path for mesh in meshes for path in mesh_sources(mesh)]


def is_from_mask(folder: Path) -> bool:
    """Whether a run's vessels were made from a mask, and so lie in a scan's axes."""
    from multiscale.geometry.masks.files import is_mask

    with suppress(OSError, ValueError, LookupError, TypeError):
        return bool(json.loads((folder / "patient.json").read_bytes())["scenario"]["from_mask"])
    return any(map(is_mask, stored_sources(folder)))


def _named_in(file: Path) -> list[Path]:
    """The shapes that a network file or a recipe names. It need not be valid."""
    with suppress(InputError, AttributeError):
        data = read_document(file).data
        values = [data.get(key) for key in ("mask", "surface", "lumen")]
        values += [model.get("mesh") for model in data.get("models", {}).values()]
        names = (name for each in values for name in (each if isinstance(each, list) else [each]))
        return [file.parent / name for name in names if isinstance(name, str)]
    return []


def scan_voxel(folder: Path) -> float | None:
    """The edge in m of a cube with the volume of a voxel of the case's scan, if that is at hand."""
    from multiscale.geometry.masks.files import images_in, is_mask
    from multiscale.geometry.masks.images import read_images

    for mask in filter(is_mask, stored_sources(folder)):
        with suppress(InputError, OSError, IndexError):
            affine = read_images(images_in(mask)[:1])[0].affine
            return float(np.cbrt(abs(np.linalg.det(affine[:3, :3]))))
    return None
