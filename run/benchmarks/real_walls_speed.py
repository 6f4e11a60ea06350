"""A step with a nonlinear wall, or with blood that thins, beside the linear, Newtonian one.

    python -m run.benchmarks.real_walls_speed [NETWORK] [--steps 200] [--only neo-hookean thinning]

The variants of the demo take their steps in turns, so that a busy machine slows them alike. The
linear and the neo-Hookean wall yield about as much. Times are those of the processor, and leave
out the first step, which holds the set-up and the prestress.
"""

import argparse
import time

import numpy as np

from multiscale import read_network
from multiscale.simulation.simulation import Simulation
from run import NETWORKS

WALL = "models.aorta.wall."
LINEAR = {WALL + "material": "linear", WALL + "prestress": "false", WALL + "young": "300 kPa"}
FIBRES = {"young": "null", "c": "60 kPa", "k1": "60 kPa", "k2": 2, "angle": "35 deg", "kappa": 0.1}
VARIANTS = {
    "linear": {},
    "neo-hookean": {WALL + "material": "neo-hookean", WALL + "prestress": "true"}
    | {WALL + "young": "500 kPa"},
    "fibres": {WALL + "material": "holzapfel-gasser-ogden", WALL + "prestress": "true"}
    | {WALL + key: value for key, value in FIBRES.items()},
    "thinning": {"blood.carreau_yasuda": "{zero_shear: 56 mPa s, time: 3.313 s, a: 2, n: 0.3568}"},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("network", nargs="?", default=NETWORKS / "abdominal-aorta.yaml")
    parser.add_argument("--steps", type=int, default=200)
    parser.add_argument("--only", nargs="*", choices=VARIANTS, default=list(VARIANTS)[1:])
    parser.add_argument("--set", nargs="*", default=[], metavar="PATH=VALUE")
    arguments = parser.parse_args()
    runs, seconds = {}, {}
    for name in "linear", *arguments.only:
        overrides = [f"{path}={value}" for path, value in (LINEAR | VARIANTS[name]).items()]
        overrides += ["time.step=1 ms", "models.aorta.order=1", "coupling.tolerance=1e-4"]
        began = time.process_time()
        runs[name] = Simulation(read_network(arguments.network, overrides + arguments.set))
        runs[name].advance()
        print(f"{name}: {time.process_time() - began:.1f} s to the end of the first step")
        seconds[name] = 0.0
    for _ in range(arguments.steps // 20):
        for name, run in runs.items():
            began = time.process_time()
            for _ in range(20):
                run.advance()
            seconds[name] += time.process_time() - began
    for name, run in runs.items():
        vessel, steps = run.vessels["aorta"], run.steps - 1
        print(
            f"{name}: {1e3 * seconds[name] / steps:.1f} ms a step, "
            f"{seconds[name] / seconds['linear']:.2f} times the linear; "
            f"{vessel.iterations / steps:.1f} iterations, {run.solves / steps:.1f} solves; "
            f"largest strain {np.max(vessel.fields()['wall_strain']):.2f}"
        )
        print("   ", ", ".join(f"{phase} {spent:.1f} s" for phase, spent in vessel.timings.items()))


if __name__ == "__main__":
    main()
