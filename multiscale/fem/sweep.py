"""How threads share a loop over cells or faces that adds to their nodes' rows; see `sweep.h`."""

import numpy as np

from multiscale.arrays import INDEX, Ints
from multiscale.linalg.pattern import Pattern


def sweep_bounds(groups: Ints, size: int) -> Ints:
    """For groups of nodes that are sorted by their lowest, and for each node and one more: the
    first group that has this node or a later one, and the first that has no earlier one."""
    nodes, reach = np.arange(size + 1), np.maximum.accumulate(groups.max(axis=1))
    bounds = reach.searchsorted(nodes), groups.min(axis=1).searchsorted(nodes)
    return np.column_stack(bounds).astype(INDEX)


def ring_size(pattern: Pattern, starts: Ints, oldest: Ints) -> int:
    """A power of two of slots, which hold all the rows from each row's `oldest` to the last that
    the sweep has begun by then. `starts` are the first slots of the rows, and one more."""
    farthest = np.maximum.accumulate(pattern.columns[pattern.starts[1:] - 1])
    return 1 << int((starts[1:][farthest].astype(np.int64) - starts[oldest]).max()).bit_length()
