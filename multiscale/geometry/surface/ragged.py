"""Open ends that are ragged, as where an image's border grazes a bend, and planes behind them.

Such a rim runs over thin ledges. Their cells are tiny, and fold when the end's ring moves.
"""

from collections.abc import Iterator

import numpy as np

from multiscale.arrays import Ints
from multiscale.geometry import topology
from multiscale.geometry.measures import FaceMeasures
from multiscale.geometry.surface.slicing import Slice, Slicer
from multiscale.geometry.surface.surface import Surface

_BEHIND, _STEP, _DEEPEST = 0.1, 0.25, 2.0
"""In radii: where an end is judged, between the slices that are tried, and to the last of them."""
_GOOD = 0.15
"""The largest flaw of a slice that replaces an end."""


def square_slices(surface: Surface, loops: list[Ints]) -> list[Slice]:
    """For each of these ends that is ragged, the first even slice behind it, if there is one."""
    slicer, found = Slicer(surface), []
    for loop in loops:
        end = surface.opening(loop)
        behind = slicer.at(end.centre - _BEHIND * end.radius * end.normal, end.normal)
        if not (behind and behind.is_tubular):
            found += [each for each in _inward(slicer, end, loop) if each.flaw < _GOOD][:1]
    return found


def _inward(slicer: Slicer, end: FaceMeasures, loop: Ints) -> Iterator[Slice]:
    """Slices that take this end away, and no other."""
    rims = np.unique(topology.rim(slicer.triangles))
    point, normal = end.centre, end.normal
    for _ in range(round(_DEEPEST / _STEP)):
        point = point - _STEP * end.radius * normal
        if here := slicer.square(point, normal, 5):
            point, normal, gone = here.centre, here.normal, slicer.beyond(here)
            if gone is not None and np.array_equal(rims[gone[rims]], np.sort(loop)):
                yield here
