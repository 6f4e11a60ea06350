"""`multiscale patient` on the public scans, as users run it: docs/validation/patient.md.

    python -m run.validation.patients [NAME ...] [--out FOLDER]

A study that is stopped goes on where it was. Its times are then those of the last part alone.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

from multiscale.network.magnitudes import MMHG
from run import ROOT

CLINICAL = ["--pressure", "132/81", "--heart-rate", "68", "--cardiac-output", "5.4"]
CASES = {
    "aorta": ("masks/aorta", None, "thoracic-aorta"),
    "abdominal-aorta-capped": ("seqseg_6_steps.vtp", "cm", "abdominal-aorta"),
    "abdominal-aorta-open": ("patientBIG.stl", "mm", "abdominal-aorta"),
    "abdominal-aorta-raw": ("shawn_260.vtp", "cm", "abdominal-aorta"),
    "bifurcation-closed": ("aorta-surface.vtp", "mm", "aortic-bifurcation"),
    "carotid-open": ("carotid.stl", "m", "carotid"),
    "carotid-stenosis": ("leftlumen.stl", "mm", "carotid"),
    "arch-four-branches": ("blood.stl", "cm", "thoracic-aorta"),
    "aorta-thick-slices": ("aorta.stl", "mm", "thoracic-aorta"),
    "coronary-tree": ("m1_fluid.stl", "mm", "coronary"),
    "cerebral-aneurysm": ("binary.stl", "mm", "cerebral"),
    "cerebral-tree": ("cerebral.stl", "mm", "cerebral"),
    "coarctation": ("masks/aorta", "mm", "thoracic-aorta"),
    "example": (ROOT / "geometries/abdominal-aorta-scan.nii.gz", None, "abdominal-aorta"),
}


def source(name, folder):
    file, data = CASES[name][0], Path(os.environ["MULTISCALE_DATA"])
    if name != "coarctation":
        return data / "surfaces" / name / file if CASES[name][1] else data / file
    if not (narrowed := folder / "coarctation.stl").exists():
        tool = [sys.executable, "-m", "run.validation.coarctation"]
        subprocess.run([*tool, data / file, narrowed], check=True)
    return narrowed


def row(name, folder):
    _, units, site = CASES[name]
    out = folder / name
    command = [sys.executable, "-m", "multiscale", "patient", source(name, folder), *CLINICAL]
    command += ["--site", site, "--out", out, "--resume", *(["--units", units] if units else [])]
    began = time.perf_counter()
    with Path(f"{out}.log").open("w") as log:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=log, stderr=log).pid, 0)
    if status:
        return f"{name} failed: see {out}.log"
    minutes, found = (
        (time.perf_counter() - began) / 60,
        json.loads((out / "patient.json").read_text()),
    )
    beat = found["beats"][-1]
    drops = (
        f"\n  narrowed by {each['severity']:.0%} towards {each['towards']}: "
        + ", ".join(f"{key} {value / MMHG:.1f} mmHg" for key, value in each["drop"].items())
        for each in found["narrowings"]
    )
    return (
        f"{name}: {len(found['branches'])} ends, {len(found['beats'])} rounds, "
        f"{len(found['wall_beats']['changes']) + 1} beats in the last, "
        f"{beat['systolic'] / MMHG:.2f}/{beat['diastolic'] / MMHG:.2f} mmHg, "
        f"{6e4 * beat['cardiac_output']:.3f} L/min in and {6e4 * beat['outflow']:.3f} out, "
        f"{minutes:.1f} min, {(usage.ru_utime + usage.ru_stime) / 60:.1f} of CPU, "
        f"{usage.ru_maxrss * 1024 / 1e9:.2f} GB{''.join(drops)}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=list(CASES))
    parser.add_argument("--out", type=Path, default=Path("out/patients"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    failed = 0
    for name in arguments.names:
        print(said := row(name, arguments.out), flush=True)
        failed += said.startswith(f"{name} failed")
    sys.exit(failed)


if __name__ == "__main__":
    main()
