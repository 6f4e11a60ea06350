"""How cells, triangles and edges hang together."""

from itertools import combinations

import numpy as np
import scipy  # Its `spatial` loads on first use, which a run without a vessel is spared.
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from multiscale.arrays import Floats, Ints, Mask, extent, groups
from multiscale.geometry.mesh import LUMEN, WALL, Mesh
from multiscale.remembering import remembered

_SIDES = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]
_EDGES = [[0, 1], [1, 2], [2, 0]]


def sides(cells: Ints) -> Ints:
    """The four triangles of each cell in turn, with normals that leave it."""
    return cells[:, _SIDES].reshape(-1, 3)


def edges(triangles: Ints) -> Ints:
    """The three directed edges of each triangle in turn."""
    return triangles[:, _EDGES].reshape(-1, 2)


def identities(rows: Ints) -> Ints:
    """A number from 0 up for each row, equal for rows of the same vertices in any order."""
    return np.unique(_keys(rows), return_inverse=True)[1]


def _keys(rows: Ints) -> Ints:
    """A number for each row, which rises with its sorted vertices."""
    columns = list(rows.T.astype(np.int64))
    for a, b in combinations(range(len(columns)), 2):  # NumPy sorts short rows slowly.
        columns[a], columns[b] = (
            np.minimum(columns[a], columns[b]),
            np.maximum(columns[a], columns[b]),
        )
    numbers, span = columns[0], extent(columns[-1])
    for column in columns[1:]:
        if extent(numbers) * span >= 2**63:
            numbers = np.unique(numbers, return_inverse=True)[1]
        numbers = numbers * span + column
    return numbers


def multiplicity(rows: Ints) -> Ints:
    """How many of the rows have each row's vertices."""
    numbers = identities(rows)
    return np.bincount(numbers)[numbers]


def locate(rows: Ints, among: Ints) -> Ints:
    """For each row, the index of one in `among` with the same vertices, or -1."""
    numbers = identities(np.concatenate([among, rows]))
    index = np.full(len(numbers), -1)
    index[numbers[: len(among)]] = np.arange(len(among))
    return index[numbers[len(among) :]]


def twins(rows: Ints) -> Ints:
    """The (pairs, 2) of indices of rows with the same vertices."""
    keys = _keys(rows)
    order = np.argsort(keys, kind="stable")
    first = np.flatnonzero(np.diff(keys[order]) == 0)
    return np.column_stack([order[first], order[first + 1]])


def boundary(cells: Ints) -> Ints:
    """The triangles that belong to one cell only, with normals that leave it."""
    triangles = sides(cells)
    return triangles[multiplicity(triangles) == 1]


def rim(triangles: Ints) -> Ints:
    """The directed edges that belong to one triangle only."""
    directed = edges(triangles)
    return directed[multiplicity(directed) == 1]


def owners(cells: Ints, triangles: Ints) -> Ints:
    """The index of a cell that has each triangle as a side, or -1."""
    near = touching(cells, triangles, 3)
    return np.append(near, -1)[locate(triangles, sides(cells[near])) // 4]


def touching(rows: Ints, vertices: Ints, least: int) -> Ints:
    """The indices of the rows that have at least so many of the vertices."""
    is_given = used(max(extent(rows), extent(vertices)), vertices).view(np.uint8)
    return np.flatnonzero(sum(is_given[column] for column in rows.T) >= least)


def without(triangles: Ints, *others: Ints) -> Ints:
    """The triangles that are in none of the others."""
    return triangles[locate(triangles, np.concatenate([triangles[:0], *others])) < 0]


def interface(mesh: Mesh) -> Ints:
    """The lumen's boundary without its open faces. Normals leave the lumen."""
    return without(_lumen_boundary(mesh.cells[mesh.regions == LUMEN]), *mesh.faces.values())


_lumen_boundary = remembered(boundary)


def outside(mesh: Mesh) -> Ints:
    """The wall's boundary without the interface and the rings. Normals leave the wall."""
    wall = boundary(mesh.cells[mesh.regions == WALL])
    return without(wall, interface(mesh), *mesh.rings.values())


def graph(count: int, links: Ints) -> csr_array:
    """The symmetric 0/1 matrix of `count` items with the given (links, 2)."""
    both = np.concatenate([links, links[:, ::-1]])
    matrix = coo_array((np.ones(len(both)), tuple(both.T)), shape=(count, count)).tocsr()
    matrix.data[:] = 1
    return matrix


def incidence(count: int, rows: Ints) -> csr_array:
    """The (count, rows) 0/1 matrix of which vertices each row has."""
    places = rows.ravel(), np.arange(len(rows)).repeat(rows.shape[1])
    return coo_array((np.ones(rows.size), places), shape=(count, len(rows))).tocsr()


def components(count: int, links: Ints) -> Ints:
    """A label from 0 up for each of `count` items, equal for those joined by links."""
    one_way = csr_array((np.ones(len(links)), tuple(links.T)), shape=(count, count))
    return connected_components(one_way, directed=False)[1]


def neighbours(triangles: Ints) -> Ints:
    """The (pairs, 2) of indices of triangles that share an edge."""
    return twins(edges(triangles)) // 3


def patches(triangles: Ints) -> list[Ints]:
    """The indices of each set of triangles that hangs together by edges."""
    return groups(components(len(triangles), neighbours(triangles)))


def loops(triangles: Ints) -> list[Ints]:
    """The vertices of each loop of the rim, in the direction of the triangles' edges."""
    following: dict[int, list[int]] = {}
    for start, end in rim(triangles).tolist():
        following.setdefault(start, []).append(end)
    found = []
    for start in sorted(following):
        path, vertex = [start], start
        while following.get(vertex):
            vertex = following[vertex].pop()
            if vertex in path:  # Loops that touch at a vertex are told apart here.
                place = path.index(vertex)
                found.append(np.array(path[place:]))
                del path[place:]
            path.append(vertex)
    return found


def used(count: int, rows: Ints) -> Mask:
    """Which of `count` vertices appear in the rows."""
    return np.bincount(rows.ravel(), minlength=count) > 0


def compact(points: Floats, rows: Ints) -> tuple[Floats, Ints]:
    """The points that the rows use, and the rows renumbered to match."""
    kept, renumbered = np.unique(rows, return_inverse=True)
    return points[kept], renumbered.reshape(rows.shape)


def merged(points: Floats, candidates: Ints, reach: float) -> Ints:
    """For each point, the first of those among the candidates that coincide with it."""
    gaps, nearest = scipy.spatial.KDTree(points[candidates]).query(points[candidates], k=8)
    vertex, rank = np.nonzero(gaps <= reach)
    same = components(len(points), candidates[np.column_stack([vertex, nearest[vertex, rank]])])
    return np.unique(same, return_index=True)[1][same]
