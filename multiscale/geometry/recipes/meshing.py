"""Following a recipe."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from multiscale.errors import InputError, InputWarning
from multiscale.geometry import meshing
from multiscale.geometry.anatomy.anatomy import Anatomy, anatomy_of
from multiscale.geometry.foreign import from_source
from multiscale.geometry.formats.reading import read_source
from multiscale.geometry.jets import Jet
from multiscale.geometry.layers import BoundaryLayers
from multiscale.geometry.measures import openings
from multiscale.geometry.mesh import WALL, Mesh
from multiscale.geometry.naming import rename
from multiscale.geometry.opening import OpenSurface
from multiscale.geometry.recipes.arrays import LengthArray, Sampler
from multiscale.geometry.recipes.cache import cached
from multiscale.geometry.recipes.opening import blaming, marks, opened, picks
from multiscale.geometry.recipes.schema import GivenWall, GrownWall, Recipe, RelativeLength, Tube
from multiscale.geometry.recipes.tissues import with_tissues
from multiscale.geometry.relayering import with_first_layer
from multiscale.geometry.scales import SCALES, warn_if_absurd
from multiscale.geometry.surface.radius import PerRadius, Size, size_at
from multiscale.geometry.tube import equal_area_scale, tube
from multiscale.geometry.validation import validate
from multiscale.geometry.vtu import is_stored_mesh, read_mesh
from multiscale.geometry.wall import (
    Thickness,
    grow_wall,
    thickness_by_anatomy,
    usual_share,
    without_wall,
)

_TUBE_LAYERS = 6
_FINE = 1.5
"""The `refine` that makes a standard mesh a fine one."""


def cached_mesh(recipe: Recipe) -> Mesh:
    """A recipe's mesh, which is made only once. Those that differ in their first layer alone
    are made from the same one."""
    return cached(recipe, _relayered if recipe.first_layer and not recipe.tube else make_mesh)


def _relayered(recipe: Recipe) -> Mesh:
    first, usual = _first_layer(_standard(recipe)), cached_mesh(replace(recipe, first_layer=None))
    assert first is not None
    with blaming((recipe.kind,)):
        return with_first_layer(usual, first) or make_mesh(recipe)


def make_mesh(recipe: Recipe) -> Mesh:
    """Make and validate a recipe's mesh. An error that is the recipe's fault names its key."""
    vessel, recipe = None, _standard(recipe)
    with blaming((recipe.kind,)):
        if recipe.tube:
            mesh = _tube(recipe, recipe.tube)
        elif recipe.lumen:
            mesh = _given_mesh(recipe, recipe.lumen)
        else:
            mesh = _from_surface(recipe, vessel := opened(recipe)[0])
    with blaming(("wall",)):
        mesh = mesh if recipe.tube else _with_wall(mesh, recipe, vessel)
    with blaming(("names",)):
        return rename(mesh, picks(recipe))


def _standard(recipe: Recipe) -> Recipe:
    """The recipe, with a fine mesh stated as a refined standard one."""
    if recipe.quality != "fine":
        return recipe
    return replace(recipe, quality="standard", refine=min(_FINE * (recipe.refine or 1), 10))


def _size(value: float | RelativeLength) -> Size:
    return PerRadius(value.per_radius) if isinstance(value, RelativeLength) else value


def _first_layer(recipe: Recipe) -> float | None:
    """The most that the first layer may be thick once refined, in radii."""
    return recipe.first_layer.per_radius / (recipe.refine or 1) if recipe.first_layer else None


def _tube(recipe: Recipe, shape: Tube) -> Mesh:
    def length(value: Any) -> float:
        if value == "usual":
            return float(usual_share(np.array(shape.radius))) * shape.radius
        return float(size_at(_size(value), np.array(shape.radius)))

    wall, refine = _grown(recipe), recipe.refine or 1.0
    size = length(recipe.element_size or RelativeLength(per_radius=0.2)) / refine
    if recipe.is_standard:
        count = _TUBE_LAYERS if recipe.boundary_layers is None else recipe.boundary_layers
        layers, scale = BoundaryLayers.from_radius(count), equal_area_scale(shape.radius, size)
    else:
        layers, scale = BoundaryLayers.from_size(recipe.boundary_layers or 0), 1.0
    mesh = tube(
        shape.length,
        shape.radius,
        size,
        thickness=0.0 if recipe.wall == "none" else length(wall.thickness),
        wall_layers=wall.layers,
        boundary_layers=layers.refined(refine).starting_from(_first_layer(recipe)),
        axial_size=shape.axial_size and shape.axial_size / refine,
    )
    mesh = replace(mesh, points=mesh.points * [scale, scale, 1])
    validate(mesh)
    return mesh


def _given_mesh(recipe: Recipe, path: Path) -> Mesh:
    if recipe.element_size:
        text = "element_size has no effect on a `lumen`; name the file as `surface` to remesh it"
        warnings.warn(text, InputWarning, stacklevel=2)
    walls = [recipe.wall.mesh] if isinstance(recipe.wall, GivenWall) else []
    if is_stored_mesh(path) and not walls:
        return read_mesh(path)
    scale = SCALES[str(recipe.source_units)]
    mesh = from_source(read_source(path, *walls), scale, path)
    warn_if_absurd([face.radius for face in openings(mesh).values()], scale)
    return mesh


def _from_surface(recipe: Recipe, vessel: OpenSurface) -> Mesh:
    size, extension = (_size(k) if k else None for k in (recipe.element_size, recipe.extensions))
    layers, refine = recipe.boundary_layers, recipe.refine or 1.0
    if recipe.is_standard:
        return meshing.mesh_lumen_along(
            vessel,
            size,
            extension=extension,
            boundary_layers=layers,
            first_layer=_first_layer(recipe),
            jets=[Jet(jet.point, jet.direction) for jet in recipe.jets or ()],
            refine=refine,
        )
    return meshing.mesh_lumen(
        vessel,
        size,
        extension=extension,
        boundary_layers=layers or 0,
        refine=refine,
    )


def _grown(recipe: Recipe) -> GrownWall:
    wall = recipe.wall if isinstance(recipe.wall, GrownWall) else GrownWall()
    return replace(wall, layers=min(max(1, round(wall.layers * (recipe.refine or 1))), 50))


def _with_wall(mesh: Mesh, recipe: Recipe, vessel: OpenSurface | None) -> Mesh:
    if recipe.wall == "none":
        return without_wall(mesh)
    if not isinstance(recipe.wall, GrownWall) and WALL in mesh.regions:
        return mesh
    wall = _grown(recipe)
    anatomy = vessel.anatomy if vessel else anatomy_of(mesh, marks(recipe))
    thickness = _thickness(recipe, wall, anatomy)
    mesh = with_tissues(mesh, recipe, anatomy, lambda on: grow_wall(on, thickness, wall.layers))
    try:
        validate(mesh)
    except InputError as error:
        cure = "Make it thinner. Near an opening, cut the vessel squarely or add `extensions`."
        raise InputError(f"the wall cannot be grown: {error.problem}", cure) from None
    return mesh


def _thickness(recipe: Recipe, wall: GrownWall, anatomy: Anatomy) -> float | Thickness:
    if isinstance(given := wall.thickness, LengthArray):
        files = [file for file in (recipe.surface, recipe.lumen) if file]
        metres = 1.0 if is_stored_mesh(files[0]) else SCALES[str(recipe.source_units)]
        array = Sampler(files, metres, given.array)
        return lambda on: (given.scale or metres) * array(on.points)
    if isinstance(given, RelativeLength):
        return thickness_by_anatomy(given.per_radius, anatomy)
    return thickness_by_anatomy(None, anatomy) if given == "usual" else given
