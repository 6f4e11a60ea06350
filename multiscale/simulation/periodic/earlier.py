"""Lets the vessels of a run go on from their flow in an earlier run of a like network.

The waves of a periodic start are right at once, but eddies take beats to build up from rest.
"""

from dataclasses import replace
from pathlib import Path

from multiscale.arrays import Floats
from multiscale.coupling.coupler import Coupler
from multiscale.results.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from multiscale.simulation.build.model_builder import ModelBuilder
from multiscale.simulation.fingerprint import mesh_digest
from multiscale.states import loaded, part

_OWNER = "simulation"


def keep_flow(checkpoint: Path, file: Path) -> None:
    """Copy a run's checkpoint to a file, without what its observers have gathered."""
    whole = read_checkpoint(checkpoint)
    write_checkpoint(file, replace(whole, states={_OWNER: whole.states[_OWNER]}))


def take_flows(builder: ModelBuilder, coupler: Coupler, earlier: Checkpoint) -> dict[str, Floats]:
    """Restore the vessels that have kept their meshes, and return their ports' last responses.

    The earlier network must have had the same models and ports.
    """
    state, responses = part(earlier.states[_OWNER], "coupler"), {}
    for name, vessel in builder.vessels.items():
        if earlier.fingerprint["settings"]["models"][name]["mesh"] == mesh_digest(vessel.mesh):
            index = coupler.models.index(vessel)
            vessel.restore(loaded(part(state, f"model{index}"), vessel.state()))
            responses[name] = state["response"][:, coupler.layout.columns[index]]
    return responses
