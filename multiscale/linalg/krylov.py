"""A minimal-residual Krylov method that keeps its search space between right-hand sides."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from multiscale.arrays import Floats
from multiscale.linalg.vectors import combine, dot, project
from multiscale.parallel.communicator import Communicator

Operator = Callable[[Floats, Floats], None]
"""Writes its product with the first argument into the second."""
_SHORT = 32
"""The size of space beyond which R is ill-conditioned, and the step's round-off is corrected."""
_STALL = 0.9
"""The fraction of the residual that an iteration must get below, or it has stalled."""


class NoConvergence(ArithmeticError):
    """The residual stopped falling, or is not finite."""


class SearchSpace:
    """Directions Z with A Z = Q R and Q orthonormal, over which residuals are minimised.

    Grown from preconditioned residuals this is flexible GMRES, in the "simpler" form of Jiránek
    and Rozložník (2010). Any other direction may be added too, such as an earlier solution.
    """

    def __init__(self, size: int, capacity: int, comm: Communicator) -> None:
        self._comm = comm
        self._capacity = capacity
        self._directions, self._images = np.empty((2, min(capacity, _SHORT), size))
        self._triangle = np.zeros((capacity, capacity))
        self._count = 0
        self._operator: Operator
        self.iterations = 0
        """How often a preconditioner has been applied."""

    def reset(self, operator: Operator) -> None:
        """Empty the space, and start on another matrix, given by its `operator`."""
        self._operator, self._count = operator, 0

    def release(self) -> None:
        """Empty the space, and give its memory back until it is used again."""
        self._count, shape = 0, self._images[:_SHORT].shape
        self._directions, self._images = np.empty((2, *shape))

    def trim(self, most: int) -> None:
        """Empty the space if it holds more directions than this."""
        if self._count > most:
            self._count = 0

    def add(self, direction: Floats) -> None:
        """Offer a direction to later solves."""
        if not self._has_room():
            self._count = 0
        self._directions[self._count] = direction
        self._extend()

    def solve(
        self, x: Floats, residual: Floats, target: float, precondition: Operator, limit: int = 1000
    ) -> None:
        """Improve `x` and its residual in place, until the residual's norm is `target` or less."""
        along = self._comm.sum(project(self._images[: self._count], residual))
        weights, size, source = list(along), self._remove(along, residual), residual
        for iteration in range(limit + 1):
            if size <= target:
                if not self._advance(x, weights, residual):
                    return
                weights, source, size = [], residual, self._remove(np.empty(0), residual)
                if size <= target:
                    return
                self._count = 0
            if iteration == limit or not np.isfinite(size):
                raise NoConvergence(f"the residual is {size / target:.1e} times its target")
            if not self._has_room():
                self._advance(x, weights, residual)
                weights, source, self._count = [], residual, 0
            precondition(source, self._directions[self._count])
            self.iterations += 1
            if not self._extend():
                if not self._count:
                    raise NoConvergence("the matrix is singular")
                self._advance(x, weights, residual)
                weights, source, self._count = [], residual, 0
                continue
            image = self._images[self._count - 1]
            weights.append(float(self._comm.sum(dot(image, residual))))
            before, size = size, self._remove(np.array(weights[-1:]), residual)
            if size > _STALL * before:
                # Round-off leaves a part along the earlier images, which no later one can remove.
                along = self._comm.sum(project(self._images[: self._count], residual))
                weights, size = list(np.add(weights, along)), self._remove(along, residual)
            # A residual that has hardly changed would give the same direction again.
            source = residual if size <= _STALL * before else image

    def _has_room(self) -> bool:
        """Whether another direction fits. The arrays grow to full capacity only when needed."""
        count, size = self._images.shape
        if self._count == count < self._capacity:
            larger = np.empty((2, self._capacity, size))
            larger[0, :count], larger[1, :count] = self._directions, self._images
            self._directions, self._images = larger
        return self._count < len(self._images)

    def _remove(self, weights: Floats, vector: Floats) -> float:
        """Take so much of the last images out of the vector, and return the norm that is left."""
        images = self._images[self._count - len(weights) : self._count]
        return float(np.sqrt(self._comm.sum(combine(vector, 1.0, -weights, images))))

    def _advance(self, x: Floats, weights: list[float], residual: Floats) -> bool:
        """Take the step. Returns whether the residual was corrected for the step's round-off."""
        if not (count := len(weights)):
            return False
        steps = solve_triangular(self._triangle[:count, :count], weights, check_finite=False)
        if count <= _SHORT:
            combine(x, 1.0, steps, self._directions[:count])
            return False
        step, product = steps @ self._directions[:count], np.empty_like(x)
        self._operator(step, product)
        x += step
        residual += np.array(weights) @ self._images[:count] - product
        return True

    def _extend(self) -> bool:
        """Take in the next direction, unless it adds nothing to the space."""
        count = self._count
        image = self._images[count]
        self._operator(self._directions[count], image)
        products = self._comm.sum(project(self._images[: count + 1], image))
        column, whole = products[:count], np.sqrt(products[count])
        length = self._remove(column, image)
        if length < (1e-3 if count <= _SHORT else 0.7) * whole:
            rest = self._comm.sum(project(self._images[:count], image))
            column, length = column + rest, self._remove(rest, image)
        if not length > 1e-9 * whole:
            return False
        combine(image, 1 / length, column[:0], self._images)
        self._triangle[:count, count], self._triangle[count, count] = column, length
        self._count += 1
        return True
