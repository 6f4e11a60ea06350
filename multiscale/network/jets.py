"""The jets that will break down in a vessel, foreseen from the network's boundaries."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from multiscale.arrays import Floats
from multiscale.geometry.anatomy.anatomy import Anatomy
from multiscale.geometry.jets import Jet, throats
from multiscale.geometry.layers import LEAST_FIRST, THICKEST_FIRST
from multiscale.models.blood import JET_REYNOLDS
from multiscale.network.schema import Network

_SYSTOLIC_SPEED = 0.5
"""The mean speed in m/s over a healthy artery's section, at the peak of its flow."""
_GREATEST_DROP = 8e3
"""About the most that the pressure falls over a narrowing in a living body, in Pa."""
_LAYER = 10.0
"""Blood that speeds into a throat shears it by up to 2.5 ρU²/√Re. Eight wall units are then the
first times Re^(−3/4) radii."""


class Foreseen(NamedTuple):
    """What a vessel's flow asks of its mesh."""

    jets: tuple[Jet, ...] = ()
    """The jets whose Reynolds number will pass the critical one."""
    first_layer: float | None = None
    """The layer on the wall, in radii, that the fastest throat needs, if a usual one is over twice
    as thick. Only flows that are imposed on the vessel itself say that well enough."""


def foresee(network: Network, name: str, anatomy: Anatomy) -> Foreseen:
    """What the jets of a vessel's narrowings will need.

    Flows that are imposed on its faces are taken at their peak. Without any, its widest end takes
    an artery's usual systolic flow, as far as the network's own flows and pressures allow.
    """
    flows, blood, fastest = _imposed(network, "flow"), network.blood, math.inf
    own = {face: flows[port] for face in anatomy.ends if (port := f"{name}.{face}") in flows}
    if own:
        peak = np.abs([*own.values()]).sum(axis=0).argmax()
        inflows = {face: float(flow[peak]) for face, flow in own.items()}
    else:
        root = min(anatomy.ends, key=anatomy.tree.ends.__getitem__)
        supply = sum(np.abs(flow).max() for flow in flows.values()) if flows else math.inf
        inflows = {root: min(_SYSTOLIC_SPEED * anatomy.ends[root].area, supply)}
        pressures = [*_imposed(network, "pressure").values()]
        drop = np.ptp(pressures) if len(pressures) > 1 and not flows else _GREATEST_DROP
        fastest = math.sqrt(2 * drop / blood.density)
    reynolds = {
        each.jet: min(each.speed, fastest) * each.diameter * blood.density / blood.viscosity
        for each in throats(anatomy, inflows)
    }
    layer = max(_LAYER * max([1, *reynolds.values()]) ** -0.75, LEAST_FIRST)
    return Foreseen(
        tuple(jet for jet, number in reynolds.items() if number > JET_REYNOLDS),
        round(layer, 3) if own and 2 * layer < THICKEST_FIRST else None,
    )


def _imposed(network: Network, kind: str) -> Mapping[str, Floats]:
    """The boundaries' flows or pressures by port, over a cycle or else over the whole run."""
    time = network.time
    times = np.linspace(0, time.period or time.duration, 401)[1:]
    waveforms = {port: getattr(boundary, kind) for port, boundary in network.boundaries.items()}
    return {port: each.at(times, time.period) for port, each in waveforms.items() if each}
