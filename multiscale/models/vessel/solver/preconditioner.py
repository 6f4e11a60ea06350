"""The block preconditioner of a vessel's system."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import cg

from multiscale.arrays import Floats, aligned
from multiscale.fem.operators import laplacian
from multiscale.kernels.binding import Kernels
from multiscale.linalg.blocks import Entries
from multiscale.linalg.columns import Columns
from multiscale.linalg.incomplete import DiagonalILU
from multiscale.linalg.inverses import rough_inverse
from multiscale.linalg.vectors import multiply, put, take
from multiscale.models.vessel.solid.wall import HeldWall, blocked
from multiscale.models.vessel.solver.convected import ConvectedInverse
from multiscale.models.vessel.solver.schur import (
    mass_rows,
    mobile_laplacian,
    narrow_matrix,
    wide_matrix,
)
from multiscale.models.vessel.system import LinearisationPoint, Past, System

_DAMPING = 0.5
"""The diagonal's damping, as in Jacobi's method: rough pressures meet several times its penalty."""
_CONSISTENT = 1.3
"""The factor on the lumped mobility, since the consistent mass yields more to rough pressures."""
_COMMUTING = 5.0
"""The Courant number from which convection is taken to carry off the blood that a force moves."""
_LARGE = 100_000
"""The nodes in a rank's lumen from which the pressure's matrix is the narrow one. That takes a
sixth more iterations, but the wide one's factor would by then be most of their cost."""
_c = Kernels(__file__)


