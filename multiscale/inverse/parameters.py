"""The unknowns of a fit, and the values of a network that they set."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from multiscale.arrays import Floats
from multiscale.errors import InputError, InputWarning
from multiscale.inverse.amounts import at, deviation
from multiscale.inverse.schema import MOST_UNKNOWNS, Parameter
from multiscale.inverse.targets import ALONG, Target, matching_targets, with_values
from multiscale.network.schema import Network, Segment, along
from multiscale.network.sections import KeyedError, Keys
from multiscale.network.text import quoted
from multiscale.network.units import NUMBER, PRESSURE, Dimension, System, format_quantity, to_si

_WIDEST_FACTOR = 1e3
"""Without bounds, a value stays within this factor of its start."""
_TYPICAL_PRESSURE = 1e4
_SIGNED = ("reflection", "k2", "cos", "sin")


@dataclass(frozen=True, eq=False)
class Unknown:
    """One entry of `parameters`: the values of one target, or a factor on those of a group."""

    name: str
    targets: Sequence[Target]
    grouped: bool
    start: Floats
    """Flat, like all that follow."""
    bounds: tuple[float, float]
    scale: float
    """The change of value for a step of 1 in the scaled unknown; 0 if that is its logarithm."""
    prior: tuple[Floats, Floats] | None = None
    """The mean and the standard deviation."""

    @property
    def dimension(self) -> Dimension:
        return NUMBER if self.grouped else self.targets[0].dimension


class Parameters:
    """A point is a vector of scaled unknowns, and zero is the start.

    A positive value is scaled as ln(value/start). One that may be zero or negative, such as a
    pressure, is scaled by the width of its bounds or by a typical size.
    """

    def __init__(self, network: Network, unknowns: Sequence[Unknown]) -> None:
        self.unknowns = unknowns
        sizes = [len(each.start) for each in unknowns]
        ends = np.cumsum([0, *sizes])
        self.places = [slice(a, b) for a, b in pairwise(ends)]
        self.names = [
            f"{each.name}.{i}" if size > 1 else each.name
            for each, size in zip(unknowns, sizes, strict=True)
            for i in range(size)
        ]
        self._start = np.concatenate([each.start for each in unknowns])
        self._scale = np.repeat([each.scale for each in unknowns], sizes)
        self._log = self._scale == 0.0
        lower, upper = np.repeat([each.bounds for each in unknowns], sizes, axis=0).T
        self._bounds = lower, upper
        widest = math.log(_WIDEST_FACTOR)
        self.lower, self.upper = (
            np.where(self._log & ~np.isfinite(bound), sign * widest, bound)
            for sign, bound in (
                (-1, self.point(np.where(self._log, lower.clip(0), lower))),
                (1, self.point(upper)),
            )
        )
        self.network = network

    @property
    def targets(self) -> list[Target]:
        return [target for each in self.unknowns for target in each.targets]

    def point(self, values: Floats) -> Floats:
        """The point at which the unknowns have these values."""
        with np.errstate(all="ignore"):
            linear = (values - self._start) / self._scale
            return np.where(self._log, np.log(values / self._start), linear)

    def values(self, point: Floats) -> Floats:
        """The values of the unknowns in SI; that of a group is its factor."""
        linear = self._start + self._scale * point
        values = np.where(self._log, self._start * np.exp(point * self._log), linear)
        # Round-off must not carry a value that is at its bound beyond it.
        return np.where(
            point == self.upper,
            np.minimum(values, self._bounds[1]),
            np.where(point == self.lower, np.maximum(values, self._bounds[0]), values),
        )

    def slopes(self, point: Floats) -> Floats:
        """The derivative of each value by its scaled unknown."""
        return np.where(self._log, self.values(point), self._scale)

    def spread(self, values: Floats) -> dict[Target, Floats]:
        """What the values of the unknowns, or changes of them, are at each target."""
        return {
            target: target.value * values[place][0]
            if each.grouped
            else values[place].reshape(target.value.shape)
            for each, place in zip(self.unknowns, self.places, strict=True)
            for target in each.targets
        }

    def network_at(self, point: Floats, more: Mapping[Keys, Floats] | None = None) -> Network:
        """The network with the values of a point, and with `more` of them."""
        values = {t.keys: np.asarray(v) for t, v in self.spread(self.values(point)).items()}
        return with_values(self.network, {**values, **(more or {})})

    def gather(self, point: Floats, cotangents: Mapping[Keys, Floats]) -> Floats:
        """The gradient by the scaled unknowns, from that by each target."""
        parts = [
            [sum(np.sum(cotangents[target.keys] * target.value) for target in each.targets)]
            if each.grouped
            else np.ravel(cotangents[each.targets[0].keys])
            for each in self.unknowns
        ]
        return np.concatenate(parts) * self.slopes(point)

    def priors(self, point: Floats) -> tuple[Floats, Floats]:
        """(value − mean)/deviation and its slope for each unknown; zeros without a prior."""
        misfits, slopes, values = np.zeros(len(point)), self.slopes(point), self.values(point)
        for each, place in zip(self.unknowns, self.places, strict=True):
            mean, spread = each.prior or (0.0, np.inf)
            misfits[place] = (values[place] - mean) / spread
            slopes[place] /= spread
        return misfits, slopes


def read_parameters(network: Network, entries: Sequence[Parameter], units: System) -> Parameters:
    """Raises `InputError` with the keys of the entry at fault."""
    if not entries:
        raise KeyedError("there is none", "Add one, as {path: ...}.", ("parameters",))
    unknowns: list[Unknown] = []
    taken: set[Keys] = set()
    lists: set[Keys] = set()
    for index, entry in enumerate(entries):
        with at("parameters", index):
            unknowns.append(_unknown(network, entry, units))
            for target in unknowns[-1].targets:
                keys = target.keys
                if keys in taken or keys[:-1] in taken or keys in lists:
                    raise KeyedError(
                        f"{quoted(target.path)} is fitted twice", "Name it once.", ("path",)
                    )
                taken.add(keys)
                lists.add(keys[:-1])
    if (count := sum(len(each.start) for each in unknowns)) > MOST_UNKNOWNS:
        problem = f"{count} unknowns are past the limit of {MOST_UNKNOWNS}"
        raise KeyedError(problem, "Group some, or use fewer points.", ("parameters",))
    return Parameters(network, unknowns)


def _unknown(network: Network, entry: Parameter, units: System) -> Unknown:
    patterns = [entry.path] if isinstance(entry.path, str) else list(entry.path)
    targets: list[Target] = []
    with at("path"):
        for pattern in patterns:
            if not (found := list(matching_targets(network, pattern))):
                raise InputError(
                    f"{quoted(pattern)} matches no value that can be fitted",
                    "A * stands for any part of the name of a model or a port.",
                )
            targets += found
    name = patterns[0].strip() + (f" and {len(patterns) - 1} more" if patterns[1:] else "")
    grouped = targets[0].path != name or len(targets) > 1
    if entry.points:
        targets = [_at_points(network, targets[0], grouped, entry.points)]
    if grouped and not any(target.value.any() for target in targets):
        raise KeyedError("no factor changes values that are zero", "Start them above 0.", ("path",))
    start = np.ones(1) if grouped else targets[0].value.ravel()
    unknown = Unknown(name, targets, grouped, start, (-math.inf, math.inf), 0.0)
    unknown = _scaled(_bounded(unknown, entry, units))
    if entry.prior is None:
        return unknown
    with at("prior", "value"):
        given = entry.prior.value
        mean = (
            start if given is None else np.full_like(start, to_si(given, unknown.dimension, units))
        )
    with at("prior", "uncertainty"):
        spread = deviation(entry.prior.uncertainty, np.abs(mean), unknown.dimension, units)
    return replace(unknown, prior=(mean, spread + 0.0 * mean))


def _at_points(network: Network, target: Target, grouped: bool, points: int) -> Target:
    model = network.models[str(target.keys[1])] if target.keys[0] == "models" else None
    if grouped or not isinstance(model, Segment) or target.keys[-1] not in ALONG:
        raise KeyedError(
            f"only one segment's {', '.join(ALONG)} can vary along it", "Remove it.", ("points",)
        )
    return replace(target, value=along(target.value.tolist(), np.linspace(0.0, 1.0, points)))


def _bounded(unknown: Unknown, entry: Parameter, units: System) -> Unknown:
    if entry.bounds is None:
        return unknown
    with at("bounds"):
        try:
            lower, upper = (
                sign * math.inf
                if bound in (None, sign * math.inf)
                else to_si(bound, unknown.dimension, units)
                for sign, bound in zip((-1, 1), entry.bounds, strict=True)
            )
        except InputError as error:
            error.cure += " The bounds of a group are those of its factor." * unknown.grouped
            raise
        if not lower < upper:
            raise InputError("the lower bound is not below the upper", "Write [lower, upper].")
        if upper <= 0.0 < unknown.start.min() and not _is_signed(unknown):
            raise InputError("the value must be positive", "Raise the upper bound.")
    start = unknown.start.clip(lower, upper)
    if not np.allclose(start, unknown.start, rtol=1e-12, atol=0.0):
        limits = " to ".join(
            format_quantity(bound, unknown.dimension) if math.isfinite(bound) else "any"
            for bound in (lower, upper)
        )
        doubt = f"{unknown.name} starts outside its bounds, {limits}; it starts on them instead."
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return replace(unknown, start=start, bounds=(lower, upper))


def _is_signed(unknown: Unknown) -> bool:
    keys = unknown.targets[0].keys
    return not unknown.grouped and (
        unknown.dimension is PRESSURE or any(key in _SIGNED for key in keys[2:])
    )


def _scaled(unknown: Unknown) -> Unknown:
    lower, upper = unknown.bounds
    signed = _is_signed(unknown) or unknown.start.min() < 0.0
    if unknown.start.min() > 0.0 and not signed:
        return unknown
    reflection = unknown.targets[0].keys[-1] == "reflection"
    if reflection:
        lower, upper = max(lower, -0.999), min(upper, 0.999)
    typical = _TYPICAL_PRESSURE if unknown.dimension is PRESSURE else np.abs(unknown.start).max()
    scale = (upper - lower) / 2.0 if math.isfinite(upper - lower) else float(typical)
    if not scale:
        raise KeyedError(
            f"{quoted(unknown.name)} starts at zero, which gives no idea of its size",
            "Give it bounds, or a starting value above zero.",
        )
    return replace(unknown, bounds=(lower, upper), scale=scale)
