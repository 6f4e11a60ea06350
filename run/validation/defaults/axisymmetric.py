"""Steady flow through a rigid tube of varying radius, by a method that shares nothing with ours.

The Navier–Stokes equations in (r, z), on Taylor–Hood quadrilaterals (biquadratic velocity and
geometry, bilinear pressure), with no stabilisation, by Newton's method. Lengths are in inlet radii,
speeds in the inlet's mean speed U, and stresses in ρU². The inlet has Poiseuille's profile.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, eigs, splu


@dataclass(frozen=True)
class Solution:
    """The drop of the mean pressure from end to end, and the wall shear at each z."""

    drop: float
    z: np.ndarray
    shear: np.ndarray
    grid: "_Grid"
    velocity: np.ndarray
    """The axial and the radial part at the grid's nodes."""


def solve(radius, edges, reynolds, across=12):
    """For the function `radius` of z, on elements between the `edges` along z."""
    rings = 1 - np.sinh(2 * np.linspace(1, 0, across + 1)) / np.sinh(2)
    grid = _Grid(radius, edges, rings)
    state = np.zeros(2 * grid.size + grid.pressure.shape[1])
    axial, radial = np.arange(2 * grid.size).reshape(2, *grid.shape)
    state[axial[0]] = 2 * (1 - grid.r[0] ** 2)
    held = np.concatenate([axial[0], radial[0], axial[:, -1], radial[:, -1], radial[:, 0]])
    _settle(grid, state, held, reynolds)
    pressures = state[2 * grid.size :].reshape(len(edges), -1)
    ends = [np.trapezoid(row, rings**2) for row in pressures[[0, -1]]]
    # On the wall, the shear is μ |∂u/∂r| √(1 + r′²); the last element's slope is quadratic's.
    z, wall = grid.z[:, 0], grid.r[:, -1]
    slopes = [state[part[:, -3:]] @ [1, -4, 3] / (wall - grid.r[:, -3]) for part in (axial, radial)]
    shear = 2 / reynolds * np.hypot(*slopes) * np.hypot(1, np.gradient(wall, z))
    return Solution(ends[0] - ends[1], z, shear, grid, state[: 2 * grid.size].reshape(2, -1))


def expansion_axis(radius, edges, reynolds, ratio, across=12):
    """The z and the speed along the axis of a tube that widens suddenly by `ratio` at z = 0.

    `radius` is that before the step. The grid is `ratio` times as wide, and held still outside it.
    """
    inner = 1 - np.sinh(2 * np.linspace(1, 0, across + 1)) / np.sinh(2)
    rings = np.append(inner, 1 + (ratio - 1) * (1 - inner[-2::-1])) / ratio
    grid = _Grid(lambda z: ratio * radius(np.minimum(z, 0)), edges, rings)
    state = np.zeros(2 * grid.size + grid.pressure.shape[1])
    axial, radial = np.arange(2 * grid.size).reshape(2, *grid.shape)
    state[axial[0]] = 2 * (1 - grid.r[0] ** 2).clip(0)
    solid = (grid.z <= 0) & (np.arange(grid.shape[1]) >= 2 * across)
    dry = 2 * grid.size + np.flatnonzero(np.outer(edges < 0, np.arange(len(rings)) > across))
    walls = axial[solid], radial[solid], dry, axial[:, -1], radial[:, -1]
    _settle(grid, state, np.concatenate([axial[0], radial[0], radial[:, 0], *walls]), reynolds, 8)
    return grid.z[:, 0], state[axial[:, 0]]


def sideways_growth(flow, reynolds):
    """The growth rate, in U over the radius, of the slow disturbance that grows fastest among those
    that bend the jet. If it is positive, the real flow is not axisymmetric.

    Such a one is (a cos θ, b cos θ, c sin θ) in z, r and θ, with a pressure q cos θ.
    """
    grid, viscosity = flow.grid, 2 / reynolds
    tested, slopes = grid.value.T @ grid.weights, (grid.by_z, grid.by_r)

    def times(weights, operator=grid.value):
        return tested @ sp.diags_array(weights) @ operator

    hoop = viscosity * grid.hoop.T @ grid.weights @ grid.hoop
    own = viscosity * grid.laplacian
    own += sum(times(grid.value @ part, by) for part, by in zip(flow.velocity, slopes, strict=True))
    (zz, zr), (rz, rr) = ([times(by @ part) for by in slopes] for part in flow.velocity)
    momentum = sp.block_array(
        [
            [own + hoop + zz, zr, None],
            [rz, own + 2 * hoop + rr, 2 * hoop],
            [None, 2 * hoop, own + 2 * hoop + times(grid.hoop @ flow.velocity[1])],
        ]
    )
    divergence = sp.hstack([grid.divergence, grid.pressure.T @ grid.weights @ grid.hoop])
    matrix = sp.block_array([[momentum, -divergence.T], [divergence, None]], format="csr")
    mass = sp.block_diag(3 * [tested @ grid.value], format="csr")
    mass.resize(matrix.shape)
    parts = np.arange(3 * grid.size).reshape(3, *grid.shape)
    held = np.concatenate([parts[:, 0], parts[..., -1], parts[0, :, 0]], axis=None)
    free = np.setdiff1d(np.arange(matrix.shape[0]), held)
    matrix, mass = (sp.csc_array(each[free][:, free]) for each in (matrix, mass))
    shift = 0.3
    factor = splu(matrix + shift * mass)
    inverse = LinearOperator(matrix.shape, lambda x: factor.solve(mass @ x), dtype=float)
    return (shift - 1 / eigs(inverse, 4, tol=1e-4, return_eigenvectors=False)).real.max()


