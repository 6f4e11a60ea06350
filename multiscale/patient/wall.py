"""A patient's wall: nonlinear, prestressed, and as stiff as the arteries beside it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy.optimize import brentq

from multiscale.atomic import write_whole
from multiscale.embedding.cut import rounded
from multiscale.embedding.wall import Annulus, tissue_support
from multiscale.geometry import measures, topology
from multiscale.geometry.mesh import ANEURYSM, THROMBUS, Mesh
from multiscale.geometry.recipes.loading import read_recipe
from multiscale.geometry.tissues import is_thrombus, tissue_shares
from multiscale.inputs.parsing import scalar
from multiscale.network.magnitudes import MMHG
from multiscale.network.schema import Network, Region, VesselWall
from multiscale.network.schema.material import MODULI
from multiscale.network.schema.vessel import DEFAULT_THROMBUS
from multiscale.network.vessels import vessel_mesh
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.stated import WALL, is_stated

MATERIAL, POISSON = "raghavan-vorp", 0.49
SAC_ALPHA, SAC_BETA = 174e3, 1881e3
"""The constants of the wall of abdominal aneurysms, in Pa (Raghavan and Vorp 2000)."""
SAC = Region(
    tissue="aneurysm",
    material=MATERIAL,
    young=rounded(4 * (1 + POISSON) * SAC_ALPHA),
    stiffening=rounded(SAC_BETA / SAC_ALPHA),
    poisson=POISSON,
)
_STIFFENING = 0.5
"""The `stiffening` of the healthy wall. Its radius then grows in step with the pressure, as a
segment's does."""
_SUPPORTED = 0.2
"""The share of β that the tissue around the vessel bears."""
_SAC_SUPPORT = 2e4
"""What the tissue adds to an aneurysm's β, in Pa: about a tenth, however stiff the arteries are."""
_IMPLANT_BETA = 100 * MMHG / 0.018
"""The β of a Dacron graft, which widens by 1.8 % for 100 mmHg (Tai et al. 2000)."""
_USUAL_WALL = """\
# The wall is as thick as is usual at each calibre. A measured one is written as 1.5 mm.
wall: {thickness: usual}
"""
_WITH_YOUNG = MATERIAL, "neo-hookean", "st-venant-kirchhoff"


def state_thickness(recipe: Path) -> None:
    """Add the wall that is usual at each calibre to a recipe that has none of its own."""
    read, document = read_recipe(recipe)
    if "wall" not in document.data and not read.lumen:
        write_whole(recipe, recipe.read_bytes() + _USUAL_WALL.encode())


def patient_wall(mesh: Mesh, beta: float, pressure: float, stated: Mapping[str, str]) -> VesselWall:
    """The wall whose healthy part has `beta` at `pressure`, ready for the `stated` values.

    A stated modulus, or a linear material, holds for aneurysms too.
    """
    material = str(scalar(stated.get(f"{WALL}.material", MATERIAL).strip())).casefold()
    wall = VesselWall(
        young=1e6,
        prestress=scalar(stated.get(f"{WALL}.prestress", "true").strip()) is not False,
        support=tissue_support(rounded(_SUPPORTED * beta)),
    )
    if material in _WITH_YOUNG:
        stiffening = _STIFFENING if material == MATERIAL else None
        wall = replace(wall, material=material, stiffening=stiffening, poisson=POISSON)
    regions = tissue_regions(mesh, material, stated)
    trunk = _trunk(mesh)
    elastic = beta * (1 - _SUPPORTED / math.sqrt(1 + trunk.wall_share))
    return replace(wall, young=_young(wall, trunk, elastic, pressure), regions=regions)


def tissue_regions(mesh: Mesh, material: str, stated: Mapping[str, str]) -> dict[str, Region]:
    """The regions for a mesh's thrombus and aneurysms, in a wall of this material."""
    regions = {THROMBUS: DEFAULT_THROMBUS} if is_thrombus(mesh).any() else {}
    has_own = not any(is_stated(f"{WALL}.{key}", stated) for key in (*MODULI, "parameters"))
    if has_own and material != "linear" and (tissue_shares(mesh, ANEURYSM) > 0.5).any():
        is_held = is_stated(f"{WALL}.support", stated)
        regions[ANEURYSM] = SAC if is_held else replace(SAC, support=tissue_support(_SAC_SUPPORT))
    return regions


