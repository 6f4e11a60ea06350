"""Tubes that share the lanes of a pack must not notice each other."""

import numpy as np
import pytest

from multiscale import SolverError
from multiscale.models.blood import Blood
from multiscale.models.segment.law import OLUFSEN, SQUARE_ROOT, TubeLaw
from multiscale.models.segment.model import Segments
from multiscale.models.segment.tube import Tube

BLOOD, STEP = Blood(1060.0, 4e-3), 1e-3


def tube(name, elements, length=0.1, **more):
    taper = np.linspace(1.0, 0.8, elements + 1)
    return Tube(name, length, 1e-4 * taper, 1e5 / taper, **more)


def odd_tubes():
    random, laws = np.random.default_rng(0), (SQUARE_ROOT, OLUFSEN, SQUARE_ROOT, TubeLaw(1.3))
    return [
        tube(
            f"t{i}",
            elements,
            random.uniform(0.02, 0.1),
            law=laws[i % 4],
            retardation=2e-3 * (i % 3 == 0),
            minor_loss=0.5 * (i % 5 == 0),
            coriolis=random.uniform(1.0, 1.3),
        )
        for i, elements in enumerate([1, 1, 2, 3, 37, 5, 36, 8, 1, 13, 21, 2, 40, 9, 4, 30, 6, 7])
    ]


def run(model, flows):
    responses = []
    for n, data in enumerate(flows, 1):
        model.begin_step(n * STEP, STEP)
        responses.append(model.respond(data, 0.0))
        model.accept()
    return np.array(responses)


@pytest.mark.parametrize("jump", [0.0, 3e-5], ids=["smooth", "with fronts in some"])
@pytest.mark.parametrize("expected", [None, [1, 7, 3] * 6], ids=["by length", "misjudged"])
def test_an_odd_mix_of_tubes_gives_what_each_gives_alone(jump, expected):
    tubes = odd_tubes()
    flows = 3e-6 * np.sin(np.outer(np.arange(1, 31), np.linspace(0.02, 0.1, 2 * len(tubes))))
    flows[10:, 8::12] -= jump
    together = Segments(tubes, BLOOD, expected_substeps=expected)
    responses = run(together, flows)
    assert len(set(together.substeps)) > 5
    for i, each in enumerate(tubes):
        alone, ports = Segments([each], BLOOD), slice(2 * i, 2 * i + 2)
        assert responses[..., ports] == pytest.approx(run(alone, flows[:, ports]), rel=1e-9, abs=0)
        nodes = together.nodes[:, together.first_node(i) : together.first_node(i + 1)]
        scale = np.abs(alone.nodes).max(axis=1, keepdims=True)
        assert nodes / scale == pytest.approx(alone.nodes / scale, abs=1e-10)
        assert together.next_substeps[i] == alone.next_substeps[0]


@pytest.mark.parametrize(("port", "place"), [(2, "short .* 0 cm"), (3, "short .* 6 cm")])
def test_a_fault_is_placed_in_its_own_tube(port, place):
    model = Segments([tube("long", 12), tube("short", 3, 0.06), tube("other", 11)], BLOOD)
    flows = np.zeros((100, 6))
    flows[:, port] = np.linspace(0.0, 2e-3, 100)
    with pytest.raises(SolverError, match=f"segment {place} from the inlet"):
        run(model, flows)
