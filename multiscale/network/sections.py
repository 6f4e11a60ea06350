"""Frozen dataclasses that read and check their fields by their type hints.

One class is the schema of a part of a file, its Python API and its checked, SI form.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields, replace
from numbers import Integral
from pathlib import Path
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    ClassVar,
    Literal,
    Self,
    Union,
    dataclass_transform,
    get_args,
    get_origin,
)

import numpy as np

from multiscale.errors import InputError
from multiscale.network.quantities import Range
from multiscale.network.text import choices, missing_file_cure, quoted, resolve_path
from multiscale.network.units import NUMBER, Dimension, System, to_si

Keys = tuple[str | int, ...]
"""The way to a value from the top of a file."""


class KeyedError(InputError):
    """Bad input at `keys` below the value being read. Each enclosing reader adds its own key."""

    def __init__(self, problem: str, cure: str = "", keys: Keys = ()) -> None:
        super().__init__(f"{dotted(keys)}: {problem}" if keys else problem, cure)
        self.reason, self.keys = problem, keys


def dotted(keys: Keys) -> str:
    """The path that `--set` takes."""
    return ".".join(map(str, keys))


def below(keys: Keys, error: InputError) -> InputError:
    """An error of a part, as an error of the whole. One about another file stays as it is."""
    if isinstance(error, KeyedError):
        return KeyedError(error.reason, error.cure, keys + error.keys)
    return error if error.file is not None else KeyedError(error.problem, error.cure, keys)


@dataclass(frozen=True)
class Setting:
    """What bare numbers and relative paths mean, and the dimension of an enclosing waveform."""

    units: System = "si"
    folder: Path = Path()
    dimension: Dimension | None = None


Reader = Callable[[Any, Setting], Any]
IN_CODE = Setting()


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
class Section:
    """A map of a file. Subclasses are frozen dataclasses whose fields are its keys."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    type: ClassVar[str] = ""
    """If set, the value of the `type` key by which a file chooses this class."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)

    def __post_init__(self) -> None:
        self._fill({name: getattr(self, name) for name in keys_of(self.__class__)}, IN_CODE)

    @classmethod
    def read(cls, value: Any, setting: Setting) -> Self:
        """The section that a file's value describes."""
        value = cls.longhand(value)
        if isinstance(value, cls):
            return value
        known = keys_of(cls)
        if not isinstance(value, Mapping):
            raise KeyedError(
                f"expected a map, but found {quoted(value)}", f"Its keys are: {', '.join(known)}."
            )
        for key in value:
            if key not in known and not (key == "type" and cls.type):
                raise _unknown_key(key, known)
        section = object.__new__(cls)
        section._fill(value, setting)
        return section

    @classmethod
    def longhand(cls, value: Any) -> Any:
        """The map for which a value is short, in a section that has shorthands."""
        return value

    def _fill(self, given: Mapping[str, Any], setting: Setting) -> None:
        for name, key in keys_of(self.__class__).items():
            value = given.get(name)
            if value is not None:
                value = _read_at(name, key.reader, value, setting)
            elif key.default is None:
                raise KeyedError(f"{name!r} is missing", f"Add a value for {name}.")
            else:
                value = key.default()
                if name in given and isinstance(value, str | int | float):
                    raise KeyedError("there is no value", "Give one, or remove the key.", (name,))
            object.__setattr__(self, name, value)
        self.complete(setting)
        self.check()

    def complete(self, setting: Setting) -> None:
        """Fill in, with `_set`, what follows from other fields or from where they were read."""

    def check(self) -> None:
        """Raise `KeyedError` if the fields, each valid, do not fit together."""

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def one_of(self, *names: str) -> str:
        """The one field among `names` that is given; an error unless there is exactly one."""
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise KeyedError(
                f"{given[0]} and {given[1]} exclude each other", "Keep one of them.", (given[1],)
            )
        if not given:
            raise KeyedError("a key is missing", f"Give one of: {', '.join(names)}.")
        return given[0]


