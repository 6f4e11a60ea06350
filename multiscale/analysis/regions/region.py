"""A named part of a vessel's wall, and of the lumen that it bounds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from multiscale.arrays import Floats, Ints, Mask
from multiscale.geometry.measures import FaceMeasures

Kind = Literal["wall", "aneurysm", "narrowing", "neck", "parent", "branch", "own"]


@dataclass(frozen=True, eq=False)
class Region:
    """A part of a vessel's inner wall. Regions may overlap."""

    name: str
    """A name that no other region of the run has. The whole wall has the vessel's."""
    kind: Kind
    areas: Floats
    """The area in m² that each point of the `WallIndices` has in the region; 0 outside it."""
    size: Mapping[str, float] = field(default_factory=dict)
    """What the shape gives of `diameter`, `healthy_diameter`, `length`, `volume` and ratios."""
    lesion: str = ""
    """The name of the lesion that this is, or that it is the neck or the parent artery of."""
    face: str = ""
    """The open face that a branch leads to."""
    centre: Floats | None = None
    """The middle of a lesion, in m."""
    ostium: FaceMeasures | None = None
    """The mouth of a saccular aneurysm, whose normal leaves the sac."""

    @property
    def is_lesion(self) -> bool:
        return self.kind in ("aneurysm", "narrowing")

    @property
    def shape(self) -> str | None:
        """Whether an aneurysm is `saccular` or `fusiform`."""
        if self.kind != "aneurysm":
            return None
        return "saccular" if self.ostium else "fusiform"

    def branch(self, regions: Iterable["Region"]) -> "Region | None":
        """The branch among the vessel's regions that has over half of this one's wall, if any."""
        branches = (x for x in regions if x.kind == "branch")
        half = self.areas.sum() / 2
        return next((x for x in branches if self.areas[x.areas > 0].sum() > half), None)

    def holds(self, points: Floats, feet: Ints) -> Mask:
        """Which points of the lumen are the region's, given the nearest wall point of each."""
        inside = (self.areas[feet] > 0) | (self.kind == "wall")
        if mouth := self.ostium:
            # The wall at the mouth is also the nearest to some of the artery under it.
            arms = points - mouth.centre
            is_near = np.linalg.norm(arms, axis=1) < 2 * mouth.radius
            inside &= ~(is_near & (arms @ mouth.normal > 0))
        return inside
