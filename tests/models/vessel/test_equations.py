"""The assembled equations against the weak form, and their derivatives by Taylor tests."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multiscale.geometry.tube import tube
from multiscale.models.blood import Blood, CarreauYasuda
from multiscale.models.contract import Quantity
from multiscale.models.timing import Bdf
from multiscale.models.vessel.fluid import forms
from multiscale.models.vessel.fluid.sensitivity import flow_sensitivity
from multiscale.models.vessel.fluid.shape_change import flow_change
from multiscale.models.vessel.history import History
from multiscale.models.vessel.implicit import ImplicitStep
from multiscale.models.vessel.parameters import Opening
from multiscale.models.vessel.stresses import WallStress
from multiscale.models.vessel.system import LinearisationPoint, Past

OPENINGS = {"inlet": Opening(Quantity.FLOW, "free"), "outlet": Opening(ring="scaled")}


def lumen_rows(system, velocity, pressure, past, frozen):
    """The rows of the hand-written matrices, without the penalties."""
    lumen, transport = system.lumen, np.zeros(len(system.wide))
    lumen.follow(frozen.displacement, frozen.convecting_velocity, frozen.mesh_velocity, past)
    if system.viscosity:
        system.viscosity.update(frozen.displacement, frozen.convecting_velocity)
    lumen.assemble(system.effective_step, 0 * transport, transport)
    force = system.wide.matrix(transport) @ velocity - lumen.inertia
    divergence = lumen.pattern.matrix(lumen.divergence[:, None])
    force -= (divergence.T @ pressure).reshape(-1, 3)
    if system.viscosity:
        force *= -1
        system.viscosity.subtract_force(force)
        force *= -1
    return np.column_stack([force, divergence @ velocity.ravel()])


def test_the_hand_written_sensitivity_is_the_weak_forms(make_vessel):
    system = make_vessel(blood=Blood(1040.0, 0.7)).solver.system
    random, flow = np.random.default_rng(0), forms.Flow
    domain, lumen, physics = system.domain, system.lumen, (1040.0, 0.7, 1e-3)
    u, y, past, a, w, d = random.normal(size=(6, domain.lumen_size, 3))
    (p, q), d = 1e3 * random.normal(size=(2, domain.lumen_size)), 3e-5 * d
    values = dict(zip((flow.density, flow.viscosity, flow.effective_step), physics, strict=True))
    values |= {flow.unknowns: np.column_stack([u, p]), flow.weights: np.column_stack([y, q])}
    values[flow.frozen] = np.stack([past, a, w, d], axis=1)
    expected = forms.flow_sensitivity.vector(domain.lumen_points, domain.lumen_cells, values)
    lumen.follow(d, a, w, past)
    found = flow_sensitivity(lumen, physics[2], u, p, y, q)
    for own, wanted in zip(found, expected.swapaxes(0, 1), strict=True):
        assert own == pytest.approx(wanted, rel=0, abs=1e-11 * np.abs(wanted).max())


def test_the_hand_written_shape_derivative_is_the_weak_forms(make_vessel):
    system = make_vessel(blood=Blood(1040.0, 0.7)).solver.system
    random, flow = np.random.default_rng(0), forms.Flow
    domain, lumen, physics = system.domain, system.lumen, (1040.0, 0.7, 1e-3)
    u, past, w, d, du, dw = random.normal(size=(6, domain.lumen_size, 3))
    p, d = 1e3 * random.normal(size=domain.lumen_size), 3e-5 * d
    values = dict(zip((flow.density, flow.viscosity, flow.effective_step), physics, strict=True))
    values |= {flow.unknowns: np.column_stack([u, p]), flow.frozen: np.stack([past, u, w, d], 1)}
    values[flow.change] = np.stack([0 * u, du, dw, physics[2] * dw], axis=1)
    expected = forms.flow_change.vector(domain.lumen_points, domain.lumen_cells, values)
    lumen.follow(d, u, w, past)
    found = flow_change(lumen, physics[2], p, du, dw)
    for own, wanted in zip(found.T, expected.T, strict=True):
        assert own == pytest.approx(wanted, rel=0, abs=1e-11 * np.abs(wanted).max())


@pytest.mark.parametrize("thinning", [None, CarreauYasuda(0.056, 0.01, 1.3, 0.36)])
def test_hand_written_matrices_are_the_weak_form(make_vessel, thinning):
    vessel = make_vessel(blood=Blood(1040, 3.5e-3, thinning))
    system, random = vessel.solver.system, np.random.default_rng(0)
    system.set_effective_step(1e-3)
    domain, flow = system.domain, forms.Flow
    unknowns = random.normal(size=(domain.lumen_size, 4)) * [1, 1, 1, 1e3]
    past, convecting_velocity, motion, displacement = random.normal(size=(4, domain.lumen_size, 3))
    displacement *= 3e-5
    values = {
        flow.density: system.blood.density,
        flow.viscosity: system.blood.viscosity,
        flow.effective_step: system.effective_step,
        flow.unknowns: unknowns,
        flow.frozen: np.stack([past, convecting_velocity, motion, displacement], axis=1),
    }
    expected = forms.flow_residual.vector(domain.lumen_points, domain.lumen_cells, values)
    if thinning:
        expected[:, :3] += system.viscosity.residual(values)
    found = lumen_rows(
        system,
        unknowns[:, :3],
        unknowns[:, 3],
        past,
        LinearisationPoint(displacement, convecting_velocity, motion),
    )
    assert (np.abs(found - expected).max(axis=0) < 1e-11 * np.abs(expected).max(axis=0)).all()


def test_pressure_force_is_the_transposed_divergence_by_parts(make_vessel):
    system, random = make_vessel().solver.system, np.random.default_rng(4)
    system.set_effective_step(1e-3)
    domain, lumen = system.domain, system.lumen
    displacement = 3e-5 * random.normal(size=(domain.size, 3))
    displacement[np.unique(domain.interface)] = 0.0
    rest, pressure = 0 * displacement, random.normal(size=domain.lumen_size)
    system.assemble(
        LinearisationPoint(displacement, rest, rest), Past(rest, rest, rest, rest[:, 0], None)
    )
    force = -(lumen.pattern.matrix(lumen.divergence[:, :, None]) @ pressure).reshape(-1, 3)
    system.load.add_product(1.0, pressure, force)
    expected = lumen.pattern.matrix(lumen.divergence[:, None]).T @ pressure
    assert np.abs(force.ravel() - expected).max() < 1e-12 * np.abs(expected).max()


@pytest.mark.parametrize("stretches", [(3, -1, 0.5), (2, 2, -1), (1, 1, 1), (0, 0, 0)])
def test_a_uniform_strain_has_hookes_stress(make_vessel, stretches):
    vessel, strains = make_vessel(), 1e-2 * np.array(stretches)
    domain, wall = vessel.solver.system.domain, vessel.solver.system.parameters.wall
    axes = Rotation.from_rotvec([0.3, 1.1, -0.6]).as_matrix()
    spin = np.cross([0.01, -0.02, 0.03], domain.points)
    displacement = domain.points @ axes @ np.diag(strains) @ axes.T + spin
    strain, stress, largest = WallStress(vessel.solver.system).of(displacement)[domain.wall_nodes].T
    swelling = wall.poisson / (1 - 2 * wall.poisson) * strains.sum()
    assert largest == pytest.approx(
        wall.young / (1 + wall.poisson) * (strains.max() + swelling), abs=1e-3
    )
    differences = (strains - np.roll(strains, 1)) * wall.young / (1 + wall.poisson)
    assert strain == pytest.approx(strains.max(), abs=1e-9)
    assert stress == pytest.approx(np.sqrt((differences**2).sum() / 2), abs=1e-6)


def test_uniform_flow_stays_uniform_on_a_moving_mesh(make_vessel, straight):
    """It satisfies every row of the lumen exactly, stabilisation included."""
    system, random = make_vessel(straight).solver.system, np.random.default_rng(1)
    system.set_effective_step(1e-3)
    domain = system.domain
    x, product = np.zeros((2, system.layout.size))
    uniform = system.layout.split(x).velocity
    uniform[:] = [0, 0, 0.8]
    motion = 0.05 * random.normal(size=uniform.shape)
    past = Past(uniform, 0 * uniform, uniform - motion, np.zeros(domain.size), None)
    rhs = system.assemble(LinearisationPoint(system.effective_step * motion, uniform, motion), past)
    system.apply(x, product)
    force, source, _, _ = system.layout.split(rhs - product)
    assert np.abs(force[: domain.lumen_size][domain.inside]).max() < 1e-12
    assert np.abs(source).max() < 1e-12


@pytest.mark.parametrize("order", [1, 2])
def test_implicit_jacobian_passes_a_taylor_test(make_vessel, advance, order):
    vessel = make_vessel(scheme="fi", order=order, openings=OPENINGS)
    advance(vessel, [[-2e-5, 1000], [-4e-5, 2500]], tolerance=1e-4)
    system = vessel.solver.system
    step = ImplicitStep(vessel.solver, vessel.local.history, Bdf.of(order, 2e-3))
    change, slope = np.random.default_rng(2).normal(size=(2, len(step.x)))
    _, pressure, port_pressure, scale = system.layout.split(change)
    pressure *= 1e3
    port_pressure *= 1e3
    scale *= 1e-2
    start, base = step.x.copy(), step.relinearise()
    step.jacobian(change, slope)
    remainders = []
    for size in 4e-3, 2e-3, 1e-3, 5e-4:
        step.x[:] = start + size * change
        remainders.append(np.linalg.norm(base - step.relinearise() - size * slope))
    assert -np.diff(np.log2(remainders)).max() > 1.9


@pytest.mark.parametrize("scheme", ["gce", "fi"])
def test_tangent_is_the_slope_of_the_response(make_vessel, advance, scheme):
    openings = {
        "inlet": Opening(Quantity.FLOW, "free"),
        "outlet": Opening(ring="scaled", takes_area=True),
    }
    vessel = make_vessel(scheme=scheme, openings=openings)
    data = np.array([-4e-5, 2000, 1.03 * vessel.ports[1].area])
    advance(vessel, [data])
    vessel.begin_step(4e-3, 2e-3)
    vessel.respond(data, 1e-10)
    tangent, changes = vessel.tangent(), np.diag([1e-7, 5, 1e-8])
    found = tangent @ changes
    for column, change in zip(found.T, changes, strict=True):
        expected = (vessel.respond(data + change, 1e-10) - vessel.respond(data - change, 1e-10)) / 2
        scale = np.abs(expected).max(axis=1, keepdims=True)
        assert (np.abs(column.reshape(3, 2) - expected) < 3e-3 * scale).all()


def test_drag_on_an_open_face_has_no_mean_and_only_takes_energy(make_vessel):
    system, random = make_vessel().solver.system, np.random.default_rng(3)
    drag, inlet = system.drag, system.faces.measures[0]
    velocity, force = random.normal(size=(system.domain.size, 3)), np.zeros((system.domain.size, 3))
    diagonal = drag.assemble(np.broadcast_to(-inlet.normal, velocity.shape))
    force[drag.nodes] = diagonal[:, None] * velocity[drag.nodes]
    drag.relieve(velocity, force)
    assert abs(force.sum(axis=0) @ inlet.normal) < 1e-12 * np.abs(force).sum()
    assert np.vdot(force, velocity) > 0
    assert not force[system.domain.faces["outlet"]].any()


def test_history_at_rest_takes_a_first_order_step():
    assert Bdf.of(2, 1e-3, History.at_rest(1, 1, 1).step).effective_step == 1e-3


def test_developed_profile_of_a_steady_flow_is_poiseuilles(make_vessel):
    system = make_vessel(tube(0.004, 0.004, 0.0005), wall=None).solver.system
    domain = system.domain
    profile = system.developed.advance(
        np.zeros(domain.size), np.tile([0, 0, 1.0], (domain.size, 1)), 1e9
    )
    nodes = np.unique(domain.faces["outlet"])
    expected = 2 * (1 - (domain.points[nodes, :2] ** 2).sum(axis=1) / 0.004**2)
    assert profile[nodes] == pytest.approx(expected, abs=2 * (0.0005 / 0.004) ** 2)  # O(h²)
