"""The linear map from the models' values to the measured waves, and its transpose."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.inverse.problem.window import ObservationWindow
from multiscale.kernels.binding import Kernels
from multiscale.models.contract import Call
from multiscale.simulation.coasting import Follower
from multiscale.simulation.sampler import Sampler

_c = Kernels(__file__)


class _Terms(NamedTuple):
    """One array's share of the waves: waves[channels[k]] += weights[k] · array[places][k]."""

    holder: Any
    """The model whose attribute `name` is the array; None for the response of the ports."""
    name: str
    in_place: bool
    places: tuple[Ints, Ints]
    channels: Ints
    weights: Floats


class Gauges(Follower):
    """Fills `waves` over a span, from the coupler's `response` and the sampler's models.

    `channels` are a probe or port and the row of a quantity, for each column of the waves.
    """

    def __init__(
        self,
        sampler: Sampler,
        response: Floats,
        channels: Sequence[tuple[str, int]],
        span: ObservationWindow,
    ) -> None:
        self._response, self._span = response, span
        self.waves = np.empty((span.window, len(channels)))
        numbers = {name: i for i, name in enumerate([*sampler.names, *sampler.readings])}
        rows, names = np.array([(row, numbers[name]) for name, row in channels]).T
        found = []
        for source in sampler.sources:
            own, term = np.nonzero(names[:, None] == source.outputs)
            places, weights = (rows[own], source.columns[term]), source.weights[term, rows[own]]
            found.append(_Terms(source.holder, "nodes", source.in_place, places, own, weights))
        for name, (holder, row) in sampler.readings.items():
            own = np.flatnonzero(names == numbers[name])
            places = np.full_like(own, row), rows[own]
            found.append(_Terms(holder, "readings", False, places, own, np.ones(len(own))))
        self._terms = [terms for terms in found if len(terms.channels)]
        self.can_follow = all(terms.in_place for terms in self._terms)

    def measure(self, time: float) -> None:
        """Fill the row of the step just taken, if it is measured."""
        if time > (self._span.steps - self._span.window) * self._span.step:
            arrays, compiled = self._forward
            for terms, array in zip(self._terms, arrays, strict=True):
                if not terms.in_place:
                    array[...] = getattr(terms.holder, terms.name)
            _c.measure(compiled, time, 0.0)

    def kernel(self) -> Call:
        return _c.call("measure", self._forward[1])

    def transpose(self, waves_: Floats, response_: Floats, adjoints: Mapping[int, Any]) -> Call:
        """A kernel that adds a step's row of `waves_` to the cotangents of the response and the
        models, whose adjoints go by their `id`."""
        arrays = [
            getattr(adjoints[id(terms.holder)], terms.name) if terms.holder else response_
            for terms in self._terms
        ]
        return _c.call("seed", self._compile(waves_, arrays))

    @cached_property
    def _forward(self) -> tuple[list[Floats], Any]:
        """The arrays that are read, and their `Gauges`. A vessel has none until it has begun."""
        arrays = []
        for terms in self._terms:
            array = getattr(terms.holder, terms.name) if terms.holder else self._response
            arrays.append(array if terms.in_place else array.copy())
        return arrays, self._compile(self.waves, arrays)

    def _compile(self, waves: Floats, arrays: Sequence[Floats]) -> Any:
        span, first = self._span, None
        for terms, array in zip(self._terms, arrays, strict=True):
            first = _c.Terms(
                values=array,
                places=np.ravel_multi_index(terms.places, array.shape),
                channels=terms.channels,
                weights=terms.weights,
                next=first,
            )
        return _c.Gauges(
            unmeasured=span.steps - span.window,
            rows=span.window,
            width=self.waves.shape[1],
            step=span.step,
            waves=waves,
            first=first,
        )
