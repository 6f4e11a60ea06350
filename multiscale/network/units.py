"""Units: a small table, and conversion to SI in decimal arithmetic.

Decimal arithmetic makes `1.1 cm`, `11 mm` and `0.011 m` the same float, so a case gives the same
result in any units.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Context, Decimal
from functools import lru_cache
from numbers import Real
from typing import Literal

from multiscale.errors import InputError
from multiscale.network.text import nearest, parse_number, quoted

System = Literal["si", "cgs"]
Powers = tuple[int, int, int, int]
"""Of metre, kilogram, second and radian."""


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity. `units` are those it is written in: the SI one, then handier ones."""

    name: str
    powers: Powers
    units: tuple[str, ...]


NUMBER = Dimension("a pure number", (0, 0, 0, 0), ("",))
ANGLE = Dimension("an angle", (0, 0, 0, 1), ("rad", "deg"))
LENGTH = Dimension("a length", (1, 0, 0, 0), ("m", "cm", "mm"))
INVERSE_LENGTH = Dimension("an inverse length", (-1, 0, 0, 0), ("1/m", "1/cm"))
AREA = Dimension("an area", (2, 0, 0, 0), ("m2", "cm2", "mm2"))
TIME = Dimension("a time", (0, 0, 1, 0), ("s", "ms"))
FLOW = Dimension("a flow", (3, 0, -1, 0), ("m3/s", "mL/s", "L/min", "mL/min"))
PRESSURE = Dimension("a pressure", (-1, 1, -2, 0), ("Pa", "mmHg", "kPa"))
MODULUS = Dimension("an elastic modulus", (-1, 1, -2, 0), ("Pa", "kPa", "MPa"))
DENSITY = Dimension("a density", (-3, 1, 0, 0), ("kg/m3", "g/cm3"))
VISCOSITY = Dimension("a dynamic viscosity", (-1, 1, -1, 0), ("Pa s", "mPa s"))
RESISTANCE = Dimension("a resistance", (-4, 1, -1, 0), ("Pa s/m3", "mmHg s/mL"))
COMPLIANCE = Dimension("a compliance", (4, -1, 2, 0), ("m3/Pa", "mL/mmHg"))
SUPPORT_STIFFNESS = Dimension("a pressure per length", (-2, 1, -2, 0), ("Pa/m", "kPa/mm"))
SUPPORT_DAMPING = Dimension("a pressure per speed", (-2, 1, -1, 0), ("Pa s/m",))
_DIMENSIONS = (NUMBER, ANGLE, LENGTH, AREA, TIME, FLOW, PRESSURE, DENSITY, VISCOSITY, RESISTANCE)

_EXACT = Context(prec=50, traps=[])
_TABLE: dict[Powers, dict[str, str]] = {
    NUMBER.powers: {"1": "1", "%": "0.01"},
    ANGLE.powers: {"rad radian": "1", "deg degree °": "0.017453292519943295769236907684886"},
    LENGTH.powers: {
        "m metre meter": "1",
        "dm": "0.1",
        "cm centimetre centimeter": "1e-2",
        "mm millimetre millimeter": "1e-3",
        "μm um micron micrometre micrometer": "1e-6",
    },
    (3, 0, 0, 0): {
        "L litre liter": "1e-3",
        "dL": "1e-4",
        "mL cc millilitre milliliter": "1e-6",
        "μL uL": "1e-9",
    },
    (0, 1, 0, 0): {"kg kilogram": "1", "g gram": "1e-3", "mg": "1e-6"},
    TIME.powers: {
        "s sec second": "1",
        "ms msec millisecond": "1e-3",
        "μs us microsecond": "1e-6",
        "min minute": "60",
        "h hr hour": "3600",
    },
    (1, 1, -2, 0): {"N newton": "1", "kN": "1e3", "dyn dyne": "1e-5"},
    PRESSURE.powers: {
        "Pa pascal": "1",
        "mPa": "1e-3",
        "hPa mbar": "1e2",
        "kPa": "1e3",
        "MPa": "1e6",
        "GPa": "1e9",
        "bar": "1e5",
        "Ba barye": "0.1",
        "atm": "101325",
        "mmHg": "133.322387415",
        "Torr": "133.32236842105263157894736842",
        "cmH2O": "98.0665",
    },
    VISCOSITY.powers: {"P poise": "0.1", "cP centipoise": "1e-3"},
}
_UNITS = {
    name: (Decimal(size), powers)
    for powers, sizes in _TABLE.items()
    for names, size in sizes.items()
    for name in names.split()
}
# Only mPa and MPa differ by case alone; the later one, MPa, is kept.
_ANY_CASE = {name.casefold(): name for name in _UNITS}
_TOKEN = re.compile(
    r"[\s*·⋅.×]*(?:(?P<divide>/)|(?P<open>\()|"
    r"(?P<name>cmH2O|[^\W\d_]+|[%°1)])(?:\s*(?:\^|\*\*)\s*)?(?P<power>[+-]?[0-9]|\([+-]?[0-9]\))?"
    r"(?:-(?=[^\W\d]))?)",
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"\s*([+-]?[.,]?[0-9][0-9.,]*(?:[eEdD][+-]?[0-9]+)?)\s*(.*?)\s*", re.DOTALL)
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def to_si(value: object, dimension: Dimension, units: System = "si") -> float:
    """A bare number in `units`, or a text such as "75 mmHg", as a finite number in SI."""
    if isinstance(value, str):
        return _text_to_si(value, dimension, units)
    if isinstance(value, bool) or not isinstance(value, float | int | Real):
        raise _not_a_quantity(value, dimension)
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if units != "si":
        number = scaled(number, unit_size(units, dimension))
    if not math.isfinite(number):
        raise InputError("the number is not finite", f"Give {_example(dimension)}.")
    return number


