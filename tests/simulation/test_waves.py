"""Waves in segments against theory."""

import numpy as np
import pytest
from scipy.optimize import brentq

import multiscale
from tests.simulation.cases import DENSITY, VISCOSITY, chain, fork, network, pulse, segment

# Linear theory needs waves far weaker than any that a heart makes.
pytestmark = pytest.mark.filterwarnings("ignore::multiscale.InputWarning")
AREA, BETA = np.pi * 3e-3**2, 8e4
SPEED = np.sqrt(BETA / (2 * DENSITY))


def admittance(radius, beta):
    return np.pi * radius**2 / np.sqrt(DENSITY * beta / 2)


def test_a_pulse_runs_at_the_speed_of_moens_and_korteweg():
    wall = {"young": 4e5, "thickness": 5e-4, "poisson": 0.0}
    tube = {"a": segment(0.5, wall=wall)}
    case = chain(tube, {"flow": pulse(1e-9, 0.03)}, "absorbing", viscosity=0, step=2e-4, end=0.15)
    results = multiscale.simulate(case)
    arrivals = [np.average(results.time, weights=wave.pressure) for wave in results.values()]
    speed = np.sqrt(4e5 * 5e-4 / (2 * DENSITY * 3e-3))
    assert 0.5 / np.ptp(arrivals) == pytest.approx(speed, rel=1e-4)


def test_a_bifurcation_reflects_and_transmits_as_its_admittances_say():
    sizes = {"parent": (5e-3, 6e4), "left": (2e-3, 1e5), "right": (3e-3, 1.5e5)}
    case = network(
        {name: segment(0.4, *size) for name, size in sizes.items()},
        {
            "parent.inlet": {"flow": pulse(1e-9, 0.03)},
            "left.outlet": "absorbing",
            "right.outlet": "absorbing",
        },
        [["parent.outlet", "left.inlet", "right.inlet"]],
        viscosity=0,
        step=2e-4,
        end=0.17,
        probes={"middle": {"at": "parent", "position": 0.5}},
    )
    results = multiscale.simulate(case)
    parent, left, right = (admittance(*size) for size in sizes.values())
    reflection = (parent - left - right) / (parent + left + right)
    middle = results["middle"]
    incident = middle.pressure[middle.time < 0.09].max()
    assert incident == pytest.approx(1e-9 / parent, rel=1e-3)
    assert middle.pressure[middle.time > 0.09].max() / incident == pytest.approx(
        reflection, rel=2e-3
    )
    assert results["left.outlet"].pressure.max() / incident == pytest.approx(
        1 + reflection, rel=2e-3
    )


@pytest.mark.parametrize("reflection", [-1.0, -0.5, 0.0, 0.6, 1.0])
def test_an_absorbing_end_returns_its_share(reflection):
    outlet = {"absorbing": {"reflection": reflection}}
    case = chain(
        {"a": segment(0.4)}, {"flow": pulse(1e-9, 0.03)}, outlet, viscosity=0, step=2e-4, end=0.12
    )
    wave = multiscale.simulate(case)["a.outlet"]
    assert wave.flow.max() / 1e-9 == pytest.approx(1 - reflection, abs=2e-3)


@pytest.mark.parametrize(
    ("wall", "exponent"), [({"beta": BETA}, 0.5), ({"k1": 0, "k2": 0, "k3": 0.75 * BETA}, -0.5)]
)
def test_a_strong_wave_leaves_as_riemanns_simple_wave(wall, exponent):
    """The area is constant along dz/dt = u + c, with u = (2/m)(c − c₀)."""
    tube = {"a": segment(0.15, wall=wall, coriolis=1)}
    case = chain(tube, {"flow": pulse(2e-5, 0.1)}, "absorbing", viscosity=0, step=2e-4, end=0.2)
    wave = multiscale.simulate(case)["a.outlet"]

    def velocity(ratio):
        return 2 / exponent * SPEED * (ratio ** (exponent / 2) - 1)

    sent = np.linspace(0, 0.1, 400)
    flows = 2e-5 * np.sin(np.pi * sent / 0.1) ** 2
    ratios = np.array([brentq(lambda r, q=q: AREA * r * velocity(r) - q, 0.9, 2) for q in flows])
    arrived = sent + 0.15 / (velocity(ratios) + SPEED * ratios ** (exponent / 2))
    assert wave.flow == pytest.approx(np.interp(wave.time, arrived, flows), abs=2e-5 * 1e-3)


