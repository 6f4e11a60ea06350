"""Put a vessel in the place of segments, and say how well it fits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from warnings import warn

from multiscale.errors import InputError, InputWarning
from multiscale.geometry.mesh import Mesh
from multiscale.network.embed.centrelines import Centrelines
from multiscale.network.embed.cut import CrossSection, Cut
from multiscale.network.embed.matching import MOST_TRIM, Link, Reason, match, overlaps
from multiscale.network.embed.rewiring import rewired
from multiscale.network.embed.wall import beta_per_young, carried_wall, ring_share
from multiscale.network.schema import Network, Time, Vessel, VesselWall
from multiscale.network.text import quoted

_AREA_FACTOR = 1.5
"""A step in area by this factor reflects a fifth of a wave, and gets a warning."""


@dataclass(frozen=True)
class Fit:
    """A face and what it meets, in SI. A closed face meets no port."""

    face: str
    ports: tuple[str, ...]
    reasons: tuple[Reason, ...]
    trim: float
    area: float
    wave_speed: float
    segment_area: float
    segment_wave_speed: float

    @property
    def reflection(self) -> float:
        """Of a long pressure wave that leaves the vessel: (Y − Y_segment)/(Y + Y_segment)."""
        own, other = self.area / self.wave_speed, self.segment_area / self.segment_wave_speed
        return (own - other) / (own + other) if own + other else 0.0


@dataclass(frozen=True)
class Embedding:
    network: Network
    fits: tuple[Fit, ...]


def embed(
    network: Network,
    segments: Sequence[str],
    name: str,
    vessel: Vessel,
    mesh: Mesh,
    stated: Sequence[tuple[str, str]] = (),
) -> Embedding:
    """Replace `segments` by `vessel`, whose mesh is `mesh` and whose wall is chosen here.

    `stated` pairs faces with cut ends, each named by its segment or its port.
    """
    cut = Cut(network, segments)
    if name in network.models and name not in cut.segments:
        raise InputError(f"a model is called {quoted(name)} already", "Choose another with --name.")
    lumen = Centrelines(mesh)
    links = match(cut, lumen, stated)
    reaches = overlaps(cut, lumen, links)
    trims = _trims(cut, lumen, reaches)
    sections = {
        face: _section_met(cut, own, trims)
        for face in range(len(lumen.faces))
        if (own := [link for link in links if link.face == face])
    }
    betas = {face: section.beta for face, section in sections.items()}
    wall = carried_wall(cut, mesh, lumen, betas, reaches)
    vessel = replace(vessel, wall=wall, rings="fixed" if wall == "rigid" else "scaled")

    joins = {
        f"{name}.{face}": [cut.ends[link.end] for link in links if link.face == index]
        for index, face in enumerate(lumen.faces)
    }
    ends = {cut.ends[link.end]: trim for link, trim in trims.items()}
    result = replace(rewired(cut, name, vessel, joins, ends), time=_one_beat(network.time))

    def speed(beta: float) -> float:
        return math.sqrt(beta / (2 * network.blood.density))

    fits = []
    for index, face in enumerate(lumen.faces):
        own = [link for link in links if link.face == index]
        met = sections.get(index, CrossSection(0.0, math.inf))
        fit = Fit(
            face=face,
            ports=tuple(cut.ends[link.end].port for link in own),
            reasons=tuple(link.reason for link in own),
            trim=sum(trims.get(link, 0.0) for link in own),
            area=math.pi * lumen.radii[index] ** 2,
            wave_speed=speed(_beta_at(wall, mesh, face) if wall != "rigid" else math.inf),
            segment_area=math.pi * met.radius**2,
            segment_wave_speed=speed(met.beta),
        )
        fits.append(fit)
    for message in (*_misfits(fits), *_losses(cut, lumen, links, wall == "rigid")):
        warn(message, InputWarning, stacklevel=2)
    return Embedding(result, tuple(fits))


def _trims(cut: Cut, lumen: Centrelines, reaches: Mapping[Link, float]) -> dict[Link, float]:
    """Each overlap, as far as its neighbour has the length. Under 1 % of a radius is none."""
    trims = {}
    for link, reach in reaches.items():
        end = cut.ends[link.end]
        if (segment := cut.neighbour(end)) and reach > 0.01 * lumen.radii[link.face]:
            sides = sum(other.model == end.model for other in cut.ends)
            trims[link] = min(reach, MOST_TRIM * segment.length / sides)
            if reach > segment.length + lumen.radii[link.face]:
                warn(
                    f"{lumen.faces[link.face]} reaches {100 * reach:.1f} cm into {end.model}, "
                    f"which is {100 * segment.length:.1f} cm long. Replace that segment too.",
                    InputWarning,
                    stacklevel=3,
                )
    return trims


def _section_met(cut: Cut, links: Sequence[Link], trims: Mapping[Link, float]) -> CrossSection:
    """The first end's section. Ends of one junction add up their areas and admittances."""
    place = cut.ends[links[0].end].place
    sections = [
        cut.outside(cut.ends[link.end], trims.get(link, 0.0))
        for link in links
        if cut.ends[link.end].place == place
    ]
    area = sum(section.radius**2 for section in sections)
    admittance = sum(section.radius**2 / math.sqrt(section.beta) for section in sections)
    return CrossSection(math.sqrt(area), (area / admittance) ** 2 if admittance else math.inf)


def _beta_at(wall: VesselWall, mesh: Mesh, face: str) -> float:
    region = wall.regions.get(f"near_{face}")
    young = (region and region.young) or wall.young
    return young * beta_per_young(ring_share(mesh, face), wall.poisson)


def _one_beat(time: Time) -> Time:
    """A vessel's beats are dear: it runs one, after its stand-in has found the periodic state."""
    if time.periodic_tolerance is None or time.end is not None:
        return time
    return replace(time, cycles=1, periodic_tolerance=None, start="stand-in")


def _misfits(fits: Sequence[Fit]) -> Iterator[str]:
    for fit in fits:
        if not fit.ports:
            yield (
                f"no cut end is left for the face {fit.face}, so it is closed. To let it feed a "
                f"branch that another face feeds, map both to it with --map {fit.face}=SEGMENT."
            )
        elif not 1 / _AREA_FACTOR < (ratio := fit.area / fit.segment_area) < _AREA_FACTOR:
            hint = "Check the map." if 0.05 < ratio < 20 else "Check the unit of the mesh."
            yield f"{fit.face} has {ratio:.2g} times the area of {fit.ports[0]}. {hint}"
        for port, reason in zip(fit.ports, fit.reasons, strict=True):
            if reason == "attached":
                yield f"no face is left for {port}, so it branches off at {fit.face}."


def _losses(cut: Cut, lumen: Centrelines, links: Sequence[Link], rigid: bool) -> Iterator[str]:
    """What the segments had and the vessel has not."""
    walls = [segment.wall for segment in cut.segments.values() if segment.wall != "rigid"]
    if rigid and walls:
        yield "the mesh has no wall, so the vessel is rigid. Give its recipe a wall."
    elif any(wall.viscous_angle for wall in walls):
        yield "the vessel's wall is elastic. For its viscosity, give it `support` with a damping."
    if any(segment.minor_loss for segment in cut.segments.values()):
        yield "the minor loss of the replaced segments is left to the vessel's shape."
    length = max(
        cut.distances[a.end, b.end] - lumen.distances[a.face, b.face] for a in links for b in links
    )
    if length > 0.2 * cut.distances.max():
        yield (
            f"the vessel is up to {100 * length:.1f} cm shorter than the segments that it "
            "replaces. Replace fewer, or pulses will arrive early."
        )
