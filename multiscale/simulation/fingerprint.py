"""What must stay the same for a run to be resumed, and how to name a change in it."""

import hashlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from multiscale.arrays import State
from multiscale.geometry.mesh import Mesh
from multiscale.geometry.plane.mesh import PlaneMesh
from multiscale.network.description import plain_data
from multiscale.network.planes import plane_mesh
from multiscale.network.schema import Network
from multiscale.network.vessels import mesh_files, vessel_mesh

FREE = {
    "time": ("end", "cycles", "periodic_tolerance", "max_divisions", "caution"),
    "coupling": ("max_iterations",),
}
"""The settings that, like all of `output`, have no effect on the steps already taken."""
_LONGEST_LIST_NAMED = 4
_DIGEST = "sha256 "


def fingerprint(network: Network, state: State) -> dict[str, Any]:
    """The `settings` in SI, the `shapes` of the state at rest, and `origin_of` the vessels.

    Tables and meshes count by their contents, so that a case may be moved. The shapes tell if
    another version divides the same network into other elements.
    """
    shapes = {name: list(values.shape) for name, values in state.items()}
    return {"settings": settings_of(network), "shapes": shapes, **origin_of(network)}


def origin_of(network: Network) -> dict[str, Any]:
    """The digests of the files that each vessel's mesh was made from, under `sources`."""
    return {"sources": {name: source_digest(network, name) for name in network.vessels}}


def settings_of(network: Network, defaults: bool = True) -> dict[str, Any]:
    """The network's settings that a resumed run must keep; without `defaults`, the stated ones."""
    settings: dict[str, Any] = plain_data(network, defaults)
    settings.pop("output", None)
    for section, keys in FREE.items():
        settings[section] = {k: v for k, v in settings.get(section, {}).items() if k not in keys}
    for name in network.vessels:
        settings["models"][name]["mesh"] = mesh_digest(vessel_mesh(network, name))
    for name in network.planes:
        settings["models"][name]["mesh"] = _DIGEST + _plane_digest(plane_mesh(network, name))
    return settings


def source_digest(network: Network, name: str) -> str:
    """The SHA-256 digest of the files that the named vessel's mesh is made from."""
    digest = hashlib.sha256()
    for file in mesh_files(network.vessels[name].mesh):
        digest.update(file.read_bytes())
    return digest.hexdigest()


def updated(before: Any, now: Any, stated: Any) -> Any:
    """Stored settings with the keys that a later version added, where these have their defaults.

    `now` are the present settings, and `stated` the same without defaults.
    """
    if isinstance(before, list) and isinstance(stated, list) and len(before) == len(now):
        return list(map(updated, before, now, stated))
    if not (isinstance(before, dict) and isinstance(now, dict)):
        return before
    stated = stated or {}
    kept = {key: updated(value, now.get(key), stated.get(key)) for key, value in before.items()}
    if added := [key for key in now if key not in before and key not in stated]:
        return {key: kept.get(key, now[key]) for key in now if key in kept or key in added} | kept
    return kept


def changes(before: Any, now: Any, path: str = "") -> Iterator[str]:
    """Each difference between the settings of two fingerprints, in words."""
    if before == now and not isinstance(now, dict):
        return
    if isinstance(before, dict) and isinstance(now, dict):
        for key in before | now:
            inner = f"{path}.{key}" if path else key
            if key in before and key in now:
                yield from changes(before[key], now[key], inner)
            else:
                yield f"{inner} was {'removed' if key in before else 'added'}"
        # A stored state lists its models and ports in the order of the file.
        if path and before.keys() == now.keys() and list(before) != list(now):
            yield f"the order of {path} has changed"
    elif isinstance(before, list) and isinstance(now, list):
        pairs = enumerate(zip(before, now, strict=False))
        inside = [words for i, pair in pairs for words in changes(*pair, f"{path}.{i}")]
        if len(before) != len(now) or len(inside) > _LONGEST_LIST_NAMED:
            yield f"{path} has other contents"
        else:
            yield from inside
    elif isinstance(now, str) and now.startswith(_DIGEST):
        yield f"{path} has other contents"
    elif not _same(before, now):
        yield f"{path} was {_brief(before)} and is now {_brief(now)}"


def _same(before: Any, now: Any) -> bool:
    """Whether two settings are equal, but for the round-off of a change of unit."""
    if isinstance(before, float) and isinstance(now, float):
        return math.isclose(before, now, rel_tol=1e-13)
    return bool(before == now)


def _brief(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.14g}"
    if isinstance(value, list):
        return "a list"
    return "a map" if isinstance(value, dict) else str(value)


def _plane_digest(mesh: PlaneMesh) -> str:
    named = [{k: own.tolist() for k, own in g.items()} for g in (mesh.regions, mesh.boundaries)]
    content = mesh.points.tobytes() + mesh.cells.tobytes() + repr(named).encode()
    return hashlib.sha256(content).hexdigest()


def mesh_digest(mesh: Mesh) -> str:
    """The digest of a mesh's contents, which stands for it in the settings."""
    digest = hashlib.sha256(np.ascontiguousarray(mesh.points, "<f8").data)
    for numbers in (mesh.cells, mesh.regions, *mesh.faces.values()):
        digest.update(np.ascontiguousarray(numbers, "<i8").data)
    for name in sorted(mesh.tissues):
        digest.update(np.ascontiguousarray(mesh.tissues[name], "<f8").data)
    return _DIGEST + digest.hexdigest()
