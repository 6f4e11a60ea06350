"""Deals a vessel's mesh out to the ranks of a team."""

import numpy as np
import pymetis

from multiscale.arrays import Ints, Mask
from multiscale.geometry.topology import used
from multiscale.linalg.pattern import Pattern


def owners(cells: Ints, size: int, rings: list[Ints], ranks: int) -> Ints:
    """The rank that owns each point. A ring has one owner, since its constraints join its nodes."""
    if ranks == 1:
        return np.zeros(size, int)
    pattern = Pattern(cells, size)
    graph = pattern.matrix((pattern.rows != pattern.columns).astype(float))
    graph.eliminate_zeros()
    adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
    weights = used(size, cells).astype(int)
    owner = np.array(pymetis.part_graph(ranks, adjacency, vweights=weights)[1])
    for ring in rings:
        owner[ring] = np.bincount(owner[ring].ravel()).argmax()
    return owner


def needed(cells: Ints, owned: Mask, ports: Mask) -> Mask:
    """The cells that a rank assembles.

    Two layers around its own points complete their rows, interior penalty included. Every rank
    also takes the cells at the ports, and so knows their flows without asking.
    """
    near = used(len(owned), cells[owned[cells].any(axis=1)])
    return np.asarray((near | ports)[cells].any(axis=1))
