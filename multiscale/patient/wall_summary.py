"""What the report and `patient.json` say of the wall: its thickness, materials and prestress."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from multiscale.arrays import Floats
from multiscale.errors import InputError
from multiscale.geometry import measures, topology
from multiscale.geometry.mesh import Mesh
from multiscale.geometry.recipes.loading import read_recipe
from multiscale.geometry.thrombus import thrombus_volume
from multiscale.geometry.tissues import aneurysm_on_interface, inner_side
from multiscale.inputs.sections import dotted
from multiscale.network.description import plain_data
from multiscale.network.magnitudes import MMHG
from multiscale.network.schema import Network, Region, VesselWall
from multiscale.network.schema.material import KEYS, MODULI
from multiscale.network.schema.vessel import DEFAULT_THROMBUS
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.stated import WALL, is_stated
from multiscale.patient.wall import SAC, SAC_ALPHA, SAC_BETA
from multiscale.results.walls import WallIndices

Value = tuple[str, str, str, str]
"""A name, a value in words, whether it is `stated` or `assumed`, and its source."""


def wall_summary(network: Network, mesh: Mesh, indices: WallIndices) -> dict[str, Any] | None:
    """The entry `wall` of `patient.json`, in SI, for the mesh of the indices. None if rigid."""
    if isinstance(wall := network.vessels[VESSEL].wall, str):
        return None
    inner, outer = inner_side(mesh), mesh.points[np.unique(topology.outside(mesh))]
    gaps, sizes = (
        KDTree(outer).query(mesh.points)[0][inner].mean(axis=1),
        measures.areas(mesh.points, inner),
    )
    thickness = np.quantile(gaps, [0.05, 0.5, 0.95], weights=sizes, method="inverted_cdf").tolist()
    areas, stress = indices.counted_areas(), indices.indices["peak_von_mises_stress"]
    in_sac = aneurysm_on_interface(mesh) > 0.5
    parts = {"healthy": areas * ~in_sac, "aneurysm": areas * in_sac}
    return {
        "thickness": dict(zip(("low", "median", "high"), thickness, strict=True)),
        "material": _keys(wall, wall),
        "regions": {name: _keys(each, wall) for name, each in wall.regions.items()},
        "prestress": wall.prestress * network.reference_pressure,
        "thrombus_volume": thrombus_volume(mesh),
        "peak_stress": {name: _spread(stress, own) for name, own in parts.items() if own.any()},
    }


def thickness_value(network: Network, summary: Mapping[str, Any]) -> Value:
    """The thickness of a `wall_summary`, with where it comes from."""
    low, median, high = (f"{1e3 * each:.2g}" for each in summary["thickness"].values())
    value = f"{median} mm" + f" in the median, and mostly {low} to {high}" * (low != high)
    if volume := summary["thrombus_volume"]:
        value += f", behind {1e6 * volume:.3g} mL of thrombus"
    origin = "assumed", "a tenth of the healthy radius; set `wall.thickness` in recipe.yaml"
    with suppress(InputError):
        recipe, document = read_recipe(network.vessels[VESSEL].mesh)
        written = document.data.get("wall")
        if written == {"thickness": "usual"}:
            origin = "assumed", "usual at the healthy calibre; set `wall.thickness` in recipe.yaml"
        elif isinstance(written, dict) and written.keys() & {"thickness", "mesh"}:
            origin = "stated", "the recipe"
        elif recipe.lumen and not written:
            origin = "assumed", "the given mesh, or else a tenth of the healthy radius"
    return "Thickness of the wall", value, *origin


def wall_values(network: Network, stated: Collection[str]) -> Iterator[Value]:
    """Yield the values of the wall's materials and prestress. `stated` are the paths that the user
    has set."""

    def origin(place: str, keys: Collection[str], source: str) -> tuple[str, str]:
        paths = (f"{WALL}.{place}{key}" for key in keys)
        is_set = any(is_stated(path, stated) for path in paths)
        return ("stated", "--set") if is_set else ("assumed", source)

    name, moduli = "The vessel's wall", (*MODULI, "parameters")
    if isinstance(wall := network.vessels[VESSEL].wall, str):
        yield name, "rigid", *origin("", moduli, "the recipe")
        return
    kind, source = origin("", moduli, "as stiff as the arteries beside it")
    if kind != "stated" and is_stated(f"{WALL}.material", stated):
        kind, source = "stated", f"--set for the material; it is {source}"
    yield name, _words(wall, wall), kind, source
    for name, region in wall.regions.items():
        value, source = _words(region, wall), "body.yaml"
        if region.given() == SAC.given():
            value += f" (α = {SAC_ALPHA / 1e3:,.0f} kPa, β = {SAC_BETA / 1e3:,.0f} kPa)"
            source = "Raghavan and Vorp 2000, measured in abdominal aneurysms and taken for all"
        elif region == DEFAULT_THROMBUS:
            source = "Gasser et al. 2008"
        elif region.tissue == "implant":
            source = "as stiff as the Dacron of Tai et al. 2000"
        keys = "material", "parameters", *KEYS
        yield f"Material of the {name}", value, *origin(f"regions.{name}.", keys, source)
    borne = f"it bears {network.reference_pressure / MMHG:.0f} mmHg in the scanned shape"
    value = borne if wall.prestress else "none, so its stress is only the rise from diastole"
    yield "Prestress of the wall", value, *origin("", ["prestress"], "the diastolic pressure")


def _keys(part: VesselWall | Region, wall: VesselWall) -> dict[str, Any]:
    values = {dotted(keys): plain_data(value) for keys, value in part.given().items()}
    return {"material": part.material or wall.material, **values}


def _words(part: VesselWall | Region, wall: VesselWall) -> str:
    def words(key: str, value: Any) -> str:
        if not isinstance(value, float):
            return f"{key} from an array"
        return f"{key} {value / 1e3:.0f} kPa" if key in MODULI else f"{key} {value:.4g}"

    values = (words(str(keys[-1]), value) for keys, value in part.given().items())
    return ", ".join([part.material or wall.material, *values])


def _spread(values: Floats, areas: Floats) -> dict[str, float]:
    found = np.quantile(values, [0.5, 0.99], weights=areas, method="inverted_cdf").tolist()
    return dict(zip(("median", "percentile_99"), found, strict=True))
