"""A vessel's lumen at rest, over which the energy of its eddies is summed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.fem.operators import lumped
from multiscale.geometry.measures import volumes
from multiscale.geometry.mesh import LUMEN
from multiscale.models.blood import Blood


class Eddies(NamedTuple):
    """The fluctuations of a flow about its phase average, or about its mean over time."""

    density: Floats
    """The mean turbulent kinetic energy at the lumen's nodes, in J/m³."""
    time: Floats
    energy: Floats
    """The turbulent kinetic energy of the whole lumen at each `time`, in J."""
    kinetic_energy: float
    """The mean of all the blood's kinetic energy, in J."""
    samples: Sequence[tuple[Floats, Floats]]
    """The mean velocity ū at the lumen's nodes and a fluctuation u′ about it, at several times."""

    def summary(self) -> dict[str, Any]:
        """A vessel's entry under `turbulence` in a summary."""
        mean = float(self.energy.mean())
        return {
            "mean": mean,
            "peak": float(self.energy.max()),
            "share": mean / self.kinetic_energy if mean else 0.0,
            "time": self.time.tolist(),
            "kinetic_energy": self.energy.tolist(),
        }


class Lumen:
    """The lumen's `nodes` among the mesh's points, and the volume in m³ that each stands for."""

    def __init__(self, vessel: Any) -> None:
        self._vessel, mesh = vessel, vessel.mesh
        self.blood: Blood = vessel.settings.blood
        self.nodes, cells = np.unique(mesh.cells[mesh.regions == LUMEN], return_inverse=True)
        self.points, self.cells = mesh.points[self.nodes], cells.astype(np.int32)
        self.volumes = lumped(cells, np.abs(volumes(self.points, cells)), len(self.nodes))

    def field(self, name: str) -> Floats:
        """One of the vessel's present fields at the nodes, in single precision."""
        return self._vessel.fields((name,))[name].take(self.nodes, axis=0).astype(np.float32)

    def on_mesh(self, values: Floats) -> Floats:
        field = np.zeros(len(self._vessel.mesh.points))
        field[self.nodes] = values
        return field

    def energy(self, velocity: Floats) -> Floats:
        """½ρ|u|² at each node, in J/m³."""
        return self.blood.density / 2 * np.einsum("...i,...i", velocity, velocity)

    def production(self, cells: Ints, samples: Sequence[tuple[Floats, Floats]]) -> float:
        """The power in W that the mean flow loses to eddies in some cells, −∫ ρ ⟨u′u′⟩ : ∇ū."""
        corners, powers = self.cells[cells], []
        spans = self.points[corners[:, 1:]] - self.points[corners[:, :1]]
        inverses, sizes = np.linalg.inv(spans), np.abs(np.linalg.det(spans)) / 6
        for mean, fluctuation in samples:
            gradients = inverses @ (mean[corners[:, 1:]] - mean[corners[:, :1]])
            own = fluctuation[corners]
            powers.append(-sizes @ np.vecdot(own @ gradients, own).mean(axis=1))
        return self.blood.density * float(np.mean(powers))
