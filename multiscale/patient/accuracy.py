"""How closely a patient's steps are solved.

A fast stream takes many iterations, and a loose tolerance saves almost half of them. But its noise
is a share of the pulse and of the fastest stream, and would keep a slow branch from repeating.
"""

import math
from dataclasses import replace

import numpy as np

from multiscale.network.schema import Network
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.surrogate import TOLERANCE, run_reduced, segment_name

_LOOSEST = 1e-3
"""Against a tenth of this, the wall shear differs by under 0.5 % from point to point."""
_NOISE = 1.5e-3
"""The tolerance times the fastest speed, over the slowest. Beats then differ by some 0.5 %."""
_PULSE = 1.0
"""The speed in m/s of the blood in a wave that is about as strong as the pulse."""


def with_tolerance(network: Network) -> Network:
    """The network with the loosest tolerance that the flows in its vessel's surrogate allow."""
    results = run_reduced(network)
    speeds = [
        np.abs(results[f"{segment_name(name)}.inlet"].flow).max() / (math.pi * arm.radius**2)
        for name, arm in (network.vessels[VESSEL].stand_in or {}).items()
    ]
    tolerance = np.clip(_NOISE * min(speeds) / max(*speeds, _PULSE), TOLERANCE, _LOOSEST)
    return replace(network, coupling=replace(network.coupling, tolerance=float(f"{tolerance:.0e}")))
