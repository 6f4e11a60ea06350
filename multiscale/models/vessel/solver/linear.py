"""Solves a vessel's assembled system."""

from functools import cached_property

import numpy as np

from multiscale.arrays import Floats
from multiscale.errors import InputError
from multiscale.linalg.krylov import SearchSpace
from multiscale.linalg.vectors import global_norm
from multiscale.machine import return_free_memory
from multiscale.models import heartbeat
from multiscale.models.vessel.fluid.motion import MeshMotion
from multiscale.models.vessel.solver.preconditioner import BlockPreconditioner
from multiscale.models.vessel.solver.stopwatch import Stopwatch
from multiscale.models.vessel.system import LinearisationPoint, Past, System

_BEAT = 8
"""Iterations between signs of life. All ranks count them alike."""


class Solver:
    """The system, its preconditioner, the mesh motion, and the Krylov space of the matrix."""

    def __init__(self, system: System, stopwatch: Stopwatch) -> None:
        self.system, self.stopwatch = system, stopwatch
        self.motion = MeshMotion(system.domain)
        # Long steps take many iterations and stall if restarted; they may use 1 GB in each rank.
        capacity = int(np.clip(6e7 * system.domain.comm.size / system.whole**2, 32, 512))
        self.space = SearchSpace(system.layout.size, capacity, comm=system.domain.comm)
        self.preconditioner: BlockPreconditioner
        self._prepared = 0.0
        self.anchor = np.zeros_like(system.domain.points)
        """The displacement of a hyperelastic wall for which the preconditioner is built."""

    @cached_property
    def outer_space(self) -> SearchSpace:
        """The search space of a Jacobian with terms beyond the matrix, which preconditions it."""
        return SearchSpace(self.system.layout.size, 20, self.system.domain.comm)

    def prepare(self, effective_step: float) -> None:
        """Factorise for this effective step, or one near it."""
        if effective_step == self._prepared:
            return
        self._prepared = 0.0
        vars(self).pop("preconditioner", None)  # Two sets of factors would set the peak of memory.
        self.space.release()
        return_free_memory()
        self.system.set_effective_step(effective_step)
        if wall := self.system.hyperelastic:
            self.system.linearise_wall(self.anchor, wall.no_pressure)
        try:
            self.preconditioner = BlockPreconditioner(self.system)
        except np.linalg.LinAlgError:
            raise InputError(
                "the vessel's equations are singular",
                "Check that the mesh is one piece with a wall all over, and that Poisson's ratio "
                "is below 0.5.",
            ) from None
        self._prepared = effective_step
        return_free_memory()

    def set_anchor(self, displacement: Floats) -> None:
        """Have the next `prepare` build the preconditioner for this displacement."""
        if self.system.domain.comm.sum(int(not np.array_equal(displacement, self.anchor))):
            self.anchor, self._prepared = displacement, 0.0

    def linearise_wall(self, displacement: Floats, pressure: Floats) -> None:
        """Linearise the wall at a displacement and pressure; refactorise if it has changed much."""
        system, prepared, step = self.system, self._prepared, self.system.effective_step
        with self.stopwatch("wall"):
            system.linearise_wall(displacement, pressure)
            if not self.preconditioner.convected.follow():
                return
        with self.stopwatch("set-up"):
            self.set_anchor(displacement)
            self.prepare(prepared)
            system.set_effective_step(step)
            system.linearise_wall(displacement, pressure)

    def assemble(self, frozen: LinearisationPoint, past: Past) -> Floats:
        """Start on a new matrix, and return its right-hand side without the ports' data."""
        with self.stopwatch("assembly"):
            rhs = self.system.assemble(frozen, past)
            self.preconditioner.update(self.system.transport)
        self.space.reset(self.apply)
        return rhs

    def extend(
        self, velocity: Floats, guess: Floats | None = None, accuracy: float = 1e-5
    ) -> Floats:
        """The mesh's velocity: the wall's `velocity`, extended through the lumen."""
        with self.stopwatch("mesh motion"):
            return self.motion.extend(velocity, guess, accuracy)

    def apply(self, x: Floats, out: Floats) -> None:
        """Write the matrix times x into `out`."""
        with self.stopwatch("matrix products"):
            self.system.apply(x, out)

    def precondition(self, residual: Floats, out: Floats) -> None:
        """Write the preconditioner's approximation of matrix⁻¹ residual into `out`."""
        if self.space.iterations % _BEAT == 0:
            heartbeat.beat(self.system.domain.comm.sum)
        with self.stopwatch("preconditioner"):
            self.preconditioner.apply(residual, out)

    def residual(self, x: Floats, rhs: Floats) -> Floats:
        """The residual rhs − matrix · x, as a new array."""
        product = np.empty_like(x)
        self.apply(x, product)
        return np.subtract(rhs, product, out=product)

    def improve(self, x: Floats, residual: Floats, target: float) -> None:
        """Update x and its residual until the residual's norm is at most `target`."""
        with self.stopwatch("orthogonalisation"):
            self.space.solve(x, residual, target, self.precondition)

    def approximate(self, residual: Floats, out: Floats) -> None:
        """Write matrix⁻¹ residual into `out`, to a few per cent."""
        out[:] = 0.0
        self.improve(out, residual.copy(), 0.05 * global_norm(self.system.domain.comm, residual))
