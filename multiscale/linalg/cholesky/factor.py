"""A sparse Cholesky factor made for being applied many thousands of times.

A solve is bound by the memory that it reads. So the factor is kept in few bits, as dense panels
whose diagonal blocks are already inverted (`panels.h`), and subtrees go to separate threads.
"""

import ctypes
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy import LowLevelCallable
from scipy.linalg import cython_blas, cython_lapack

from multiscale.arrays import INDEX, Floats, Ints, aligned
from multiscale.kernels.binding import Kernels
from multiscale.kernels.compiler import stated_architecture
from multiscale.kernels.threads import threads
from multiscale.linalg.cholesky.elimination import Elimination, eliminate, split
from multiscale.linalg.vectors import dot

SHIFTS = {"wall": (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)}
"""The shifts of the diagonal to try, by matrix. A stressed wall's may be indefinite."""
_LARGEST_ERRORS = {8: 0.6, 10: 0.15, 16: 0.15}
"""By bits, the relative error that rounding may leave before the factor takes more. Those with 8
are the largest, so more would cost far more than the few fields that they get so wrong."""
_ROW_WORK, _MEETING_WORK = 4, 10_000
"""What a panel's row, and a meeting of the threads, cost: so many of a panel's words."""
_PANEL = [(name, np.int64) for name in ("first", "width", "height", "parent", "rows", "words")]
_LAPACK = {
    "dpotrf": cython_lapack,
    "dtrtri": cython_lapack,
    "dtrmm": cython_blas,
    "dsyrk": cython_blas,
}


