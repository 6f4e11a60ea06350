"""A step of the pressure-wave tube beside svMultiPhysics, and on two threads and two ranks.

    python -m run.benchmarks.pressure_wave_speed [svmultiphysics] [--mesh small] [--only gce fi]

Both programs solve the 10 ms of `reference/pressure-wave-svmultiphysics` in MULTISCALE_DATA, in
100 steps, with no output of fields. Times are by the clock and leave out set-up. The peer's step
is fully implicit and its wall nonlinear, as in our FI step here. Our GCE step has a linear wall.

Our time is the mean over all steps, and the median of the rounds. The peer's leaves out its first.
"""

import argparse
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from run.benchmarks.commands import run

PARTS = "gce", "fi", "accuracy", "threads", "ranks"
TOLERANCE, LOOSE = 1e-6, 1e-4
"""The default, and the tightest of `multiscale patient`."""
MATERIALS = {"gce": "linear", "fi": "st-venant-kirchhoff"}


def peer_step(executable, case, mesh, steps, folder):
    folder.mkdir(exist_ok=True)
    (folder / "mesh").unlink(missing_ok=True)
    (folder / "mesh").symlink_to(case / mesh)
    text = (case / "solver.xml").read_text()
    (folder / "solver.xml").write_text(
        re.sub(r"(<Number_of_time_steps>) \d+", rf"\1 {steps}", text)
    )
    with (folder / "log").open("w") as log:
        one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run([executable, "solver.xml"], cwd=folder, stdout=log, env=one_core, check=True)
    # Each Newton iteration logs its step and the seconds since the time loop began.
    lines = re.findall(
        r"^ *(?:FS|MS) +(\d+)-\d+s? +(\S+)", (folder / "log").read_text(), re.MULTILINE
    )
    ends = {int(step): float(seconds) for step, seconds in lines}
    return (ends[steps] - ends[1]) / (steps - 1)


def difference(one, other):
    """The largest difference of the ports' flows, over the largest flow."""
    first, second = (np.array([wave.flow for wave in r.results.values()]) for r in (one, other))
    return np.abs(first - second).max() / np.abs(second).max()


def scaling(measure, kind, rounds):
    """One, two, and two separate runs at once: the most that the machine gives for two cores."""
    steps = []
    for _ in range(rounds):
        one, two = (measure(f"{kind}-{count}", **{kind: count}) for count in (1, 2))
        with ThreadPoolExecutor() as pool:
            pair = pool.map(lambda side: measure(f"{kind}-1{side}", **{kind: 1}), "ab")
            steps.append([one.step, two.step, np.mean([each.step for each in pair]) / 2])
    gains = np.array(steps)[:, :1] / np.array(steps)[:, 1:]
    print(f"medians for 1 and 2 {kind}:", np.median(steps, axis=0)[:2].round(4), "s a step")
    for label, gain in zip((f"two {kind}", "two separate runs"), gains.T, strict=True):
        print(f"  {label} gain {np.median(gain):.2f}; by round {gain.round(2)}")
    print(f"  flows differ by {difference(two, one):.1e} of the largest")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("peer", nargs="?", type=Path, help="svMultiPhysics's executable")
    parser.add_argument("--mesh", default="large", choices=["small", "large"])
    parser.add_argument("--peer-steps", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=5, help="of our runs; the median counts")
    parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS[:-1])
    parser.add_argument("--out", type=Path, default=Path("out/pressure-wave-speed"))
    arguments = parser.parse_args()
    if "MULTISCALE_DATA" not in os.environ:
        sys.exit("Set MULTISCALE_DATA to the folder of public data.")
    case = Path(os.environ["MULTISCALE_DATA"]).resolve() / "reference/pressure-wave-svmultiphysics"
    arguments.out.mkdir(parents=True, exist_ok=True)
    network = arguments.out.resolve() / "tube.yaml"
    network.write_text(NETWORK.format(mesh=case / arguments.mesh))
    peer = None
    if arguments.peer:
        folder = arguments.out / "peer"
        peer = peer_step(
            arguments.peer.resolve(), case, arguments.mesh, arguments.peer_steps, folder
        )
        print(f"svMultiPhysics, fully implicit, {arguments.peer_steps} steps: {peer:.2f} s a step")

    def measure(name, scheme="gce", tolerance=TOLERANCE, **layout):
        settings = {"models.tube.scheme": scheme, "coupling.tolerance": tolerance}
        settings["models.tube.wall.material"] = MATERIALS[scheme]
        outcome = run(network, arguments.out / name, settings, **layout)
        ratio = f", {peer / outcome.step:.1f} times faster" if peer else ""
        print(f"{name}: {outcome.step:.3f} s a step{ratio}; {outcome.memory / 1e6:.0f} MB")
        print(f"  {outcome.phases()}", flush=True)
        return outcome

    def median(*case):
        rounds = sorted((measure(*case) for _ in range(arguments.rounds)), key=lambda o: o.step)
        middle = rounds[len(rounds) // 2]
        ratio = f", {peer / middle.step:.0f} times faster" if peer else ""
        print(f"{case[0]}, the median: {middle.step:.4f} s a step{ratio}", flush=True)
        return middle

    alone = {each: median(each, each) for each in ("gce", "fi") if each in arguments.only}
    if "accuracy" in arguments.only:
        for scheme, usual in alone.items():
            loose = median(f"{scheme}-loose", scheme, LOOSE)
            print(f"  flows differ by {difference(loose, usual):.1e} of the largest")
    for kind in "threads", "ranks":
        if kind in arguments.only:
            scaling(measure, kind, arguments.rounds)


NETWORK = """\
format: 1
units: cgs
blood: {{density: 1.0, viscosity: 0.03}}
time: {{step: 0.1 ms, end: 10 ms}}
models:
  tube:
    type: vessel
    mesh: '{mesh}'
    mesh_units: cm
    wall: {{young: 3e6, poisson: 0.3, density: 1.2}}
boundaries:
  tube.start: {{pressure: {{step: {{amplitude: 1.333e4, duration: 3 ms}}}}}}
  tube.end: {{pressure: 0}}
"""

if __name__ == "__main__":
    main()
