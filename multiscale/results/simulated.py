"""What recording asks of a simulation. The simulation itself does no input or output."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from multiscale.arrays import Floats, Ints, State
from multiscale.geometry.mesh import Mesh

ShowProgress = Callable[[float, float, str], None]
"""Takes the work done, the work in all, and a few words on it."""


class SimulatedVessel(Protocol):
    """A 3-D model. Its fields are those of the last accepted step, on the mesh's points, in SI."""

    @property
    def mesh(self) -> Mesh: ...

    @property
    def interface(self) -> Ints:
        """The triangles between lumen and wall, with normals out of the lumen."""

    @property
    def timings(self) -> Mapping[str, float]:
        """Seconds spent so far, by phase."""

    def fields(self) -> Mapping[str, Floats]: ...

    def wall_shear(self) -> Floats: ...

    def wall_stresses(self) -> Mapping[str, Floats]:
        """The fields `wall_strain` and `von_mises_stress`."""


class Simulated(Protocol):
    """A network that steps in time. Everything refers to the last accepted step."""

    @property
    def names(self) -> Sequence[str]:
        """Every port and probe, in the order of the columns of `sample`."""

    @property
    def vessels(self) -> Mapping[str, SimulatedVessel]: ...

    @property
    def step_size(self) -> float: ...

    @property
    def period(self) -> float | None: ...

    @property
    def steps(self) -> int: ...

    @property
    def time(self) -> float: ...

    @property
    def planned_steps(self) -> int:
        """The most steps that the run will take."""

    @property
    def finished(self) -> bool: ...

    @property
    def iterations(self) -> int:
        """The coupling iterations of the last step."""

    @property
    def cycle_changes(self) -> Sequence[float]:
        """The relative change from each whole cycle to the next."""

    @property
    def periodic(self) -> bool | None: ...

    @property
    def start_cycles(self) -> int:
        """The cycles spent before t = 0."""

    @property
    def solves(self) -> int:
        """The 3-D solves so far."""

    def start(self, progress: ShowProgress | None) -> None:
        """Find the state at t = 0. A restored simulation is not started."""

    def advance(self) -> None:
        """Take one step, or raise `SolverError` and stay at the last accepted one."""

    def sample(self, out: Floats) -> None:
        """Fill `out`, (3, names), with flow, pressure and area in SI, with the users' signs."""

    def mass_balance_error(self) -> float: ...

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...
