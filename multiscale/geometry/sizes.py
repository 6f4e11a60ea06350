"""The sizes of a standard mesh's cells: fine across a vessel, long along it, finer on lesions.

Blood changes quickly across its streamlines and slowly along them. Linear elements that lie askew
mistake the first change for the second, and the error grows with the Reynolds number. Cells that
are long along the vessel lie nearly on the streamlines, and there are fewer of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from multiscale.arrays import Floats
from multiscale.geometry.anatomy.anatomy import Anatomy
from multiscale.geometry.jets import Jet, jet_edges
from multiscale.geometry.surface.radius import PerRadius, Size, local_radius, size_at
from multiscale.geometry.surface.sizing import graded
from multiscale.geometry.surface.spacing import COARSEST, Spacing, bending
from multiscale.geometry.surface.surface import Surface

_LONGEST = 5.0
"""A triangle is at most this many times longer than it is wide."""
_AT_ENDS = 1.0
"""The most that a triangle is longer than wide at an opening, where the wall meets its ring."""
_TIGHTEST = 0.6
"""Where the wall bends more tightly than its vessel, edges shrink, down to this share."""
_FINEST, _FINEST_WITH_EDDIES = 0.15, 0.22
"""The shortest default edge across a vessel, in radii. Eddies make many steps, and cells dear."""
_FEW = 2400
"""Any surface may have this many triangles."""
_GRADIENT_ACROSS, _GRADIENT_ALONG = 0.25, 0.5
_ON_NARROWINGS, _ON_ANEURYSMS = 0.2, 0.16
"""The longest default edges across a lesion, in radii."""
_IN_FOLDS = 0.5
"""An aneurysm's stress peaks in its wall's folds, so edges shrink there, down to this share."""
_IN_ANEURYSMS = 2.0
"""The most that a cell is longer than wide in an aneurysm, where the blood turns in vortices."""
_SPREAD = 0.02
"""A jet's radius grows by this share of the distance from its throat."""
_THINNEST = 0.3
"""No jet counts as thinner than this share of the vessel that it runs in."""
_MOST_IN_JETS = 150_000
"""The most cells that jets may add by default."""
_MOST_IN_EDDIES = 200_000
"""The most cells that they may add to those if they break down."""
_LONGEST_IN_EDDIES, _OVER_EDDIES = 1.5, 2.5
"""A cell among eddies is at most so many times longer than wide, and the wall's so much wider."""
_CREASE = 0.8
"""A place that is tighter than this share of the narrowest artery is a crease, and no vessel."""


@dataclass(frozen=True, eq=False)
class _Needs:
    """What the lesions ask for at each vertex. Lengths are in m."""

    radius: Floats
    """The radius that the cells follow. An aneurysm's lies between its own and its artery's."""
    edge: Floats
    """The longest default edge across the vessel."""
    stretch: Floats
    """The most that a cell is longer than wide."""
    jet: Floats
    """The radius of the nearest throat's jet, as a share of the vessel's."""


def spacing(
    surface: Surface, size: Size | None, anatomy: Anatomy, jets: Sequence[Jet] = ()
) -> Spacing:
    """The edges wanted on a surface of even triangles; `size` across a straight vessel.

    An edge of length h on a curvature κ sags by κh²/8, and every edge may sag as much as those.
    Without a size, the new triangles are about as many as the surface's own, and lesions add more.
    So do the `jets` that break down.
    """
    radius = np.maximum(local_radius(surface), _CREASE * anatomy.tree.radii.min())
    rims = np.concatenate(surface.loops)
    weakest, strongest, axis = bending(surface)
    needs = _needs(surface, radius, strongest, anatomy)

    def of(size: Size, edge: Floats | float, stretch: Floats | float) -> Spacing:
        straight = np.minimum(size_at(size, radius), COARSEST * radius)
        across = straight / np.sqrt(np.clip(strongest * radius, 1, _TIGHTEST**-2))
        across = graded(surface, np.minimum(across, edge), _GRADIENT_ACROSS)
        along = straight / np.sqrt(np.maximum(weakest * radius, _LONGEST**-2))
        along = np.minimum(along, stretch * across)
        along[rims] = np.minimum(along[rims], _AT_ENDS * across[rims])
        along = np.clip(graded(surface, along, _GRADIENT_ALONG), across, _LONGEST * across)
        core = np.minimum(across, straight * needs.jet)
        return Spacing(needs.radius, across, along, core, along, axis)

    eddies = jet_edges(anatomy.tree, jets, surface.points)
    if size is not None:
        return _with_eddies(of(size, np.inf, needs.stretch), surface, eddies)
    usual = 0.25
    finest = _FINEST_WITH_EDDIES if jets else _FINEST
    count = of(PerRadius(usual), np.inf, np.inf).triangles(surface).sum()
    share = max(usual * np.sqrt(count / max(len(surface.triangles), _FEW)), finest)
    laminar = _affordable(of(PerRadius(share), needs.edge, needs.stretch), surface)
    return _with_eddies(laminar, surface, eddies)


