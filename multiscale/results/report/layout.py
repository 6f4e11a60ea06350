"""Place a network on a grid: depth from the inflow to the right, and a row for each open end.

Nodes and boundaries are vertices, and segments are the edges between them. Any other model is a
vertex with an edge for each port. The branch with the most flow runs straight on.
"""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

from multiscale.results.outline import Outline

MOST_ROWS, MOST_EDGES = 64, 300
"""Beyond these, the branches with the least flow are folded away."""


@dataclass(eq=False)
class Vertex:
    hub: str | None = None
    """The model that it stands for."""
    boundary: str | None = None
    """The port that ends here."""
    edges: list["Edge"] = field(default_factory=list)
    branches: list[tuple["Edge", "Vertex"]] = field(default_factory=list)
    """The edges drawn away from the inflow, and their far ends, by falling flow."""
    folded: int = 0
    """How many edges beyond it are not drawn."""
    depth: int = -1
    row: float = 0.0


@dataclass(frozen=True, eq=False)
class Edge:
    model: str
    ports: tuple[str, ...]
    ends: tuple[Vertex, Vertex]
    flow: float

    def across(self, vertex: Vertex) -> Vertex:
        return self.ends[self.ends[0] is vertex]


@dataclass(frozen=True, eq=False)
class Layout:
    vertices: list[Vertex]
    """Each after its parent."""
    loops: list[Edge]
    """The edges that join two branches."""


def lay_out(outline: Outline, outflow: Mapping[str, float]) -> Layout:
    """`outflow` is the mean flow out of its model at each port."""
    vertices = _vertices(outline, outflow)
    vertices.sort(key=lambda vertex: outflow[vertex.boundary] if vertex.boundary else float("inf"))
    layout = Layout([], [])
    seen: set[Edge] = set()
    rows = count()
    for root in vertices:
        if root.depth < 0 and seen.isdisjoint(root.edges) and len(layout.vertices) < MOST_EDGES:
            tree = _grow(root, seen, layout.loops)
            for vertex in _leaves(root):
                vertex.row = next(rows)
            for vertex in reversed(tree):
                _align(vertex)
            layout.vertices.extend(tree)
    return layout


def _vertices(outline: Outline, outflow: Mapping[str, float]) -> list[Vertex]:
    place: dict[str, Hashable] = {port: n for n, node in enumerate(outline.nodes) for port in node}
    vertices: dict[Hashable, Vertex] = defaultdict(Vertex)
    for port in outline.boundaries:
        vertices[port].boundary = port
    ports = defaultdict(list)
    for port, model in outline.ports.items():
        ports[model].append(port)
    for model, own in ports.items():
        ends = [vertices[place.get(port, port)] for port in own]
        if outline.kinds[model] == "segment":
            edges = [Edge(model, tuple(own), (ends[0], ends[1]), abs(outflow[own[0]]))]
        else:
            hub = vertices[(model,)] = Vertex(hub=model)
            edges = [
                Edge(model, (port,), (hub, end), abs(outflow[port]))
                for port, end in zip(own, ends, strict=True)
            ]
        for edge in edges:
            for end in edge.ends:
                end.edges.append(edge)
    return list(vertices.values())


def _grow(root: Vertex, seen: set[Edge], loops: list[Edge]) -> list[Vertex]:
    """Open vertices in order of the flow that reaches them, until the picture is full."""
    root.depth, tree, rows = 0, [root], 1
    waiting, unopened = [(0.0, 0, root)], []
    while waiting:
        vertex = heapq.heappop(waiting)[2]
        edges = [edge for edge in dict.fromkeys(vertex.edges) if edge not in seen]
        if rows + len(edges) - 1 > MOST_ROWS or len(tree) + len(edges) > MOST_EDGES:
            unopened.append(vertex)
            continue
        for edge in sorted(edges, key=lambda edge: -edge.flow):
            seen.add(edge)
            far = edge.across(vertex)
            if far.depth >= 0:
                loops.append(edge)
                continue
            far.depth = vertex.depth + 1
            vertex.branches.append((edge, far))
            heapq.heappush(waiting, (-edge.flow, len(tree), far))
            tree.append(far)
        rows += max(len(vertex.branches) - 1, 0)
    for vertex in unopened:
        vertex.folded = _count_beyond(vertex, seen)
    return tree


def _count_beyond(vertex: Vertex, seen: set[Edge]) -> int:
    before, reached = len(seen), [vertex]
    for here in reached:
        for edge in here.edges:
            if edge not in seen:
                seen.add(edge)
                if edge.across(here).depth < 0:
                    reached.append(edge.across(here))
    return len(seen) - before


def _leaves(root: Vertex) -> Iterator[Vertex]:
    """From top to bottom. Side branches go above and below the main one in turn."""
    stack, forks = [root], 0
    while stack:
        vertex = stack.pop()
        ends = [far for _, far in vertex.branches]
        if not ends:
            yield vertex
        forks += len(ends) > 1
        above, below = ends[1 + forks % 2 :: 2], ends[2 - forks % 2 :: 2]
        stack += [*reversed(below), *ends[:1], *above]


def _align(vertex: Vertex) -> None:
    if vertex.branches:
        most = vertex.branches[0][0].flow
        rows = [far.row for edge, far in vertex.branches if edge.flow >= 0.8 * most]
        vertex.row = (min(rows) + max(rows)) / 2
