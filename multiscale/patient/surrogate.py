"""The surrogate of a vessel: a tree of uniform tubes, its arms, along the centrelines."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np

from multiscale.arrays import Floats
from multiscale.embedding.cut import rounded
from multiscale.errors import InputWarning
from multiscale.geometry.anatomy.centreline import Centreline
from multiscale.geometry.anatomy.lesion import Lesion
from multiscale.network.schema import BetaWall, Network, Node, Probe, Vessel
from multiscale.network.schema.vessel import Arm
from multiscale.patient.anatomy.branching import Branch, Paths, branches, widest_ends
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.anatomy.throats import Throat, throats
from multiscale.patient.wall import stiffened
from multiscale.results.waves import Results
from multiscale.simulation.simulate import simulate

TOLERANCE = 1e-4
"""The tolerance of the reduced model, whose fit needs smooth values, and of slow flows in 3-D."""

Arms = Mapping[str, Arm]


class Stretch(NamedTuple):
    """The part of a centreline, between two of its arc lengths, for which an arm stands."""

    name: str
    parent: str | None
    path: Centreline
    start: float
    stop: float

    def samples(self) -> Floats:
        """The (20, 3) middles of the stretch's 20 equal pieces."""
        places = np.linspace(self.start, self.stop, 41)[1::2]
        return np.column_stack([np.interp(places, self.path.arc, x) for x in self.path.points.T])


def stretches(inlet: str, paths: Paths) -> Iterator[Stretch]:
    """The centrelines from the inlet, cut at their forks. Each comes after its parent."""
    forks = (name for number in count(1) if (name := f"fork_{number}") not in (inlet, *paths))

    def tree(paths: Paths, parent: str | None) -> Iterator[Stretch]:
        end = widest_ends(paths)[0]
        trunk = paths[end]
        mouths: dict[float, list[Branch]] = {}
        length, radius = trunk.arc[-1], float(np.median(trunk.radii))
        for branch in branches(paths, end):
            position = float(np.clip(branch.position, 0.02 * length, 0.98 * length))
            near = (each for each in mouths if position - each < radius)
            mouths.setdefault(next(near, position), []).append(branch)
        cuts = list(mouths) or [length / 2] * (parent is None)
        for start, stop in pairwise([0.0, *cuts, length]):
            name = end if stop == length else next(forks) if parent else inlet
            yield Stretch(name, parent, trunk, start, stop)
            for branch in mouths.get(stop, ()):
                yield from tree(branch.paths, name)
            parent = name

    return tree(paths, None)


def arms_along(
    inlet: str, paths: Paths, volume: float, beta: float | None, lesions: Sequence[Lesion] = ()
) -> dict[str, Arm]:
    """Return arms that each have the volume and the inertance of their stretch, and together hold
    `volume`."""
    arms = {x.name: _arm(x, beta, throats(x.path, lesions)) for x in stretches(inlet, paths)}
    # A ball that fits into a vessel is narrower than the circle of the same area.
    factor = math.sqrt(volume / sum(map(_volume, arms.values())))
    return {name: replace(arm, radius=rounded(arm.radius * factor)) for name, arm in arms.items()}


def _arm(stretch: Stretch, beta: float | None, narrowed: Sequence[Throat]) -> Arm:
    _, parent, path, start, stop = stretch
    places = np.linspace(start, stop, 50)
    areas = math.pi * np.interp(places, path.arc, path.radii) ** 2
    volume, inertance = (float(np.trapezoid(each, places)) for each in (areas, 1 / areas))
    area, loss = math.sqrt(volume / inertance), 0.0
    for throat in (each for each in narrowed if start <= each.position < stop):
        # Borda and Carnot: the jet loses the speed that it has over the stream behind it.
        loss += (area / math.pi * (throat.radius**-2 - throat.usual**-2)) ** 2
    return Arm(
        parent=parent,
        length=rounded(volume / area),
        radius=math.sqrt(area / math.pi),
        beta=beta,
        minor_loss=rounded(loss),
    )


