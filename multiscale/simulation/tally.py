"""How a run has done so far, and where its time went."""

import math
import platform
import sys
from collections import Counter
from typing import Any

import numpy as np

from multiscale.arrays import Ints, State
from multiscale.results.formats import FORMAT
from multiscale.simulation.simulation import Simulation
from multiscale.version import VERSION

_LIBRARIES = ("numpy", "scipy", "h5py", "ufl", "basix", "ffcx", "petsc4py")


class Tally:
    """Adds up seconds and iterations over the steps, across resumed runs.

    The first step of each sitting compiles kernels and builds solvers. It counts as set-up,
    unless no other step was taken.
    """

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._totals = dict.fromkeys(("iterations", "timed", "seconds", "output", "set_up"), 0.0)
        self._earlier_phases: dict[str, float] = {}
        self._phases_at_start: dict[str, float] = {}
        self._first_step = 0.0

    def add_set_up(self, seconds: float) -> None:
        self._totals["set_up"] += seconds

    def add_step(self, solving: float, output: float) -> None:
        totals = self._totals
        totals["iterations"] += self._simulation.iterations
        if not self._first_step:
            self._first_step, self._phases_at_start = solving, self._vessel_phases()
            self.add_set_up(solving + output)
            return
        totals["timed"] += 1
        totals["seconds"] += solving + output
        totals["output"] += output

    def add_stretch(self, updates: Ints) -> None:
        """Count steps that were coasted over. Their time is part of the next step's."""
        self._totals["iterations"] += sum(updates.tolist())
        self._totals["timed"] += len(updates)

    def summary(self, status: str, message: str, steps: int) -> dict[str, Any]:
        """The summary of a run that has recorded `steps` steps."""
        simulation, totals = self._simulation, self._totals
        timed = totals["timed"]
        phases = self._phases() | {"output": totals["output"]}
        phases["network and coupling"] = max(totals["seconds"] - sum(phases.values()), 0.0)
        return {
            "format": FORMAT,
            "status": status,
            "message": message,
            "steps": int(steps),
            "planned_steps": int(simulation.planned_steps),
            "time": float(f"{steps * simulation.clock.step:.14g}"),
            "seconds_per_step": totals["seconds"] / timed if timed else self._first_step,
            "seconds_per_step_by_phase": {k: v / timed for k, v in phases.items() if timed},
            "set_up_seconds": totals["set_up"],
            "coupling_iterations_mean": totals["iterations"] / max(steps, 1),
            "divided_steps": simulation.control.divided,
            "most_divisions": simulation.control.finest,
            "vessel_solves": int(simulation.solves),
            "mass_balance_error": _finite(simulation.mass_balance_error()) if steps else 0.0,
            **({"closed_loop": loop} if (loop := simulation.closed_loop()) else {}),
            "periodic": None if simulation.periodic is None else bool(simulation.periodic),
            "cycle_changes": [_finite(change) for change in simulation.cycle_changes],
            "start_cycles": int(simulation.start_cycles),
            "versions": _versions(),
        }

    def state(self) -> State:
        phases = {f"phase/{name}": seconds for name, seconds in self._phases().items()}
        return {name: np.array(value) for name, value in (self._totals | phases).items()}

    def restore(self, state: State) -> None:
        for name, value in state.items():
            if name.startswith("phase/"):
                self._earlier_phases[name.removeprefix("phase/")] = float(value)
            else:
                self._totals[name] += float(value)

    def _phases(self) -> dict[str, float]:
        phases: Any = Counter(self._earlier_phases)
        if self._first_step:
            phases.update(self._vessel_phases())
            phases.subtract(self._phases_at_start)
        return {name: float(seconds) for name, seconds in phases.items() if seconds > 0}

    def _vessel_phases(self) -> dict[str, float]:
        return {
            f"{name}: {phase}": seconds
            for name, vessel in self._simulation.vessels.items()
            for phase, seconds in vessel.timings.items()
        }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _versions() -> dict[str, str]:
    """The versions of the libraries that the run has imported."""
    loaded = {name: getattr(sys.modules.get(name), "__version__", "") for name in _LIBRARIES}
    versions = {"multiscale": VERSION, "python": platform.python_version(), **loaded}
    return {name: str(version) for name, version in versions.items() if version}
