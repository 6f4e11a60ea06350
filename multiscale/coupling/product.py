"""The product of two sparse matrices whose values change more often than their patterns."""

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.models.kernels import inner
from multiscale.models.shared import Shared

Pattern = tuple[Ints, Ints]
"""The rows and the columns of a matrix's entries, which may repeat."""


class Product(Shared):
    left: Floats
    right: Floats
    """The values of the entries."""
    terms: Ints
    """For each term its entry of the left matrix, of the right one, and of the result."""


def unplanned() -> Product:
    return Product(left=np.empty(0), right=np.empty(0), terms=np.empty((3, 0), np.uint32))


def plan(left: Pattern, right: Pattern, size: int) -> tuple[Product, Ints, Ints]:
    """For a square result. Also gives where each of its columns starts, and its entries' rows.

    An entry of the right matrix in a negative row is left out.
    """
    order = np.argsort(right[0], kind="stable")
    first, stop = (np.searchsorted(right[0][order], left[1], side) for side in ("left", "right"))
    counts = stop - first
    of_left = np.repeat(np.arange(len(counts)), counts)
    of_right = order[np.arange(counts.sum()) + (stop - counts.cumsum())[of_left]]
    places = right[1][of_right].astype(np.int64) * size + left[0][of_left]
    places, of_result = np.unique(places, return_inverse=True)
    columns, rows = np.divmod(places, size)
    terms = np.array([of_left, of_right, of_result], np.uint32)
    product = Product(left=np.ones(len(counts)), right=np.ones(len(order)), terms=terms)
    return product, np.searchsorted(columns, np.arange(size + 1)), rows


@inner
def multiply(product: Product, result: Floats) -> None:
    left, right, terms = product.left, product.right, product.terms
    for entry in range(len(result)):
        result[entry] = 0.0
    for k in range(terms.shape[1]):
        result[terms[2, k]] += left[terms[0, k]] * right[terms[1, k]]