def _volume(arm: Arm) -> float:
    return math.pi * arm.radius**2 * arm.length


def segment_name(arm: str) -> str:
    return f"{VESSEL}_{arm}"


def arm_ports(vessel: Vessel) -> dict[str, str]:
    """Map each port of the vessel to that of the reduced network."""
    ends = vessel.surrogate_ends()
    return {f"{VESSEL}.{face}": f"{segment_name(face)}.{end}" for face, end in ends.items()}


def with_vessel(network: Network, **changes: Any) -> Network:
    vessel = replace(network.vessels[VESSEL], **changes)
    return replace(network, models={**network.models, VESSEL: vessel})


def run_reduced(network: Network) -> Results:
    """Run the `reduced` network. Its warnings would only repeat those of the network itself."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return simulate(reduced(network))


def reduced(network: Network) -> Network:
    """Return the network with the surrogate's arms as segments in the vessel's place, and no probe
    inside it."""
    vessel = network.vessels[VESSEL]
    ports = arm_ports(vessel)

    def renamed(port: str) -> str:
        return ports.get(port, port)

    arms = {segment_name(name): arm.segment for name, arm in (vessel.stand_in or {}).items()}
    models = {name: model for name, model in network.models.items() if name != VESSEL}
    nodes = [
        replace(node, join=tuple(map(renamed, node.join)), area=None) for node in network.nodes
    ]
    nodes += [
        Node(join=tuple(map(segment_name, fork)), continuity="total")
        for fork in vessel.surrogate_forks()
    ]
    probes = {}
    for name, probe in network.probes.items():
        if probe.at != VESSEL:
            probes[name] = probe.renamed(renamed)
        elif probe.along and probe.position == 0:
            probes[name] = Probe(at=ports[f"{VESSEL}.{probe.along[0]}"])
    inside = network.probes.keys() - probes.keys()
    return replace(
        network,
        time=replace(network.time, cycles=1, end=None, start="estimate"),
        coupling=replace(network.coupling, tolerance=min(network.coupling.tolerance, TOLERANCE)),
        models={**arms, **models},
        nodes=tuple(nodes),
        boundaries={renamed(port): each for port, each in network.boundaries.items()},
        probes={k: p for k, p in probes.items() if not inside.intersection(p.between or ())},
        source=None,
    )


def with_fitted(network: Network, fitted: Network) -> Network:
    """Return the whole network with the values of a fit of the reduced one. The wall follows its
    arms."""
    vessel, before = network.vessels[VESSEL], network.vessels[VESSEL].stand_in or {}
    after = {}
    for name, arm in before.items():
        law = fitted.segments[segment_name(name)].wall
        after[name] = replace(
            arm, beta=float(np.mean(law.beta)) if isinstance(law, BetaWall) else None
        )
    wall = vessel.wall
    if fitted_compliance := compliance(_healthy(after)):
        wall = stiffened(network, compliance(_healthy(before)) / fitted_compliance)
    own = {port: name for name, port in arm_ports(vessel).items()}
    whole = replace(
        network,
        models={name: fitted.models.get(name, model) for name, model in network.models.items()},
        boundaries={own.get(port, port): each for port, each in fitted.boundaries.items()},
    )
    return with_vessel(whole, wall=wall, stand_in=after)


def with_stiffer_vessel(network: Network, factor: float) -> Network:
    """The network with β multiplied in its vessel's wall and surrogate, but for aneurysms."""
    vessel = network.vessels[VESSEL]
    arms = vessel.stand_in and {
        name: arm if arm.aneurysm else replace(arm, beta=arm.beta and rounded(arm.beta * factor))
        for name, arm in vessel.stand_in.items()
    }
    return with_vessel(network, wall=stiffened(network, factor), stand_in=arms)


def compliance(arms: Arms) -> float:
    """The volume that the arms gain for a rise of pressure, in m³/Pa."""
    return sum(2 * _volume(arm) / arm.beta for arm in arms.values() if arm.beta)


def _healthy(arms: Arms) -> Arms:
    return {name: arm for name, arm in arms.items() if not arm.aneurysm}
