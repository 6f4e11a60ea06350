"""The stress with which the imaged wall bears the reference pressure.

    ∫ σ(U) : ∇v dV = ∮ p₀ n·v dA for all v,    U = exp(ε(w)),    ε(w) = (∇w + ∇wᵀ)/2

All of it is on the imaged shape, and the field w is the unknown. So U is a stretch with no
rotation, which need not fit together into an unloaded shape: a patient's wall seldom has one.
The answer depends on no path of loading, and is differentiable by the material's parameters.
"""

import hashlib
import logging
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from multiscale.arrays import Floats
from multiscale.errors import SolverError
from multiscale.linalg.krylov import NoConvergence
from multiscale.linalg.vectors import global_norm
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.parameters import VesselParameters
from multiscale.models.vessel.solid.body import Body
from multiscale.models.vessel.solid.rings import Rings
from multiscale.models.vessel.solid.statics import Statics, unit_load
from multiscale.models.vessel.solid.stretches import Prestretch, Stretches
from multiscale.models.vessel.solid.wall import WallMatrices, linear_material, overshoots

_ITERATIONS = 60
_TOLERANCE = 1e-9
"""The force that may be left over, as a fraction of the load."""
_LARGEST_STRAIN = 2.0
"""A logarithmic strain that no wall has, at which the search gives up."""
_LONGEST_STEP = 0.7
"""The most by which one iteration changes a logarithmic strain."""
_WALLS_KEPT = 4
_found: dict[bytes, Floats] = {}
"""The fields w of the last few walls, by their digests: a command builds a vessel several times."""

_log = logging.getLogger(__name__)


