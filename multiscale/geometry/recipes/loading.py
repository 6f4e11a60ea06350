"""Load a vessel's mesh from any path that a user may give for it."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from multiscale.errors import InputError, InputWarning
from multiscale.geometry.anatomy.anatomy import Anatomy, anatomy_of
from multiscale.geometry.anatomy.lesion import Lesion, Mark
from multiscale.geometry.foreign import from_source
from multiscale.geometry.formats.files import SURFACE_SUFFIXES
from multiscale.geometry.formats.reading import read_source
from multiscale.geometry.formats.source import Source
from multiscale.geometry.jets import Jet
from multiscale.geometry.limits import check_file
from multiscale.geometry.masks.files import is_mask, mask_files
from multiscale.geometry.mesh import Mesh
from multiscale.geometry.opening import OpenSurface
from multiscale.geometry.recipes.meshing import cached_mesh, make_mesh
from multiscale.geometry.recipes.opening import marks, opened, with_names
from multiscale.geometry.recipes.schema import Recipe, RelativeLength, StatedJet
from multiscale.geometry.scales import SCALES, TYPICAL_EXTENT, likely_unit, likely_units
from multiscale.geometry.vtu import is_stored_mesh, read_mesh
from multiscale.inputs.document import FORMAT, Document, is_document, read_document, read_section
from multiscale.inputs.overrides import Overrides, Shorthands, apply_overrides
from multiscale.inputs.sections import KeyedError

_DRAFT = (
    "the mesh is a draft: good for trying a set-up, but wall shear can be several times off, "
    "and pressure drops 30 % or more. Use the standard quality for results"
)
_EVEN = (
    "`element_size` alone gives a draft's cells, without boundary layers, so wall shear can be "
    "several times off. Add `quality: standard`, or `boundary_layers: 0` to keep this mesh"
)


def load_mesh(
    path: Path,
    units: str | None = None,
    *,
    refine: float = 1.0,
    jets: Sequence[Jet] = (),
    first_layer: float | None = None,
) -> Mesh:
    """The mesh for a vessel's `mesh` key. A mesh is taken as it is; anything else is meshed.

    `units` is the length unit of a foreign file, or of a recipe's source. `refine` makes the
    cells that many times smaller than the recipe's, in every direction. `jets` get short cells.
    `first_layer`, in radii, is for a recipe that leaves its layers to the default.
    """
    path = Path(path)
    if is_stored_mesh(path):
        if units not in (None, "m"):
            text = f"{path} stores its own unit, so {units} is ignored"
            warnings.warn(text, InputWarning, stacklevel=2)
        _refuse_refinement(path, refine)
        return read_mesh(path)
    if not (is_recipe(path) or path.suffix.lower() in SURFACE_SUFFIXES or is_mask(path)):
        source = read_source(path)
        if len(source.cells):
            _refuse_refinement(path, refine)
            return from_source(source, SCALES[_stated(units, source, path)], path)
    return build_mesh(path, units, refine=refine, jets=jets, first_layer=first_layer)


def build_mesh(
    path: Path,
    units: str | None = None,
    overrides: Overrides = (),
    *,
    refine: float = 1.0,
    jets: Sequence[Jet] = (),
    first_layer: float | None = None,
) -> Mesh:
    """The mesh of a recipe, or of any other source by the default recipe. It is cached."""
    recipe, document = read_recipe(path, units, overrides)
    if recipe.quality == "draft":
        warnings.warn(_DRAFT, InputWarning, stacklevel=2)
    elif not (recipe.is_standard or recipe.tube or recipe.lumen) and recipe.boundary_layers is None:
        warnings.warn(_EVEN, InputWarning, stacklevel=2)
    if recipe.lumen:
        _refuse_refinement(path, refine)
    with located(recipe, document):
        if refine != 1:
            recipe = replace(recipe, refine=refine * (recipe.refine or 1))
        if jets:
            recipe = replace(recipe, jets=tuple(StatedJet(**jet._asdict()) for jet in jets))
        if first_layer and not recipe.first_layer and recipe.boundary_layers is None:
            recipe = replace(recipe, first_layer=RelativeLength(per_radius=first_layer))
        # A tube is made faster than it is read.
        return make_mesh(recipe) if recipe.tube else cached_mesh(recipe)


def anatomy_for_jets(path: Path, units: str | None = None) -> Anatomy | None:
    """The anatomy of a narrowed vessel that leaves the cells of its jets to its flow; else None."""
    if not can_refine(path):
        return None
    recipe, document = read_recipe(path, units)
    if recipe.tube or recipe.jets is not None or recipe.element_size or not recipe.is_standard:
        return None
    if (listed := marks(recipe)) is not None and not _has_narrowing(listed):
        return None
    # The thickness of the layers changes no lesion, so one mesh serves for every thickness.
    with located(recipe, document), warnings.catch_warnings(action="ignore", category=InputWarning):
        anatomy = anatomy_of(cached_mesh(replace(recipe, first_layer=None)), listed)
    return anatomy if _has_narrowing(anatomy.lesions) else None


def open_surface(path: Path, units: str | None = None) -> OpenSurface | None:
    """The surface that `build_mesh` would fill, its ends named. A tube or a lumen has none."""
    recipe, document = read_recipe(path, units)
    if recipe.tube or recipe.lumen:
        return None
    with located(recipe, document):
        return with_names(opened(recipe)[0], recipe)


def read_recipe(
    path: Path, units: str | None = None, overrides: Overrides = ()
) -> tuple[Recipe, Document]:
    """The recipe in a file, or the default one for any other source, and its data."""
    document = (
        _over_its_model(read_document(path)) if is_recipe(path) else _default_recipe(path, units)
    )
    document = apply_overrides(document, overrides, Shorthands())
    recipe = read_section(Recipe, document)
    if units and (recipe.source_units or recipe.mask):
        recipe = replace(recipe, source_units=units)  # type: ignore[arg-type]
    return recipe, document


@contextmanager
def located(recipe: Recipe, document: Document) -> Iterator[None]:
    """Give an error in following the recipe its file and line."""
    try:
        yield
    except KeyedError as error:
        has_keys = document.file and is_recipe(document.file)
        keys = error.keys if has_keys or error.keys != (recipe.kind,) else ()
        raise document.error(keys, error.reason, error.cure) from error.__cause__


def is_recipe(path: Path) -> bool:
    return is_document(path)


def can_refine(path: Path) -> bool:
    """Whether `load_mesh` meshes the lumen itself, and so takes `refine`."""
    if is_recipe(path):
        return not read_recipe(path)[0].lumen
    if is_stored_mesh(path):
        return False
    is_surface = path.suffix.lower() in SURFACE_SUFFIXES or is_mask(path)
    return is_surface or not len(read_source(path).cells)


def sources_of(path: Path) -> list[Path]:
    """The path itself and, if it is a recipe, the files and folders that it names."""
    if not is_recipe(path):
        return mask_files(path) if is_mask(path) else [path]
    document = read_document(path)
    recipe, model = read_section(Recipe, _over_its_model(document)), _model_of(document)
    return [path, *([model] if model else []), *recipe.files()]


def _has_narrowing(lesions: Sequence[Lesion] | Sequence[Mark]) -> bool:
    return any(each.kind == "narrowing" for each in lesions)


def _over_its_model(document: Document) -> Document:
    """A recipe's data, over that of the recipe which it is `like`."""
    if not (file := _model_of(document)):
        return document
    model, own = read_document(file), {k: v for k, v in document.data.items() if k != "like"}
    read_section(Recipe, model)
    if own.get("units", units := model.data["units"]) != units:
        raise document.error(("units",), f"{file.name} has other units", f"Write `units: {units}`.")
    return replace(document, data=model.data | own)