class Cholesky:
    """An approximate inverse of a symmetric positive definite matrix.

    `block` unknowns in a row belong to one node and are eliminated together. The factor's entries
    have so many `bits`, or more where those would not do for a preconditioner. 32 give six digits.
    Raises `numpy.linalg.LinAlgError` if the matrix is not positive definite, even with its
    diagonal raised by each of the shares `shifts` in turn.
    """

    def __init__(
        self, matrix: Any, block: int = 1, bits: int = 32, shifts: Sequence[float] = ()
    ) -> None:
        self.size, self.bits = matrix.shape[0], bits
        self.bytes = 0
        """The bytes that one solve reads."""
        self._parts: tuple[Any, ...] = ()
        if self.size:
            matrix = sp.csr_array(matrix)
            if shift := self._factorise(matrix, block, shifts):
                matrix = sp.csr_array(matrix + sp.diags_array(shift * matrix.diagonal()))
            while self.bits < 32 and self._error(matrix) > _LARGEST_ERRORS[self.bits]:
                self.bits, self._parts = 16 if self.bits < 16 else 32, ()
                self._factorise(matrix, block, shifts)

    def solve(self, rhs: Floats, guess: Floats | None = None, accuracy: float = 0.0) -> Floats:
        """The solution for one right-hand side, or for each of a few columns."""
        solution = np.empty(rhs.shape)
        if self.size:
            sides = rhs.size // self.size
            kernels = _kernels("substitution", PER_WORD=32 // self.bits, SIDES=sides)
            work = np.empty((1 + self._tasks, rhs.size), np.float32)
            kernels.solve(*self._parts, rhs, work, solution)
        return solution

    def _error(self, matrix: Any) -> float:
        """The share of a field that a solve gets wrong at worst, by energy: a few power steps."""
        wrong = np.random.default_rng(0).normal(size=self.size) / np.sqrt(matrix.diagonal())
        force, energies = matrix @ wrong, []
        for _ in range(3):
            wrong = wrong - self.solve(force)
            force = matrix @ wrong
            energies.append(abs(dot(wrong, force)))
        return float(np.sqrt(energies[-1] / (energies[-2] + 1e-300)))

    def _factorise(self, matrix: Any, block: int, shifts: Sequence[float]) -> float:
        """Factorise with the first of `shifts` that works, if one is needed, and return it."""
        kernels = _kernels("factor", PER_WORD=32 // self.bits)
        if not ((diagonal := matrix.diagonal()) > 0).all():
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        graph = _graph(matrix, block)
        plan = eliminate(graph, _ROW_WORK * (32 // self.bits) / block)
        panels, count = _panels(plan, block), len(plan.parents)
        stack, tallest = np.empty(kernels.lay_out(count, panels)), int(panels["height"].max())
        rows = np.empty(panels["rows"][-1], INDEX)
        owners = np.repeat(np.arange(count), np.diff(plan.starts))[np.argsort(plan.order)]
        links = graph.indptr, graph.indices
        kernels.list_rows(
            count, len(owners), len(rows), panels, block, *links, plan.order, owners, rows
        )

        order = (block * plan.order[:, None] + np.arange(block)).ravel().astype(INDEX)
        rank, balance = np.argsort(order).astype(INDEX), diagonal**-0.5
        scales = [np.empty(size, np.float32) for size in (len(rows), self.size, self.size)]
        lapack = np.array([_address(*each) for each in _LAPACK.items()], np.uintp)
        entries = matrix.indptr, matrix.indices, matrix.data
        sizes = self.size, len(rows), panels["words"][-1], tallest
        given = (
            lapack,
            count,
            *sizes,
            len(stack),
            panels,
            rows,
            block,
            *entries,
            order,
            rank,
            balance[order],
        )
        for shift in (0.0, *shifts):
            words, front = aligned(panels["words"][-1], np.uint32), np.empty(tallest**2)
            if kernels.factorise(*given, shift, front, stack, words, *scales):
                break
        else:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        self._tasks = threads() if len(words) > 50_000 else 1
        work = np.diff(panels["words"]) + _ROW_WORK * panels["height"][:-1]
        tasks = self._tasks, *_schedule(plan.parents, work, self._tasks)
        self._parts = *sizes, *tasks, panels, rows, words, *scales, rank, balance
        self.bytes = 2 * (2 * rows.nbytes + words.nbytes)
        return shift


def _graph(matrix: Any, block: int) -> Any:
    """The graph of a matrix's nodes, symmetric even if rounding left an entry on one side only."""
    count, marks = matrix.shape[0] // block, np.ones(matrix.nnz, bool)
    links = marks, matrix.indices // block, matrix.indptr[::block].copy()
    graph = sp.csr_array(links, shape=(count, count))
    return sp.csr_array(graph + graph.T)


def _panels(plan: Elimination, block: int) -> Any:
    """The table of an elimination's panels, with an empty one after the last."""
    panels = np.zeros(len(plan.starts), _PANEL)
    panels["first"], panels["parent"][:-1] = block * plan.starts, plan.parents
    panels["width"][:-1] = np.diff(panels["first"])
    panels["height"][:-1] = panels["width"][:-1] + block * plan.below
    panels["rows"][1:] = np.cumsum(panels["height"][:-1])
    return panels


def _schedule(parents: Ints, work: Ints, tasks: int) -> tuple[Ints, Ints]:
    task = split(parents, work, tasks, _MEETING_WORK)
    schedule = np.argsort(task, kind="stable")
    return np.searchsorted(task[schedule], np.arange(tasks + 2)), schedule


def _address(routine: str, module: Any) -> int:
    """The address of a routine of SciPy's. NumPy's idle threads would spin against its own."""
    capsule = LowLevelCallable.from_cython(module, routine)
    signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    pointer_in = signature(("PyCapsule_GetPointer", ctypes.pythonapi))
    return int(pointer_in(capsule.function, capsule.signature.encode()))


@cache
def _kernels(name: str, **constants: int) -> Kernels:
    if stated_architecture() and (fewer := constants["PER_WORD"] - 1):
        # A node without a compiler may come to need more bits.
        _kernels(name, **constants | {"PER_WORD": fewer}).library  # noqa: B018
    return Kernels(str(Path(__file__).with_name(name)), **constants)
