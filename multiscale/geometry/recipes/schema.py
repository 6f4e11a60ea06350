"""The keys of a geometry recipe. All SI once read."""

from collections.abc import Mapping
from dataclasses import field
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

from multiscale.geometry.masks.files import mask_files
from multiscale.geometry.recipes.arrays import LengthArray
from multiscale.inputs.quantities import POSITIVE, Length, Point, Range
from multiscale.inputs.sections import KeyedError, Section, Setting

LengthUnit = Literal["m", "cm", "mm"]


class RelativeLength(Section):
    """A length that follows the local radius."""

    per_radius: Annotated[float, POSITIVE]


class Tube(Section):
    """A straight tube along z from 0."""

    length: Length
    radius: Length
    axial_size: Length | None = None


class Course(Section):
    """A centreline with its radius: one value, one for each end, or one for each point."""

    points: tuple[Point, ...]
    radius: Length | tuple[Length, ...]

    def check(self) -> None:
        if len(self.points) < 2 or any(a == b for a, b in pairwise(self.points)):
            cure = "Give two points or more, each different from the one before."
            raise KeyedError("these points make no centreline", cure, ("points",))
        if isinstance(self.radius, tuple) and len(self.radius) not in (1, 2, len(self.points)):
            cure = f"Give one, two (start and end) or {len(self.points)} (one for each point)."
            raise KeyedError(f"there are {len(self.radius)} radii", cure, ("radius",))


class Branch(Course):
    """A generated artery, with the names of its open ends."""

    start: str | None = None
    end: str | None = None


class Cut(Section):
    """A plane that opens a vessel. The normal points at the part that goes."""

    point: Point
    normal: tuple[float, float, float]
    name: str | None = None

    def check(self) -> None:
        if not any(self.normal):
            raise KeyedError("the normal is zero", "Point it at the part to remove.", ("normal",))


class StatedJet(Section):
    """A jet that breaks down: a point in its throat, and the direction in which it leaves."""

    point: Point
    direction: tuple[float, float, float]

    def check(self) -> None:
        if not any(self.direction):
            raise KeyedError("the direction is zero", "Point it downstream.", ("direction",))


class Lesion(Section):
    """A narrowing or an aneurysm around a point. Without a length, the shape gives its extent."""

    kind: Literal["aneurysm", "narrowing"]
    point: Point
    length: Length | None = None
    name: str | None = None


class GrownWall(Section):
    """A wall that is grown on the lumen."""

    thickness: Length | RelativeLength | LengthArray | Literal["usual"] = field(
        default_factory=lambda: RelativeLength(per_radius=0.1)
    )
    layers: Annotated[int, Range("from 1 to 50", 1, 50)] = 2


class GivenWall(Section):
    """The mesh of a wall that conforms to the lumen's."""

    mesh: Path


_MESH_FILES = ("surface", "lumen")
_SURFACES = ("surface", "mask", "branches")
_APPLIES_TO = {
    "implants": ("lumen", *_SURFACES),
    "source_units": (*_MESH_FILES, "mask"),
    "labels": ("mask",),
    "quality": ("tube", *_SURFACES),
    "refine": ("tube", *_SURFACES),
    "boundary_layers": ("tube", *_SURFACES),
    "first_layer": ("tube", *_SURFACES),
    "jets": _SURFACES,
    "extensions": _SURFACES,
    "cuts": _SURFACES,
}


