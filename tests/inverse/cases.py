"""Measurements that no network meets, so that every residual counts."""

import numpy as np

from multiscale.network.tables import Table


def waves(probes, end, quantities=("flow", "pressure", "area")):
    times = np.linspace(0.11 * end, 0.97 * end, 23)
    sizes = {"flow": 5e-6, "pressure": 3e3, "area": 3e-5}
    return [
        {
            "probe": probe,
            "quantity": quantity,
            "table": Table(times, sizes[quantity] * (1 + 0.5 * np.sin(7 * times / end))),
        }
        for probe in probes
        for quantity in quantities
    ]


def central_difference(functional, direction, size=1e-4):
    point = functional.start
    with functional.smooth_around(point):
        slope = functional.gradient(point) @ direction
        up, down = (functional(point + sign * size * direction) for sign in (1, -1))
    return slope, (up - down) / (2 * size)