class Prestress:
    """Finds w when it is first asked for, starting from `guess`. All ranks must ask together.

    The tissue support bears nothing. The wall's ends slide in their planes meanwhile, so that a
    fixed ring leaves no mark on the stress.
    """

    def __init__(self, domain: Domain, parameters: VesselParameters, body: Body | None) -> None:
        """Prepare the search. It gives `body`, a hyperelastic wall's cells, their prestretch."""
        assert parameters.wall is not None
        self._domain, self._wall, self._body = domain, parameters.wall, body
        self.pressure = parameters.reference_pressure
        openings = [parameters.openings.get(name) for name in domain.faces]
        kinds: Any = ["centred" if each and each.ring == "scaled" else "free" for each in openings]
        self._held = Rings(domain, kinds).held
        self.guess: Floats = np.zeros((domain.size, 3))
        """The guess of w on the domain's nodes; w itself once it is found."""

    def field(self) -> Floats:
        """The field w on the domain's nodes. Raises `SolverError` if it cannot be found."""
        if self._problem:
            raise SolverError(
                f"the prestress cannot be found: {self._problem}",
                "Check the units of the wall and of reference_pressure. Stiffen or thicken the "
                "wall there, smooth the surface, or take a material that stiffens as it stretches.",
            )
        return self.guess

    def restore(self, stored: Floats) -> None:
        """Take a stored w as the guess. It is checked, since a fit may have changed the wall."""
        if "_problem" not in vars(self):
            self.guess = stored

    def transpose(self, by_stretch: Floats) -> Floats:
        """The multipliers of equilibrium, given the derivative by A where U becomes U (I + A)."""
        assert self._body is not None
        prestretch = Prestretch(self._body)
        cells = prestretch.stressed(self.field())
        at = cells.stretches
        load = prestretch.transpose(at.change(np.linalg.solve(at.stretch, by_stretch)))
        return Statics(self._domain, self._held).solve(prestretch.stiffness(cells).T, load, 1e-9)

    @cached_property
    def _problem(self) -> str:
        """Search for w, and say what went wrong, if anything did."""
        domain, digest = self._domain, self._digest()
        # Only a search from zero is remembered, so that no result depends on earlier ones.
        is_first = not domain.comm.sum(self.guess.any())
        if is_first and all(domain.comm.gather(digest in _found)):
            self.guess = _found[digest]
        statics = Statics(domain, self._held)
        load = statics.unheld(self.pressure * unit_load(domain))
        with np.errstate(all="ignore"):
            found = self._newton(statics, load) if self._body else self._linear(statics, load)
        if isinstance(found, str):
            return found
        self.guess = found
        if is_first:
            _found[digest] = found
            for old in list(_found)[:-_WALLS_KEPT]:
                _found.pop(old, None)
        return ""

    def _digest(self) -> bytes:
        """A digest of what w depends on. A field that is found by it is still checked."""
        domain, body = self._domain, self._body
        arrays = [self.pressure, domain.points, domain.wall_cells, self._held.matrix.data]
        if body:
            arrays += [x for own, _, parameters in body.parts for x in (own, parameters)]
            arrays += [id(elements.material) for _, elements, _ in body.parts]
        else:
            arrays += linear_material(self._wall, domain).values()
        return hashlib.sha256(b"".join(np.asarray(each).tobytes() for each in arrays)).digest()

    def _linear(self, statics: Statics, load: Floats) -> Floats:
        domain, nodes = self._domain, self._domain.wall_nodes
        stiffness = WallMatrices(domain, replace(self._wall, support_stiffness=0.0)).stiffness
        residual = load.copy()
        residual[nodes] -= (stiffness @ self.guess[nodes].ravel()).reshape(-1, 3)
        left = global_norm(domain.comm, statics.unheld(residual))
        if left <= 1e-6 * global_norm(domain.comm, load):
            return self.guess
        _log.info("prestress: solving for the linear wall")
        return statics.solve(stiffness, load, 1e-7)

    def _newton(self, statics: Statics, load: Floats) -> Floats | str:
        """The field w by Newton's method, or a text that says what went wrong."""
        assert self._body is not None
        comm, prestretch, field = self._domain.comm, Prestretch(self._body), self.guess
        cells, whole = prestretch.stressed(field), global_norm(comm, load)
        residual = load - statics.unheld(prestretch.forces(cells))
        for iteration in range(_ITERATIONS):
            if (left := global_norm(comm, residual) / whole) <= _TOLERANCE:
                self._body.prestretch(cells.stretches.stretch)
                return field
            if not self._largest(cells.stretches) < _LARGEST_STRAIN:
                break
            _log.info("prestress: iteration %d, %.1e of the load is left", iteration + 1, left)
            accuracy = max(min(left, 1) / 1e3, 1e-6)
            try:
                step = statics.solve(prestretch.stiffness(cells), residual, accuracy)
            except (NoConvergence, np.linalg.LinAlgError):
                break
            # A soft corner must not run far ahead of the rest, which the work alone would allow.
            longest = min(1.0, _LONGEST_STEP / self._largest(prestretch.at(step)))
            for share in longest * 0.5 ** np.arange(30):
                cells = prestretch.stressed(field + share * step)
                after = load - statics.unheld(prestretch.forces(cells))
                work, met = comm.sum([np.vdot(step, residual), np.vdot(step, residual - after)])
                if not overshoots(met - share * work, share * work):
                    break
            field, residual = field + share * step, after
        return self._failure(cells.stretches)

    def _largest(self, at: Stretches) -> float:
        """The largest logarithmic strain in the whole wall."""
        return np.max(self._domain.comm.gather(np.abs(at.logarithms).max(initial=0.0)))

    def _failure(self, at: Stretches) -> str:
        """Words for the cell that is stretched the most."""
        domain = self._domain
        strains = np.nan_to_num(np.abs(at.logarithms).max(axis=1), nan=np.inf)
        own = [
            (strains[k], domain.points[domain.wall_cells[k]].mean(axis=0), at.logarithms[k])
            for k in strains.argsort()[-1:]
        ]
        worst = [one for each in domain.comm.gather(own) for one in each]
        _, place, logarithms = max(worst, key=lambda each: each[0])
        return (
            f"the wall does not bear {self.pressure / 133.322:.3g} mmHg near "
            f"{domain.describe(place)}, even at stretches of {np.exp(logarithms.min()):.2g} to "
            f"{np.exp(logarithms.max()):.2g}"
        )
