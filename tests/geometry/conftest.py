import numpy as np
import pytest

from multiscale.geometry.formats.source import Source
from multiscale.geometry.surface.surface import Surface
from multiscale.geometry.tube import tube


@pytest.fixture(scope="session")
def small_tube():
    """Radius 5 mm, length 10 mm, wall 1 mm."""
    return tube(0.01, 0.005, 0.0025, thickness=0.001)


@pytest.fixture(scope="session")
def revolved():
    """Makes the open surface with the given radius at each z. `tilt` shears z by x."""

    def make(z, radius, around=32, tilt=0.0):
        z, radius = (column[:, None] for column in np.broadcast_arrays(z, radius))
        angle = 2 * np.pi * np.arange(around) / around
        x, y = radius * np.cos(angle), radius * np.sin(angle)
        points = np.stack([x, y, z + tilt * x], axis=-1).reshape(-1, 3)
        here = np.arange(len(points)).reshape(-1, around)
        ahead = np.roll(here, -1, axis=1)
        halves = [[here[:-1], ahead[:-1], ahead[1:]], [here[:-1], ahead[1:], here[1:]]]
        return Surface(points, np.transpose(halves, (0, 2, 3, 1)).reshape(-1, 3))

    return make


@pytest.fixture(scope="session")
def as_source():
    """Makes what a surface file with these triangles would give."""

    def make(points, triangles, labels=None, names=()):
        labels = np.zeros(len(triangles), dtype=int) if labels is None else labels
        none = np.empty((0, 4), dtype=int)
        return Source(points, none, none[:, 0], triangles, labels, dict(names))

    return make