@dataclass(frozen=True)
class Key:
    """A field of a section. `default` makes its default, and is None if it is required."""

    hint: Any
    reader: Reader
    default: Callable[[], Any] | None


def keys_of(section: type[Section]) -> dict[str, Key]:
    """The keys that a file may give, in order. Fields outside comparisons are not keys."""
    if section not in _KEYS:
        _KEYS[section] = {each.name: _key(each) for each in fields(section) if each.compare}
    return _KEYS[section]


_KEYS: dict[type[Section], dict[str, Key]] = {}


def _key(each: Field[Any]) -> Key:
    if each.default_factory is not MISSING:
        return Key(each.type, reader(each.type), each.default_factory)
    return Key(
        each.type, reader(each.type), None if each.default is MISSING else lambda: each.default
    )


def alternatives(hint: Any) -> tuple[Any, ...]:
    """The members of a union other than None; any other hint is its own only member."""
    members = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    return tuple(member for member in members if member is not NoneType)


def dimension_of(hint: Any) -> Dimension | None:
    """The dimension that a hint is annotated with."""
    marks = get_args(hint)[1:] if get_origin(hint) is Annotated else ()
    return next((mark for mark in marks if isinstance(mark, Dimension)), None)


def reader(hint: Any) -> Reader:
    """The function that checks a value against a hint and converts it."""
    hint, *others = alternatives(hint)
    if others:
        return _union([hint, *others])
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _annotated(arguments[0], dimension_of(hint), arguments[1:])
    if origin is Literal:
        return _literal(arguments)
    if origin is tuple:
        return _sequence(arguments)
    if origin in (Mapping, dict):
        return _mapping(reader(arguments[1]))
    return _SCALARS.get(hint) or getattr(hint, "read", None) or _instance(hint)


def _read_at(key: str | int, read: Reader, value: Any, setting: Setting) -> Any:
    try:
        return read(value, setting)
    except InputError as error:
        raise below((key,), error) from None


def _unknown_key(key: object, known: Any) -> KeyedError:
    cure = "Put a space after the colon." if ":" in str(key) else choices(str(key), known)
    return KeyedError(f"unknown key {quoted(key)}", cure, (str(key),))


def _annotated(base: Any, dimension: Dimension | None, marks: Sequence[Any]) -> Reader:
    """A mark is a dimension, a range, or a function that reads in place of the base type's."""
    allowed = next((mark for mark in marks if isinstance(mark, Range)), None)
    read_base: Any = next(filter(callable, marks), None) or reader(base)

    def read(value: Any, setting: Setting) -> Any:
        if dimension is None:
            result = read_base(value, setting)
        elif base is float:
            result = to_si(value, dimension, setting.units)
        else:
            result = read_base(value, replace(setting, dimension=dimension))
        if allowed is not None and result not in allowed:
            raise KeyedError(f"{quoted(value)} is out of range", f"It must be {allowed.words}.")
        return result

    return read


def _literal(options: Sequence[Any]) -> Reader:
    spellings = {str(option).casefold(): option for option in options}

    def read(value: Any, _: Setting) -> Any:
        word = str(value).strip().casefold() if _shape_of(value) == "scalar" else None
        if word not in spellings:
            raise KeyedError(
                f"{quoted(value)} is not a known choice", f"Use one of: {', '.join(spellings)}."
            )
        return spellings[word]

    return read


def _sequence(hints: Sequence[Any]) -> Reader:
    any_length = hints[-1] is Ellipsis
    readers = [reader(hint) for hint in hints if hint is not Ellipsis]

    def read(value: Any, setting: Setting) -> tuple[Any, ...]:
        if _shape_of(value) != "list":
            raise KeyedError(f"expected a list, but found {quoted(value)}", "Write it as [a, b].")
        if not any_length and len(value) != len(readers):
            raise KeyedError(f"the list has {len(value)} values", f"Give {len(readers)}.")
        return tuple(
            _read_at(index, readers[0 if any_length else index], item, setting)
            for index, item in enumerate(value)
        )

    return read


