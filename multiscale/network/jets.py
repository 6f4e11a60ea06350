"""The jets that will break down in a vessel, foreseen from the network's boundaries."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from multiscale.arrays import Floats
from multiscale.geometry.anatomy.anatomy import Anatomy
from multiscale.geometry.jets import Jet, throats
from multiscale.geometry.layers import THICKEST_FIRST
from multiscale.models.blood import JET_REYNOLDS
from multiscale.network.schema import Network

_SYSTOLIC_SPEED = 0.5
"""The mean speed in m/s over a healthy artery's section, at the peak of its flow."""
_GREATEST_DROP = 8e3
"""About the most that the pressure falls over a narrowing in a living body, in Pa."""
_LAYER, _THINNEST_LAYER = 10.0, 0.005
"""Blood that speeds into a throat shears it by up to 2.5 ρU²/√Re. Eight wall units are then the
first times Re^(−3/4) radii."""


def unstable_jets(network: Network, name: str, anatomy: Anatomy) -> tuple[Jet, ...]:
    """The jets of a vessel's narrowings whose Reynolds number will pass the critical one."""
    return tuple(jet for jet, reynolds in _jets(network, name, anatomy) if reynolds > JET_REYNOLDS)


def first_layer(network: Network, name: str, anatomy: Anatomy) -> float | None:
    """The layer on the wall, in radii, that the fastest throat needs, if a usual one is over twice
    as thick. Only flows that are imposed on the vessel itself say that well enough."""
    if not any(f"{name}.{face}" in _imposed(network, "flow") for face in anatomy.ends):
        return None
    reynolds = max((each for _, each in _jets(network, name, anatomy)), default=0.0)
    needed = max(_LAYER * max(reynolds, 1) ** -0.75, _THINNEST_LAYER)
    return round(needed, 3) if 2 * needed < THICKEST_FIRST else None


def _jets(network: Network, name: str, anatomy: Anatomy) -> Iterator[tuple[Jet, float]]:
    """The jet of each narrowing, and its Reynolds number.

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
    for throat in throats(anatomy, inflows):
        speed = min(throat.speed, fastest)
        yield throat.jet, speed * throat.diameter * blood.density / blood.viscosity


def _imposed(network: Network, kind: str) -> Mapping[str, Floats]:
    """The boundaries' flows or pressures by port, over a cycle or else over the whole run."""
    time = network.time
    times = np.linspace(0, time.period or time.duration, 401)[1:]
    waveforms = {port: getattr(boundary, kind) for port, boundary in network.boundaries.items()}
    return {port: each.at(times, time.period) for port, each in waveforms.items() if each}
