"""The drop over a coarctation of 60 %, against four times the cells and half the step.

    python -m run.validation.coarctation_drop [rest] [exercise] [--out FOLDER]

The aorta is that of the public mask, and is rigid. The heart ejects half a sine, of which the
arch's branches take a set share. So both runs have the same flow through the narrowing. Each is
one beat from rest, since later ones differ from it by only 1 %. They are resumed if they were
stopped. It exits with 1 if a drop is off by over 5 %.
"""

import argparse
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import multiscale
from multiscale.geometry.recipes.writing import write_recipe
from multiscale.network.magnitudes import MMHG
from multiscale.network.vessels import refined_mesh, vessel_mesh

STATES = {"rest": (5.4, 0.88, 0.31, 0.65), "exercise": (11.0, 0.56, 0.26, 0.8)}
"""The cardiac output in L/min, the period and the ejection in s, and the descending share."""


def narrowed_aorta(folder):
    """The recipe's path, and the vessel's ends with the widest first."""
    if not (surface := folder / "coarctation.stl").exists():
        mask = Path(os.environ["MULTISCALE_DATA"], "masks", "aorta")
        tool = [sys.executable, "-m", "run.validation.coarctation", "--severity", "0.6"]
        subprocess.run([*tool, mask, surface], check=True)
    recipe = folder / "coarctation.yaml"
    recipe.unlink(missing_ok=True)
    ends = write_recipe(surface, recipe, "mm").anatomy.ends
    return recipe, dict(sorted(ends.items(), key=lambda end: -end[1].area))


def beating(recipe, ends, state):
    output, period, ejection, descending = STATES[state]
    times = np.append(np.linspace(0, ejection, 41), period)
    flows = np.append(np.sin(np.linspace(0, np.pi, 41)), 0).round(9)
    flows *= output / 6e4 * period / np.trapezoid(flows, times)
    root, last, *branches = ends
    cubes = np.array([ends[name].radius ** 3 for name in branches])
    shares = {root: 1} | dict(zip(branches, (descending - 1) * cubes / cubes.sum(), strict=True))
    boundaries = {f"v.{k}": {"flow": np.c_[times, x * flows].tolist()} for k, x in shares.items()}
    return multiscale.Network(
        blood={"density": 1040, "viscosity": 4e-3},
        time={"step": 4e-3, "period": period, "cycles": 1},
        models={"v": multiscale.Vessel(mesh=recipe, wall="rigid")},
        boundaries=boundaries | {f"v.{last}": {"pressure": "90 mmHg"}},
        reference_pressure="90 mmHg",
    )


def finer(network):
    time = replace(network.time, step=network.time.step / 2, caution=2)
    return replace(network, time=time, meshes={"v": refined_mesh(network, "v", 4 ** (1 / 3))})


def drops(network, folder):
    """The mean and the peak of the drop after recovery, in mmHg."""
    start = time.process_time()
    summary = multiscale.simulate(network, folder, resume=folder.exists()).summary
    minutes, cells = (time.process_time() - start) / 60, len(vessel_mesh(network, "v").cells)
    lesion = next(each for each in summary["lesions"] if "drop" in each)
    print(
        f"{folder.name}: {cells:,} cells, {minutes:.1f} CPU-minutes", *summary["warnings"], sep="\n"
    )
    for key in ("drop", "largest_drop"):
        print(f"  {key}:", ", ".join(f"{k} {x / MMHG:.2f}" for k, x in lesion[key].items()))
    return np.array([lesion["drop"]["mean"], lesion["drop"]["peak"]]) / MMHG


def is_met(network, folder):
    own, fine = drops(network, folder), drops(finer(network), Path(f"{folder}-finer"))
    print("  mean {:+.1%}, peak {:+.1%}".format(*(errors := own / fine - 1)))
    return np.abs(errors).max() < 0.05


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("states", nargs="*", metavar="STATE", help=", ".join(STATES))
    parser.add_argument("--out", type=Path, default=Path("out/coarctation"))
    arguments = parser.parse_args()
    if unknown := set(arguments.states) - set(STATES):
        parser.error(f"there is no state {min(unknown)}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    aorta, states = narrowed_aorta(arguments.out), arguments.states or STATES
    missed = [each for each in states if not is_met(beating(*aorta, each), arguments.out / each)]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
