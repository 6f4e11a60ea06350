"""Vectors of `WIDTH` numbers for numba, which LLVM maps to the instructions of whatever CPU.

A table is an `aligned` array of records, and a field of the shape (WIDTH,) has one value in each
lane. In compiled code, with `rows = view(table, first)`:

    rows[i].area            the lanes of a field, to read or to assign to
    rows[indices].area      to read only: each lane from a row of its own
    lanes[k]                one number

Arithmetic and comparisons act lane by lane, and a number stands for itself in every lane.
No index is checked.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    models,
    register_model,
    type_callable,
)

from multiscale.models.kernels import intrinsic

WIDTH = 4
"""Wider vectors were no faster: more of their lanes are padding."""

Lanes: TypeAlias = Any
Row: TypeAlias = Any
Rows: TypeAlias = Any
Table: TypeAlias = Any
"""For annotations: a vector, a row of a view, a view, and the array behind it."""

_BYTES = ir.IntType(8).as_pointer()
_FLAGS = ("contract", "nsz")


def record(lanes: str, indices: str = "", **shared: type) -> np.dtype:
    """A row with these fields of floats and of integers, and with numbers that all lanes share."""
    fields: list[Any] = [(name, np.float64, (WIDTH,)) for name in lanes.split()]
    fields += [(name, np.int64, (WIDTH,)) for name in indices.split()]
    fields += [*shared.items(), *((f"_{i}", np.int64) for i in range(-len(shared) % WIDTH))]
    return np.dtype(fields)


class _Lanes(types.Type):
    def __init__(self, number: Any) -> None:
        self.number = number
        super().__init__(f"Lanes({number})")


class _Rows(types.Type):
    """The address of the first row."""

    def __init__(self, fields: Any) -> None:
        self.record = fields
        super().__init__(f"{type(self).__name__}({fields})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return type(self).__name__, (self.record,)


class _Row(_Rows):
    """Its address."""


class _Staggered(_Row):
    """The address of each lane's row."""


_FLOATS, _INDICES, _MASK = map(_Lanes, (types.float64, types.int64, types.boolean))


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        number = manager.lookup(kind.number).get_value_type()
        super().__init__(manager, kind, ir.VectorType(number, WIDTH))


@register_model(_Rows)
@register_model(_Row)
@register_model(_Staggered)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Rows) -> None:
        several = isinstance(kind, _Staggered)
        super().__init__(manager, kind, ir.ArrayType(_BYTES, WIDTH) if several else _BYTES)


def _split(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_element(vector, cgutils.int32_t(k)) for k in range(WIDTH)]


def _join(builder: Any, numbers: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(numbers[0].type, WIDTH), ir.Undefined)
    for k, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, cgutils.int32_t(k))
    return vector


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: _Lanes) -> Any:
    if not isinstance(given, _Lanes):
        return _join(builder, [context.cast(builder, value, given, wanted.number)] * WIDTH)
    return value if given == wanted else builder.sitofp(value, context.get_value_type(wanted))


def _common(*kinds: Any) -> _Lanes | None:
    """The lanes in which an operation on these is done; None if it is not one on lanes."""
    numbers = [kind.number if isinstance(kind, _Lanes) else kind for kind in kinds]
    if numbers == list(kinds) or not all(
        isinstance(number, types.Number | types.Boolean) for number in numbers
    ):
        return None
    if any(isinstance(number, types.Float) for number in numbers):
        return _FLOATS
    return _MASK if all(isinstance(number, types.Boolean) for number in numbers) else _INDICES


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = ir.FunctionType(vectors[0].type, [vector.type for vector in vectors])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, vectors)


def _binary(function: Any, emit: Callable[..., Any], result: _Lanes | None = None) -> None:
    """`emit(builder, floats, a, b)` gives the instruction, for floats or for other lanes."""
    type_callable(function)(lambda _: lambda a, b: _common(a, b) and (result or _common(a, b)))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind: Any = _common(*signature.args)
        pairs = zip(values, signature.args, strict=True)
        return emit(
            builder, kind == _FLOATS, *(_convert(context, builder, *p, kind) for p in pairs)
        )

    for number in (types.Number, types.Boolean):
        lower_builtin(function, _Lanes, number)(lower)
        lower_builtin(function, number, _Lanes)(lower)
    lower_builtin(function, _Lanes, _Lanes)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, floats, a, b: (
        getattr(builder, f"f{name}")(a, b, flags=_FLAGS) if floats else getattr(builder, name)(a, b)
    )


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, floats, a, b: (
        builder.fcmp_ordered(symbol, a, b) if floats else builder.icmp_signed(symbol, a, b)
    )


def _unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a: a if a == _FLOATS else None)
    lower_builtin(function, _Lanes)(lambda _, builder, __, values: emit(builder, *values))


for _name in ("add", "sub", "mul"):
    _binary(getattr(operator, _name), _arithmetic(_name))
    _binary(getattr(operator, f"i{_name}"), _arithmetic(_name))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "eq": "=="}.items():
    _binary(getattr(operator, _name), _comparison(_symbol), _MASK)
