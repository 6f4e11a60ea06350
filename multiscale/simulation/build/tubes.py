"""Build a tube with nodes from the description of a segment."""

import math
from functools import lru_cache

import numpy as np

from multiscale.arrays import Floats
from multiscale.models.blood import Blood
from multiscale.models.segment.jet import jet_losses
from multiscale.models.segment.law import OLUFSEN, SQUARE_ROOT
from multiscale.models.segment.stability import COURANT, FRICTION_WEIGHT
from multiscale.models.segment.tube import Tube
from multiscale.network.graph import neighbours
from multiscale.network.schema import MatchedWall, Network, OlufsenWall, Segment, along

_SAMPLES = 64
"""The intervals on which a segment is looked at before its elements are chosen."""
_SAMPLES_WITH_JET = 2048
"""The intervals of a lumped segment with a steep wall, whose friction lies in a short throat."""
_LUMPED_TRANSIT = 0.5
_LUMPED_SEEPAGE = 0.05
"""A segment is lumped if a wave crosses it, and pressure seeps through it, in less than these
shares of a step. The second is small because a lumped segment is first order in that time."""
_MOST_FOR_FRICTION = 1000
"""The substeps for friction beyond which a segment, such as a capillary, is lumped anyway."""
_STEPS_PER_ELEMENT = 2.5
_ELEMENT_TRANSIT = 2e-4, 1.25e-3
_ELEMENT_SIZE = 0.01
"""The longest default element in m, unless a wave goes further in the longer transit time.

Within that limit a wave crosses an element in `_STEPS_PER_ELEMENT` steps, but in no less than the
shorter time of `_ELEMENT_TRANSIT`.
"""
_TAPER_PER_ELEMENT = 0.15
"""The most by which ln A₀ or ln β changes over a default element."""
_ELEMENT_SEEPAGE = 2.5e-4
"""The longest time in s that pressure takes to diffuse through a default element."""
_MOST_FOR_SHAPE = 200
"""The most elements that taper or friction ask for."""


_blood = lru_cache(maxsize=1)(Blood)


def blood_of(network: Network) -> Blood:
    return _blood(network.blood.density, network.blood.viscosity)


def describe_tube(network: Network, name: str, matched: tuple[float, float] | None = None) -> Tube:
    """The named segment as a tube. `matched` is the area and β of a matched wall's port."""
    segment = network.segments[name]
    tube = sample_tube(network, name, segment, _SAMPLES, matched)
    if not np.isfinite(tube.at_rest(network.reference_pressure, blood_of(network)).area).all():
        raise network.error(
            ("models", name, "reference_pressure"),
            "the wall cannot hold the network's reference_pressure, from which the run starts",
            "Bring the two reference pressures closer, or stiffen the wall.",
        )
    if is_lumped(tube, network):
        if tube.jet_losses is None:
            return tube
        elements = _SAMPLES_WITH_JET
    elif segment.element_size:
        elements = math.ceil(segment.length / segment.element_size * (1 - 1e-9))
    else:
        elements = _default_elements(tube, network)
    return sample_tube(network, name, segment, elements, matched)


def is_lumped(tube: Tube, network: Network) -> bool:
    """Whether the tube is so short or stiff that the step cannot resolve changes along it."""
    step = network.time.step
    if not _transit(tube, network) < _LUMPED_TRANSIT * step:
        return False
    drag = tube.friction(blood_of(network)) / tube.area.min()
    too_dear = FRICTION_WEIGHT * drag * step > COURANT * _MOST_FOR_FRICTION
    return bool(too_dear) or _seepage(tube, network) < _LUMPED_SEEPAGE * step


def courant_rate(tube: Tube, network: Network) -> float:
    """A tube's Courant number at rest for each second of substep, friction included."""
    blood = blood_of(network)
    area, speed = tube.at_rest(network.reference_pressure, blood)
    waves = speed * tube.elements / tube.length
    return float((waves + FRICTION_WEIGHT * tube.friction(blood) / area).max())


def _transit(tube: Tube, network: Network) -> float:
    return tube.integral(1.0 / tube.wave_speed(network.reference_pressure, blood_of(network)))


def _seepage(tube: Tube, network: Network) -> float:
    """A tube's resistance times its compliance: the time in s over which pressure diffuses."""
    blood, pressure = blood_of(network), network.reference_pressure
    area, speed = tube.at_rest(pressure, blood)
    return tube.friction(blood) * tube.integral(area**-2.0) * tube.integral(area / speed**2)


def _default_elements(tube: Tube, network: Network) -> int:
    shortest, longest = _ELEMENT_TRANSIT
    transit = _transit(tube, network)
    for_step = transit / max(_STEPS_PER_ELEMENT * network.time.step, shortest)
    for_pulse = min(tube.length / _ELEMENT_SIZE, transit / longest)
    logarithms = np.log([tube.area, tube.stiffness])
    taper = abs(logarithms[:, 1:] - logarithms[:, :-1]).max() * tube.elements
    for_friction = math.sqrt(_seepage(tube, network) / _ELEMENT_SEEPAGE)
    for_shape = min(max(taper / _TAPER_PER_ELEMENT, for_friction), _MOST_FOR_SHAPE)
    return max(1, math.floor(for_step + 1e-9), math.ceil(max(for_pulse, for_shape) - 1e-9))


def sample_tube(
    network: Network,
    name: str,
    segment: Segment,
    elements: int,
    matched: tuple[float, float] | None,
) -> Tube:
    fractions = _fractions(elements)
    radii, wall = along(segment.radius or 1.0, fractions), segment.wall
    area, own, retardation = np.pi * radii**2, segment.reference_pressure, 0.0
    if isinstance(wall, str):
        stiffness = np.full_like(radii, np.inf)
    else:
        retardation = wall.viscous_time * math.tan(wall.viscous_angle) / math.tau
        if isinstance(wall, MatchedWall):
            assert matched is not None
            area = _scaled(area, matched[0], _joined_end(network, name, wall.match))
            stiffness, own = np.full_like(radii, matched[1]), None
        else:
            stiffness = wall.stiffness(fractions, radii)
    jets = None
    if segment.minor_loss is None and isinstance(segment.radius, tuple):
        scale = math.sqrt(area[0] / np.pi) / float(radii[0])  # A matched wall scales the radii.
        jets = jet_losses([scale * each for each in segment.radius], segment.length, elements)
    return Tube(
        name,
        segment.length,
        area,
        stiffness,
        law=OLUFSEN if isinstance(wall, OlufsenWall) else SQUARE_ROOT,
        reference_pressure=network.reference_pressure if own is None else own,
        retardation=retardation,
        profile=segment.profile,
        coriolis=segment.alpha,
        minor_loss=segment.minor_loss or 0.0,
        jet_losses=jets,
    )


@lru_cache(maxsize=256)
def _fractions(elements: int) -> Floats:
    return np.arange(elements + 1) / elements


def _joined_end(network: Network, name: str, port: str) -> int:
    joined = {other: own for own, other, _ in neighbours(network.graph, name)}
    return 0 if joined[port] == f"{name}.inlet" else -1


def _scaled(areas: Floats, area: float, end: int) -> Floats:
    return areas * (area / areas[end])
