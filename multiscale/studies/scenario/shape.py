"""A scenario's shape: its case's or the user's own, repaired or not, and the recipe for it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from multiscale.atomic import replacing, write_text
from multiscale.errors import InputError, InputWarning
from multiscale.geometry import measures, topology
from multiscale.geometry.anatomy.lesion import Lesion
from multiscale.geometry.masks.files import is_mask
from multiscale.geometry.masks.structures import read_thrombus
from multiscale.geometry.mesh import ANEURYSM, WALL, Mesh
from multiscale.geometry.opening import OpenSurface, ends
from multiscale.geometry.recipes.arrays import LengthArray
from multiscale.geometry.recipes.loading import is_recipe, located, open_surface, read_recipe
from multiscale.geometry.recipes.meshing import cached_mesh
from multiscale.geometry.recipes.opening import marks, opened, with_names
from multiscale.geometry.recipes.schema import GrownWall, Recipe, RelativeLength
from multiscale.geometry.reshaping.repairs import STENT, Repair, repaired
from multiscale.geometry.scales import SCALES
from multiscale.geometry.surface.surface import Surface
from multiscale.geometry.tissues import is_thrombus
from multiscale.geometry.vtu import write_mesh
from multiscale.inputs.document import FORMAT
from multiscale.inputs.emitter import dump_document
from multiscale.inputs.text import choices, quoted
from multiscale.network.description import plain_data
from multiscale.patient.record import Files
from multiscale.studies.scenario.ends import cuts_at, names_for
from multiscale.studies.scenario.parent import Parent

_OF_SIZES = "quality", "refine", "element_size", "boundary_layers", "first_layer"
_OF_MESHING = *_OF_SIZES, "jets", "extensions"
_RESIDUAL = 0.7
"""A stent of less than this share of the healthy diameter leaves a narrowing."""
_HEADER = "# This scenario's shape, with the lesions that are left and its stents and grafts.\n"


@dataclass(frozen=True, eq=False)
class Shape:
    """An open surface with the case's names for its ends, and the `recipe` whose keys mesh it."""

    vessel: OpenSurface
    recipe: Recipe
    mesh: Mesh | None
    """A ready mesh of this very shape, if there is one."""
    can_remesh: bool
    """Whether a new mesh of the surface would have all that the ready one has."""
    repairs: tuple[Repair, ...] = ()
    surface: Surface | None = None
    """The wall after the repairs; `vessel` is as it was before them."""

    @property
    def lesions(self) -> list[Lesion]:
        """The lesions that are left."""
        gone = [
            x.lesion
            for x in self.repairs
            if x.method != STENT or (x.diameter or 0) >= _RESIDUAL * x.lesion.healthy_diameter
        ]
        return [each for each in self.vessel.anatomy.lesions if each not in gone]

    def write(self, files: Files, keeps_mesh: bool) -> None:
        """Write the surface in mm, its recipe in SI and, if it is kept, the ready mesh."""
        import meshio

        surface, recipe = self.surface or self.vessel.surface, self.recipe
        with replacing(files.surface) as draft:
            stl = meshio.Mesh(1e3 * surface.points, [("triangle", surface.triangles)])
            meshio.write(draft, stl, "stl", binary=True)
        if keeps_mesh and self.mesh:
            write_mesh(self.mesh, files.mesh)
        data = {
            "format": FORMAT,
            "units": "si",
            "surface": files.surface.name,
            "source_units": "mm",
        }
        data |= {
            key: plain_data(x) for key in _OF_MESHING if (x := getattr(recipe, key)) is not None
        }
        data |= {"wall": plain_data(recipe.wall)} if recipe.wall else {}
        data["names"] = {name: _rounded(end.centre) for name, end in ends(self.vessel).items()}
        lengths = {} if recipe.lesions == "auto" else {x.name: x.length for x in recipe.lesions}
        data["lesions"] = [
            {"name": x.name, "kind": x.kind, "point": _rounded(x.centre)}
            | ({"length": lengths[x.name]} if lengths.get(x.name) else {})
            for x in self.lesions
        ]
        tubes = [tube for each in self.repairs for tube in each.implant]
        new = [{"points": _rounded(x.points), "radius": _rounded(x.radii)} for x in tubes]
        if implants := plain_data(recipe.implants) + new:
            data["implants"] = implants
        write_text(files.recipe, _HEADER + dump_document(data))


def shape_of(parent: Parent) -> Shape:
    """The case's shape: from its scan if that is at hand, or else from its mesh."""
    mesh, recipe = parent.mesh, parent.recipe
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # The case has told them.
        vessel = open_surface(parent.files.recipe) if parent.has_scan else None
    if vessel and not (_has_array(recipe) or is_thrombus(mesh).any()):
        return Shape(vessel, recipe, mesh, can_remesh=not parent.files.mesh.exists())
    return _of_mesh(mesh, recipe, vessel)


