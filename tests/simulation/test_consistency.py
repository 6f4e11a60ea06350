"""Different routes to one solution."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import multiscale
from multiscale.simulation.simulation import Simulation
from tests.simulation import cases
from tests.simulation.cases import chain, difference, fork, largest_difference, pulse, segment

CASE = """
format: 1
units: {units}
blood: {{density: {density}, viscosity: {viscosity}}}
reference_pressure: {pressure}
time: {{step: 0.001, end: 0.2}}
models:
  a:
    type: segment
    length: {length}
    radius: {radius}
    wall: {{young: {young}, thickness: {wall}}}
boundaries:
  a.inlet: {{flow: {{sine_squared: {{amplitude: {flow}, duration: 0.2}}}}}}
  a.outlet: {{windkessel: {{proximal: {proximal}, compliance: {compliance}, distal: {distal}}}}}
"""
SI_AND_CGS = {
    "units": ("si", "cgs"),
    "density": (1060, 1.06),
    "viscosity": (4e-3, 0.04),
    "pressure": (1e4, 1e5),
    "length": (0.1, 10),
    "radius": (3e-3, 0.3),
    "young": (7e5, 7e6),
    "wall": (3e-4, 0.03),
    "flow": (1e-5, 10),
    "proximal": (2e8, 2e3),
    "compliance": (2e-10, 2e-5),
    "distal": (2e9, 2e4),
}


def test_cgs_and_si_give_the_same_result(tmp_path):
    runs = []
    for system in (0, 1):
        file = tmp_path / f"{system}.yaml"
        file.write_text(CASE.format(**{key: pair[system] for key, pair in SI_AND_CGS.items()}))
        runs.append(multiscale.simulate(multiscale.read_network(file)))
    assert largest_difference(*runs) < 1e-9


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9])
def test_newton_and_broyden_agree_to_the_tolerance(tolerance):
    newton, broyden = (
        multiscale.simulate(
            fork(node={"continuity": "total"}, coupling={"method": method, "tolerance": tolerance})
        )
        for method in ("newton", "broyden")
    )
    assert largest_difference(newton, broyden) < 10 * tolerance


def test_a_pressure_gives_back_the_flow_that_caused_it():
    tube, tight = {"a": segment(element_size=2e-3)}, {"tolerance": 1e-10}
    driven = multiscale.simulate(chain(tube, coupling=tight))
    table = np.column_stack([driven.time, driven["a.inlet"].pressure])
    mirrored = multiscale.simulate(chain(tube, {"pressure": table}, coupling=tight))
    assert largest_difference(mirrored, driven) < 1e-8


@pytest.mark.parametrize(
    ("angle", "order", "grids"),
    [(0.0, 1.8, [(0.01, 2e-3), (0.005, 1e-3)]), (0.2, 0.9, [(0.005, 2.5e-4), (0.005, 1.25e-4)])],
)
def test_a_segment_cut_in_two_converges_to_the_uncut_one(angle, order, grids):
    """The wall's viscosity steps by backward Euler: halving the substep alone halves its error."""
    wall = {"beta": 8e4, "viscous_angle": angle, "viscous_time": 0.3}
    errors = []
    for size, step in grids:
        piece = {"wall": wall, "element_size": size}
        run = {"inlet": {"flow": pulse(1e-5, 0.1)}, "step": step, "end": 0.2}
        halves = {
            "a": segment(0.1, (4e-3, 3e-3), **piece),
            "b": segment(0.1, (3e-3, 2e-3), **piece),
        }
        middle = {"cut": {"at": "a", "position": 0.5}}
        whole = chain({"a": segment(0.2, (4e-3, 2e-3), **piece)}, probes=middle, **run)
        uncut, cut = multiscale.simulate(whole), multiscale.simulate(chain(halves, **run))
        pairs = (("b.inlet", "cut"), ("b.outlet", "a.outlet"))
        errors.append(max(difference(cut[mine], uncut[theirs]) for mine, theirs in pairs))
    assert errors[1] < 1e-3
    assert np.log2(errors[0] / errors[1]) > order


