"""Memory that Python and compiled code share, and calls between the two.

A step of a small network takes microseconds, which is what numba needs to take in a dozen arrays.
So the arrays and numbers of an object are gathered in a `Shared`, which is passed as one address.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from llvmlite import ir
from numba import from_dtype, typeof, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, models, register_model, unbox

from multiscale.cache import digest
from multiscale.models.kernels import intrinsic

_NUMBERS = {float: types.float64, int: types.int64, bool: types.int64}
_SLOTS = 4
"""Of eight bytes, for each field: a number, or an address and a shape."""
_WORD = ir.IntType(64)


class Shared:
    """A subclass annotates its fields: numbers, contiguous arrays, and other `Shared` objects.

    Both sides read and assign them as attributes, but compiled code assigns only numbers. These
    start at 0; the other fields must be given, and keep their type.
    """

    _fields: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        cls._fields = cls.__annotations__
        for place, (name, kind) in enumerate(cls._fields.items()):
            slot = _SLOTS * place
            setattr(cls, name, _number(slot, kind) if kind in _NUMBERS else _Reference(slot, name))

    def __init__(self, **values: Any) -> None:
        memory = np.zeros(_SLOTS * len(self._fields), np.int64)
        self.address, self._words, self._floats = (
            memory.ctypes.data,
            memory.data,
            memory.view(float).data,
        )
        for name, value in values.items():
            setattr(self, name, value)
        kinds = tuple(
            (name, _NUMBERS.get(kind) or _type_of(values[name]))
            for name, kind in self._fields.items()
        )
        self._numba_type_ = _shared_type(kinds)

    def bind(self, kernel: Any, *examples: Any) -> Callable[..., Any]:
        """`kernel(self, …)` for arguments that are always of the types of `examples`.

        They are not checked: finding their types is most of the time of a call.
        """
        return partial(kernel.compile((self._numba_type_, *map(typeof, examples))), self)

    def but(self, **changes: Any) -> Any:
        """Another one, with the same arrays and with copies of the numbers."""
        return type(self)(**self.__getstate__() | changes)

    def __getstate__(self) -> dict[str, Any]:
        """The fields alone: a copy must take the addresses of its own arrays."""
        return {name: getattr(self, name) for name in self._fields}

    def __setstate__(self, values: dict[str, Any]) -> None:
        Shared.__init__(self, **values)


def _number(slot: int, kind: type) -> property:
    memory = "_floats" if kind is float else "_words"

    def write(shared: Shared, value: Any) -> None:
        getattr(shared, memory)[slot] = kind(value)

    return property(lambda shared: getattr(shared, memory)[slot], write)


class _Reference:
    """It has no `__get__`, so reading finds the object in the instance as usual."""

    def __init__(self, slot: int, name: str) -> None:
        self._slot, self._name = slot, name

    def __set__(self, shared: Shared, value: Any) -> None:
        held = vars(shared)
        if _type_of(value) != _type_of(held.get(self._name, value)):
            raise TypeError(f"{self._name} cannot change its type")
        words = (value.address,) if isinstance(value, Shared) else (value.ctypes.data, *value.shape)
        for slot, word in enumerate(words, self._slot):
            shared._words[slot] = word
        held[self._name] = value


def _type_of(value: Any) -> types.Type:
    if isinstance(value, Shared):
        return value._numba_type_
    if not value.flags.c_contiguous or value.ndim >= _SLOTS:
        raise TypeError("a shared array must be contiguous, with at most three axes")
    return _array_type(value.dtype, value.ndim)


@cache
def _array_type(dtype: np.dtype, axes: int) -> types.Type:
    return types.Array(from_dtype(dtype), axes, "C")


class _SharedType(types.Type):
    def __init__(self, kinds: tuple[tuple[str, types.Type], ...]) -> None:
        self.fields = {name: (_SLOTS * place, kind) for place, (name, kind) in enumerate(kinds)}
        super().__init__(f"Shared{digest([f'{name}: {kind}' for name, kind in kinds])}")


_shared_type = cache(_SharedType)


@register_model(_SharedType)
class _SharedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _SharedType) -> None:
        super().__init__(manager, kind, _WORD)


@unbox(_SharedType)
def _unbox(_: Any, shared: Any, c: Any) -> NativeValue:
    number = c.pyapi.object_getattr_string(shared, "address")
    address = c.pyapi.long_as_longlong(number)
    c.pyapi.decref(number)
    return NativeValue(address)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _SharedType

    def generic_resolve(self, shared: _SharedType, name: str) -> Any:  # type: ignore[override]
        return shared.fields[name][1] if name in shared.fields else None


def _slot(builder: Any, address: Any, slot: int, kind: Any = _WORD) -> Any:
    return builder.gep(builder.inttoptr(address, kind.as_pointer()), [_WORD(slot)])


def _array(context: Any, builder: Any, kind: types.Array, address: Any, shape: list[Any]) -> Any:
    array, item = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    strides = [_WORD(context.get_abi_sizeof(item))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(address, item.as_pointer())
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


@lower_getattr_generic(_SharedType)
def _read(context: Any, builder: Any, shared: _SharedType, address: Any, name: str) -> Any:
    slot, kind = shared.fields[name]
    if not isinstance(kind, types.Array):
        return builder.load(_slot(builder, address, slot, context.get_value_type(kind)))
    data, *shape = (builder.load(_slot(builder, address, slot + k)) for k in range(kind.ndim + 1))
    return _array(context, builder, kind, data, shape)


@lower_setattr_generic(_SharedType)
def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    (shared, given), (address, value) = signature.args, values
    slot, kind = shared.fields[name]
    value = context.cast(builder, value, given, kind)
    builder.store(value, _slot(builder, address, slot, value.type))


@intrinsic
def floats_at(_: Any, address: Any, count: Any) -> Any:
    """The array of so many floats at an address."""
    kind = types.float64[::1]

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _array(context, builder, kind, values[0], [values[1]])

    return kind(types.int64, types.int64), emit


class Call(NamedTuple):
    """`kernel(shared, time, step)`, a compiled function that returns a bool."""

    kernel: Any
    shared: Shared

    def addresses(self) -> tuple[int, int]:
        """What `call` takes. The kernel is compiled now, if it has not been."""
        return _entry(self.kernel, self.shared._numba_type_), self.shared.address


@cache
def _entry(kernel: Any, shared: _SharedType) -> int:
    arguments = shared, types.float64, types.float64
    kernel.compile(arguments)
    compiled = kernel.overloads[arguments]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name)


@intrinsic
def call(_: Any, kernel: Any, shared: Any, time: Any, step: Any) -> Any:
    """Make a `Call`, in code that was compiled without knowing it."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        kind = ir.FunctionType(cgutils.bool_t, [value.type for value in values[1:]])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), values[1:])

    return types.boolean(types.int64, types.int64, types.float64, types.float64), emit


@intrinsic(prefer_literal=True)
def call_python(_: Any, owner: Any, method: Any, number: Any) -> Any:
    """`bool(owner.method(number))`, with the `id` of the owner. An exception passes through."""
    if not isinstance(method, types.StringLiteral):
        return None

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        target, argument = (
            builder.inttoptr(values[0], python.pyobj),
            python.long_from_longlong(values[2]),
        )
        result = python.call_method(target, method.literal_value, [argument])
        python.decref(argument)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)
        truth = python.object_istrue(result)
        python.decref(result)
        return builder.icmp_signed(">", truth, truth.type(0))

    return types.boolean(types.int64, method, types.int64), emit
