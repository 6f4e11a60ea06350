"""Voxelise known surfaces at 0.7 × 0.7 × 1.5 mm, oblique and mirrored, and mesh them back.

    python -m run.validation.masks.study [NAME ...] [--flow] [--out FOLDER]

The surface itself is given the cuts that were found on its mask. `--flow` meshes both by default
and compares a steady flow at a Reynolds number of 300 in a rigid wall.
"""

import argparse
import os
import warnings
from pathlib import Path

import numpy as np
import yaml

from multiscale.geometry.measures import openings, volumes
from multiscale.geometry.mesh import LUMEN
from multiscale.geometry.recipes.loading import load_mesh, open_surface
from multiscale.geometry.recipes.writing import write_recipe
from run.validation.defaults.runs import Method, march, mean_speed, shared_out, wall_of
from run.validation.defaults.shapes import PATIENTS
from run.validation.masks.example import GEOMETRIES
from run.validation.masks.voxels import grid_axes, save_nifti, voxelised

SURFACES = {name: (f"surfaces/{name}/{file}", unit) for name, (file, unit) in PATIENTS.items()}
SURFACES["thoracic-aorta"] = "meshes/thoracic-aorta/Aorta_fluid_30K_NE.mesh", "cm"
GENERATED = ("abdominal-aorta", "aneurysm")


def source_keys(name):
    if name in GENERATED:
        # The cuts bring their own names.
        text = (GEOMETRIES / f"{name}.yaml").read_text().replace("start: ", "start: uncut_")
        return {"branches": yaml.safe_load(text)["branches"]}
    file, unit = SURFACES[name]
    return {"surface": str(Path(os.environ["MULTISCALE_DATA"], file)), "source_units": unit}


def flow(mesh, flows, step, steps=30):
    """The mean wall shear, and the pressure at the inlet over that at the widest outlet."""
    vessel = Method().vessel(mesh, flows)
    means = []
    for _, pressures in march(vessel, step, steps, lambda _: flows, 3e-4):  # noqa: B007
        _, area, shear = wall_of(vessel)
        means.append(np.average(shear, weights=area))
    return np.array([means[-1], pressures[min(flows, key=flows.get)], means[-1] / means[-6] - 1])


def compare(name, folder, with_flow):
    known, found = folder / f"{name}.yaml", folder / f"{name}-mask.yaml"
    keys = {"format": 1, "units": "cgs", **source_keys(name)}
    known.write_text(yaml.safe_dump(keys))
    whole = open_surface(known).surface
    count = len(whole.loops) or len(write_recipe(known, found, auto_cuts=True).surface.loops)
    mask = save_nifti(folder / f"{name}.nii.gz", *voxelised(whole, grid_axes()))
    theirs = write_recipe(mask, found).surface
    row = f"{name}: {len(theirs.loops)} of {count} ends"
    if len(theirs.loops) != count:
        return row
    cuts = yaml.safe_load(found.read_text())["cuts"]
    known.write_text(yaml.safe_dump(keys | {"cuts": cuts}))
    row += f", volume {theirs.volume / open_surface(known).surface.volume - 1:+.2%}"
    if not with_flow:
        return row
    meshes = [load_mesh(recipe) for recipe in (known, found)]
    held = [volumes(mesh.points, mesh.cells[mesh.regions == LUMEN]).sum() for mesh in meshes]
    radius = max(face.radius for face in openings(meshes[0]).values())
    speed = mean_speed(300, radius)
    first, second = (flow(m, shared_out(meshes[0], speed)[1], radius / speed) for m in meshes)
    shear, drop, _ = second / first - 1
    return (
        f"{row}, of the meshes {held[1] / held[0] - 1:+.2%}, "
        f"cells {[len(mesh.cells) for mesh in meshes]}, mean shear {shear:+.1%}, "
        f"drop {drop:+.1%}, drift of the shear {first[2]:+.1%}, {second[2]:+.1%}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*SURFACES, *GENERATED])
    parser.add_argument("--flow", action="store_true")
    parser.add_argument("--out", type=Path, default=Path("out/masks"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.showwarning = lambda message, *_: print(f"  warning: {message}")
    for name in arguments.names:
        print(compare(name, arguments.out, arguments.flow), flush=True)


if __name__ == "__main__":
    main()
