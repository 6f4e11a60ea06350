"""A step of all packs: from a state in the order of the tubes, through substeps, and back.

A state has the flow, pressure and area of every node. Tube s has the ports 2s and 2s + 1.
"""

from multiscale.arrays import Floats, Ints
from multiscale.models.kernels import light
from multiscale.models.segment import fronts, scheme
from multiscale.models.segment.simd import (
    WIDTH,
    Table,
    every,
    gather,
    scatter,
    spread,
    view,
    where,
)
from multiscale.models.segment.stability import COURANT, COURANT_LIMIT

FLOW, PRESSURE, AREA = range(3)
"""The rows of a state and of a response."""


@light
def prepare(
    packs: Table,
    ends: Table,
    walls: Table,
    matrices: Table,
    begun: Table,
    state: Floats,
    past: Floats,
    substeps: Ints,
    step: float,
) -> tuple[bool, bool]:
    """Do all of a step that its data do not change. `past` has the ports' earlier flows.

    Returns whether every node is sound, and whether any tube has a steep front.
    """
    sound, any_front, columns, ports = spread(True), False, state.shape[1], past.shape[1]
    for p in range(len(packs)):
        pack, own_ends = view(packs, p)[0], view(ends, 2 * p)
        first = pack.first
        wall, matrix, nodes = view(walls, first), view(matrices, first), view(begun, first)
        counts, most = gather(substeps, pack.tube), 0
        for lane in range(WIDTH):
            most = max(most, counts[lane])
        pack.substeps, pack.most_substeps = 1.0 * counts, most
        dt = step / pack.substeps
        pack.courant, pack.top_rate = dt / pack.spacing, COURANT_LIMIT / dt
        for side in range(2):
            end, sign = own_ends[side], 2.0 * side - 1.0
            end.last = sign * gather(past, end.port)
            if len(past) > 2:
                end.before = sign * gather(past, end.port + ports)
                end.earlier = sign * gather(past, end.port + 2 * ports)
        for i in range(pack.rows):
            column = wall[i].node
            flow, area = gather(state, column), gather(state, column + AREA * columns)
            sound &= scheme.close(pack, wall[i], nodes[i], flow, area)
        has_front = fronts.find(pack, nodes)
        pack.damped, any_front = has_front | pack.viscoelastic, any_front | has_front
        scheme.factorise(pack, own_ends, wall, nodes, matrix)
        scheme.load(pack, wall, matrix, nodes, pack.courant)
    return every(sound), any_front


@light
def advance(
    packs: Table,
    ends: Table,
    walls: Table,
    matrices: Table,
    begun: Table,
    reached: Table,
    keep: bool,
    data: Floats,
    degree: int,
    smoothness: float,
    response: Floats,
) -> bool:
    """Take the substeps after `prepare`, to the flows `data` out of the ports.

    `reached` gets the nodes of each pack in turn: after its last substep, or with `keep` after
    every one. Returns whether all are sound; a pack stops at the substep that leaves one unsound.
    """
    all_sound, filled, ports = True, 0, len(data)
    for p in range(len(packs)):
        pack, own_ends = view(packs, p)[0], view(ends, 2 * p)
        first = pack.first
        wall, matrix, nodes = view(walls, first), view(matrices, first), view(begun, first)
        for side in range(2):
            end = own_ends[side]
            end.new, end.flow = (2.0 * side - 1.0) * gather(data, end.port), end.last
        for k in range(1, pack.most_substeps + 1):
            going = k <= pack.substeps
            courant, share = where(going, pack.courant, 0.0), where(going, k / pack.substeps, 1.0)
            for side in range(2):
                end = own_ends[side]
                levels = end.new, end.last, end.before, end.earlier
                flow = scheme.interpolate(levels, degree, smoothness, share)
                end.flow, end.rise = flow, flow - end.flow
            if k > 1:
                scheme.load(pack, wall, matrix, nodes, courant)
                filled += keep * pack.rows
            old, nodes = nodes, view(reached, filled)
            if not scheme.substep(pack, own_ends, wall, matrix, old, nodes, courant):
                all_sound = False
                break
        filled += pack.rows
        for side in range(2):
            end, sign = own_ends[side], 2.0 * side - 1.0
            pressure, area = scheme.answer(end, sign, matrix, nodes)
            scatter(response, end.port, sign * end.flow)
            scatter(response, end.port + PRESSURE * ports, pressure)
            scatter(response, end.port + AREA * ports, area)
    return all_sound


@light
def collect(
    packs: Table,
    walls: Table,
    matrices: Table,
    reached: Table,
    step: float,
    state: Floats,
    wanted: Ints,
) -> None:
    """The state that was `reached`, and the substeps that each tube should take from it."""
    columns = state.shape[1]
    for p in range(len(packs)):
        pack = view(packs, p)[0]
        first, fastest = pack.first, spread(0.0)
        wall, matrix, nodes = view(walls, first), view(matrices, first), view(reached, first)
        # Backwards, so that an outlet overwrites the rows that repeat it.
        for i in range(pack.rows - 1, -1, -1):
            node, column = nodes[i], wall[i].node
            pressure, rate = node.pressure, scheme.rate(pack, node)
            if pack.damped and 0 < i < pack.rows - 1:
                viscous = scheme.viscous_pressure(matrix, nodes, i - 1)
                viscous += scheme.viscous_pressure(matrix, nodes, i)
                pressure += where(i < pack.last, 0.5 * viscous, 0.0)
            scatter(state, column, node.flow)
            scatter(state, column + PRESSURE * columns, pressure)
            scatter(state, column + AREA * columns, node.area)
            fastest = where((i <= pack.last) & (rate > fastest), rate, fastest)
        pack.rate, needed = fastest, fastest * step / COURANT + 1.0
        counts = where(needed > pack.substeps, needed, pack.substeps)
        for lane in range(WIDTH):
            wanted[pack.tube[lane]] = counts[lane]
