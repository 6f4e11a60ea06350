"""Validate a network without solving it, and print what a run would hold."""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from multiscale.cli.options import add_overrides
from multiscale.cli.terminal import say, table

if TYPE_CHECKING:
    from multiscale.network.schema import Network
    from multiscale.network.sizes import VesselSize
    from multiscale.simulation.survey import SegmentSurvey


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "network", type=Path, help="a network file, or an openBF or svOneDSolver model"
    )
    add_overrides(parser)


def main(arguments: argparse.Namespace) -> None:
    from multiscale.network.checks import check_network
    from multiscale.network.files import read_network
    from multiscale.network.schema import Vessel
    from multiscale.network.sizes import memory_estimate, vessel_size
    from multiscale.network.vessels import vessel_mesh
    from multiscale.simulation.survey import survey

    network = read_network(arguments.network, arguments.overrides)
    slips = check_network(network)
    segments = {each.name: each for each in survey(network)}
    names = [name for name, model in network.models.items() if isinstance(model, Vessel)]
    vessels = {name: vessel_size(network, name) for name in names}
    if rows := list(_segment_rows(network, segments)):
        headers = ["segment", "length [cm]", "wave speed [m/s]", "elements", "substeps", "unknowns"]
        table("Segments", headers, rows)
    if vessels:
        headers = ["vessel", "scheme", "lumen cells", "wall cells", "unknowns"]
        table("Vessels", headers, _vessel_rows(network, vessels))
    table(
        "Ports",
        ("port", "area [cm2]", "wave speed [m/s]", "condition"),
        _port_rows(network, segments, vessels),
    )
    unknowns = sum(map(_unknowns, segments.values())) + sum(v.unknowns for v in vessels.values())
    memory = memory_estimate(network, [vessel_mesh(network, name) for name in names])
    time = network.time
    most = "at most " if time.periodic_tolerance else ""
    say(f"Models: {len(network.models):,}. Nodes: {len(network.nodes):,}. Unknowns: {unknowns:,}.")
    say(f"Steps: {most}{time.steps:,} of {1e3 * time.step:g} ms, to {time.duration:g} s.")
    say(f"Estimated memory: {memory / 1e6:,.0f} MB.")
    doubts = f", but see the {'warnings' if slips > 1 else 'warning'}" if slips else ""
    say(f"{arguments.network} is valid{doubts}.")


def _unknowns(segment: "SegmentSurvey") -> int:
    return 2 if segment.lumped else 2 * (segment.elements + 1)


def _segment_rows(
    network: "Network", segments: Mapping[str, "SegmentSurvey"]
) -> Iterator[Sequence[object]]:
    from multiscale.network.schema import Segment

    for name, model in network.models.items():
        if not isinstance(model, Segment):
            continue
        if (facts := segments.get(name)) is None:
            yield name, 100 * model.length, "matched to the vessel", "-", "-", "-"
            continue
        speeds = "–".join(dict.fromkeys(f"{speed:.3g}" for speed in facts.wave_speed))
        grid = ("lumped", "-") if facts.lumped else (facts.elements, facts.substeps)
        speeds = "rigid" if model.wall == "rigid" else speeds
        yield name, 100 * model.length, speeds, *grid, _unknowns(facts)


def _vessel_rows(
    network: "Network", vessels: Mapping[str, "VesselSize"]
) -> Iterator[Sequence[object]]:
    from multiscale.network.schema import Vessel

    for name, size in vessels.items():
        vessel = network.models[name]
        assert isinstance(vessel, Vessel)
        scheme = f"{'rigid' if vessel.wall == 'rigid' else vessel.scheme}, order {vessel.order}"
        yield name, scheme, size.lumen_cells, size.wall_cells, size.unknowns


def _port_rows(
    network: "Network", segments: Mapping[str, "SegmentSurvey"], vessels: Mapping[str, "VesselSize"]
) -> Iterator[Sequence[object]]:
    conditions = {port: boundary.kind for port, boundary in network.boundaries.items()}
    for node in network.nodes:
        for port in node.join:
            others = [other for other in node.join[:5] if other != port]
            more = ", …" if len(node.join) > 5 else ""
            conditions[port] = f"joined to {', '.join(others)}{more}"
    order = {name: index for index, name in enumerate(network.models)}
    for port in sorted(conditions, key=lambda port: order[network.split(port)[0]]):
        name, own = network.split(port)
        area: float | None = None
        speed: float | None = None
        if name in vessels:
            area, speed = vessels[name].areas[own], vessels[name].wave_speeds.get(own)
        elif name in segments:
            area = segments[name].areas[own == "outlet"]
        yield port, "-" if area is None else 1e4 * area, speed or "-", conditions[port]