def own_shape(source: Path, units: str | None, case: Shape) -> Shape:
    """A shape of the user's, which is meshed as the case's was unless its recipe says how."""
    if not (units or is_recipe(source) or is_mask(source)):
        units = case.recipe.source_units or "mm"
    recipe, document = read_recipe(source, units)
    keys = [] if recipe.lumen else ["wall"]
    if not (recipe.lumen or recipe.quality or recipe.element_size):
        keys += _OF_SIZES if recipe.tube else _OF_MESHING
    kept = {key: getattr(case.recipe, key) for key in keys if getattr(recipe, key) is None}
    if recipe.mask and not recipe.labels:
        kept["labels"] = case.recipe.labels
    recipe, wanted = replace(recipe, **kept), ends(case.vessel)
    with located(recipe, document):
        if recipe.lumen or recipe.tube:
            found = measures.openings(cached_mesh(recipe))
        else:
            recipe = replace(recipe, cuts=recipe.listed_cuts, names={})
            if cuts := cuts_at(wanted, vessel := opened(recipe)[0], source):
                recipe = replace(recipe, cuts=(*recipe.listed_cuts, *cuts))
                vessel = opened(recipe)[0]
            found = ends(vessel)
        recipe = replace(recipe, names=names_for(wanted, found, source))
        if recipe.lumen or recipe.tube:
            return _of_mesh(cached_mesh(recipe), recipe, None)
        vessel = with_names(vessel, recipe)
        scale = SCALES.get(str(recipe.source_units))
        if _has_array(recipe) or (recipe.mask and read_thrombus(recipe.masks, scale)):
            return _of_mesh(cached_mesh(recipe), recipe, vessel)
    return Shape(vessel, recipe, None, can_remesh=True)


def with_repairs(shape: Shape, names: list[str], diameter: float | None) -> Shape:
    """The shape with the named lesions repaired, or with all."""
    lesions = {each.name: each for each in shape.lesions}
    if not lesions:
        cure = "If one was missed, add it under `lesions` in the case's recipe.yaml."
        raise InputError("--repair: the vessel has no narrowing or aneurysm", cure)
    if unknown := [name for name in names if name not in lesions]:
        problem = f"--repair: there is no lesion {quoted(unknown[0])}"
        raise InputError(problem, choices(unknown[0], list(lesions)))
    chosen = [lesions[name] for name in names or lesions]
    aneurysms = [each for each in lesions.values() if each.kind == ANEURYSM]
    if (
        shape.mesh
        and is_thrombus(shape.mesh).any()
        and not (aneurysms and {*aneurysms} <= {*chosen})
    ):
        problem = "--repair: the vessel's thrombus cannot be carried over to a new shape"
        raise InputError(problem, "Repair its aneurysms too, or give a changed mask as --geometry.")
    surface, repairs = repaired(shape.vessel.anatomy, chosen, diameter)
    return Shape(shape.vessel, shape.recipe, None, True, tuple(repairs), surface)


def _of_mesh(mesh: Mesh, recipe: Recipe, vessel: OpenSurface | None) -> Shape:
    """The shape of a ready mesh. A wall that is not grown by a rule gets that of its rings."""
    faces = measures.openings(mesh)
    if not vessel:
        wall = Surface(*topology.compact(mesh.points, topology.interface(mesh)))
        vessel = OpenSurface(wall, {k: x.centre for k, x in faces.items()}, marks=marks(recipe))
        recipe = replace(recipe, extensions=None)
    is_given = _has_array(recipe) or (recipe.lumen and not isinstance(recipe.wall, GrownWall))
    if WALL not in mesh.regions:
        recipe = replace(recipe, wall="none")
    elif is_given:
        recipe = replace(recipe, wall=GrownWall(thickness=_usual_thickness(mesh, faces)))
    return Shape(vessel, recipe, mesh, can_remesh=False)


def _usual_thickness(mesh: Mesh, faces: Mapping[str, measures.FaceMeasures]) -> RelativeLength:
    shares = [measures.areas(mesh.points, mesh.rings[k]).sum() / x.area for k, x in faces.items()]
    return RelativeLength(per_radius=round(float(np.sqrt(1 + np.median(shares)) - 1), 3))


def _has_array(recipe: Recipe) -> bool:
    return isinstance(getattr(recipe.wall, "thickness", None), LengthArray)


def _rounded(values: Any) -> Any:
    return (np.round(values, 6) + 0.0).tolist()
