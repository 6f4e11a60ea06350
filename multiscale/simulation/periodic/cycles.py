"""How much each cycle differs from the one before."""

import math

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.simulation.balance import Balance

_PHASES = 50
_FAINT = 0.01
"""The least scale of a flow's change, as a fraction of the strongest wave."""


class Cycles:
    """Compares the flows and pressures of all ports at the same phases of successive cycles.

    The change of a cycle is the largest of: that of any pressure over the highest pressure, that
    of any flow over its port's peak flow, and the share of the cycle's inflow that stayed inside.
    A period need not be a whole number of steps.
    """

    def __init__(self, steps_per_cycle: float, impedances: Floats, balance: Balance) -> None:
        self._length, self._impedances, self._balance = steps_per_cycle, impedances, balance
        stride = math.ceil(steps_per_cycle / _PHASES)
        count = max(int(steps_per_cycle / stride), 1)
        self._phases = steps_per_cycle - stride * np.arange(count)[::-1]
        self._waves = np.zeros((2, count, 2, len(impedances)))
        """The flows and pressures of this cycle and the last: (2, phases, 2, ports)."""
        self._volumes: Floats = np.zeros(2)
        self._sampled = self._account()
        """The net and the entered volume after the step before the next phase."""
        self._taken = 0
        self._due = self._due_step()
        self.changes: list[float] = []

    def wants(self, steps: int) -> bool:
        return steps > self._due - 1.0

    def steps_to_close(self, steps: int) -> int:
        """The steps after `steps` that surely come before the two around this cycle's end.

        Until then `observe` may be called late, since the balance counts only at the end.
        """
        end = (self._taken // len(self._phases) + 1) * self._length
        return max(math.floor(end) - 1 - steps, 0)

    def observe(self, steps: int, response: Floats) -> None:
        """Take in the response after `steps` steps. Each phase is linear between two steps."""
        while self.wants(steps):
            cycle, phase = divmod(self._taken, len(self._phases))
            self._waves[0, phase] += (1.0 - abs(steps - self._due)) * response[:2]
            volumes = self._account()
            if steps < self._due:
                self._sampled = volumes
                return
            volumes -= (steps - self._due) * (volumes - self._sampled)
            self._taken += 1
            self._due = self._due_step()
            if phase + 1 == len(self._phases):
                self._close(cycle, volumes)

    def state(self) -> State:
        return {
            "waves": self._waves.copy(),
            "volumes": self._volumes.copy(),
            "taken": np.array(self._taken),
            "changes": np.array(self.changes),
        }

    def restore(self, state: State) -> None:
        """Go on from a stored state. The balance must have been restored first."""
        self._waves, self._volumes = state["waves"].copy(), state["volumes"].copy()
        self._sampled = self._account()
        self._taken, self.changes[:] = int(state["taken"]), state["changes"].tolist()
        self._due = self._due_step()

    def _account(self) -> Floats:
        return np.array([self._balance.net, self._balance.entered])

    def _due_step(self) -> float:
        cycle, phase = divmod(self._taken, len(self._phases))
        due = cycle * self._length + float(self._phases[phase])
        return float(round(due)) if abs(due - round(due)) < 1e-9 * due else due

    def _close(self, cycle: int, volumes: Floats) -> None:
        if cycle:
            now, before = self._waves
            flow, pressure = np.abs(now).max(axis=0)
            d_flow, d_pressure = np.abs(now - before).max(axis=0)
            strongest = max((flow * self._impedances).max(), 1e-3 * pressure.max(), 1e-3)
            flow = np.maximum(flow, _FAINT * strongest / self._impedances)
            kept, entered = volumes - self._volumes
            self.changes.append(
                float(
                    max(
                        d_pressure.max() / max(pressure.max(), strongest),
                        (d_flow / flow).max(),
                        abs(kept) / max(entered, _FAINT * self._volumes[1], 1e-15),
                    )
                )
            )
        self._volumes = volumes
        self._waves[1], self._waves[0] = self._waves[0], 0.0
