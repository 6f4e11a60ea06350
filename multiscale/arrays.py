"""Names for the array types that signatures use, and grouping by label."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
State = dict[str, NDArray[Any]]
"""Named numeric arrays: all that must be stored for a computation to go on."""


def groups(labels: Ints) -> list[Ints]:
    """The indices that carry each label, by rising label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


INDEX = np.uint32
"""Of compiled loops. Unsigned, because Numba tests each signed index for wrap-around."""