def scaled(number: float, size: Decimal) -> float:
    """The product of a number, as it is written in decimal, and the size of its unit."""
    return float(_EXACT.multiply(Decimal(repr(number)), size))


def split_quantity(text: str) -> tuple[str, str] | None:
    """The digits and the unit (maybe "") of a text that starts with a number."""
    match = _QUANTITY.fullmatch(text.replace("−", "-")) if len(text) < 200 else None
    return (match[1], match[2]) if match else None


@lru_cache(maxsize=4096)
def _text_to_si(text: str, dimension: Dimension, units: System) -> float:
    if (quantity := split_quantity(text)) is None:
        raise _not_a_quantity(text, dimension)
    digits, unit = quantity
    if _THOUSANDS.fullmatch(digits):
        raise InputError(
            f"the comma in {quoted(text)} may mark decimals or thousands",
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}.",
        )
    try:
        number = parse_number(digits.replace(",", "."))
    except ValueError:
        raise _not_a_quantity(text, dimension) from None
    return to_si(scaled(number, unit_size(unit or units, dimension)), dimension)


@lru_cache(maxsize=512)
def unit_size(unit: str, dimension: Dimension) -> Decimal:
    """The size in SI of a unit of `dimension`; "si" and "cgs" stand for that system's unit."""
    if unit.lower() in ("si", "cgs"):
        length, mass, _, _ = dimension.powers
        return Decimal(1).scaleb(-2 * length - 3 * mass if unit.lower() == "cgs" else 0)
    spelled = re.sub("(?i)mpa", "mPa", unit) if dimension is VISCOSITY else unit
    size, powers = parse_unit(spelled)
    if powers != dimension.powers:
        found = next((each.name for each in _DIMENSIONS if each.powers == powers), None)
        what = f"measures {found}, not" if found else "does not measure"
        raise InputError(
            f"wrong dimension: the unit {quoted(unit)} {what} {dimension.name}",
            f"Give {_example(dimension)}.",
        )
    return size


def parse_unit(unit: str) -> tuple[Decimal, Powers]:
    """The size in SI and the dimension of a unit such as `dyn·s/cm⁵` or `g/(cm s)`."""
    text = unicodedata.normalize("NFKC", unit).replace("−", "-").strip()
    text = re.sub(r"(?i)mm[ _]hg", "mmHg", text)
    unreadable = InputError(
        f"{quoted(unit)} cannot be read as a unit", "Write it like cm, mL/s or dyn s/cm^5."
    )
    # Each open bracket has its factors so far, and the sign with which it joins those before it.
    groups: list[tuple[list[tuple[str, int]], int]] = [([], 1)]
    sign, position = 1, 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or len(text) > 100 or (token["name"] == ")" and len(groups) == 1):
            raise unreadable
        position = token.end()
        power = int((token["power"] or "1").strip("()"))
        if token["open"]:
            groups.append(([], sign))
        elif token["name"] == ")":
            factors, outer = groups.pop()
            groups[-1][0].extend((name, each * power * outer) for name, each in factors)
        elif token["name"]:
            groups[-1][0].append((_known(token["name"]), sign * power))
        sign = -1 if token["divide"] else 1
    if len(groups) > 1 or sign < 0:
        raise unreadable
    size, powers = Decimal(1), [0, 0, 0, 0]
    for name, power in groups[0][0]:
        size = _EXACT.multiply(size, _EXACT.power(_UNITS[name][0], power))
        powers = [old + power * new for old, new in zip(powers, _UNITS[name][1], strict=True)]
    return size, (powers[0], powers[1], powers[2], powers[3])


def _known(name: str) -> str:
    if name in _UNITS:
        return name
    folded = name.casefold()
    singular = folded.removesuffix("s") if len(folded) > 3 else folded
    if known := _ANY_CASE.get(folded) or _ANY_CASE.get(singular):
        return known
    raise InputError(
        f"unknown unit {quoted(name)}",
        nearest(name, _UNITS) or "Use units such as mm, ms, mL/s, kPa or mmHg.",
    )


def format_quantity(value: float, dimension: Dimension) -> str:
    """The value with the unit in which it is shortest; `to_si` gives it back exactly."""
    return _format(float(value), dimension)


@lru_cache(maxsize=4096)
def _format(value: float, dimension: Dimension) -> str:
    si_unit, *handier = dimension.units
    best = (_awkwardness(digits := _digits(value)), digits, si_unit)
    for unit in handier:
        size = unit_size(unit, dimension)
        digits = _digits(float(f"{value / float(size):.15g}"))
        if _awkwardness(digits) < best[0] and scaled(float(digits), size) == value:
            best = (_awkwardness(digits), digits, unit)
    return f"{best[1]} {best[2]}".rstrip()


def _digits(number: float) -> str:
    plain = repr(number).removesuffix(".0")
    if abs(number) < 1e6:
        return plain
    return min(plain, f"{Decimal(plain).normalize(_EXACT):e}".replace("e+", "e"), key=len)


def _awkwardness(digits: str) -> int:
    return len(digits) + 2 * ("e" in digits)


def _example(dimension: Dimension) -> str:
    if dimension is NUMBER:
        return "a number without a unit"
    return f"{dimension.name}, in a unit such as {' or '.join(dimension.units[:3])}"


def _not_a_quantity(value: object, dimension: Dimension) -> InputError:
    return InputError(f"{quoted(value)} is not {dimension.name}", f"Give {_example(dimension)}.")
