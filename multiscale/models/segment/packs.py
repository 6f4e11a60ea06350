"""Tubes side by side in the lanes of vectors.

A pack is up to `WIDTH` tubes of one law, with a row for each node from the inlet on. It has the
rows of its longest tube and takes the substeps of its fastest, so like is packed with like. Rows
beyond an outlet repeat that node and stay as they are; spare lanes repeat a tube.
"""

from typing import Any, TypeAlias

import numpy as np

from multiscale.arrays import Floats, Ints, aligned
from multiscale.models.segment import properties as of
from multiscale.models.segment.stepping import kernels

WIDTH = 4
"""The tubes in one SIMD vector. Wider vectors are no faster: more of them is padding."""
Table: TypeAlias = Any
"""An array of one of the structures of `packs.h`."""


def table(structure: str, rows: int) -> Table:
    """A table of zeros, with the fields of the C structure of that name."""
    return aligned(rows, kernels.dtype(structure))


def pack(
    properties: Floats, starts: Ints, substeps: Ints, density: float
) -> tuple[Table, Table, Table]:
    """The packs, ends and walls of tubes that begin at `starts` and expect so many `substeps`."""
    sizes = np.diff(starts)
    tubes = _group(properties[of.EXPONENT, starts[:-1]], substeps, sizes)
    last, uniform = sizes[tubes] - 1, properties[:, starts[tubes]]
    packs, rows = table("Pack", len(tubes)), last.max(axis=1) + 1
    packs["tube"], packs["last"] = tubes, last
    packs["first"], packs["rows"] = rows.cumsum() - rows, rows
    packs["density"], packs["inverse_density"] = density, 1.0 / density
    packs["exponent"] = uniform[of.EXPONENT, :, 0]
    packs["viscoelastic"] = uniform[of.VISCOSITY].any(axis=1)
    for name in ("spacing", "coriolis", "friction", "reference_pressure"):
        packs[name] = uniform[getattr(of, name.upper())]

    ends = table("End", 2 * len(packs))
    inlets, outlets = ends[::2], ends[1::2]
    inlets["port"], inlets["inner"] = 2 * tubes, 1
    outlets["port"], outlets["row"] = 2 * tubes + 1, last
    outlets["inner"] = outlets["element"] = last - 1
    walls = _walls(packs, properties, starts)
    lossy = (walls["forward_loss"] != 0) | (walls["backward_loss"] != 0) | (walls["drag"] != 0)
    packs["lossy"] = np.logical_or.reduceat(lossy.any(axis=1), packs["first"])
    return packs, ends, walls


def apply_force(walls: Table, properties: Floats) -> None:
    """Copy the body force of the tubes' `properties` into the table of `walls`."""
    nodes = walls["node"]
    walls["push"] = properties[of.SPACING, nodes] * _on_elements(properties[of.FORCE], nodes)


def _group(exponents: Floats, substeps: Ints, sizes: Ints) -> Ints:
    """The tubes of each pack. One that would add half its own work to a pack opens a new one."""
    order = np.lexsort((-sizes, -substeps, exponents))
    groups: list[list[int]] = []
    law, most, rows = None, 0, 0
    columns = (each.tolist() for each in (order, exponents[order], substeps[order], sizes[order]))
    for tube, exponent, count, size in zip(*columns, strict=True):
        if exponent != law or len(groups[-1]) == WIDTH or 2 * most * (size - rows) > count * size:
            groups.append([])
            law, most, rows = exponent, count, size
        groups[-1].append(tube)
        rows = max(rows, size)
    return np.array([group + group[:1] * (WIDTH - len(group)) for group in groups])


def _walls(packs: Table, properties: Floats, starts: Ints) -> Table:
    walls = table("Wall", packs["rows"].sum())
    owner = np.repeat(np.arange(len(packs)), packs["rows"])
    row, last = (np.arange(len(walls)) - packs["first"][owner])[:, None], packs["last"][owner]
    walls["node"] = nodes = starts[packs["tube"][owner]] + np.minimum(row, last)
    walls["inverse_area"] = properties[of.INVERSE_AREA, nodes]
    walls["half_stiffness"] = 0.5 * properties[of.STIFFNESS, nodes]
    walls["viscosity"] = _on_elements(properties[of.VISCOSITY], nodes)
    walls["forward_loss"] = properties[of.FORWARD_LOSS, nodes]
    walls["backward_loss"] = properties[of.BACKWARD_LOSS, nodes]
    losses = properties[[of.FORWARD_LOSS, of.BACKWARD_LOSS]].max(axis=0)
    walls["drag"] = (2.0 * np.maximum(losses, np.roll(losses, 1)) / properties[of.SPACING])[nodes]
    behind = _mass_pivots(last - row - 1)
    walls["mass"] = (row <= last) / (np.where((row > 0) & (row < last), 4.0, 2.0) - behind)
    return walls


def _mass_pivots(rows: Ints) -> Floats:
    """The mass matrix's inverse pivots at so many `rows` from an end; 0 before the end."""
    pivots = [0.0, 0.5]
    while len(pivots) < 32:  # by then they have settled to the last bit
        pivots.append(1.0 / (4.0 - pivots[-1]))
    return np.take(pivots, rows + 1, mode="clip")


def _on_elements(values: Floats, nodes: Ints) -> Floats:
    return 0.5 * (values[nodes] + values.take(nodes + 1, mode="clip"))
