"""Whether what a vessel has found lies within what its mesh and its equations can give."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from multiscale.analysis.findings import Finding, Place
from multiscale.analysis.planes import plane_findings
from multiscale.analysis.resolution import Resolution
from multiscale.analysis.statistics import last_cycle
from multiscale.arrays import Floats
from multiscale.errors import InputError
from multiscale.geometry.measures import openings
from multiscale.geometry.mesh import WALL, Mesh
from multiscale.models.vessel.fluid.regime import Streams
from multiscale.models.vessel.parameters import Wall
from multiscale.network.schema import Network, Vessel, VesselWall
from multiscale.network.vessels import foreseen
from multiscale.results.waves import Results

STEADY_REYNOLDS = 2300.0
"""A pipe is transitional from about this mean over a cycle, pulse or not (Trip et al. 2012)."""
VALIDATED_REYNOLDS = 7000.0
"""The largest that was held against measurements: that of the FDA's nozzle at a nominal 6,500."""
_STRAINED_SHARE = 0.01
"""The fraction of the wall's area that may overstrain, as corners at a crotch always do."""


def resolutions(
    vessels: Mapping[str, Any], peaks: Mapping[str, Mapping[str, Floats]]
) -> dict[str, Resolution]:
    """How well each vessel's mesh holds its fields at peak inflow, where these were seen."""
    found = {}
    for name, vessel in vessels.items():
        if peak := peaks[name]:
            fields = peak["velocity"], peak["wall_shear_stress"], vessel.settings.blood
            found[name] = Resolution.of(vessel.mesh, vessel.interface, *fields)
    return found


def model_findings(
    results: Results,
    network: Network,
    vessels: Mapping[str, Any],
    peaks: Mapping[str, Mapping[str, Floats]],
    resolved: Mapping[str, Resolution],
    planes: Mapping[str, Any],
) -> Iterator[Finding]:
    """What is found of each vessel and plane model. `peaks` are the fields at peak inflow."""
    for name in results.walls:
        vessel, peak, stated = vessels[name], peaks[name], network.vessels[name]
        if peak:
            yield _regime(results, network, vessel, resolved[name].streams)
            yield _resolution(vessel, network, resolved[name])
        if vessel.settings.wall:
            yield _strain(results, vessel, stated)
    for plane in planes.values():
        yield from plane_findings(plane)


def _regime(results: Results, network: Network, vessel: Any, streams: Streams) -> Finding:
    # Eddies raise a jet's own number, so that of its throat counts.
    fastest = (streams.reynolds * (1 - streams.jet_shares / 2)).argmax()
    reynolds, place = streams.reynolds[fastest], _located(vessel, streams.places[fastest])
    topic, figure = f"Flow in {vessel.name}", f"Re {reynolds:,.0f}"
    flow = f"The flow in {_called(vessel)}"
    check = "Check the flow and its units, and see with `multiscale converge` how far they move."
    if reynolds > VALIDATED_REYNOLDS:
        text = (
            f"{flow} is turbulent beyond what has been validated: {place.words} it reaches a "
            f"Reynolds number of {reynolds:,.0f}, against {VALIDATED_REYNOLDS:,.0f}."
        )
        return Finding(
            topic, figure, text, f"Shear and pressure drops may be rough. {check}", place
        )
    if streams.break_down:
        place = _located(vessel, streams.places[streams.instability.argmax()])
        text = f"{flow} forms a jet that breaks down {place.words}"
        if advice := _what_damps_eddies(network, vessel.name, streams):
            text += ", but the steps damp its eddies, so that happens too late or not at all."
            return Finding(topic, figure, text, advice, place)
        return Finding(topic, figure, f"{text}. The steps follow its eddies.")
    if (mean := reynolds * _steadiness(results, vessel)) > STEADY_REYNOLDS:
        text = (
            f"{flow} is likely to be transitional along its walls: {place.words} its Reynolds "
            f"number is {mean:,.0f} on average, against about {STEADY_REYNOLDS:,.0f} for a pipe."
        )
        advice = f"Only jets have been validated, so shear and friction may be too low. {check}"
        return Finding(topic, figure, text, advice, place)
    return Finding(topic, figure, "At its peak. No jet breaks down.")


def _what_damps_eddies(network: Network, name: str, streams: Streams) -> str:
    """The cure for stated keys that keep the steps from following a jet's eddies, if any do."""
    if network.vessels[name].order == 1:
        return "Give the vessel `order: 2`."
    if not streams.are_followed(network.time.step / network.time.most_parts):
        longest = 1e3 * streams.longest_step
        return f"Raise time.max_divisions, or shorten time.step to {longest:.2g} ms."
    return ""


def _steadiness(results: Results, vessel: Any) -> float:
    """The mean of the flow into a vessel over its peak, in the last cycle; 1 without a cycle."""
    cycle = last_cycle(results)
    flows = np.array([results[port.name].flow[cycle.first : cycle.stop] for port in vessel.ports])
    peak, mean = (np.maximum(-each, 0).sum(axis=0).max() for each in (flows, cycle.mean(flows)))
    return float(mean / peak) if cycle.whole and peak else 1.0


