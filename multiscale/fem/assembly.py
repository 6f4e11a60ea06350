"""Runs a compiled form over the cells of a mesh."""

import ctypes
from collections.abc import Mapping
from functools import cached_property
from itertools import count, takewhile
from typing import Any

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.fem.compiler import load_library
from multiscale.linalg.compiled import INDEX, parallel, prange, serial
from multiscale.linalg.pattern import Pattern

Values = Mapping[Any, Floats | float]
"""The value of each field and constant in a form; others may be present."""

_KERNEL = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 7)
_BATCH = 8192


class Form:
    """One integral over cells, compiled when it is first used."""

    def __init__(self, form: Any) -> None:
        self._form = form
        self._shapes = [argument.ufl_shape for argument in form.arguments()]

    def cellwise(self, points: Floats, cells: Ints, values: Values) -> Floats:
        """The integral over each cell, for a form with no test function."""
        return np.concatenate([part for _, part in self._batches(points, cells, values)])[:, 0]

    def vector(self, points: Floats, cells: Ints, values: Values) -> Floats:
        """The vector of a linear form, with one row per point."""
        (shape,) = self._shapes
        result = np.zeros((len(points), int(np.prod(shape))))
        for batch, tensors in self._batches(points, cells, values):
            _scatter(result, batch.ravel(), tensors.reshape(batch.size, -1))
        return result.reshape(len(points), *shape)

    def matrix(self, points: Floats, cells: Ints, values: Values, pattern: Pattern) -> Floats:
        """The values of a bilinear form on a pattern: blocks, unless both spaces are scalar."""
        high, wide = (int(np.prod(shape)) for shape in self._shapes)
        result = np.zeros((len(pattern), high * wide))
        corners = cells.shape[1]
        for batch, tensors in self._batches(points, cells, values):
            places = pattern.find(batch[:, :, None], batch[:, None, :]).ravel()
            blocks = tensors.reshape(-1, corners, high, corners, wide).swapaxes(2, 3)
            _scatter(result, places, np.ascontiguousarray(blocks).reshape(len(places), -1))
        return result.reshape(-1, high, wide) if any(self._shapes) else result[:, 0]

    @cached_property
    def _compiled(self) -> tuple[Any, list[Any]]:
        library = load_library(self._form)
        library.kernel.restype = ctypes.c_void_p
        used = takewhile(lambda place: place >= 0, map(library.coefficient, count()))
        return _KERNEL(library.kernel()), [self._form.coefficients()[place] for place in used]

    def _batches(self, points: Floats, cells: Ints, values: Values) -> Any:
        kernel, fields = self._compiled
        corners = cells.shape[1]
        constants = np.array([values[c] for c in self._form.constants()], dtype=float)
        # The kernel reads one row of numbers: slot k is column k[1] at corner k[0], or of the cell.
        nodal, cellwise, slots = [points], [np.zeros(len(cells))], []
        for field in fields:
            if field.ufl_element().embedded_superdegree == 0:
                slots.append((-1, len(cellwise)))
                cellwise.append(np.broadcast_to(values[field], len(cells)))
            else:
                first = sum(part.shape[1] for part in nodal)
                nodal.append(np.reshape(values[field], (len(points), -1)))
                columns = range(first, first + nodal[-1].shape[1])
                slots += [(corner, column) for corner in range(corners) for column in columns]
        slots += [(corner, axis) for corner in range(corners) for axis in range(3)]
        at_points, in_cells = np.hstack(nodal), np.column_stack(cellwise)
        size = int(np.prod([corners * np.prod(shape) for shape in self._shapes]))
        for low in range(0, len(cells), _BATCH):
            batch = np.ascontiguousarray(cells[low : low + _BATCH], dtype=INDEX)
            tensors = np.zeros((len(batch), size))
            inputs = at_points, in_cells[low : low + _BATCH], np.array(slots), constants
            _tabulate(kernel, batch, *inputs, tensors)
            yield batch, tensors


@parallel
def _tabulate(
    kernel: Any,
    cells: Ints,
    nodal: Floats,
    cellwise: Floats,
    slots: Ints,
    constants: Floats,
    tensors: Floats,
) -> None:
    for strip in prange(-(-len(cells) // 256)):
        row = np.empty(len(slots))
        corners = row[len(slots) - 3 * cells.shape[1] :]
        for cell in range(256 * strip, min(256 * (strip + 1), len(cells))):
            for k in range(len(slots)):
                corner, column = slots[k, 0], np.uint64(slots[k, 1])
                row[k] = (
                    cellwise[cell, column] if corner < 0 else nodal[cells[cell, corner], column]
                )
            unused = row.ctypes
            kernel(
                tensors[cell].ctypes,
                row.ctypes,
                constants.ctypes,
                corners.ctypes,
                unused,
                unused,
                unused,
            )


@serial
def _scatter(result: Floats, places: Ints, parts: Floats) -> None:
    for k in range(len(places)):
        for column in range(result.shape[1]):
            result[places[k], column] += parts[k, column]
