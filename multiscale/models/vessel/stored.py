"""A vessel's state as fields on its nodes, so that any number of ranks can take it up."""

import numpy as np

from multiscale.arrays import Floats, State
from multiscale.models.vessel.domain import Domain
from multiscale.models.vessel.history import DEPTH, History
from multiscale.models.vessel.solver.linear import Solver
from multiscale.models.vessel.unknowns import Layout

_FIRST_DEPTH = 6
"""The differences that every checkpoint has. Higher ones only better a guess, and are optional."""


def store(solver: Solver, history: History, responses: Floats) -> State:
    """This rank's state as named arrays, in which fields have its nodes as first axis."""
    system, prestress = solver.system, solver.system.prestress
    return {
        **({"anchor": solver.anchor} if system.hyperelastic else {}),
        **_split("solution", system.layout, history.solutions[:_FIRST_DEPTH]),
        **_split("higher", system.layout, history.solutions[_FIRST_DEPTH:]),
        **_split("response", system.layout, responses),
        "displacement": history.displacement.swapaxes(0, 1),
        "mesh_velocity": history.mesh_velocity.swapaxes(0, 1),
        "profile": history.profile.T,
        "wall_shear": history.wall_shear,
        "step": np.array(history.step),
        "speed": np.array(history.speed),
        **({} if history.kept is None else {"kept": history.kept}),
        **({"prestress": prestress.guess} if prestress else {}),
    }


def load(domain: Domain, share: State) -> tuple[History, Floats]:
    """The history and the responses that `store` was given."""
    solutions = _joined("solution", domain, share)
    higher: Floats = np.zeros((DEPTH - _FIRST_DEPTH, solutions.shape[1]))
    if "higher_ports" in share:
        higher = _joined("higher", domain, share)
    history = History(
        np.vstack([solutions, higher]),
        np.ascontiguousarray(share["displacement"].swapaxes(0, 1)),
        np.ascontiguousarray(share["mesh_velocity"].swapaxes(0, 1)),
        np.ascontiguousarray(share["profile"].T),
        share["wall_shear"][: domain.lumen_size],
        float(share["step"]),
        float(share["speed"]),
        share.get("kept"),
    )
    return history, _joined("response", domain, share)


def is_field(key: str) -> bool:
    """Whether an array of the state has a row for each node."""
    return key not in ("step", "speed") and not key.endswith("_ports")


def _split(name: str, layout: Layout, vectors: Floats) -> State:
    velocities = vectors[:, layout.velocities].reshape(len(vectors), layout.velocities.stop // 3, 3)
    return {
        f"{name}_velocity": velocities.swapaxes(0, 1),
        f"{name}_pressure": vectors[:, layout.pressures].T,
        f"{name}_ports": vectors[:, layout.ports],
    }


def _joined(name: str, domain: Domain, share: State) -> Floats:
    ports = share[f"{name}_ports"]
    velocities = share[f"{name}_velocity"].swapaxes(0, 1).reshape(len(ports), 3 * domain.size)
    pressures = share[f"{name}_pressure"][: domain.lumen_size].T
    return np.ascontiguousarray(np.hstack([velocities, pressures, ports]))
