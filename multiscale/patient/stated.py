"""The values that a user has stated with `--set`, which the calibration leaves alone."""

from collections.abc import Collection, Mapping

from multiscale.inputs.document import parse_document
from multiscale.inputs.overrides import path_parts
from multiscale.inputs.parsing import scalar
from multiscale.network.files import network_from, network_text
from multiscale.network.overrides import with_overrides
from multiscale.network.paths import matches
from multiscale.network.schema import Network
from multiscale.network.schema.material import MODULI
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.record import Files

WALL = f"models.{VESSEL}.wall"


def overridden(network: Network, stated: Mapping[str, str], files: Files) -> Network:
    """The network with the stated values, as if it stood in the folder's `body.yaml`."""
    if not stated:
        return network
    document = parse_document(network_text(network, files.path), files.body)
    return network_from(with_overrides(document, stated))


def is_stated(path: str, stated: Collection[str]) -> bool:
    """Whether a stated path, which may have a `*`, is this one or lies above or below it."""
    own = path_parts(path)
    above = [".".join(own[:count]) for count in range(1, len(own) + 1)]
    return any(
        all(map(matches, path_parts(x), own)) or any(matches(x, each) for each in above)
        for x in stated
    )


def is_stated_rigid(stated: Mapping[str, str]) -> bool:
    """Whether the vessel's wall is stated to be `rigid`."""
    return WALL in stated and str(scalar(stated[WALL].strip())).casefold() == "rigid"


def is_wall_stated(stated: Collection[str]) -> bool:
    """Whether a value is stated that a fit of the vessel's stiffness would change."""
    keys = *MODULI, "stiffening", "parameters", "support", "regions"
    return any(is_stated(f"{WALL}.{key}", stated) for key in keys)
