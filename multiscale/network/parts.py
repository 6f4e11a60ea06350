"""The connected parts of a network. Every run needs them, and networkx is slow to import."""

from dataclasses import dataclass, field

from multiscale.network.schema import Boundary, Network


@dataclass
class Part:
    """Models that nodes join, and their boundaries by port."""

    models: list[str] = field(default_factory=list)
    boundaries: dict[str, Boundary] = field(default_factory=dict)


def connected_parts(network: Network) -> list[Part]:
    """The parts, largest first."""
    neighbours: dict[str, list[str]] = {name: [] for name in network.models}
    for node in network.nodes:
        first, *others = (network.split(port)[0] for port in node.join)
        neighbours[first] += others
        for other in others:
            neighbours[other].append(first)
    parts: list[Part] = []
    part_of: dict[str, Part] = {}
    for start in network.models:
        if start not in part_of:
            parts.append(part := Part([start]))
            part_of[start] = part
            for name in part.models:
                fresh = [other for other in dict.fromkeys(neighbours[name]) if other not in part_of]
                part_of.update(dict.fromkeys(fresh, part))
                part.models += fresh
    for port, boundary in network.boundaries.items():
        part_of[network.split(port)[0]].boundaries[port] = boundary
    return sorted(parts, key=lambda part: -len(part.models))
