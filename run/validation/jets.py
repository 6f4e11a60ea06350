"""Jets against the FDA's measurements and Varghese's direct simulation, with default settings.

    python -m run.validation.jets [CASE ...] [--out FOLDER]

Each case is a network with a steady inflow, run from rest as a user would, and resumed if it was
stopped. Speeds are means over the last three fifths of the run, in the throat's mean speed. It
exits with 1 if a figure is missed. The nozzle needs MULTISCALE_DATA.
"""

import argparse
import csv
import os
import sys
import time
from pathlib import Path

import numpy as np

import multiscale
from multiscale.analysis.means import standard_error
from run.validation.defaults import shapes
from run.validation.defaults.axisymmetric import expansion_axis, solve
from run.validation.defaults.runs import BLOOD, mean_speed

NOZZLE_STATIONS = np.array([-48, -20, -8, 0, 8, 16, 24, 32, 40, 48, 60, 80]) / 1e3
AT_6500 = {-20: 6.99, 0: 7.08, 24: 6.35, 32: 4.09, 40: 2.52, 48: 1.50, 60: 0.829, 80: 0.686}
"""The measured speeds in m/s by z in mm, which the laboratories' table lacks for that flow."""
THROAT, PIPE = 2e-3, 5e-3
"""The radii in m of the nozzle's throat, and of the pipe that has Varghese's stenosis."""


