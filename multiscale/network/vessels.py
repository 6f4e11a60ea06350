"""A vessel's mesh and the arrays on its source, read once while their files stay the same."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from multiscale.errors import InputError
from multiscale.geometry.mesh import Mesh
from multiscale.geometry.recipes.arrays import Sampler
from multiscale.network.schema import Network, Vessel

if TYPE_CHECKING:
    from multiscale.geometry.anatomy.anatomy import Anatomy
    from multiscale.network.jets import Foreseen


def vessel_mesh(network: Network, name: str) -> Mesh:
    """The mesh of a vessel, read once while its files stay the same. It suits the vessel's jets."""
    if network.meshes and name in network.meshes:
        return network.meshes[name]
    try:
        return refined_mesh(network, name, 1.0)
    except InputError as error:
        if error.line is not None:
            raise
        problem = f"{error.file}: {error.problem}" if error.file else error.problem
        raise network.error(("models", name, "mesh"), problem, error.cure) from None


def refined_mesh(network: Network, name: str, refine: float) -> Mesh:
    """A vessel's mesh with cells that are `refine` times smaller than its recipe's."""
    vessel, needs = network.vessels[name], foreseen(network, name)
    return _load(vessel.mesh, vessel.mesh_units, _stamp(vessel.mesh), refine, needs)


def foreseen(network: Network, name: str) -> "Foreseen":
    """What a vessel's flow asks of a recipe that leaves its jets and its first layer open."""
    from multiscale.network.jets import Foreseen, foresee

    vessel = network.vessels[name]
    anatomy = _narrowed(vessel.mesh, vessel.mesh_units, _stamp(vessel.mesh))
    return foresee(network, name, anatomy) if anatomy else Foreseen()


def array_sampler(vessel: Vessel, name: str) -> Sampler:
    """A function that gives the named array of a vessel's source at any points."""
    return _sampler(vessel.mesh, vessel.mesh_units, name, _stamp(vessel.mesh))


def mesh_files(path: Path) -> list[Path]:
    """All the files that a vessel's `mesh` is made from."""
    from multiscale.geometry.recipes.loading import sources_of

    files = (file for each in sources_of(path) for file in (each, *sorted(each.rglob("*"))))
    return [file for file in files if file.is_file()]


def _stamp(path: Path) -> tuple[tuple[int, int], ...]:
    return tuple((file.stat().st_mtime_ns, file.stat().st_size) for file in mesh_files(path))


@lru_cache(maxsize=8)
def _narrowed(path: Path, units: str | None, stamp: object) -> "Anatomy | None":
    """The anatomy of a vessel that has a narrowing, if its recipe leaves the jets to the flow."""
    from multiscale.geometry.recipes.loading import anatomy_for_jets

    return anatomy_for_jets(path, units)


@lru_cache(maxsize=8)
def _load(path: Path, units: str | None, stamp: object, refine: float, needs: "Foreseen") -> Mesh:
    from multiscale.geometry.recipes.loading import load_mesh

    return load_mesh(path, units, refine=refine, jets=needs.jets, first_layer=needs.first_layer)


@lru_cache(maxsize=8)
def _sampler(path: Path, units: str | None, name: str, stamp: object) -> Sampler:
    from multiscale.geometry.recipes.sources import array_sources

    return Sampler(*array_sources(path, units), name)