def test_a_segment_turned_round_gives_the_same_waves():
    forward = multiscale.simulate(chain({"a": segment(radius=(4e-3, 2e-3))}))
    ends = {"a.outlet": {"flow": cases.BEAT}, "a.inlet": cases.WINDKESSEL}
    backward = multiscale.simulate(cases.network({"a": segment(radius=(2e-3, 4e-3))}, ends))
    assert backward["a.outlet"].pressure == pytest.approx(forward["a.inlet"].pressure, abs=0.05)
    assert -backward["a.inlet"].flow == pytest.approx(forward["a.outlet"].flow, abs=1e-10)


def test_a_restored_simulation_goes_on_exactly():
    case = fork(
        right="absorbing",
        time={"step": 1.3e-3, "period": 0.1, "cycles": 4},
        coupling={"interpolation": 2},
    )
    first, second = Simulation(case), Simulation(case)
    for _ in range(130):
        first.advance()
    second.restore(first.state())
    for simulation in (first, second):
        while not simulation.finished:
            simulation.advance()
    ours, theirs = first.state(), second.state()
    assert all(np.array_equal(ours[key], theirs[key]) for key in ours)


# No outlet is a bare pressure: between two of them, flow through a widening can run away.
OUTLETS = [cases.WINDKESSEL, {"resistance": 1e9}, {"resistance": 5e7}, "absorbing"]


@st.composite
def trees(draw):
    """Segments from 0.1 mm to 30 cm, either way round, with nodes of any size and kind."""
    count = draw(st.integers(1, 8))
    models, ends, nodes = {}, [], {}
    for i in range(count):
        radii = draw(st.tuples(st.floats(2e-3, 5e-3), st.floats(0.8, 1.0)))
        wall = {
            "beta": draw(st.sampled_from([5e4, 2e5, 1e9])),
            "viscous_angle": draw(st.sampled_from([0.0, 0.2])),
            "viscous_time": 0.3,
        }
        length = draw(st.sampled_from([1e-4, 4e-3, 0.03, 0.3]))
        models[f"s{i}"] = segment(length, (radii[0], radii[0] * radii[1]), wall=wall)
        ends.append(draw(st.permutations([f"s{i}.inlet", f"s{i}.outlet"])))
        if i:
            parent = ends[draw(st.integers(0, i - 1))][1]
            nodes.setdefault(parent, [parent]).append(ends[i][0])
    boundaries = {far: draw(st.sampled_from(OUTLETS)) for _, far in ends if far not in nodes}
    boundaries[ends[0][0]] = {"flow": pulse(5e-6, 0.08)}
    kinds = st.sampled_from(["static", "total"])
    joins = [{"join": ports, "continuity": draw(kinds)} for ports in nodes.values()]
    return cases.network(models, boundaries, joins, end=0.12, coupling={"tolerance": 1e-9})


@pytest.mark.filterwarnings("ignore::multiscale.InputWarning")
@given(trees())
def test_random_trees_conserve_mass(tree):
    """A lumped segment's backward differences lag the trapezoidal rule by half a step."""
    assert multiscale.simulate(tree).summary["mass_balance_error"] < 1e-4


@pytest.mark.filterwarnings("ignore::multiscale.InputWarning")
@given(trees(), st.randoms())
def test_results_depend_on_neither_names_nor_order(tree, random):
    def shuffled(items):
        return random.sample(list(items), len(items))

    def renamed(port):
        return f"é.{port[::-1][-2:]}{port[2:]}"

    other = replace(
        tree,
        models={renamed(name): tree.models[name] for name in shuffled(tree.models)},
        boundaries={renamed(port): tree.boundaries[port] for port in shuffled(tree.boundaries)},
        nodes=[
            replace(n, join=[renamed(p) for p in shuffled(n.join)]) for n in shuffled(tree.nodes)
        ],
    )
    first, second = multiscale.simulate(tree), multiscale.simulate(other)
    for port, wave in first.items():
        assert second[renamed(port)].pressure == pytest.approx(wave.pressure, abs=1e-2)
        assert second[renamed(port)].flow == pytest.approx(wave.flow, abs=5e-12)