def _settle(grid, state, held, reynolds, stages=5):
    """Solve for the entries of the state that are not held, at rising Reynolds numbers."""
    free = np.setdiff1d(np.arange(len(state)), held)
    for stage in np.geomspace(min(40, reynolds), reynolds, stages):
        for _ in range(20):
            residual, jacobian = grid.equations(state, 2 / stage)
            change = splu(sp.csc_array(jacobian[free][:, free])).solve(residual[free])
            state[free] -= change
            if np.abs(change).max() < (1e-5 if stage == reynolds else 0.2):
                break
        else:
            raise ArithmeticError(f"Newton's method did not converge at Re {stage:.0f}")


class _Grid:
    """Matrices from nodal values to values and slopes at the Gauss points."""

    def __init__(self, radius, edges, rings):
        along, out = _Line(edges), _Line(rings)
        self.z = np.outer(along.nodes, np.ones_like(out.nodes))
        self.r = np.outer(radius(along.nodes), out.nodes)
        self.shape, self.size = self.r.shape, self.r.size
        self.value = sp.kron(along.value, out.value, "csr")
        self.pressure = sp.kron(along.linear, out.linear, "csr")
        by_s, by_t = sp.kron(along.slope, out.value), sp.kron(along.value, out.slope)
        r, r_s, r_t = (matrix @ self.r.ravel() for matrix in (self.value, by_s, by_t))
        self.by_r = sp.diags_array(1 / r_t) @ by_t
        self.by_z = by_s - sp.diags_array(r_s) @ self.by_r
        self.hoop = hoop = sp.diags_array(1 / r) @ self.value
        self.weights = weights = sp.diags_array(np.kron(along.weights, out.weights) * r * r_t)
        self.laplacian = laplacian = (
            self.by_z.T @ weights @ self.by_z + self.by_r.T @ weights @ self.by_r
        )
        self.friction = sp.block_diag([laplacian, laplacian + hoop.T @ weights @ hoop])
        self.divergence = self.pressure.T @ weights @ sp.hstack([self.by_z, self.by_r + hoop])

    def equations(self, state, viscosity):
        """The residual and its Jacobian."""
        parts = state[: 2 * self.size].reshape(2, -1)
        tested, slopes = self.value.T @ self.weights, (self.by_z, self.by_r)
        carried = tested @ sum(
            sp.diags_array(self.value @ part) @ by for part, by in zip(parts, slopes, strict=True)
        )
        momentum = viscosity * self.friction + sp.block_diag([carried, carried])
        matrix = sp.block_array([[momentum, -self.divergence.T], [self.divergence, None]])
        reaction = sp.block_array(
            [[tested @ sp.diags_array(by @ part) @ self.value for by in slopes] for part in parts]
        )
        reaction.resize(matrix.shape)
        return matrix @ state, sp.csr_array(matrix + reaction)


class _Line:
    """Quadratic and linear elements between `edges`, at three Gauss points each."""

    def __init__(self, edges):
        t, weights = np.polynomial.legendre.leggauss(3)
        half, count = np.diff(edges) / 2, len(edges) - 1
        self.nodes = np.interp(np.arange(2 * count + 1) / 2, np.arange(count + 1), edges)
        self.weights = np.outer(half, weights).ravel()

        def spread(basis, scale):
            degree = len(basis) - 1
            nodes = (degree * np.arange(count)[:, None] + np.arange(degree + 1)).ravel()
            pick = sp.eye_array(degree * count + 1, format="csr")[nodes]
            return sp.kron(sp.diags_array(scale), np.column_stack(basis)) @ pick

        self.value = spread([t * (t - 1) / 2, 1 - t**2, t * (t + 1) / 2], np.ones(count))
        self.slope = spread([t - 0.5, -2 * t, t + 0.5], 1 / half)
        self.linear = spread([(1 - t) / 2, (1 + t) / 2], np.ones(count))