def test_a_viscoelastic_tube_is_a_lossy_transmission_line():
    """Series impedance (ρ/A)(iω + κ/A), and shunt admittance iωC/(1 + iωτ), τ = T tan φ/2π."""
    omega, load, length, angle = 2 * np.pi * 10, 4e8, 0.2, np.radians(10)
    wall = {"beta": BETA, "viscous_angle": angle, "viscous_time": 0.24}
    inflow = {"flow": {"fourier": {"period": 0.1, "sin": [1e-9]}}}
    case = chain(
        {"a": segment(length, wall=wall)}, inflow, {"resistance": load}, step=1e-4, end=0.6
    )
    results = multiscale.simulate(case)
    series = (1j * omega * DENSITY + 22 * np.pi * VISCOSITY / AREA) / AREA
    shunt = 2j * omega * AREA / BETA / (1 + 1j * omega * 0.24 * np.tan(angle) / (2 * np.pi))
    line, phase = np.sqrt(series / shunt), np.sqrt(series * shunt) * length
    outlet = 1e-9 * load / (np.cosh(phase) + load / line * np.sinh(phase))
    inlet = outlet * (np.cosh(phase) + line / load * np.sinh(phase))
    turns = np.exp(1j * omega * results.time[-1000:])
    for port, phasor in (("a.inlet", inlet), ("a.outlet", outlet)):
        exact = (phasor * turns).imag
        assert results[port].pressure[-1000:] == pytest.approx(exact, abs=3e-3 * abs(phasor))


def test_steady_flow_has_poiseuilles_drop():
    case = chain({"a": segment(profile=2)}, {"flow": 1e-8}, {"resistance": 2e8}, end=1.0)
    results = multiscale.simulate(case)
    drop = results["a.inlet"].pressure[-1] - results["a.outlet"].pressure[-1]
    assert drop == pytest.approx(8 * VISCOSITY * 0.1 * 1e-8 / (np.pi * 3e-3**4), rel=1e-3)


@pytest.mark.parametrize("level", [4e3, 1.6e4])
def test_a_tapered_network_comes_to_rest_at_any_uniform_pressure(level):
    models = {"a": segment(radius=(4e-3, 3e-3)), "b": segment(radius=(2e-3, 1e-3), beta=(1e5, 2e5))}
    outlet = {"resistance": 2e9, "distal_pressure": level}
    case = chain(models, {"flow": 0}, outlet, reference_pressure=1e4, step=5e-3, end=8.0)
    for wave in multiscale.simulate(case).values():
        assert wave.pressure[-1] == pytest.approx(level, rel=1e-5)
        assert abs(wave.flow[-1]) < 1e-10


@pytest.mark.parametrize(("continuity", "share"), [("static", 0.0), ("total", 0.5)])
def test_a_node_keeps_the_pressure_that_it_is_asked_to(continuity, share):
    results = multiscale.simulate(fork(node={"continuity": continuity}))
    waves = [results[port] for port in ("parent.outlet", "left.inlet", "right.inlet")]
    pressures = [w.pressure + share * DENSITY * (w.flow / w.area) ** 2 for w in waves]
    assert np.ptp(pressures, axis=0).max() < 3e-6 * np.max(pressures)
    assert waves[0].flow == pytest.approx(waves[1].flow + waves[2].flow, abs=1e-15)