def _mapping(read_item: Reader) -> Reader:
    def read(value: Any, setting: Setting) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise KeyedError(
                f"expected a map, but found {quoted(value)}", "Write `name: value` for each entry."
            )
        return {
            _name(name, setting): _read_at(name, read_item, item, setting)
            for name, item in value.items()
        }

    return read


def _union(hints: Sequence[Any]) -> Reader:
    """Choose by the value's shape, then by its `type` key, then by the keys that it has."""
    readers = [reader(hint) for hint in hints]
    by_shape: dict[str, list[int]] = {}
    for index, hint in enumerate(hints):
        by_shape.setdefault(_shape_wanted(hint), []).append(index)
    sections = [each for each in hints if isinstance(each, type) and issubclass(each, Section)]
    ready = tuple(hints[index] for index in by_shape.get("object", ())) + tuple(sections)

    def read(value: Any, setting: Setting) -> Any:
        if isinstance(value, ready):
            return value
        shape = _shape_of(value)
        if shape == "map" and sections:
            return _choose(sections, value).read(value, setting)
        *earlier, last = by_shape.get(shape, [0])
        for index in earlier:
            try:
                return readers[index](value, setting)
            except InputError:
                continue
        return readers[last](value, setting)

    return read


def _choose(sections: Sequence[type[Section]], value: Mapping[str, Any]) -> type[Section]:
    if not sections[0].type:
        return max(sections, key=lambda section: len(keys_of(section).keys() & value.keys()))
    types = {section.type: section for section in sections}
    if "type" not in value:
        raise KeyedError("'type' is missing", f"Add `type: {'` or `type: '.join(types)}`.")
    return types[_read_at("type", _literal(list(types)), value["type"], IN_CODE)]


def _shape_of(value: Any) -> str:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return "list"
    return "map" if isinstance(value, Mapping) else "scalar"


def _shape_wanted(hint: Any) -> str:
    base = get_args(hint)[0] if get_origin(hint) is Annotated else hint
    if get_origin(base) is tuple:
        return "list"
    if get_origin(base) in (Mapping, dict) or hasattr(base, "read"):
        return "map"
    return "scalar" if base in _SCALARS or get_origin(base) is Literal else "object"


def _instance(kind: type) -> Reader:
    def read(value: Any, _: Setting) -> Any:
        if not isinstance(value, kind):
            raise KeyedError(f"{quoted(value)} is not a {kind.__name__}")
        return value

    return read


def _integer(value: Any, _: Setting) -> int:
    number = to_si(value, NUMBER)
    if not number.is_integer():
        raise KeyedError(f"{quoted(value)} is not a whole number", "Round it.")
    return int(number)


def _boolean(value: Any, setting: Setting) -> bool:
    return _literal(("true", "false", "yes", "no"))(value, setting) in ("true", "yes")


def _name(value: Any, _: Setting) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise KeyedError(f"expected a name, but found {quoted(value)}", "Put names in quotes.")
    name = str(value)
    if not name.strip() or len(name) > 1000 or any(each < " " for each in name):
        raise KeyedError(
            f"{quoted(name)} cannot be a name",
            "Use 1 to 1000 characters, and no control character.",
        )
    return name


def _path(value: Any, setting: Setting) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise KeyedError(f"expected a file name, but found {quoted(value)}", "Give a path.")
    path = resolve_path(value, setting.folder)
    if not os.path.exists(path):  # noqa: PTH110 - a name that is too long is missing too
        raise KeyedError(f"the file {path} does not exist", missing_file_cure(path))
    return path


_SCALARS: dict[Any, Reader] = {
    Any: lambda value, _: value,
    float: lambda value, _: to_si(value, NUMBER),
    int: _integer,
    bool: _boolean,
    str: _name,
    Path: _path,
}
