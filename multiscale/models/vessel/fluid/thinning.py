"""What shear thinning adds to the blood's equations, and the derivatives of that.

    ∫ (μ − μ∞) ∇u : ∇v + ∫ μ (∇aᵀ − (∇·a) I) : ∇v°,    μ = μ(γ̇),    γ̇² = 2 sym ∇a : sym ∇a

a is the convecting velocity. The second term is what ∇·(2μ sym ∇u) has beyond the Laplacian
form, and vanishes where μ is uniform. v° is v off the lumen's boundary and zero on it, so that a
developed flow still passes an open face undisturbed.
"""

from typing import Any

import numpy as np
import ufl
from ufl import as_vector, derivative, grad, inner, sym, tr

from multiscale.arrays import Floats
from multiscale.fem.assembly import Form, Values
from multiscale.kernels.binding import Kernels
from multiscale.models.blood import Blood, excess_viscosity
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.fluid.forms import Flow, cell
from multiscale.models.vessel.fluid.lumen import Lumen

_c = Kernels(__file__)
_law, _weights = cell.nodal(4), cell.nodal(2, 3)


def _terms(tests: Any) -> Any:
    deformation = ufl.Identity(3) + grad(Flow.frozen[3, :])
    velocity = as_vector([Flow.unknowns[k] for k in range(3)])
    fields = velocity, Flow.frozen[1, :], tests[0, :], tests[1, :]
    u, a, v, inside = (grad(field) * ufl.inv(deformation) for field in fields)
    excess = excess_viscosity(2 * inner(sym(a), sym(a)), Flow.viscosity, *_law)
    rest = (Flow.viscosity + excess) * (inner(a.T, inside) - tr(a) * tr(inside))
    return (excess * inner(u, v) + rest) * ufl.det(deformation) * ufl.dx(degree=0)


_residual = Form(_terms(cell.test(2, 3)))
_change = Form(derivative(_terms(cell.test(2, 3)), Flow.frozen, Flow.change))
_sensitivity = Form(derivative(_terms(_weights), Flow.frozen, cell.test(4, 3)))
_by_law = Form(derivative(_terms(_weights), _law, cell.test(4)))


class Thinning:
    """The viscosity of each cell, and the force of the second term. `values` are for `Flow`."""

    def __init__(self, domain: Domain, blood: Blood, lumen: Lumen) -> None:
        assert blood.thinning is not None
        self._mesh, self._lumen = (domain.lumen_points, domain.lumen_cells), lumen
        self._constants = blood.viscosity, *map(float, blood.thinning)
        self._law = {_law: np.tile(blood.thinning, (domain.lumen_size, 1))}
        self._owned = domain.index_map.owned[: domain.lumen_size]
        self._inside = domain.inside.copy()
        self._inside[np.concatenate(list(domain.faces.values()))] = False
        self._forces = np.empty((domain.lumen_size, 3))

    def update(self) -> None:
        """Between the lumen's `follow` and its `assemble`."""
        _c.thin(*self._lumen.mesh, *self._constants, self._lumen.viscosities, self._forces)

    def subtract_force(self, force: Floats) -> None:
        """That of the second term, at the last `update`."""
        force[: len(self._inside)] -= self._inside[:, None] * self._forces

    def residual(self, values: Values) -> Floats:
        """Of both terms, by the weak form."""
        return self._merged(_residual.vector(*self._mesh, self._law | dict(values)))

    def change(self, values: Values) -> Floats:
        """The derivative of that along `Flow.change`."""
        return self._merged(_change.vector(*self._mesh, self._law | dict(values)))

    def sensitivity(self, values: Values, weights: Floats) -> Floats:
        """The gradient of weights · residual by the four frozen fields."""
        return _sensitivity.vector(*self._mesh, self._tested(values, weights))

    def law_gradient(self, values: Values, weights: Floats) -> Floats:
        """This process's share of its gradient by the fields of `CarreauYasuda`."""
        return np.asarray(self._owned @ _by_law.vector(*self._mesh, self._tested(values, weights)))

    def _merged(self, rows: Floats) -> Floats:
        return np.asarray(rows[:, 0] + self._inside[:, None] * rows[:, 1])

    def _tested(self, values: Values, weights: Floats) -> Values:
        own = weights[: len(self._inside)]
        tests = np.stack([own, self._inside[:, None] * own], axis=1)
        return self._law | dict(values) | {_weights: tests}