class Recipe(Section):
    """One of the five sources of a lumen, and how to mesh it."""

    tube: Tube | None = None
    surface: Path | None = None
    mask: Path | tuple[Path, ...] | None = None
    labels: str | tuple[str, ...] = ()
    lumen: Path | None = None
    branches: tuple[Branch, ...] | None = None
    source_units: LengthUnit | None = None
    quality: Literal["draft", "standard", "fine"] | None = None
    refine: Annotated[float, Range("from 0.1 to 10", 0.1, 10)] | None = None
    element_size: Length | RelativeLength | None = None
    boundary_layers: Annotated[int, Range("from 0 to 10", 0, 10)] | None = None
    first_layer: RelativeLength | None = None
    jets: tuple[StatedJet, ...] | None = None
    """The jets that get short cells; None leaves them to the flow of the network."""
    extensions: Length | RelativeLength | None = None
    cuts: Literal["auto"] | tuple[Cut, ...] | None = None
    lesions: Literal["auto"] | tuple[Lesion, ...] = "auto"
    implants: tuple[Course, ...] = ()
    names: Mapping[str, str | Point] = field(default_factory=dict)
    wall: GrownWall | GivenWall | Literal["none"] | None = None

    @property
    def kind(self) -> str:
        """The key of the lumen's source."""
        return self.one_of("tube", "surface", "mask", "lumen", "branches")

    @property
    def masks(self) -> tuple[Path, ...]:
        """The files and folders under `mask`."""
        return (self.mask,) if isinstance(self.mask, Path) else self.mask or ()

    @property
    def listed_cuts(self) -> tuple[Cut, ...]:
        return self.cuts if isinstance(self.cuts, tuple) else ()

    @property
    def is_standard(self) -> bool:
        """Whether cells are shaped for the flow. An `element_size` alone gives even ones."""
        return self.quality != "draft" if self.quality else not self.element_size

    def files(self) -> list[Path]:
        """The surface, the meshes and the masks' files that the recipe names."""
        wall = self.wall.mesh if isinstance(self.wall, GivenWall) else None
        masks = [file for each in self.masks for file in mask_files(each)]
        return [each for each in (self.surface, self.lumen, wall, *masks) if each]

    def complete(self, setting: Setting) -> None:
        if self.source_units is None and self.kind in _MESH_FILES:
            self._set("source_units", "cm" if setting.units == "cgs" else "m")
        if self.cuts is None:
            self._set("cuts", "auto" if self.mask else ())
        if isinstance(self.labels, str):
            self._set("labels", (self.labels,))

    def check(self) -> None:
        for key, kinds in _APPLIES_TO.items():
            if getattr(self, key) and self.kind not in kinds:
                cure = f"Remove it; it goes with {' or '.join(kinds)}."
                raise KeyedError(f"this has no meaning for `{self.kind}`", cure, (key,))
        if self.first_layer and (not self.is_standard or self.boundary_layers == 0):
            cure = "Give `quality: standard`, and leave out `boundary_layers`."
            raise KeyedError("this needs a standard mesh's layers", cure, ("first_layer",))
        if self.jets and not self.is_standard:
            raise KeyedError("this needs a standard mesh", "Give `quality: standard`.", ("jets",))
        if self.first_layer and self.first_layer.per_radius < 0.001:
            cure = "Give 0.001 radii or more."
            raise KeyedError("this layer is too thin", cure, ("first_layer", "per_radius"))
        if isinstance(self.wall, GivenWall) and self.kind != "lumen":
            cure = "Give the wall a thickness, or give its lumen as `lumen`."
            raise KeyedError("a wall mesh goes with a lumen mesh only", cure, ("wall", "mesh"))
        thickness = getattr(self.wall, "thickness", None)
        if isinstance(thickness, LengthArray) and self.kind not in _MESH_FILES:
            cure = "Give a number, or make the vessel from a `surface` or a `lumen` that has one."
            source = "a mask" if self.mask else "a generated geometry"
            raise KeyedError(f"{source} has no arrays", cure, ("wall", "thickness"))
        lesions = [] if self.lesions == "auto" else [x.name for x in self.lesions if x.name]
        if twice := next((name for name in lesions if lesions.count(name) > 1), None):
            raise KeyedError(f"two lesions are called {twice!r}", "Rename one.", ("lesions",))
        if self.mask == ():
            raise KeyedError("the list is empty", "Give one file or more.", ("mask",))
        if self.branches == ():
            raise KeyedError("the list is empty", "Give one branch or more.", ("branches",))
        ends = [name for branch in self.branches or () for name in (branch.start, branch.end)]
        named = [name for name in ends + [cut.name for cut in self.listed_cuts] if name]
        if twice := next((name for name in named if named.count(name) > 1), None):
            key = "cuts" if self.cuts else "branches"
            raise KeyedError(f"two openings are called {twice!r}", "Rename one.", (key,))
