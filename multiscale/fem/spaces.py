"""Function spaces on straight simplices in three dimensions."""

from typing import Any

import basix.ufl
import ufl


class Simplex:
    """The fields that forms on one kind of cell are written in."""

    def __init__(self, cell: str) -> None:
        self._cell = cell
        self.domain = ufl.Mesh(basix.ufl.element("Lagrange", cell, 1, shape=(3,)))

    def nodal(self, *shape: int) -> Any:
        """A continuous field that is given by its values at the vertices."""
        return ufl.Coefficient(self._space("Lagrange", 1, shape))

    def cellwise(self) -> Any:
        """A field with one value in each cell."""
        return ufl.Coefficient(self._space("DG", 0, ()))

    def constant(self) -> Any:
        """A number that is given when the form is assembled."""
        return ufl.Constant(self.domain)

    def test(self, *shape: int) -> Any:
        """A nodal test function."""
        return ufl.TestFunction(self._space("Lagrange", 1, shape))

    def trial(self, *shape: int) -> Any:
        """A nodal trial function."""
        return ufl.TrialFunction(self._space("Lagrange", 1, shape))

    def _space(self, family: str, degree: int, shape: tuple[int, ...]) -> Any:
        element = basix.ufl.element(family, self._cell, degree, shape=shape or None)
        return ufl.FunctionSpace(self.domain, element)
