from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multiscale.geometry.tube import tube
from multiscale.models.blood import Blood
from multiscale.models.vessel.model import Vessel
from multiscale.models.vessel.parameters import VesselParameters, Wall


@pytest.fixture(scope="session")
def straight():
    return tube(0.015, 0.005, 0.002, thickness=0.001, wall_layers=1)


@pytest.fixture(scope="session")
def skewed(straight):
    """An oval, tapered tube that lies along no axis."""
    points = straight.points * [1.2, 0.9, 1]
    points[:, :2] *= 1 - 10 * points[:, 2:]
    return replace(straight, points=Rotation.from_rotvec([0.4, -0.7, 0.2]).apply(points) + 0.01)


@pytest.fixture(scope="session")
def make_vessel(skewed):
    def make(mesh=skewed, **changes):
        parameters = VesselParameters(Blood(1040, 3.5e-3), Wall(3e5, 0.4, 1200, 1e6, 1e4))
        return Vessel("tube", mesh, replace(parameters, **changes))

    return make


@pytest.fixture(scope="session")
def advance():
    def run(vessel, data, step=2e-3, tolerance=1e-10, start=0):
        responses = []
        for index, row in enumerate(data, start + 1):
            vessel.begin_step(index * step, step)
            responses.append(vessel.respond(np.array(row, float), tolerance))
            vessel.accept()
        return np.array(responses)

    return run
