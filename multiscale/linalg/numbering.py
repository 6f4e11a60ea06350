"""PETSc's numbers for the entries that MPI ranks share, and the exchange of their copies."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from petsc4py import PETSc

from multiscale.arrays import Floats
from multiscale.linalg.team import Share


class Numbering:
    """Each rank's owned entries in turn. `vector` is a PETSc vector of them."""

    def __init__(self, communicator: Any, share: Share) -> None:
        self.communicator = communicator
        self.owned, self._others = np.flatnonzero(share.owned), np.flatnonzero(~share.owned)
        labels = np.concatenate(communicator.allgather(share.labels[self.owned]))
        order = np.argsort(labels)
        self._numbers = order[np.searchsorted(labels, share.labels, sorter=order)]
        self.sizes = len(self.owned), len(labels)
        self.vector = PETSc.Vec().createMPI(self.sizes, comm=communicator)
        self._copies = PETSc.Vec().createSeq(len(self._others))
        wanted = PETSc.IS().createGeneral(self._numbers[self._others].tolist(), PETSc.COMM_SELF)
        self._scatter = PETSc.Scatter().create(self.vector, wanted, self._copies, None)
        self.vector.set(0.0)
        self._copies.set(1.0)
        self._scatter.scatter(self._copies, self.vector, addv=True, mode="reverse")
        self._slots = np.flatnonzero(self.vector.array_r)
        self._sent = self.owned[self._slots]

    def refresh(self, values: Floats) -> None:
        """Give the other entries their owners' values. It overwrites `vector`."""
        self.vector.array[self._slots] = values[self._sent]
        self._scatter.scatter(self.vector, self._copies)
        values[self._others] = self._copies.array_r

    def square(self, rows: Any, block: int) -> Any:
        """A PETSc matrix from the owned rows, whose columns are this rank's entries."""
        rows = sp.csr_array((rows.data, self._numbers[rows.indices], rows.indptr), shape=self.sizes)
        return self.matrix(rows, self.sizes, block)

    def matrix(self, rows: Any, columns: tuple[int, int], block: int = 1) -> Any:
        """The same, where the columns have PETSc's numbers: so many of this rank's, and in all."""
        rows = rows.sorted_indices()
        structure = rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data
        sizes = self.sizes, columns
        return PETSc.Mat().createAIJ(sizes, bsize=block, csr=structure, comm=self.communicator)