def implant_region(wall: VesselWall, mesh: Mesh, pressure: float) -> Region:
    """The region of stents and grafts, which are at least as stiff as Dacron."""
    if wall.material in (*_WITH_YOUNG, "linear"):
        young = _young(wall, _trunk(mesh), _IMPLANT_BETA, pressure)
        return Region(tissue="implant", young=max(young, wall.young or 0))  # type: ignore[type-var]
    plain = VesselWall(material="neo-hookean", young=1e6, poisson=POISSON, prestress=wall.prestress)
    young = _young(plain, _trunk(mesh), _IMPLANT_BETA, pressure)
    return Region(tissue="implant", material=plain.material, young=young, poisson=POISSON)


def stiffened(network: Network, factor: float) -> VesselWall | Literal["rigid"]:
    """The vessel's wall with β multiplied. Aneurysms and thrombus keep their own materials."""
    wall, pressure = network.vessels[VESSEL].wall, network.reference_pressure
    if isinstance(wall, str) or math.isclose(factor, 1):
        return wall
    scaled: VesselWall = _scaled(wall, factor)
    if wall.material not in _WITH_YOUNG or not wall.prestress or not isinstance(wall.young, float):
        return scaled
    # A prestressed wall's β is not in proportion to its modulus.
    trunk = _trunk(vessel_mesh(network, VESSEL))
    elastic = factor * trunk.beta(wall, 0.0, pressure)
    return replace(scaled, young=_young(wall, trunk, elastic, pressure))


def linear_wall(network: Network) -> VesselWall:
    """A prestressed linear wall, as stiff as the healthy part of the vessel's own."""
    wall, pressure = network.vessels[VESSEL].wall, network.reference_pressure
    assert isinstance(wall, VesselWall)
    trunk = _trunk(vessel_mesh(network, VESSEL))
    lining = replace(DEFAULT_THROMBUS, material="linear", poisson=0.45)
    regions = {name: lining for name, each in wall.regions.items() if each.tissue == THROMBUS}
    linear = VesselWall(young=1e6, prestress=True, support=wall.support, regions=regions)
    return replace(linear, young=_young(linear, trunk, trunk.beta(wall, 0.0, pressure), pressure))


def _trunk(mesh: Mesh) -> Annulus:
    """The wall at the two widest ends, as it would lie on the blood."""

    def thickness(face: str) -> float:
        ring = measures.areas(mesh.points, mesh.rings[face])
        lining = ring @ is_thrombus(mesh)[topology.owners(mesh.cells, mesh.rings[face])]
        outer, inner = np.sqrt(1 + np.array([ring.sum(), lining]) / ends[face].area)
        return float(outer - inner)

    ends = measures.openings(mesh)
    widest = sorted(ends, key=lambda face: ends[face].area)[-2:]
    return Annulus((1 + np.mean([thickness(face) for face in widest])) ** 2 - 1)


def _young(wall: VesselWall, trunk: Annulus, beta: float, pressure: float) -> float:
    """The modulus that gives a tube this β, but none so low that its prestretch passes 1.5."""

    def excess(logarithm: float) -> float:
        reached = trunk.beta(replace(wall, young=math.exp(logarithm)), 0.0, pressure)
        return float(np.nan_to_num(reached)) - beta

    is_stretched = wall.prestress and wall.material != "linear"
    low = math.log(max(2 * pressure * is_stretched, 0.1 * beta) / trunk.wall_share)
    high = math.log(20 * (beta + pressure) / trunk.wall_share)
    return rounded(math.exp(low if excess(low) >= 0 else brentq(excess, low, high, xtol=1e-7)))


def _scaled(part: Any, factor: float) -> Any:
    """A wall or a region of it, with its moduli and its support multiplied."""
    changes = {
        key: value * factor
        if isinstance(value, float)
        else replace(value, scale=value.scale * factor)
        for key in MODULI
        if (value := getattr(part, key)) is not None
    }
    if support := part.support:
        stiffness, damping = (rounded(x * factor) for x in (support.stiffness, support.damping))
        changes["support"] = replace(support, stiffness=stiffness, damping=damping)
    if isinstance(part, VesselWall):
        changes["regions"] = {
            name: each if each.tissue else _scaled(each, factor)
            for name, each in part.regions.items()
        }
    return replace(part, **changes)
