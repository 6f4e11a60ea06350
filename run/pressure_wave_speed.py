"""A step of the pressure-wave tube beside svMultiPhysics, and on two threads and two ranks.

    python run/pressure_wave_speed.py [svmultiphysics] [--mesh small] [--only gce fi]

Both programs solve the 10 ms of `reference/pressure-wave-svmultiphysics` in MULTISCALE_DATA, in
100 steps, with no output of fields. Times are by the clock and leave out set-up. The peer's step
is fully implicit, like our FI step and unlike our GCE step.
"""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from commands import run

PARTS = "gce", "fi", "accuracy", "threads", "ranks"
TOLERANCE = 1e-6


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


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("peer", nargs="?", type=Path, help="svMultiPhysics's executable")
    parser.add_argument("--mesh", default="large", choices=["small", "large"])
    parser.add_argument("--peer-steps", type=int, default=100)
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
        outcome = run(network, arguments.out / name, settings, **layout)
        ratio = f", {peer / outcome.step:.1f} times faster" if peer else ""
        print(f"{name}: {outcome.step:.3f} s a step{ratio}; {outcome.memory / 1e6:.0f} MB")
        print(f"  {outcome.phases()}", flush=True)
        return outcome

    alone = {
        scheme: measure(scheme, scheme) for scheme in ("gce", "fi") if scheme in arguments.only
    }
    if "accuracy" in arguments.only:
        for scheme, usual in alone.items():
            tight = measure(f"{scheme}-tight", scheme, TOLERANCE / 100)
            print(f"  flows differ by {difference(usual, tight):.1e} of the largest")
    if "threads" in arguments.only:
        both = measure("two-threads", threads=2)
        if "gce" in alone:
            print(f"  {alone['gce'].step / both.step:.2f} times as fast as one thread")
    if "ranks" in arguments.only:
        one, two = measure("one-rank", ranks=1), measure("two-ranks", ranks=2)
        print(f"  {one.step / two.step:.2f} times as fast as one rank")
        print(f"  flows differ by {difference(two, alone.get('gce', one)):.1e} of the largest")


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
