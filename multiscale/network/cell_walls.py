"""Convert between the keys of a vessel's wall and the properties of each of its cells."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from multiscale.arrays import Floats
from multiscale.errors import InputError
from multiscale.geometry.mesh import WALL, Mesh
from multiscale.geometry.tissues import inner_side, is_thrombus
from multiscale.inputs.sections import KeyedError, Keys
from multiscale.models.vessel.parameters import Wall
from multiscale.network.paths import value_at
from multiscale.network.regions import covered_shares
from multiscale.network.schema import Network, Region, Vessel, VesselWall
from multiscale.network.schema.material import ModulusArray, material_class
from multiscale.network.schema.vessel import DEFAULT_THROMBUS
from multiscale.network.vessels import array_sampler, vessel_mesh
from multiscale.remembering import remembered


class CellMap(NamedTuple):
    """A wall property by cell, as values @ (shares · factors) of the file's values."""

    keys: Sequence[Keys]
    """The keys of each value, below `wall`."""
    values: Floats
    shares: Floats
    """The fraction of each cell that takes each value: (values, cells). Each cell's add up to 1."""
    factors: float | Floats = 1.0

    def spread(self) -> float | Floats:
        """The property in each cell, or one number if it is the same everywhere."""
        if len(self.keys) == 1 and not np.ndim(self.factors):
            return float(self.values[0] * self.factors)
        return self.values @ (self.shares * self.factors)

    def gather(self, by_cell: Floats | float) -> dict[Keys, float]:
        """The gradient by each of the file's values, from that by cell: the transpose of
        `spread`."""
        return dict(zip(self.keys, (self.shares * self.factors * by_cell).sum(axis=1), strict=True))


def wall_map(vessel: Vessel, mesh: Mesh) -> dict[str, CellMap]:
    """The `CellMap` of each property of a vessel's wall that may vary by cell, by name."""
    assert isinstance(vessel.wall, VesselWall)
    parts = _parts(vessel.wall, mesh)

    def mapped(name: str) -> CellMap:
        given: dict[Keys, Any] = {}
        shares = np.zeros((0, len(mesh.cells)))
        for place, (part, cover) in parts.items():
            if name in (own := _properties(part)):
                share = cover if given else np.ones(len(mesh.cells))
                shares = np.vstack([shares * (1 - share), share])
                given[*place, *own[name][0]] = own[name][1]
        factors: Any = 1.0
        for index, (keys, value) in enumerate(given.items()):
            if isinstance(value, ModulusArray):
                cells = (shares[index] > 0) & (mesh.regions == WALL)
                factors, centres = factors + 0.0 * shares, mesh.points[mesh.cells[cells]].mean(1)
                factors[index, cells] = _sampled(vessel, keys, centres)
        scales = {
            (*keys, "scale") if isinstance(value, ModulusArray) else keys: getattr(
                value, "scale", value
            )
            for keys, value in given.items()
        }
        return CellMap(list(scales), np.array(list(scales.values())), shares, factors)

    maps = {name: mapped(name) for part, _ in parts.values() for name in _properties(part)}
    radius = maps.pop("support_radius").spread()
    factor = np.where(radius, radius / _cell_radii(mesh), 1) if np.any(radius) else 1.0
    supports = "support_stiffness", "support_damping"
    return maps | {name: maps[name]._replace(factors=factor) for name in supports}


def vessel_wall(network: Network, name: str) -> Wall | None:
    """The named vessel's wall by cell, or None if rigid. Errors name their place in the network."""
    try:
        return cell_wall(network.vessels[name], vessel_mesh(network, name))
    except KeyedError as error:
        raise network.error(("models", name, *error.keys), error.reason, error.cure) from None


def cell_wall(vessel: Vessel, mesh: Mesh) -> Wall | None:
    """A vessel's wall on its mesh, as the vessel model takes it; None if it is rigid."""
    if isinstance(wall := vessel.wall, str):
        return None
    by_cell = {name: each.spread() for name, each in wall_map(vessel, mesh).items()}
    names = np.full(len(mesh.cells), wall.material, object)
    for part, cover in _parts(wall, mesh).values():
        if part.material:
            names[cover > 0.5] = part.material
    kinds = {name: material_class(name) for name in sorted(set(names[mesh.regions == WALL]))}
    return Wall(
        by_cell.pop("young", math.nan),
        by_cell.pop("poisson"),
        wall.density,
        by_cell.pop("support_stiffness"),
        by_cell.pop("support_damping"),
        {kind: names == name for name, kind in kinds.items() if kind},
        by_cell,
        wall.prestress,
    )


def _parts(wall: VesselWall, mesh: Mesh) -> dict[Keys, tuple[VesselWall | Region, Floats]]:
    """The wall and its regions by their keys, each with the share of each cell that it covers.

    Thrombus that no region describes has its default material.
    """
    parts: dict[Keys, tuple[VesselWall | Region, Floats]] = {(): (wall, np.ones(len(mesh.cells)))}
    if is_thrombus(mesh).any() and not any(x.tissue == "thrombus" for x in wall.regions.values()):
        parts["thrombus",] = DEFAULT_THROMBUS, is_thrombus(mesh).astype(float)
    for name, region in wall.regions.items():
        cover = covered_shares(region, mesh)
        # The parameters of two materials cannot be blended.
        is_other = region.material not in (None, wall.material)
        parts["regions", name] = region, cover.round() if is_other else cover
    return parts


def _properties(part: VesselWall | Region) -> dict[str, tuple[Keys, Any]]:
    """The keys and the value of each property that a wall or a region gives, by name."""
    own = {str(keys[-1]): (keys, value) for keys, value in part.given().items()}
    for key in ("stiffness", "damping", "radius") if part.support else ():
        own[f"support_{key}"] = ("support", key), getattr(part.support, key) or 0.0
    return own


def _sampled(vessel: Vessel, keys: Keys, points: Floats) -> Floats:
    name = value_at(vessel.wall, keys).array
    try:
        return array_sampler(vessel, name)(points)
    except InputError as error:
        problem = f"{error.file}: {error.problem}" if error.file else error.problem
        raise KeyedError(problem, error.cure, ("wall", *keys, "array")) from None


@remembered
def _cell_radii(mesh: Mesh) -> Floats:
    """The local radius of the wall's inner side, where that is nearest to each cell."""
    from scipy.spatial import KDTree

    from multiscale.geometry import topology
    from multiscale.geometry.surface.radius import local_radius
    from multiscale.geometry.surface.surface import Surface

    surface = Surface(*topology.compact(mesh.points, inner_side(mesh)))
    nearest = KDTree(surface.points).query(mesh.points[mesh.cells].mean(axis=1))[1]
    return local_radius(surface)[nearest]