class BlockPreconditioner:
    """An inexact block factorisation: the pressure, then the wall's velocity, then the lumen's.

    The pressure's Schur complement is taken as D M⁻¹ Dᵀ + penalty + the wall's compliance, with M
    a diagonal surrogate for inertia and viscosity. It and the wall are factorised for the lumen at
    rest, so a resumed run repeats an uninterrupted one. The lumen's sweep follows the flow, and so
    does a diagonal that makes up for the penalty's fall with speed.

    Convection nearly commutes with the divergence (Kay, Loghin and Wathen 2002). So with N its
    matrix, a source r of mass drives the pressure as r + N M⁻¹ r would in blood at rest.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        domain, wide = system.domain, system.wide
        rest = np.zeros_like(domain.points)
        system.assemble_matrix(LinearisationPoint(rest, rest, rest), Past.of_speed(rest))
        swept = domain.inside & domain.index_map.owned[: domain.lumen_size]
        self.lumen = DiagonalILU(wide, swept)
        self._refresh = domain.comm.halo(system.layout.index_map)
        self._from_wall = Entries(wide, swept[wide.rows] & ~domain.inside[wide.columns])
        volumes = system.node_volumes[: domain.lumen_size]
        self._mobility, narrow = _mobility(system, volumes), system.lumen.pattern
        self._inertia = system.blood.density / system.effective_step * volumes
        self._rows, self._drift = np.empty(system.layout.size), np.empty((len(volumes), 3))
        self._links, self._packed = aligned((len(narrow), 4), np.float32), aligned((narrow.size, 4))
        places = system.lumen.widened
        self._pairs = narrow.size, narrow.starts, narrow.diagonal, places, wide.mirror[places]
        self._refresh_pressures = domain.comm.halo(domain.index_map[: domain.lumen_size])

        # The wall carries the blood at the interface with it.
        carried = np.zeros(domain.size)
        carried[: domain.lumen_size] = system.transport[wide.diagonal]
        wall = system.wall_matrix() + blocked(sp.diags_array(carried[domain.wall_nodes]))
        self.wall = HeldWall(wall, domain, system.rings.held, rough_inverse)
        if system.hyperelastic:
            self.convected = ConvectedInverse(domain, system.hyperelastic, self.wall.factor)
            self.wall.factor = self.convected

        schur, self._unpenalised = self._schur_complement()
        self._at_rest = 1 / schur.diagonal()[: len(volumes)]
        penalty = system.pressure_penalty[wide.diagonal]
        # In flat cells the penalty, not viscosity, is what resists a change of pressure.
        self._viscous = 1 / (volumes / system.blood.viscosity + penalty)
        solved = np.concatenate([np.ones(domain.lumen_size, bool), system.by_flow])
        self._from_ports = Columns(schur[solved][:, ~solved])
        index_map = system.layout.scalars[np.flatnonzero(solved)]
        schur = schur[solved][:, solved]
        self.schur = rough_inverse(domain.comm, "pressure", schur, index_map)

    def update(self, transport: Floats) -> None:
        """Bring the preconditioner up to a newly assembled system and its `transport`."""
        system, self._transport = self._system, transport
        self.lumen.factorise(transport)
        convection, own, penalty = diagonals = np.empty((3, len(self._inertia)))
        matrices = transport, system.lumen.divergence, system.wide.diagonal, system.pressure_penalty
        _c.follow(*self._pairs, len(system.wide), *matrices, self._links, *diagonals)
        self._hindered = self._mobility / (1 + self._mobility * convection / _COMMUTING)
        self._refresh_pressures(self._hindered)
        self._lag = _CONSISTENT / np.maximum(self._inertia, own)
        self._local = self._viscous + _DAMPING * (1 / (self._unpenalised + penalty) - self._at_rest)
        self._refresh_pressures(self._lag)
        self._refresh_pressures(self._local)

    def apply(self, residual: Floats, out: Floats) -> None:
        """Write the approximate solution for a weighted residual into `out`."""
        system, narrow, rows = self._system, self._system.lumen.pattern, self._rows
        multiply(residual, system.row_sizes, rows)
        self._refresh(rows)
        force, source, port_rows, scale_rows = system.layout.split(rows)
        velocity, pressure, port_pressure, scale = system.layout.split(out)
        count, links = len(pressure), (narrow.starts, narrow.columns, self._links)

        sources, given = np.empty(count + system.by_flow.sum()), port_rows[~system.by_flow]
        work = self._packed, self._drift
        _c.drive(count, *links, self._hindered, self._lag, force, *work, source, sources)
        sources[count:] = (port_rows + system.flux.gather(self._drift))[system.by_flow]
        self._from_ports.scatter(-given, sources)
        solved = self.schur.solve(sources)
        pressure[:] = solved[:count] + self._local * source
        port_pressure[system.by_flow], port_pressure[~system.by_flow] = solved[count:], given
        scale[:] = scale_rows + system.ring_compliance * port_pressure

        rates = system.rings.held.gather(force) / system.hold
        system.rings.scaling.scatter(scale / system.effective_step, rates)
        _c.push(len(system.rows), system.rows, count, *links, pressure, force)
        system.load.add_product(1.0, pressure, force)
        system.flux.scatter(-port_pressure, force)
        nodes = system.wall.nodes
        put(velocity, nodes, self.wall.solve(take(force, nodes), rates))

        self._from_wall.add_product(self._transport, -1.0, velocity, force)
        self.lumen.solve(force, velocity)
        self._refresh(out)

    def _schur_complement(self) -> tuple[Any, Floats]:
        """The approximate Schur complement, on the pressures and then the ports' pressures; and
        the diagonal that the true one has without the penalty."""
        system, domain, mobility = self._system, self._system.domain, _CONSISTENT * self._mobility
        rows, size, inflation = mass_rows(system), len(mobility), np.zeros_like(domain.points)
        load = (rows.T @ np.ones(rows.shape[0])).reshape(-1, 3)
        inflation[domain.wall_nodes] = self.wall.solve(load[domain.wall_nodes])
        compliance = np.maximum(rows @ inflation.ravel(), 0)
        diagonal = rows[:size, : 3 * size].power(2) @ mobility.repeat(3) + compliance[:size]
        if domain.comm.sum(len(system.rows)) < _LARGE * domain.comm.size:
            blood = wide_matrix(system, mobility)
        else:
            blood = narrow_matrix(system, mobile_laplacian(system, mobility), mobility)
        return sp.csr_array(blood + sp.diags_array(compliance)), diagonal


def _mobility(system: System, volumes: Floats) -> Floats:
    """M⁻¹: each node's velocity per force, when a uniform force drives the blood for one step.

    That is step/mass for short steps, and follows Poiseuille's profile for long ones.
    """
    domain, blood, inside = system.domain, system.blood, system.domain.inside
    friction = blood.viscosity * laplacian(domain.lumen_points, domain.lumen_cells)
    inertia = sp.diags_array(blood.density / system.effective_step * volumes)
    matrix = (friction + inertia)[inside][:, inside]
    speeds, _ = cg(matrix, volumes[inside], rtol=1e-3, M=sp.diags_array(1 / matrix.diagonal()))
    mobility = np.zeros(len(volumes))
    mobility[inside] = np.abs(speeds) / volumes[inside]
    domain.comm.halo(domain.index_map[: len(volumes)])(mobility)
    return mobility
