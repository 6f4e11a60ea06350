"""Patients' default answers against four times the cells, half the step and twice the beats.

    python -m run.validation.finer_patients CASE [CASE ...] [--beats N]

A CASE is the folder of a finished `multiscale patient`. Its finer run goes to CASE-finer, and is
resumed if it was stopped. It exits with 1 if a figure of a lesion, or else of the wall, is missed.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import multiscale
from multiscale.analysis.regions.tables import measured_regions
from multiscale.network.vessels import refined_mesh

RELATIVE = "tawss", "stress_percentile_99"
SHARES = "low_shear_share", "oscillating_share"


def finer(case, beats):
    network = multiscale.read_network(case / "network.yaml")
    mesh = refined_mesh(network, "vessel", 4 ** (1 / 3))
    time = replace(network.time, cycles=beats, periodic_tolerance=None)
    time = replace(time, step=time.step / 2, caution=2)
    coupling = replace(network.coupling, tolerance=network.coupling.tolerance / 2)
    network = replace(network, time=time, coupling=coupling, meshes={"vessel": mesh})
    print(f"{case.name}: {beats} beats on {len(mesh.cells):,} cells", flush=True)
    return multiscale.simulate(network, case.with_name(f"{case.name}-finer"), resume=True)


def figures(results):
    regions = [*measured_regions(results)]
    chosen = [each for each in regions if each.region.is_lesion] or regions[:1]
    return {each.region.name: each.values for each in chosen}


def missed(case, beats):
    results = multiscale.read_results(case)
    beats = beats or 2 * round(results.summary["time"] / results.outline.period)
    own, fine = figures(results), figures(finer(case, beats))
    for name in own:
        for key in (*RELATIVE, *SHARES):
            found, wanted = own[name][key], fine[name][key]
            error = found / wanted - 1 if key in RELATIVE else found - wanted
            print(f"  {name}, {key}: {found:.4g} against {wanted:.4g}, {100 * error:+.1f} %")
            if abs(error) > 0.05:
                yield f"{key} of {case.name}'s {name}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="+", type=Path)
    parser.add_argument("--beats", type=int, help="default: twice the case's")
    arguments = parser.parse_args()
    misses = [each for case in arguments.cases for each in missed(case, arguments.beats)]
    sys.exit(f"Missed: {', '.join(misses)}" if misses else 0)


if __name__ == "__main__":
    main()
