"""The vessels of the study, each as a recipe that says nothing about its cells. SI."""

import os
from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np
import yaml
from scipy.spatial.transform import Rotation

TILT = Rotation.from_rotvec([0.9, -0.5, 0.2])
"""No vessel lies along an axis."""
AXIS = TILT.apply([0, 0, 1])

PATIENTS = {
    "bifurcation-closed": ("aorta-surface.vtp", "mm"),
    "abdominal-aorta-capped": ("seqseg_6_steps.vtp", "cm"),
    "abdominal-aorta-open": ("patientBIG.stl", "mm"),
    "carotid-open": ("carotid.stl", "m"),
}
_BIFURCATION_CUTS = [
    {"point": [0.2215, 0.170, 0.0224], "normal": [0, 1, 0]},
    {"point": [0.2120, 0.110, 0.0291], "normal": [-0.23, -0.94, 0.23]},
    {"point": [0.2335, 0.108, 0.0275], "normal": [0.28, -0.93, 0.22]},
]


@dataclass(frozen=True)
class Stenosis:
    """A cosine narrowing, two diameters long, that takes the share `severity` of the diameter."""

    severity: float
    radius: float
    before: float = 6.0
    after: float = 24.0
    """The lengths on either side of the throat, in radii."""
    offset: float = 0.0
    """The distance of the throat's middle from the axis, in radii."""

    def profile(self, z):
        """The radius at z, both in inlet radii."""
        return 1 - self.severity * (np.abs(z) < 2) * (1 + np.cos(np.pi * z / 2)) / 2

    def recipe(self, folder):
        straight = np.linspace(-self.before, self.after, 100)
        z = np.union1d(straight[np.abs(straight) > 2.05], np.linspace(-2, 2, 81))
        path = folder / f"stenosis-{self.severity}-{self.radius}-{self.offset}"
        aside = self.offset * (1 - self.profile(z)) / self.severity
        return _revolved(path, *self.radius * np.array([z, self.profile(z), aside]))


def pipe(folder, radius, length):
    ends = [[0, 0, 0], (length * AXIS).tolist()]
    branch = {"start": "inlet", "end": "outlet", "points": ends, "radius": radius}
    return _recipe(folder / f"pipe-{radius}-{length}", branches=[branch])


def tube(folder, radius, length, axial_size):
    shape = {"length": length, "radius": radius} | (
        {"axial_size": axial_size} if axial_size else {}
    )
    return _recipe(folder / f"tube-{radius}-{length}", tube=shape)


NOZZLE = np.array([[-100, 6], [-62.685, 6], [-40, 2], [0, 2], [0, 6], [120, 6]]) / 1e3
"""The corners of the nozzle's wall: z and the radius."""


def nozzle(folder):
    """The FDA's, with its sudden expansion at z = 0 (Hariharan et al. 2011)."""
    corners = NOZZLE
    along = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    stations = np.union1d(along, np.linspace(0, along[-1], 400)[1:-1])
    return _revolved(folder / "nozzle", *(np.interp(stations, along, x) for x in corners.T))


def patient(folder, name):
    file, unit = PATIENTS[name]
    surface = Path(os.environ["MULTISCALE_DATA"], "surfaces", name, file)
    cuts = _BIFURCATION_CUTS if name == "bifurcation-closed" else []
    return _recipe(folder / name, surface=str(surface), source_units=unit, cuts=cuts)


def _revolved(stem, z, radius, aside=0.0, around=96):
    angle = 2 * np.pi * np.arange(around) / around
    x, y = np.outer(radius, np.cos(angle)), np.outer(radius, np.sin(angle))
    x += np.reshape(aside, (-1, 1))
    points = TILT.apply(np.column_stack([x.ravel(), y.ravel(), z.repeat(around)]))
    here = np.arange(len(points)).reshape(-1, around)
    ahead = np.roll(here, -1, axis=1)
    halves = [[here[:-1], ahead[:-1], ahead[1:]], [here[:-1], ahead[1:], here[1:]]]
    triangles = np.transpose(halves, (0, 2, 3, 1)).reshape(-1, 3)
    meshio.write_points_cells(f"{stem}.stl", points, [("triangle", triangles)], binary=True)
    names = {"up": (z[0] * AXIS).tolist(), "down": (z[-1] * AXIS).tolist()}
    return _recipe(stem, surface=f"{stem.name}.stl", names=names)


def _recipe(stem, **keys):
    path = Path(f"{stem}.yaml")
    path.write_text(yaml.safe_dump({"format": 1, "units": "si", **keys}))
    return path
