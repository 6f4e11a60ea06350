"""Matrices for the pressure that drives a given source of mass through blood at rest."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from multiscale.arrays import Floats
from multiscale.fem.operators import laplacian
from multiscale.models.vessel.system import System


def mass_rows(system: System) -> Any:
    """The rows B of the lumen's mass, and then of the ports' flows, as last assembled."""
    domain = system.domain
    divergence = sp.csr_array(system.lumen.pattern.matrix(system.lumen.divergence[:, None, :]))
    divergence.resize(domain.lumen_size, domain.points.size)
    return sp.csr_array(sp.vstack([divergence, -system.flux.matrix.T]))


def wide_matrix(system: System, mobility: Floats) -> Any:
    """B M⁻¹ Bᵀ + the pressure's penalty, for each lumen node's velocity per force M⁻¹."""
    matrix = _energy(sp.csr_array(mass_rows(system).T), mobility, np.arange(len(mobility)))
    penalty = system.wide.matrix(system.pressure_penalty)
    penalty.resize(matrix.shape)
    return matrix + penalty


def narrow_matrix(system: System, stiffness: Any, mobility: Floats, at_faces: float = 1.0) -> Any:
    """A Laplacian's `stiffness`, with the terms of B M⁻¹ Bᵀ that tie it to the open faces.

    It overstates rough pressures, but its factor has a sixth of the entries. The open faces' nodes
    count as `at_faces` times as mobile.
    """
    loads, nodes = sp.csr_array(mass_rows(system).T), system.drag.nodes
    gradient = sp.csr_array(system.lumen.pattern.matrix(system.lumen.divergence[:, :, None]))
    gradient.resize(loads.shape)
    matrix = sp.csr_array(stiffness, copy=True)
    matrix.resize(loads.shape[1], loads.shape[1])
    return matrix + at_faces * _energy(loads, mobility, nodes) - _energy(gradient, mobility, nodes)


def mobile_laplacian(system: System, mobility: Floats) -> Any:
    """The Laplacian that is weighted as B M⁻¹ Bᵀ is for smooth pressures. A node whose cells lie
    wholly on the wall has only its penalty."""
    cells, yields = system.domain.lumen_cells, mobility * system.node_volumes[: len(mobility)]
    matrix = laplacian(system.domain.lumen_points, cells, yields[cells].mean(axis=1))
    penalty = system.pressure_penalty[system.wide.diagonal]
    return matrix + sp.diags_array((matrix.diagonal() == 0) * penalty)


def _energy(forces: Any, mobility: Floats, nodes: Any) -> Any:
    own = forces[(3 * nodes[:, None] + np.arange(3)).ravel()]
    return own.T @ sp.diags_array(mobility[nodes].repeat(3)) @ own