def _model_of(document: Document) -> Path | None:
    """The file that a recipe names under `like`, if any."""
    if not (document.file and isinstance(document.data, dict) and "like" in document.data):
        return None
    name = str(document.data["like"])
    if Path(name).name != name or not is_recipe(Path(name)):
        cure = "Give the name of a recipe in the same folder."
        raise document.error(("like",), "this is no recipe beside this one", cure)
    return document.file.with_name(name)


def _refuse_refinement(path: Path, refine: float) -> None:
    if refine != 1:
        cure = "Name the mesh as `surface` in a recipe, to have its lumen meshed again."
        raise InputError("a ready mesh cannot be made finer or coarser", cure, file=path)


def _default_recipe(path: Path, units: str | None) -> Document:
    """The default recipe for a source. Bare numbers that override its keys are in cm."""
    data = {"format": FORMAT, "units": "cgs"}
    if is_stored_mesh(path):
        return Document(data | {"lumen": path.absolute()}, path)
    if is_mask(path):
        if not path.is_dir():
            check_file(path)
        return Document(data | {"mask": path.absolute()}, path)
    source = read_source(path)
    kind = "lumen" if len(source.cells) else "surface"
    return Document(
        data | {kind: path.absolute(), "source_units": _stated(units, source, path)}, path
    )


def _stated(units: str | None, source: Source, path: Path) -> str:
    if units is not None:
        return units
    extent = np.ptp(source.points, axis=0).max()
    guess = likely_unit(extent, TYPICAL_EXTENT)
    raise InputError(
        f"the file does not state its length unit. It is {extent:.3g} long, so probably in "
        f"{likely_units(extent)}",
        f"Give `--units {guess}` to the command, or `mesh_units: {guess}` in a network.",
        file=path,
    )
