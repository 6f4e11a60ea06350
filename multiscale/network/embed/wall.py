"""A 3-D wall as stiff as the segments that it replaces.

A mesh's wall is seldom as thick as the segments', and a thick wall yields more than the thin-wall
law says. So it is β, and with it the wave speed, that carries over, not Young's modulus.
"""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Literal

import numpy as np

from multiscale.geometry import measures
from multiscale.geometry.mesh import LUMEN, WALL, Mesh
from multiscale.network.embed.centrelines import Centrelines
from multiscale.network.embed.cut import Cut, cross_section
from multiscale.network.embed.matching import Link
from multiscale.network.schema import Near, Region, Sphere, ThinWall, VesselWall

_MOST_POISSON = 0.475
"""Linear elements lock as ν nears 1/2."""
_SAME = 0.05
"""The relative difference of modulus under which a part gets no region of its own."""


def beta_per_young(wall_share: float, poisson: float) -> float:
    """Lamé's tube in plane strain, whose wall has `wall_share` times its lumen's area.

    β/E = (b² − a²) / ((1 + ν)((1 − 2ν) a² + b²)), for inner radius a and outer radius b.
    """
    return wall_share / ((1 + poisson) * (2 - 2 * poisson + wall_share))


def ring_share(mesh: Mesh, face: str) -> float:
    """The area of the wall's end at a face, over that of the face."""
    ring, opening = (
        measures.areas(mesh.points, triangles[face]).sum() for triangles in (mesh.rings, mesh.faces)
    )
    return float(ring / opening)


def carried_wall(
    cut: Cut,
    mesh: Mesh,
    lumen: Centrelines,
    betas: Mapping[int, float],
    overlaps: Mapping[Link, float],
) -> VesselWall | Literal["rigid"]:
    """One modulus for the removed segments, and regions where they or the faces' `betas` differ."""
    middles = {name: cross_section(segment, 0.5) for name, segment in cut.segments.items()}
    elastic = {name: middle for name, middle in middles.items() if math.isfinite(middle.beta)}
    if not elastic or not (mesh.regions == WALL).any():
        return "rigid"
    walls = [segment.wall for segment in cut.segments.values()]
    poisson = min([_MOST_POISSON, *(wall.poisson for wall in walls if isinstance(wall, ThinWall))])
    volumes = measures.volumes(mesh.points, mesh.cells)
    share = volumes[mesh.regions == WALL].sum() / volumes[mesh.regions == LUMEN].sum()
    factor = beta_per_young(share, poisson)

    # Weighted by volume, the harmonic mean of β keeps the compliance.
    held = {name: cut.segments[name].length * middle.radius**2 for name, middle in elastic.items()}
    young = sum(held.values()) / sum(held[name] / elastic[name].beta for name in held) / factor

    regions = {}
    for name in sorted(elastic, key=held.__getitem__, reverse=True):
        own, sphere = elastic[name].beta / factor, _around(name, cut, lumen, overlaps)
        if sphere and abs(own / young - 1) > _SAME:
            regions[name] = Region(sphere=sphere, young=_rounded(own))
    covered = bool(regions)
    for index, beta in betas.items():
        face = lumen.faces[index]
        own = beta / beta_per_young(ring_share(mesh, face), poisson)
        reach = lumen.reach(index)
        if math.isfinite(own) and (covered or abs(own / young - 1) > _SAME):
            # Between just two faces, a face takes its half, unless the segments have regions.
            reach = reach or (1.5 * lumen.radii[index] if covered else None)
            near = Near(face=face, distance=reach and _rounded(reach))
            regions[f"near_{face}"] = Region(near=near, young=_rounded(own))
    return VesselWall(young=_rounded(young), poisson=poisson, regions=regions)


def _around(
    name: str, cut: Cut, lumen: Centrelines, overlaps: Mapping[Link, float]
) -> Sphere | None:
    """A sphere about the stretch of centreline that stands for a removed segment."""
    for first, second in combinations(sorted(overlaps, key=lambda link: link.face), 2):
        before, after = (cut.distance_to_middle(link.end, name) for link in (first, second))
        if math.isclose(before + after, cut.distances[first.end, second.end]):
            total = overlaps[first] + before + after + overlaps[second]
            path = lumen.paths[first.face, second.face]
            centre, radius = path.at((overlaps[first] + before) / total)
            half = cut.segments[name].length / 2 * path.arc[-1] / total
            return Sphere(
                centre=tuple(np.round(centre, 6).tolist()),
                radius=_rounded(math.hypot(half, 1.1 * radius)),
            )
    return None


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
