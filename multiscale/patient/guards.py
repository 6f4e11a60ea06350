"""What keeps a command from replacing files in a patient's folder, or resuming another's work."""

import hashlib
import json
import os
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from multiscale.errors import InputError, InputWarning
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.body.clinical import Clinical
from multiscale.patient.record import Files, Record, digest
from multiscale.results.preflight import check_unread
from multiscale.results.sources import mesh_sources
from multiscale.simulation.fingerprint import changes

CYCLES = "time.cycles"
"""The one path of `--set` that may change when a command is resumed."""


def source_digest(source: Path, out: Path) -> str:
    """A digest of a scan's contents, so that another name or place for it is no change."""
    files = [source] if source.is_file() else sorted(source.rglob("*"))
    own = (
        x for x in files if x.is_file() and not (files[1:] and out.resolve() in x.resolve().parents)
    )
    return "sha256 " + digest(own)


def clinical_options(clinical: Clinical) -> dict[str, Any]:
    """The measurements as a record stores them."""
    options = asdict(clinical) | {"assumed": sorted(clinical.assumed)}
    options["flows"] = {
        name: flow if isinstance(flow, float) else flow.values.tolist()
        for name, flow in sorted(clinical.flows.items())
    }
    return json.loads(json.dumps(options))


def without_paths(overrides: Mapping[str, str]) -> dict[str, str]:
    """The overrides, with a digest for each value that may name a file."""
    return {
        key: "sha256 " + hashlib.sha256(value.encode(errors="replace")).hexdigest()[:24]
        if re.search(r"\.[A-Za-z]|[/\\].*[/\\]", value)
        else value
        for key, value in overrides.items()
    }


def check_free(files: Files, more: Iterable[Path], inputs: list[Path]) -> None:
    """Refuse at once whatever of the user's stands in the way of a later stage, or of `more`
    outputs. None of them may be among the `inputs`."""
    run = files.run
    outputs = [files.recipe, files.picture, files.inflow, files.body, files.reduced, files.fit]
    outputs += [files.record, files.beat, files.last_flow, *more, run.fit, run.patient]
    outputs += [files.anatomy, files.refined, run.report, run.plot, *run.outputs(vessels=[VESSEL])]
    check_unread([*outputs, *files.stages, *run.results()], inputs)
    edited = files.edited
    run.ledger.check(path for path in outputs if path not in edited)


def check_replaceable(files: Files, source: Path | None, overwrite: bool) -> None:
    """Refuse a folder that holds results, unless they may go and the source is none of them."""
    present = [*files.stages, *files.run.results()]
    sources = {path.resolve() for path in mesh_sources(source)} if source else set()
    if lost := [path for path in present if path.resolve() in sources]:
        cure = "Copy it elsewhere. To go on from a changed recipe, repeat the first command."
        raise InputError("the results would replace the source", cure, file=lost[0])
    if present and not overwrite:
        cure = "Add --overwrite to replace them, or choose another folder with --out."
        raise InputError("this folder already holds results", cure, file=files.path)


def check_resumable(files: Files, stored: Record, options: dict[str, Any], resume: bool) -> None:
    """Refuse to go on in a folder without `resume`, or with other options than it began with."""
    if not resume:
        raise InputError(
            "this folder already holds a patient",
            "Add --resume to go on, or --overwrite to start again, or choose another with --out.",
            file=files.path,
        )
    before, now = (
        each | {"set": {key: value for key, value in each["set"].items() if key != CYCLES}}
        for each in (stored.options, options)
    )
    if found := list(changes(before, now)):
        raise InputError(
            "cannot resume, because the command has changed (values in SI): "
            f"{'; '.join(found[:5])}",
            "Undo the change, or start again with --overwrite.",
            file=files.path,
        )


def set_aside(file: Path) -> None:
    """Keep a stage that the user has edited under another name, and warn of that."""
    names = (f"{file.stem}-edited{f'-{number}' * (number > 1)}" for number in count(1))
    kept = next(path for name in names if not os.path.lexists(path := file.with_stem(name)))
    file.replace(kept)
    text = f"{file.name} is written anew, without your changes. They are kept in {kept.name}."
    warnings.warn(text, InputWarning, stacklevel=2)
