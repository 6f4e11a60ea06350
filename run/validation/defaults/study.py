"""The default settings against exact, converged and measured flows: docs/validation/3d.md.

    python -m run.validation.defaults.study [STUDY ...] [--out DIR]

Each run is kept in DIR, so a study that is stopped goes on where it was. All of them take about an
hour on one core, most of it for the patients, which need MULTISCALE_DATA.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from multiscale.analysis.resolution import jet_shortfall, shear_shortfall
from postprocessing.error_against_cost import write_figure
from postprocessing.pages import load
from run.papers.malossi.study import save
from run.validation.defaults import axisymmetric, cases
from run.validation.defaults.compare import against
from run.validation.defaults.runs import BLOOD, Method
from run.validation.defaults.shapes import PATIENTS, Stenosis

STANDARD, DRAFT, FINE = Method(), Method("draft"), Method(refine=2)
SHORTER = {"carotid-open": (400, 20), "abdominal-aorta-open": (800, 20)}
"""The Reynolds number and the steps of the two largest patients."""


def kept(folder, case, method, *arguments):
    """The figures of a case, which is run only if the folder does not hold them yet."""
    path = folder / ("_".join(map(str, [case.__name__, method, *arguments])) + ".npz")
    if not path.exists():
        save(path, case(folder, method, *arguments))
    return load(path)


def show(label, figures, run=None):
    """One row: errors in per cent, and the shares by which a run judges its own mesh."""
    cells = [f"{name} {100 * value:+.1f} %" for name, value in figures.items()]
    if run:
        flow = [run[name] for name in ("points", "cells", "interface", "velocity")]
        checks = {"shear": shear_shortfall(*flow, run["shear"], BLOOD), "jet": jet_shortfall(*flow)}
        cells += [f"{k} check {c.share:.2f}{' WARNS' * c.too_coarse}" for k, c in checks.items()]
    print(" | ".join([label, *cells]), flush=True)


def table(get, case, rows, names):
    for method, *arguments in rows:
        run = get(case, method, *arguments)
        show(f"{case.__name__} {method} {arguments}", {name: run[name] for name in names}, run)


def pipes(get):
    rows = [
        (STANDARD, 0.002, 0.02, 100),
        (STANDARD, 0.002, 0.02, 1500),
        (STANDARD, 0.011, 0.2, 1100),
    ]
    rows += [(method, 0.002, 0.02, 450) for method in (STANDARD, DRAFT)]
    table(get, cases.pipe, rows, ("drop", "mean", "low", "high"))


def stenoses(get):
    rows = [(STANDARD, 0.5, 0.005, 500), (STANDARD, 0.6, 0.0025, 350), (STANDARD, 0.7, 0.003, 200)]
    rows += [(STANDARD, 0.7, 0.003, 350), (STANDARD, 0.7, 0.003, 500)]
    rows += [(method, 0.5, 0.004, 300) for method in (STANDARD, DRAFT)]
    table(get, cases.stenosis, rows, ("drop", "peak", "drift"))


def symmetry(_):
    """Where a stenosis's axisymmetric flow is unstable. For 50 % that is from Re 722 (Sherwin and
    Blackburn 2005)."""
    edges = 1.5 * np.sinh(np.linspace(*np.arcsinh([-4, 93]), 150))
    for severity, reynolds in (0.5, 690), (0.5, 750), (0.7, 200), (0.7, 350), (0.7, 500):
        flow = axisymmetric.solve(Stenosis(severity, 1).profile, edges, reynolds, 18)
        rate = axisymmetric.sideways_growth(flow, reynolds)
        print(f"{severity:.0%} at Re {reynolds}: a bend of the jet grows at {rate:+.3f} U/R")


def womersley(get):
    rows = [(STANDARD, 0.0025, 4, 300), (STANDARD, 0.005, 9, 800), (STANDARD, 0.009, 16, 1500)]
    table(get, cases.womersley, rows, ("mean", "low", "high"))


def waves(get):
    converged = get(cases.wave, FINE, "reference")
    for source in ("pipe", "tube"):
        run = get(cases.wave, STANDARD, source)
        errors = {name: run[name] / converged[name] - 1 for name in ("speed", "amplitude")}
        show(f"wave {source}", errors)


def patients(get):
    for name in PATIENTS:
        flow = SHORTER.get(name, (800,))
        finer = get(cases.patient, FINE, name, *flow)
        run = get(cases.patient, STANDARD, name, *flow)
        cells = f"{len(run['cells']):,} against {len(finer['cells']):,} cells"
        show(f"{name}, {cells}", against(run, finer), run)


def systole(get):
    finer = get(cases.systole, FINE)
    for method in (STANDARD, Method(refine=0.7), Method(refine=0.5), DRAFT):
        run = get(cases.systole, method)
        show(f"systole {method}, {len(run['cells']):,} cells", against(run, finer), run)
        print("  drops in Pa:", run["drops"].round(), "against", finer["drops"].round())


def cost(get):
    for name in PATIENTS:
        print(f"{name}: {get(cases.beat, STANDARD, name)['seconds']:.3f} s a step")


def plot(get, folder):
    name, curves = "bifurcation-closed", {}
    finer = get(cases.patient, FINE, name, 800)
    for quality, factors in {"draft": (1, 1.4, 2), "standard": (0.5, 0.7, 1, 1.4)}.items():
        runs = [get(cases.patient, Method(quality, factor), name, 800) for factor in factors]
        errors = [against(run, finer) for run in runs]
        seconds = [run["seconds"] for run in runs]
        curves[quality] = [
            factors,
            seconds,
            *([e[k] for e in errors] for k in ("pointwise", "drop")),
        ]
    save(folder / "error-against-cost.npz", curves)
    write_figure(folder)


def main():
    tables = pipes, stenoses, symmetry, womersley, waves, patients, systole, cost
    studies = {study.__name__: study for study in tables}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join([*studies, "plot"]))
    parser.add_argument("--out", type=Path, default=Path("out/defaults"))
    arguments = parser.parse_args()
    studies["plot"] = partial(plot, folder=arguments.out)
    if unknown := set(arguments.studies) - set(studies):
        parser.error(f"there is no study {min(unknown)}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name in arguments.studies or studies:
        studies[name](partial(kept, arguments.out))


if __name__ == "__main__":
    main()
