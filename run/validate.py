"""The slow tests, and the studies behind the manual's figures. This is `make validate`.

    python -m run.validate [NAME ...] [--out FOLDER] [--jobs N]

Each writes its figures to FOLDER/NAME.log. One that has passed on these sources is not run again,
so after a stop or a failure the same command goes on. A NAME picks those that start with it.
They run side by side, by default one on each core.
Comparisons that need a peer, and timings that need a quiet machine, are left to `run.benchmarks`.
"""

import argparse
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from multiscale.cache import digest
from multiscale.kernels.threads import THREAD_VARIABLES
from run import ROOT
from run.validation.patients import CASES

STUDIES = {
    "validation.turek_hron": "--out {out}",
    "validation.heart": "",
    "validation.body": "",
    "validation.small_arteries": "--out {out}",
    "validation.blood_age": "--out {out}",
    "validation.adan56_front": "",
    "validation.networks_1d": "{data}",
    "validation.masks.study": "--flow --out {out}",
    "validation.masks.lesions": "",
    "validation.population.study": "--out {out}",
    "validation.scenarios": "--out {out}",
    "validation.cohort": "--out {out}",
    "validation.defaults.study": "--out {out}",
    "validation.jets": "--out {out}",
    "validation.coarctation_drop": "--out {out}",
    "validation.embedded_patient": "{data} {out}",
    "validation.uncertainty": "stenosis twins --out {out}",
    "calibration.bifurcation_twin": "",
    "calibration.vessel_twin": "",
    "papers.control.sanchez": "{out}",
    "papers.control.wick_wollner": "{out}",
    "papers.control.failer_richter": "{out}",
    "papers.degroote.study": "",
    "papers.malossi.reflections": "--out {out}",
    "papers.malossi.coupling_cost": "--out {out}",
}
NEED_DATA = (
    "networks_1d",
    "adan56_front",
    "masks.study",
    "defaults.study",
    "jets",
    "coarctation_drop",
    "embedded_patient",
)
SOURCES = "multiscale", "run", "postprocessing", "tests", "networks", "geometries"


def commands(folder, data):
    """By name: the slow tests file by file, and then the studies. None where data are missing."""
    slow = ["pytest", "-q", "-m", "slow"]
    listed = subprocess.check_output([sys.executable, "-m", *slow, "--co"], cwd=ROOT, text=True)
    for file in sorted({line.partition("::")[0] for line in listed.splitlines() if "::" in line}):
        yield file.removesuffix(".py").replace("/", "."), [*slow, "-s", file]
    for name, words in STUDIES.items():
        words = [word.format(out=folder / name, data=data) for word in words.split()]
        yield name, [f"run.{name}", *words] if data or not name.endswith(NEED_DATA) else None
    for case in CASES:
        command = ["run.validation.patients", case, "--out", str(folder / "validation.patients")]
        yield f"validation.patients.{case}", command if data else None


def version():
    files = sorted(file for name in SOURCES for file in (ROOT / name).rglob("*") if file.is_file())
    return digest(*(digest(f.read_bytes()) for f in files if "__pycache__" not in f.parts))[:12]


def outcome(name, command, folder, threads):
    passed, log, began = folder / f"{name}.passed", folder / f"{name}.log", time.monotonic()
    if passed.exists():
        return "passed before"
    if command is None:
        return "skipped, since MULTISCALE_DATA does not name the public data"
    limits = dict.fromkeys(THREAD_VARIABLES, str(threads)) | os.environ
    with log.open("w") as file:
        whole = [sys.executable, "-u", "-m", *command]
        if subprocess.run(whole, cwd=ROOT, stdout=file, stderr=file, env=limits).returncode:
            return f"FAILED: see {log}"
    passed.touch()
    return f"passed in {time.monotonic() - began:.0f} s"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--out", type=Path, help="default: one in out/validate for these sources")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="default: the cores")
    arguments = parser.parse_args()
    folder = (arguments.out or ROOT / "out/validate" / version()).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    known = dict(commands(folder, os.environ.get("MULTISCALE_DATA")))
    if unknown := [name for name in arguments.names if not any(k.startswith(name) for k in known)]:
        parser.error(f"nothing starts with {unknown[0]}. The names are {', '.join(known)}")
    chosen = [name for name in known if name.startswith(tuple(arguments.names))]
    jobs = max(min(arguments.jobs, len(chosen)), 1)

    def report(name):
        said = outcome(name, known[name], folder, max(os.cpu_count() // jobs, 1))
        print(f"{name}: {said}\n", end="", flush=True)
        return said

    with ThreadPoolExecutor(jobs) as pool:
        outcomes = dict(zip(chosen, pool.map(report, chosen), strict=True))
    failed = [name for name, said in outcomes.items() if said.startswith("FAILED")]
    print(f"The figures are in {folder}.")
    sys.exit(f"{len(failed)} failed: {', '.join(failed)}" if failed else None)


if __name__ == "__main__":
    main()
