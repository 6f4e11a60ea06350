"""Makes a patient's mesh suit its flow: first the surrogate's flow, then that of a 3-D beat.

The sizes that are chosen go into a second recipe, so that the user's own stays as it is, and is
the only one that names the source.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from multiscale.analysis.resolution import JET_SHARE, SHEAR_SHARE, WALL_UNITS
from multiscale.analysis.statistics import last_cycle
from multiscale.arrays import Floats
from multiscale.atomic import write_text
from multiscale.embedding.cut import rounded
from multiscale.errors import InputError
from multiscale.geometry.layers import LEAST_FIRST, THICKEST_FIRST, THINNEST_FIRST
from multiscale.geometry.recipes.loading import read_recipe
from multiscale.inputs.document import FORMAT
from multiscale.inputs.emitter import dump_document
from multiscale.network.schema import Network
from multiscale.network.vessels import vessel_mesh
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.record import Files
from multiscale.patient.surrogate import run_reduced, segment_name, with_vessel
from multiscale.results.waves import Results

Sizes = dict[str, float]
"""The `first_layer`, in radii, and the `refine` of a recipe, where they are not its own."""

_OVER_PIPE = 2.0
"""Bends, forks and entrances raise the shear by about this factor over a straight pipe's."""
_NEAR = 0.9
"""The share of a warning's limit from which a mesh is refined, since later beats differ a
little."""
_MARGIN = 1.2
"""The margin on a layer's thinning: a thinner one finds a higher shear, which asks for a thinner
one still."""
_FOR_A_JET, _MOST_CELLS = 1.3, 500_000
_HEADER = """\
# recipe.yaml with the sizes that suit this patient's flow.
# It is written anew: make changes in recipe.yaml.
"""


def peak_pipe_shear(
    flow: Floats, period: float, radius: float, density: float, viscosity: float
) -> float:
    """The largest wall shear in Pa of Womersley's flow in a rigid pipe. `flow` is one period."""
    from scipy.special import jve

    speeds = np.fft.rfft(flow) / (math.pi * radius**2)
    frequencies = math.tau / period * np.arange(1, len(speeds))
    z = 1j**1.5 * radius * np.sqrt(frequencies * density / viscosity)
    gains = np.append(4, z * jve(1, z) / jve(2, z))
    return float(np.abs(np.fft.irfft(viscosity / radius * gains * speeds, len(flow))).max())


def foreseen_sizes(network: Network, files: Files) -> Sizes:
    """A first layer that is thin enough, in wall units, for each arm of the vessel's surrogate."""
    if not _is_free(network, files):
        return {}
    results = run_reduced(network)
    cycle, blood, needed = last_cycle(results), network.blood, []
    for name, arm in (network.vessels[VESSEL].stand_in or {}).items():
        flow = results[f"{segment_name(name)}.inlet"].flow[cycle.first : cycle.stop]
        period = len(flow) * results.outline.step
        shear = peak_pipe_shear(flow, period, arm.radius, blood.density, blood.viscosity)
        unit = blood.viscosity / math.sqrt(blood.density * max(_OVER_PIPE * shear, 1e-9))
        needed.append(WALL_UNITS * unit / arm.radius)
    first = max(min(needed), LEAST_FIRST)
    return {"first_layer": round(first, 4)} if first < THICKEST_FIRST else {}


def finer_sizes(network: Network, files: Files, sizes: Sizes, results: Results) -> Sizes:
    """The sizes that cure what a beat on `sizes` found too coarse, or else the same."""
    found: Mapping[str, Any] = results.summary.get("resolution", {}).get(VESSEL, {})
    if not found or not _is_free(network, files):
        return sizes
    sizes = dict(sizes)
    if found["shear_share"] > _NEAR * SHEAR_SHARE:
        first = min(sizes.get("first_layer", 1), THINNEST_FIRST)
        first /= _MARGIN * found["excess_height"]
        sizes["first_layer"] = round(max(first, LEAST_FIRST), 4)
    if found["jet_share"] > _NEAR * JET_SHARE and not read_recipe(files.recipe)[0].refine:
        room = (_MOST_CELLS / len(vessel_mesh(network, VESSEL).cells)) ** (1 / 3)
        if room > 1.1:
            sizes["refine"] = rounded(sizes.get("refine", 1) * min(room, _FOR_A_JET))
    return sizes


def with_sizes(network: Network, files: Files, sizes: Sizes) -> Network:
    """The network on the mesh of these sizes, which is made now. Raises `InputError` if it
    cannot be."""
    if not sizes:
        return network
    keys: dict[str, Any] = dict(sizes)
    if "first_layer" in keys:
        keys["first_layer"] = {"per_radius": keys["first_layer"]}
    text = _HEADER + dump_document({"format": FORMAT, "like": files.recipe.name} | keys)
    if not files.refined.exists() or files.refined.read_bytes() != text.encode():
        write_text(files.refined, text)
    vessel_mesh(network := with_vessel(network, mesh=files.refined.resolve()), VESSEL)
    return network


def can_mesh(network: Network, files: Files, sizes: Sizes) -> bool:
    """Whether the mesher manages these sizes. If not, the run's own finding will tell."""
    try:
        with_sizes(network, files, sizes)
    except InputError:
        return False
    return True


def _is_free(network: Network, files: Files) -> bool:
    """Whether the vessel is meshed from the case's recipe, and that leaves the layers to us."""
    if network.vessels[VESSEL].mesh.resolve() not in (
        files.recipe.resolve(),
        files.refined.resolve(),
    ):
        return False
    recipe = read_recipe(files.recipe)[0]
    stated = recipe.element_size or recipe.first_layer or recipe.boundary_layers is not None
    return recipe.is_standard and not recipe.lumen and not stated