def simulated(folder, recipe, flow, step, steps, stations):
    """The speeds along the axis and the pressures at the stations, at each step that counts."""
    probes = {f"z{k}": {"at": "v", "point": z * shapes.AXIS} for k, z in enumerate(stations)}
    rise = [[0, 0], [10 * step, flow], [steps * step, flow]]
    network = multiscale.Network(
        blood={"density": BLOOD.density, "viscosity": BLOOD.viscosity},
        time={"step": step, "end": steps * step},
        models={"v": multiscale.Vessel(mesh=recipe, wall="rigid")},
        boundaries={"v.up": {"flow": rise}, "v.down": {"pressure": "100 mmHg"}},
        probes=probes,
        reference_pressure="100 mmHg",
    )
    start = time.process_time()
    results = multiscale.simulate(network, folder, resume=folder.exists())
    print(f"{folder.name}: {(time.process_time() - start) / 60:.1f} CPU-minutes")
    print(*results.summary["warnings"], sep="\n")
    waves, counted = [results[name] for name in probes], slice(2 * steps // 5, None)
    speeds = np.array([wave.velocity[counted] @ shapes.AXIS for wave in waves]).T
    return speeds, np.array([wave.pressure[counted] for wave in waves]).T


def measured(reynolds, quantity):
    """The laboratories' rows of z, mean, least and greatest."""
    file = Path(os.environ["MULTISCALE_DATA"], "reference", "fda-nozzle", "summary_derived.csv")
    if reynolds == 6500:
        return np.array([[z / 1e3, *3 * [u]] for z, u in AT_6500.items() if quantity == "u_"])
    with file.open(newline="") as stream:
        rows = [row for row in csv.DictReader(stream) if float(row["Re"]) == reynolds]
    own = [row for row in rows if row["quantity"].startswith(quantity)]
    return np.array([[float(row[key]) for key in ("z_m", "mean", "min", "max")] for row in own])


def show(label, values):
    print(f"  {label:16}", *(f"{value:7.3f}" for value in values))


def axisymmetric_nozzle(reynolds):
    """The steady speeds at the stations, by a method that shares nothing with ours."""
    z, radii = shapes.NOZZLE[:4].T / (pipe := shapes.NOZZLE[0, 1])
    throat = z[2] * (1 + np.cos(np.linspace(0, np.pi, 27))) / 2
    parts = np.linspace(*z[:2], 7), np.linspace(*z[1:3], 17), throat, np.linspace(0, 7, 50) ** 2
    edges, ratio = np.unique(np.concatenate(parts).round(9)), pipe / THROAT
    axis, speeds = expansion_axis(
        lambda at: np.interp(at, z, radii), edges, reynolds / ratio, ratio
    )
    return np.interp(NOZZLE_STATIONS / pipe, axis, speeds) / ratio**2


def axisymmetric_throat(reynolds):
    """As `axisymmetric_nozzle`, for the stations before the throat's end, where no jet counts."""
    z, radii = shapes.NOZZLE[:4].T / (pipe := shapes.NOZZLE[0, 1])
    parts = (
        np.linspace(*z[:2], 12),
        np.linspace(*z[1:3], 30),
        z[2] - z[2] * np.linspace(0, 1, 40) ** 2,
    )
    edges, ratio = np.unique(np.concatenate(parts).round(9)), pipe / THROAT
    flow = solve(lambda at: np.interp(at, z, radii), edges, reynolds / ratio, 14)
    speeds = flow.velocity[0].reshape(flow.grid.shape)[:, 0] / ratio**2
    return np.interp(NOZZLE_STATIONS / pipe, flow.z, speeds, right=np.nan)


def nozzle(folder, reynolds):
    """The FDA's nozzle, for the time in which the throat's blood goes 840 diameters, or 150.

    At Re 500 the exact flow lies outside the laboratories' range, so it is the reference. So it is
    in the throat at any flow, where the measured profiles carry up to a fifth more than was pumped.
    At Re 2,000 the laboratories disagree, so their range counts, and not their mean.
    """
    speed, is_laminar = mean_speed(reynolds, THROAT), reynolds < 1000
    flow, step = np.pi * THROAT**2 * speed, 1.4 * THROAT / speed
    case = folder / f"nozzle-{reynolds}", shapes.nozzle(folder), flow, step
    speeds, pressures = simulated(*case, 220 if is_laminar else 1200, [*NOZZLE_STATIONS, -0.09])
    z, *known = measured(reynolds, "u_").T
    mean, low, high = (np.interp(NOZZLE_STATIONS, z, each, left=np.nan) / speed for each in known)
    found = speeds[-1 if is_laminar else 0 :, :-1] / speed
    show("z, mm", 1e3 * NOZZLE_STATIONS)
    for label, row in {"measured": mean, "least": low, "greatest": high}.items():
        show(label, row)
    show("here", here := found.mean(axis=0))
    if is_laminar:
        show("axisymmetric", exact := axisymmetric_nozzle(reynolds))
        return np.abs(here / exact - 1).max() < 0.025
    show("standard error", map(standard_error, found.T))
    show("axisymmetric", exact := axisymmetric_throat(reynolds))
    misses = np.abs(here - (here.clip(low, high) if reynolds < 3000 else mean))
    print(f"  off the measured speeds by {np.nanmax(misses):.3f} at most")
    is_met = not np.where(NOZZLE_STATIONS < 0, np.abs(here - exact) > 0.025, misses > 0.1).any()
    drop = np.mean(pressures[:, -1] - pressures[:, NOZZLE_STATIONS.tolist().index(0)])
    print(f"  drop {drop:.0f} Pa")
    if not len(walls := measured(reynolds, "p_").reshape(-1, 4)):
        return is_met
    least, most = walls[0, 2:] - np.interp(0, walls[:, 0], walls[:, 1])
    print(f"  the laboratories have {least:.0f} to {most:.0f} Pa")
    return is_met and least < drop < most


def varghese(folder, reynolds):
    """A 75 % stenosis whose throat is 0.05 diameters off the axis (Varghese et al. 2007).

    It is laminar at Re 500. At Re 1,000 its jet breaks down about five diameters on, which is
    taken to be where the speed on the axis varies most.
    """
    speed, diameters = mean_speed(reynolds, PIPE), np.arange(13)
    recipe = shapes.Stenosis(0.5, PIPE, after=32, offset=0.1).recipe(folder)
    case = folder / f"varghese-{reynolds}", recipe, np.pi * PIPE**2 * speed, 0.2 * PIPE / speed
    # A laminar jet takes five seconds to forget its start.
    speeds = simulated(*case, 1000 if reynolds < 700 else 300, 2 * PIPE * diameters)[0] / (
        4 * speed
    )
    show("z, diameters", diameters)
    show("mean", speeds.mean(axis=0))
    show("deviation", deviation := speeds[len(speeds) // 2 :].std(axis=0))
    if reynolds < 700:
        return deviation.max() < 0.01
    return deviation.max() > 0.1 and 3 <= diameters[deviation.argmax()] <= 7


def main():
    cases = {f"nozzle-{each}": (nozzle, each) for each in (500, 2000, 3500, 6500)}
    cases |= {f"varghese-{each}": (varghese, each) for each in (500, 1000)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(cases))
    parser.add_argument("--out", type=Path, default=Path("out/jets"))
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(cases):
        parser.error(f"there is no case {min(unknown)}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    chosen = {name: cases[name] for name in arguments.cases or cases}
    missed = [name for name, (run, reynolds) in chosen.items() if not run(arguments.out, reynolds)]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