for _function in (operator.and_, operator.iand):
    _binary(_function, lambda builder, _, a, b: builder.and_(a, b))
_binary(operator.truediv, _arithmetic("div"))
_binary(operator.pow, lambda builder, _, a, b: _call(builder, "pow", a, b))
_unary(operator.neg, lambda builder, a: builder.fneg(a))
_unary(abs, lambda builder, a: _call(builder, "fabs", a))


@intrinsic
def sqrt(_: Any, lanes: Any) -> Any:
    return lanes(lanes), lambda _, builder, __, values: _call(builder, "sqrt", *values)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number in every lane."""
    kind: Any = _common(number, _MASK)
    return kind(number), lambda context, builder, _, v: _convert(
        context, builder, v[0], number, kind
    )


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    kind: Any = _common(mask, yes, no)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pairs = zip(values[1:], (yes, no), strict=True)
        return builder.select(values[0], *(_convert(context, builder, *p, kind) for p in pairs))

    return kind(mask, yes, no), emit


@intrinsic
def every(_: Any, mask: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        bits = ir.IntType(WIDTH)
        return builder.icmp_unsigned("==", builder.bitcast(values[0], bits), bits(-1))

    return types.boolean(mask), emit


def _elements(context: Any, builder: Any, array: Any, values: Any) -> list[Any]:
    data = context.make_array(array)(context, builder, values[0]).data
    return [builder.gep(data, [index]) for index in _split(builder, values[1])]


@intrinsic
def gather(_: Any, array: Any, indices: Any) -> Any:
    """`array.flat[indices]`, of a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _join(builder, [*map(builder.load, _elements(context, builder, array, values))])

    return (_Lanes(array.dtype)(array, indices), emit) if array.layout == "C" else None


@intrinsic
def scatter(_: Any, array: Any, indices: Any, lanes: Any) -> Any:
    """`array.flat[indices] = lanes`, of a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        places = _elements(context, builder, array, values)
        for place, number in zip(places, _split(builder, values[2]), strict=True):
            builder.store(number, place)

    return (types.none(array, indices, lanes), emit) if array.layout == "C" else None


def _address(builder: Any, first: Any, rows: _Rows, index: Any) -> Any:
    return builder.gep(first, [builder.mul(index, index.type(rows.record.size))], inbounds=True)


@intrinsic
def view(_: Any, array: Any, first: Any) -> Any:
    """The rows of a table from `first` on."""
    rows = _Rows(array.dtype)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return _address(builder, builder.bitcast(data, _BYTES), rows, values[1])

    return rows(array, types.int64), emit


@type_callable(operator.getitem)
def _type_item(_: Any) -> Any:
    def typer(whole: Any, index: Any) -> Any:
        if isinstance(whole, _Lanes):
            return whole.number
        if type(whole) is _Rows:
            return (_Staggered if index == _INDICES else _Row)(whole.record)
        return None

    return typer


@lower_builtin(operator.getitem, _Lanes, types.Integer)
def _lane(_: Any, builder: Any, __: Any, values: Any) -> Any:
    return builder.extract_element(*values)


@lower_builtin(operator.getitem, _Rows, types.Integer)
def _row(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _address(builder, values[0], signature.args[0], values[1])


@lower_builtin(operator.getitem, _Rows, _Lanes)
def _staggered_row(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows, indices = signature.args[0], _split(builder, values[1])
    return cgutils.pack_array(builder, [_address(builder, values[0], rows, i) for i in indices])


def _field_type(row: _Row, name: str) -> Any:
    kind = row.record.typeof(name)
    return _Lanes(kind.dtype) if isinstance(kind, types.NestedArray) else kind


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Row

    def generic_resolve(self, row: _Row, name: str) -> Any:  # type: ignore[override]
        return _field_type(row, name) if name in row.record.fields else None


def _field(builder: Any, address: Any, offset: int, kind: Any) -> Any:
    place = builder.gep(address, [cgutils.intp_t(offset)], inbounds=True)
    return builder.bitcast(place, kind.as_pointer())


@lower_getattr_generic(_Row)
def _read(context: Any, builder: Any, row: _Row, address: Any, name: str) -> Any:
    kind, offset = context.get_value_type(_field_type(row, name)), row.record.offset(name)
    if not isinstance(row, _Staggered):
        return builder.load(_field(builder, address, offset, kind), align=8)
    addresses = enumerate(cgutils.unpack_tuple(builder, address, WIDTH))
    places = [_field(builder, each, offset + 8 * k, kind.element) for k, each in addresses]
    return _join(builder, [*map(builder.load, places)])


@lower_setattr_generic(_Row)
def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    (row, given), (address, value) = signature.args, values
    value = context.cast(builder, value, given, _field_type(row, name))
    builder.store(value, _field(builder, address, row.record.offset(name), value.type), align=8)
