"""A patient's wall on a tube, against Lamé's and Laplace's laws."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from multiscale import InputWarning, Network, Vessel
from multiscale.geometry.anatomy.centreline import Centreline
from multiscale.geometry.measures import volumes
from multiscale.geometry.mesh import LUMEN, WALL
from multiscale.geometry.tube import tube
from multiscale.geometry.vtu import write_mesh
from multiscale.inputs.document import parse_document
from multiscale.models.vessel.solid import prestress
from multiscale.network.files import network_from, network_text
from multiscale.network.overrides import with_overrides
from multiscale.patient.compliance import with_measured_arms
from multiscale.patient.surrogate import arms_along, with_stiffer_vessel
from multiscale.patient.wall import patient_wall
from multiscale.patient.wall_summary import wall_values

RADIUS, LENGTH, PRESSURE, BETA = 8e-3, 0.12, 11e3, 8e4
KEYS = "models.vessel.wall"
PATHS = {"outlet": Centreline(np.linspace([0, 0, 0], [0, 0, LENGTH], 9), np.full(9, RADIUS))}


def described(folder, stated):
    """A tube whose second half is an aneurysm's, and what puts the stated values into it."""
    mesh = tube(LENGTH, RADIUS, RADIUS / 4, thickness=RADIUS / 10, axial_size=LENGTH / 16)
    is_sac = (mesh.points[mesh.cells, 2].mean(axis=1) > LENGTH / 2) & (mesh.regions == WALL)
    write_mesh(mesh := replace(mesh, tissues={"aneurysm": 1.0 * is_sac}), folder / "tube.vtu")
    volume = volumes(mesh.points, mesh.cells[mesh.regions == LUMEN]).sum()
    vessel = Vessel(
        mesh=folder / "tube.vtu",
        wall=patient_wall(mesh, BETA, PRESSURE, stated),
        stand_in=arms_along("inlet", PATHS, volume, BETA),
    )
    network = Network(
        blood={"density": 1060, "viscosity": 3.5e-3},
        reference_pressure=PRESSURE,
        time={"step": 1e-3, "end": 1e-3},
        models={"vessel": vessel},
        boundaries={f"vessel.{face}": {"pressure": PRESSURE} for face in mesh.faces},
    )

    def overridden(own):
        document = parse_document(network_text(own, folder), folder / "body.yaml")
        return network_from(with_overrides(document, stated))

    return network, overridden


def measured(network, overridden=lambda own: own, stated=()):
    return with_measured_arms(network, PATHS, overridden, dict(stated))


def betas(network):
    return [arm.beta for arm in network.vessels["vessel"].stand_in.values()]


def sacs_beta():
    """A thin incompressible tube of Raghavan and Vorp's wall: β = (h/a) dσ/d ln λ − 2p."""
    stretch = np.linspace(1, 1.2, 2001)
    squares = stretch**2, stretch**-2
    stress = 2 * (174e3 + 2 * 1881e3 * (sum(squares) - 2)) * (squares[0] - squares[1])
    slope = np.interp(10.5 * PRESSURE, stress, np.gradient(stress, np.log(stretch)))
    return slope / 11 - 2 * PRESSURE


def test_the_healthy_wall_has_the_arteries_stiffness_and_the_surrogate_knows_the_sacs(tmp_path):
    network = measured(described(tmp_path, {})[0])
    assert [arm.aneurysm for arm in network.vessels["vessel"].stand_in.values()] == [False, True]
    assert betas(network) == approx([BETA, sacs_beta() + 2e4], rel=0.1)


def test_a_fit_stiffens_the_healthy_wall_as_much_as_its_arms_and_leaves_the_sac(tmp_path):
    network = measured(described(tmp_path, {})[0])
    stiffer = with_stiffer_vessel(network, 1.5)
    assert betas(stiffer) == approx(betas(network) * np.array([1.5, 1]), rel=1e-4)
    assert betas(measured(stiffer))[0] == approx(betas(stiffer)[0], rel=0.03)
    assert stiffer.vessels["vessel"].wall.regions == network.vessels["vessel"].wall.regions


def test_a_stated_modulus_holds_everywhere_and_the_surrogate_is_as_stiff_as_lames_tube(tmp_path):
    stated = {"young": "3 MPa", "poisson": "0.45", "material": "linear", "support.stiffness": "0"}
    stated = {f"{KEYS}.{key}": value for key, value in stated.items()}
    network, overridden = described(tmp_path, stated)
    lame = 3e6 * (1.1**2 - 1) / (1.45 * (0.1 + 1.1**2))
    assert betas(measured(network, overridden, stated)) == approx([lame] * 2, rel=0.05)


@pytest.mark.parametrize(
    ("stated", "kinds"),
    [
        ({}, "assumed assumed assumed"),
        ({"young": "3 MPa"}, "stated assumed"),
        ({"material": "neo-hookean", "prestress": "false"}, "stated assumed stated"),
        ({"regions.aneurysm.young": "2 MPa"}, "assumed stated assumed"),
        (
            {"material": "mooney-rivlin", "young": "null", "c1": "1 MPa", "c2": "0"},
            "stated assumed",
        ),
    ],
)
def test_the_report_says_which_of_wall_sac_and_prestress_are_stated(stated, kinds, tmp_path):
    stated = {f"{KEYS}.{key}": value for key, value in stated.items()}
    network, overridden = described(tmp_path, stated)
    assert [each[2] for each in wall_values(overridden(network), stated)] == kinds.split()


def test_a_default_wall_without_a_prestress_gives_way_to_a_linear_one(tmp_path, monkeypatch):
    monkeypatch.setattr(prestress, "_ITERATIONS", 1)
    monkeypatch.setattr(prestress, "_found", {})
    with pytest.warns(InputWarning, match="the wall is linear.*prestress cannot be found"):
        network = measured(described(tmp_path, {})[0])
    wall = network.vessels["vessel"].wall
    assert (wall.material, wall.prestress) == ("linear", True)
    assert betas(network) == approx([BETA] * 2, rel=0.1)
