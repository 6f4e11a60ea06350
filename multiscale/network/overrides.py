"""`--set path=value`: changes to a file's data before it is checked."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from multiscale.errors import InputError
from multiscale.network.document import Document, parse_document
from multiscale.network.limits import MAX_NESTING
from multiscale.network.parsing import scalar
from multiscale.network.paths import key_length, list_index, path_parts
from multiscale.network.schema import Boundary, Near, Waveform
from multiscale.network.schema.boundary import KINDS
from multiscale.network.sections import Keys, dotted, keys_of
from multiscale.network.text import choices, quoted

Overrides = Mapping[str, Any] | Iterable[str]
"""Values by path, or texts `path=value`. A text is read as YAML, and `null` removes a key."""

_WAVEFORM_KEYS = ("flow", "pressure", "myocardial_pressure")


def apply_overrides(document: Document, overrides: Overrides) -> Document:
    """The document with other values; bare numbers in them take the document's units."""
    data, changed = document.data, list(document.overridden)
    for path, written in _pairs(overrides):
        try:
            parts = path_parts(path)
            if len(parts) > MAX_NESTING:
                raise InputError("the path is too long", "Check its dots.")
            value = _value(written, parts[-1], document) if isinstance(written, str) else written
            data, keys = _with_value(data, (), parts, value)
        except InputError as error:
            raise InputError(f"--set {path}: {error.problem}", error.cure) from None
        changed.append(keys)
    for keys in changed:
        for rival in _rivals(keys):
            if not any(other[: len(rival)] == rival for other in changed):
                data = _without(data, rival, given=keys[: len(rival)])
    return Document(data, document.file, document.lines, changed)


def _rivals(keys: Keys) -> list[Keys]:
    """The keys of the file that would contradict a new value at `keys`, or make it idle."""
    if keys == ("time", "cycles"):
        return [("time", "end")]
    if keys[0] == "boundaries" and len(keys) > 2 and keys[2] in KINDS:
        idle = () if keys[2] == "resistance" else ("distal_pressure",)
        return [(*keys[:2], kind) for kind in KINDS + idle if kind != keys[2]]
    return []


def _without(data: Any, rival: Keys, given: Keys) -> Any:
    """A copy without the key `rival`, if its map holds the key `given`."""
    if not isinstance(data, dict) or given[0] not in data:
        return data
    if len(rival) == 1:
        return {key: value for key, value in data.items() if key != rival[0]}
    return data | {rival[0]: _without(data[rival[0]], rival[1:], given[1:])}


def _pairs(overrides: Overrides) -> Iterable[tuple[str, Any]]:
    if isinstance(overrides, Mapping):
        yield from overrides.items()
        return
    for text in [overrides] if isinstance(overrides, str) else overrides:
        path, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set {quoted(text)} has no value", "Write it like time.end=0.1.")
        yield path, value


def _value(text: str, key: str, document: Document) -> Any:
    text = text.strip()
    if not text:
        raise InputError("there is no value after =", "Give one, or `null` to remove the key.")
    if text[0] in "[{'\"":
        return parse_document(text).data
    if key in ("mesh", "table", *_WAVEFORM_KEYS) and document.file and len(text) < 256:
        # A file typed on the command line may be relative to where the user is.
        typed = Path(text)
        if typed.exists() and not (document.file.parent / typed).exists():
            return str(typed.absolute())
    return scalar(text)


def _with_value(data: Any, keys: Keys, parts: list[str], value: Any) -> tuple[Any, Keys]:
    """Copies what it changes, since aliases may share it."""
    if not parts:
        return value, keys
    data = _longhand(data, keys)
    if isinstance(data, list | tuple):
        index, items = list_index(parts[0], len(data)), list(data)
        items[index], changed = _with_value(items[index], (*keys, index), parts[1:], value)
        return (items if items[index] is not None else items[:index] + items[index + 1 :]), changed
    if not isinstance(data, dict):
        raise InputError(f"{dotted(keys)} is the single value {quoted(data)}", "Set it as a whole.")
    used = key_length(parts, data) or _new_key_length(data, keys, parts)
    key, entries = ".".join(parts[:used]), dict(data)
    entries[key], changed = _with_value(data.get(key), (*keys, key), parts[used:], value)
    if entries[key] is None:
        if key not in data:
            raise InputError(f"there is no {quoted(key)} to remove", choices(key, data))
        del entries[key]
    return entries, changed


def _longhand(data: Any, keys: Keys) -> Any:
    if data is None or (keys[-1:], data) in ((("wall",), "rigid"), (("rings",), "fixed")):
        return {}
    if keys[:1] == ("boundaries",) and len(keys) == 2:
        return Boundary.longhand(data)
    if keys[:1] == ("boundaries",) and keys[-1] in _WAVEFORM_KEYS:
        return Waveform.longhand(data)
    return Near.longhand(data) if keys[-1:] == ("near",) else data


def _new_key_length(data: dict[str, Any], keys: Keys, parts: list[str]) -> int:
    if keys == ("boundaries",):
        return next((n for n in range(2, len(parts)) if parts[n] in keys_of(Boundary)), len(parts))
    if keys == ("models",) and len(parts) > 1:
        raise InputError(f"there is no model {quoted(parts[0])}", choices(parts[0], data))
    return 1
