"""Small networks, in SI."""

from itertools import pairwise

import numpy as np

import multiscale

DENSITY, VISCOSITY = 1060.0, 4e-3
BEAT = {"sine_squared": {"amplitude": 1.5e-5, "duration": 0.3, "baseline": 2e-6}}
WINDKESSEL = {"windkessel": {"proximal": 2.5e8, "compliance": 3e-10, "distal": 2e9}}


def segment(length=0.1, radius=3e-3, beta=8e4, **more):
    more.setdefault("wall", {"beta": beta})
    return multiscale.Segment(length=length, radius=radius, **more)


def network(models, boundaries, nodes=(), *, step=1e-3, end=0.3, viscosity=VISCOSITY, **more):
    """A node may be just its ports."""
    more.setdefault("time", {"step": step, "end": end})
    return multiscale.Network(
        blood={"density": DENSITY, "viscosity": viscosity},
        models=models,
        boundaries=boundaries,
        nodes=[node if isinstance(node, dict) else {"join": node} for node in nodes],
        **more,
    )


def chain(models, inlet=None, outlet=None, node=None, **more):
    """The models one after another."""
    names = list(models)
    nodes = [
        {"join": [f"{first}.outlet", f"{second}.inlet"], **(node or {})}
        for first, second in pairwise(names)
    ]
    boundaries = {
        f"{names[0]}.inlet": inlet or {"flow": BEAT},
        f"{names[-1]}.outlet": outlet or WINDKESSEL,
    }
    return network(models, boundaries, nodes, **more)


def fork(left=None, right=None, node=None, **more):
    """A tapered parent with two unlike daughters."""
    models = {
        "parent": segment(radius=(4e-3, 3.5e-3)),
        "left": segment(0.07, 2.5e-3, 1e5),
        "right": segment(0.12, (3e-3, 2e-3), 1.2e5),
    }
    boundaries = {
        "parent.inlet": {"flow": BEAT},
        "left.outlet": left or WINDKESSEL,
        "right.outlet": right or WINDKESSEL,
    }
    join = {"join": ["parent.outlet", "left.inlet", "right.inlet"], **(node or {})}
    return network(models, boundaries, [join], **more)


def pulse(amplitude, duration):
    return {"sine_squared": {"amplitude": amplitude, "duration": duration}}


def difference(first, second):
    """The largest between two waves, over the range of the second: of flow or of pressure."""
    return max(
        np.abs(getattr(first, name) - getattr(second, name)).max() / np.ptp(getattr(second, name))
        for name in ("flow", "pressure")
    )


def largest_difference(first, second):
    return max(difference(first[name], second[name]) for name in second)
