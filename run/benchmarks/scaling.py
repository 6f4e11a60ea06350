"""A step of the pressure-wave tube on many threads and ranks, and on meshes of many sizes.

    python -m run.benchmarks.scaling [--sizes 0.066 0.03] [--threads 1 2 4 8] [--ranks 2 4 8]

A size is the elements' in cm. The wall is nonlinear, as a patient's is. Times are by the clock and
leave out set-up. Under MPI the memory is that of the largest rank.
"""

import argparse
from pathlib import Path

from multiscale.geometry.recipes.loading import load_mesh
from run import NETWORKS
from run.benchmarks.commands import run

TUBE = NETWORKS.parent / "geometries/tube.yaml"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=float, nargs="+", default=[0.066, 0.03])
    parser.add_argument("--threads", type=int, nargs="*", default=[1, 2])
    parser.add_argument("--ranks", type=int, nargs="*", default=[])
    parser.add_argument("--steps", type=int, default=30)
    parser.add_argument("--out", type=Path, default=Path("out/scaling"))
    arguments = parser.parse_args()
    (folder := arguments.out.resolve()).mkdir(parents=True, exist_ok=True)
    layouts = [("threads", n) for n in arguments.threads] + [("ranks", n) for n in arguments.ranks]
    for size in arguments.sizes:
        recipe = folder / f"tube-{size}.yaml"
        recipe.write_text(f"{TUBE.read_text()}element_size: {size}\n")
        cells, steps = len(load_mesh(recipe).cells), []
        settings = {
            "models.tube.mesh": recipe,
            "models.tube.wall.material": "neo-hookean",
            "coupling.tolerance": 1e-4,
            "time.end": f"{arguments.steps / 10} ms",
            "output.fields_every": "1 s",
        }
        for kind, count in layouts:
            found = run("pressure-wave.yaml", folder / "run", settings, **{kind: count})
            steps.append(found.step)
            print(
                f"{cells} cells, {count} {kind}: {found.step:.4f} s a step, "
                f"{steps[0] / found.step:.1f} times the first; {1e6 * found.step / cells:.2f} µs "
                f"and {found.memory / cells / 1e3:.1f} kB a cell; {found.seconds:.0f} s in all\n"
                f"  {found.phases()}",
                flush=True,
            )


if __name__ == "__main__":
    main()