def _needs(surface: Surface, radius: Floats, curvature: Floats, anatomy: Anatomy) -> _Needs:
    lesion_at = anatomy.lesion_at(surface.points)
    followed, jet, stretch = radius.copy(), radius, np.full(len(radius), np.inf)
    shares = np.where(lesion_at < 0, np.inf, _ON_NARROWINGS)
    for index, lesion in enumerate(anatomy.lesions):
        on, healthy = lesion_at == index, lesion.healthy_diameter / 2
        if lesion.kind == "aneurysm":
            followed[on] = np.clip(healthy, radius[on] / 2, radius[on])
            stretch[on] = _IN_ANEURYSMS
            shares[on] = _ON_ANEURYSMS / np.clip(curvature[on] * followed[on], 1, 1 / _IN_FOLDS)
        elif on.any():
            # Which way the blood will flow is not known, so a throat has a jet on either side.
            throat = on & (radius < 1.2 * max(lesion.diameter / 2, radius[on].min()))
            seeds = np.where(throat, np.maximum(radius, lesion.diameter / 2), radius.max())
            # It is not followed into a much wider vessel, such as the parent of a narrowed branch.
            fading = np.maximum(radius / (1.3 * healthy), 1) ** 3
            jet = np.minimum(jet, graded(surface, seeds, _SPREAD) * fading)
    followed = radius * surface.smoothed(followed / radius, 4)
    return _Needs(followed, shares * followed, stretch, np.maximum(jet / radius, _THINNEST))


def _affordable(wanted: Spacing, surface: Surface) -> Spacing:
    """The spacing with the jets' finest cells made larger, until there are few enough of them."""
    most = replace(wanted, core=wanted.across).core_cells(surface) + _MOST_IN_JETS
    for least in np.linspace(_THINNEST, 1, 15):
        if wanted.core_cells(surface) > most:
            wanted = replace(wanted, core=np.maximum(wanted.core, least * wanted.across))
    return wanted


def _with_eddies(laminar: Spacing, surface: Surface, edges: Floats) -> Spacing:
    """The spacing with short cells of about these `edges`, or as near to them as is affordable."""
    if np.isinf(edges).all():
        return laminar
    most = laminar.core_cells(surface) + _MOST_IN_EDDIES
    for factor in 1.1 ** np.arange(15):
        asked = np.minimum([factor * edges[0], edges[1]], laminar.along.max())
        edge, on_wall = (graded(surface, each, _GRADIENT_ALONG) for each in asked)
        across = np.minimum(laminar.across, _OVER_EDDIES * edge).clip(max=on_wall)
        along = np.minimum(laminar.along, _OVER_EDDIES * _LONGEST_IN_EDDIES * edge).clip(
            max=on_wall
        )
        core = np.minimum(laminar.core, edge).clip(max=on_wall)
        core_along = np.clip(_LONGEST_IN_EDDIES * edge, core, along)
        wanted = replace(laminar, across=across, along=along, core=core, core_along=core_along)
        if wanted.core_cells(surface) <= most:
            break
    return wanted
