"""The cost of coupling the aorta to six segments or fewer: Malossi et al. 2013, section 6.

Run it again to go on after an interruption; finished rows are kept.
docs/validation/paper.md has the results.

Each case goes on from one stored beat of the whole network, at the paper's tolerances, with every
open port given its flow in that network. Twenty steps are measured, after eight that factorise and
fill the predictors. An iteration counts after each 3-D solve that misses the tolerance, so a step
makes one solve more. `--size` is the element size over the radius.
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import multiscale
from multiscale.geometry.recipes.meshing import make_mesh
from multiscale.geometry.recipes.schema import Recipe
from multiscale.geometry.vtu import write_mesh
from multiscale.inputs.document import read_document, read_section
from multiscale.simulation.simulation import Simulation
from multiscale.states import nested, part
from postprocessing.coupling_cost import write_figures
from postprocessing.pages import load
from run import ROOT
from run.papers.malossi.study import run_to, save

SEGMENTS = "thoracic", "distal", "celiac", "mesenteric", "right_renal", "left_renal"
"""The paper removes them from the last to the first."""
SCHEMES, METHODS = ("gce", "fi"), ("newton", "broyden")
LEAD_IN, TIMED = 8, 20
"""Steps. The first ones factorise, and give the predictors a history."""


def whole_network(size, folder):
    mesh = folder / "aorta.vtu"
    if not mesh.exists():
        recipe = read_section(Recipe, read_document(ROOT / "geometries" / "abdominal-aorta.yaml"))
        write_mesh(make_mesh(replace(recipe, element_size={"per_radius": size})), mesh)
    overrides = {"models.aorta.mesh": str(mesh), "models.aorta.order": "1"}
    overrides["time"] = "{step: 1 ms, period: 0.8 s, cycles: 1, start: stand-in}"
    overrides["coupling.tolerance"] = "1e-4"
    papers_wall = {"material": "linear", "young": "300 kPa", "prestress": "false"}
    overrides |= {f"models.aorta.wall.{key}": value for key, value in papers_wall.items()}
    return multiscale.read_network(ROOT / "networks" / "abdominal-aorta.yaml", overrides)


def reach_start(network, beats, folder):
    """The models' states after so many beats, and the flows of the steps that follow."""
    path, checkpoint = folder / "start.npz", folder / "checkpoint.npz"
    if not path.exists():
        simulation = Simulation(network)
        if not checkpoint.exists():
            simulation.start()
        run_to(
            round(beats * network.time.period / network.time.step), simulation, tuple, checkpoint
        )
        segments, vessel = simulation.builder.inner
        start = nested("vessel", vessel.state()) | nested("segments", segments.state())
        start["segment_names"] = [tube.name for tube in segments.tubes]
        start["node_counts"] = [tube.elements + 1 for tube in segments.tubes]
        start["ports"] = [port.name for port in simulation.coupler.layout.ports]
        responses = [simulation.coupler.response.copy()]
        for _ in range(LEAD_IN + TIMED):
            simulation.advance()
            responses.append(simulation.coupler.response.copy())
        save(path, start | {"responses": responses, "cells": np.bincount(vessel.mesh.regions)[1:]})
        checkpoint.unlink(missing_ok=True)
    return load(path)


def reduced(network, start, count, scheme, method):
    """The aorta with `count` segments. Every other port is given its flow in the whole network."""
    step, kept = network.time.step, SEGMENTS[:count]
    models = {name: model for name, model in network.models.items() if name in kept}
    models["aorta"] = replace(network.models["aorta"], scheme=scheme, tolerance=1e-7)
    nodes = [n for n in network.nodes if all(network.split(port)[0] in models for port in n.join)]
    ends = set(network.boundaries).union(*(n.join for n in network.nodes if n not in nodes))
    times = step * np.arange(len(start["responses"]))
    boundaries = {
        port: {"flow": np.column_stack([times, -outflow])}
        for port, outflow in zip(start["ports"].tolist(), start["responses"][:, 0].T, strict=True)
        if port in ends and network.split(port)[0] in models
    }
    return multiscale.Network(
        blood=network.blood,
        reference_pressure=network.reference_pressure,
        time={"step": step, "end": times[-1]},
        coupling={"method": method, "tolerance": 1e-6},
        models=models,
        nodes=nodes,
        boundaries=boundaries,
    )


def take_over(simulation, start):
    *segments, vessel = simulation.builder.inner
    vessel.restore(part(start, "vessel"))
    for model in segments:
        kept = np.isin(start["segment_names"], [tube.name for tube in model.tubes])
        columns = {"nodes": np.repeat(kept, start["node_counts"]), "port_flows": np.repeat(kept, 2)}
        state = part(start, "segments")
        model.restore({key: value[..., columns.get(key, kept)] for key, value in state.items()})
    ports = [start["ports"].tolist().index(port.name) for port in simulation.coupler.layout.ports]
    simulation.coupler.assume(start["responses"][0][:, ports])
    return ports


def measure(network, start, count, scheme):
    """For the vessel alone and then each method: the figures of a step, and a check.

    The figures are CPU seconds, interface iterations, 3-D solves and Krylov iterations. The check
    is the largest departure of a pressure from that in the whole network, in Pa. The three runs
    take their steps in turn, so that a change in the machine's speed affects them alike.
    """
    choices = [(0, scheme, "broyden"), *((count, scheme, method) for method in METHODS)]
    runs = [Simulation(reduced(network, start, *choice)) for choice in choices]
    ports = [take_over(run, start) for run in runs]
    steps = [[timed_step(run) for run in runs] for _ in range(LEAD_IN + TIMED)]
    departures = [
        np.abs(run.coupler.response[1] - start["responses"][-1][1, columns]).max()
        for run, columns in zip(runs, ports, strict=True)
    ]
    print(f"{count} segments, {scheme}: within {max(departures):.2g} Pa", file=sys.stderr)
    return np.column_stack([np.mean(steps[LEAD_IN:], axis=0), departures])


def timed_step(run):
    def counters():
        return np.array([time.process_time(), run.solves, run.vessels["aorta"].iterations])

    before = counters()
    run.advance()
    return np.insert(counters() - before, 1, run.iterations)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out/coupling-cost"))
    parser.add_argument("--size", type=float, default=0.31, help="of elements, over the radius")
    parser.add_argument("--beats", type=float, default=1.0, help="before the timed steps")
    parser.add_argument("--segments", type=int, nargs="+", choices=range(1, 7), help="default: all")
    arguments = parser.parse_args()
    if not 0 < arguments.size <= 1 or arguments.beats <= 0:
        parser.error("--size must be above 0 and at most 1, and --beats above 0")
    folder = arguments.out.resolve() / f"size-{arguments.size:g}_beats-{arguments.beats:g}"
    folder.mkdir(parents=True, exist_ok=True)
    network = whole_network(arguments.size, folder)
    start = reach_start(network, arguments.beats, folder)
    for count in arguments.segments or range(6, 0, -1):
        if not (path := folder / f"segments-{count}.npz").exists():
            row = np.array([measure(network, start, count, scheme) for scheme in SCHEMES])
            save(path, {"alone": row[:, 0], "coupled": row[:, 1:], "cells": start["cells"]})
    write_figures(folder)


if __name__ == "__main__":
    main()
