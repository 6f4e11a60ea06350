"""The folder of a patient, and the record from which a stopped command goes on."""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from multiscale.atomic import write_text
from multiscale.errors import InputError
from multiscale.results.folder import Folder
from multiscale.results.formats import FORMAT, check_format

_STAGE = re.compile(rb"format\W*:|time \[s\]")


class Files:
    """The paths in a patient's folder, beside the results of the last beat, which are those of any
    run."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.run = Folder(path)
        self.path = self.run.path
        self.recipe = self.path / "recipe.yaml"
        self.refined = self.path / "recipe-refined.yaml"
        self.picture = self.path / "faces.png"
        self.anatomy = self.path / "anatomy.json"
        self.fault = self.path / "fault.png"
        self.inflow = self.path / "inflow.csv"
        self.body = self.path / "body.yaml"
        self.reduced = self.path / "reduced.yaml"
        self.fit = self.path / "fit.yaml"
        self.record = self.path / "calibration" / "record.json"
        self.beat = self.path / "calibration" / "beat.yaml"
        self.last_flow = self.path / "calibration" / "flow.npz"
        """The flow at the end of the last round, while the next one may need it."""
        self.surface, self.mesh = self.path / "shape.stl", self.path / "shape.vtu"
        self.basis = self.path / "calibration" / "parent.yaml"
        self.before = Folder(self.run.before)
        """A scenario's shape, and its copies of the first case's body and of its case's results."""
        self.hyperaemia = Folder(self.path / "hyperaemia")
        """The run of a coronary tree's beat in hyperaemia."""

    def clear(self, more: Iterable[Path] = ()) -> None:
        """Delete the results of the last beats, and `more`, as far as they are as we wrote them."""
        for inner in self.hyperaemia, self.before:
            if inner.results():
                with inner.locked():
                    inner.clear([inner.anatomy])
        self.run.clear(more)

    def flow(self, artery: str) -> Path:
        return self.path / f"flow-{artery}.csv"

    @property
    def stages(self) -> list[Path]:
        """The files that this command has written here, changed since or not."""
        names = r"(recipe|body|reduced|fit|calibration/beat)\.yaml|faces\.png|(inflow|flow-.+)\.csv"
        names += r"|anatomy\.json|recipe-refined\.yaml|shape\.(stl|vtu)|calibration/parent\.yaml"
        return self.run.ledger.files(names)

    @property
    def edited(self) -> list[Path]:
        """The stages that the user may change, and has. Another kind of file is no such change."""
        ledger, written_anew = (
            self.run.ledger,
            (self.picture, self.anatomy, self.reduced, self.refined, self.beat),
        )
        return [
            path
            for path in self.stages
            if path not in written_anew and path.is_file() and not path.is_symlink()
            if not ledger.is_ours(path) and _STAGE.search(path.read_bytes())
        ]


@dataclass
class Rounds:
    """How far the calibration has come. A round is a fit of the reduced model and a 3-D beat."""

    inputs: str = ""
    """A digest of the network and the fit that it began from."""
    arms: dict[str, dict[str, Any]] | None = None
    """The surrogate's arms as corrected, before any fitted factor."""
    point: list[float] | None = None
    offsets: list[float] | None = None
    """What the last beat's residuals exceeded those of the corrected reduced model by."""
    fitted: dict[str, Any] | None = None
    """The outcome of this round's fit, once its beat may start."""
    beats: list[dict[str, float]] = field(default_factory=list)
    """The main figures of each earlier beat."""
    settles: bool = True
    """Whether the last beat is continued until it settles, as it was not by earlier releases."""
    sizes: dict[str, float] | None = None
    """The keys that make the mesh suit its flow, once they have been chosen."""
    most_beats: int | None = None
    """The bound on the number of beats, once this round's first beat has met the measurements."""


@dataclass
class Record:
    options: dict[str, Any]
    geometry: str | None = None
    """A digest of the recipe and its sources, once the network has been written from them."""
    title: str = ""
    warnings: dict[str, list[str]] = field(default_factory=dict)
    """The warnings that each stage gave, by stage."""
    rounds: Rounds = field(default_factory=Rounds)
    scenario: dict[str, Any] = field(default_factory=dict)
    """What a scenario has changed; empty for a patient as scanned."""

    @classmethod
    def load(cls, file: Path) -> Self | None:
        if not file.exists():
            return None
        try:
            data = json.loads(file.read_bytes())
            check_format(data.pop("format"), file)
            data.pop("written", None)  # The folder's own record has these digests now.
            rounds = Rounds(**{"settles": False, "sizes": {}} | data["rounds"])
            return cls(**data | {"options": dict(data["options"]), "rounds": rounds})
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                "this record is cut off or damaged; nothing in its folder was changed",
                "Restore it from a copy, or delete it and start again with --overwrite.",
                file=file,
            ) from error

    def save(self, file: Path) -> None:
        file.parent.mkdir(exist_ok=True)
        write_text(file, json.dumps({"format": FORMAT, **asdict(self)}, indent=1) + "\n")


def digest(files: Iterable[Path]) -> str:
    """A digest of the files' contents alone, so that a case may be moved."""
    found = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            found.update(hashlib.file_digest(stream, "sha256").digest())
    return found.hexdigest()[:24]