def _resolution(vessel: Any, network: Network, resolution: Resolution) -> Finding:
    topic, wall, jet = f"Mesh of {vessel.name}", resolution.shear, resolution.jet
    harm = "Shear and pressure drops may be 30 % off or more."
    if resolution.withholds_shear:
        harm = "It has no boundary layers, so shear and pressure drops can be several times off, "
        harm += "and the report shows no shear."
    if wall.too_coarse:
        place = _located(vessel, wall.place)
        return Finding(
            topic,
            "too coarse",
            f"The mesh of {_called(vessel)} is too coarse for its wall shear: "
            f"{100 * wall.share:.0f} % of the shear acts under cells that are too tall, most of "
            f"all {place.words}. {harm}",
            _finer_mesh_advice(network, vessel.name, wall.excess),
            place,
        )
    if jet.too_coarse:
        place = _located(vessel, jet.place)
        return Finding(
            topic,
            "too coarse",
            f"The mesh of {_called(vessel)} is too coarse for the jet or the eddies "
            f"{place.words}, so the flow and the pressure drop behind it may be wrong.",
            f"{_finer_mesh_advice(network, vessel.name)} "
            "`multiscale converge` shows how far it moves.",
            place,
        )
    return Finding(topic, "fine enough", "For the shear and the jets at the peak of the inflow.")


def _trusted_strain(mesh: Mesh, wall: Wall) -> Floats:
    """The `wall_strain` up to which the wall's law holds, at the mesh's points."""
    limits, own = np.full(len(mesh.points), np.inf), mesh.regions == WALL
    by_cell = np.broadcast_to(wall.trusted_strain, len(own))
    np.minimum.at(limits, mesh.cells[own], by_cell[own, None])
    return limits


def _strain(results: Results, vessel: Any, stated: Vessel) -> Finding:
    wall, topic = results.walls[vessel.name], f"Wall of {vessel.name}"
    strain = wall.indices["peak_wall_strain"]
    trusted = _trusted_strain(vessel.mesh, vessel.settings.wall)[np.unique(vessel.interface)]
    areas = wall.counted_areas()
    share = areas[strain > trusted].sum() / areas.sum()
    if share <= _STRAINED_SHARE:
        typical = np.quantile(strain, 1 - _STRAINED_SHARE, weights=areas, method="inverted_cdf")
        return Finding(
            topic, f"{100 * typical:.2g} % strain", "Within what the wall's law is good for."
        )
    worst = np.where(areas > 0, strain / trusted, 0).argmax()
    place = _located(vessel, wall.points[worst])
    return Finding(
        topic,
        f"{100 * strain[worst]:.0f} % strain",
        f"The wall of {_called(vessel)} strains by up to {100 * strain[worst]:.0f} %, "
        f"{place.words}. Its law holds to {100 * trusted[worst]:.0f} %, "
        f"and {100 * share:.0f} % of the wall is beyond that.",
        _wall_advice(stated),
        place,
    )


def _wall_advice(stated: Vessel) -> str:
    wall, check = stated.wall, "its stiffness, its thickness and the pressure that it bears"
    assert isinstance(wall, VesselWall)
    if wall.material != "linear":
        return f"Check {check}."
    prestress = "" if wall.prestress else " with `prestress: true`"
    return f"Give it `material: neo-hookean`{prestress}, or check {check}."


def _finer_mesh_advice(network: Network, name: str, excess: float = 1.0) -> str:
    """The change to a vessel's recipe that makes its mesh finer, if the cells on its wall are
    `excess` times too tall."""
    from multiscale.geometry.layers import THINNEST_FIRST
    from multiscale.geometry.recipes.loading import can_refine, is_recipe, read_recipe

    mesh = network.vessels[name].mesh
    # The files may have gone since the run began.
    with suppress(InputError, OSError):
        if not can_refine(mesh):
            return "To mesh it again, with boundary layers, name it as `surface` in a recipe."
        if is_recipe(mesh):
            recipe = read_recipe(mesh)[0]
            if recipe.quality == "draft":
                return "Mesh it at the standard quality, not as a draft."
            if not recipe.is_standard:
                return "Add `quality: standard` to its recipe, or leave out its `element_size`."
            if recipe.element_size:
                return "Make the `element_size` of its recipe smaller, or leave it out."
            if excess > 1.5 and recipe.boundary_layers != 0:
                now = recipe.first_layer.per_radius if recipe.first_layer else None
                now = now or foreseen(network, name).first_layer or THINNEST_FIRST
                thinner = max(now / excess / 1.5, 1e-3)
                return f"Give its recipe `first_layer: {{per_radius: {thinner:.2g}}}`."
            if recipe.refine:
                return f"Raise the `refine` of its recipe to {1.5 * recipe.refine:.3g}."
            return "Add `refine: 1.5` to its recipe."
    return "Mesh it from a recipe with `refine: 1.5`."


def _called(vessel: Any) -> str:
    return "the vessel" if vessel.name == "vessel" else vessel.name


def _located(vessel: Any, point: Floats) -> Place:
    """A point of the vessel, named by its nearest open face."""
    faces = openings(vessel.mesh)
    gap, name = min((np.linalg.norm(face.centre - point), name) for name, face in faces.items())
    words = "at" if gap < faces[name].radius else f"{100 * gap:.2g} cm from"
    return Place(vessel.name, point.tolist(), f"{words} the face {name}")
