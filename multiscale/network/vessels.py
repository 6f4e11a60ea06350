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
    from multiscale.geometry.jets import Jet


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
    from multiscale.network.jets import unstable_jets

    vessel = network.vessels[name]
    source = vessel.mesh, vessel.mesh_units, _stamp(vessel.mesh)
    jets = unstable_jets(network, name, anatomy) if (anatomy := _narrowed(*source)) else ()
    return _load(*source, refine, jets, foreseen_layer(network, name))


def foreseen_layer(network: Network, name: str) -> float | None:
    """The layer on the wall, in radii, that a vessel's flow asks of a recipe that states none."""
    from multiscale.network.jets import first_layer

    vessel = network.vessels[name]
    anatomy = _narrowed(vessel.mesh, vessel.mesh_units, _stamp(vessel.mesh))
    return first_layer(network, name, anatomy) if anatomy else None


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
def _load(
    path: Path,
    units: str | None,
    stamp: object,
    refine: float,
    jets: "tuple[Jet, ...]",
    layer: float | None,
) -> Mesh:
    from multiscale.geometry.recipes.loading import load_mesh

    return load_mesh(path, units, refine=refine, jets=jets, first_layer=layer)


@lru_cache(maxsize=8)
def _sampler(path: Path, units: str | None, name: str, stamp: object) -> Sampler:
    from multiscale.geometry.recipes.sources import array_sources

    return Sampler(*array_sources(path, units), name)
