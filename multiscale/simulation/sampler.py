"""The values at ports and probes, with the signs that users see."""

from typing import Any, NamedTuple

import numpy as np

from multiscale.arrays import Floats, Ints
from multiscale.coupling.layout import Layout
from multiscale.kernels.binding import Kernels
from multiscale.models.segment.model import Segments
from multiscale.simulation.build.kind import Term
from multiscale.simulation.build.model_builder import ModelBuilder

_c = Kernels(__file__)


class Source(NamedTuple):
    """One model's share of a sample: sample[:, outputs[k]] += weights[k] · values[:,
    columns[k]]."""

    holder: Any
    """The model whose `nodes` are the values; None for the response of the ports."""
    outputs: Ints
    columns: Ints
    weights: Floats

    @property
    def in_place(self) -> bool:
        """Whether each step writes its values into the same array."""
        return self.holder is None or isinstance(self.holder, Segments)


class Sampler:
    """A linear map from the models' flows, pressures and areas to those that a run records."""

    def __init__(self, builder: ModelBuilder, layout: Layout) -> None:
        network = builder.network
        terms: dict[str, list[Term]] = {}
        for name in network.models:
            terms |= builder.of_model(name).outputs(name)
        self.readings = {
            name: builder.of_model(str(probe.at)).reading(probe)
            for name, probe in network.field_probes.items()
        }
        for name, probe in network.probes.items():
            if probe.field:
                continue
            if probe.at and probe.at in network.models:
                terms[name] = builder.of_model(probe.at).inside(probe)
            else:
                terms[name] = terms[probe.at] if probe.at else []
        for name, probe in network.probes.items():
            if probe.between:
                first, second = (terms[end] for end in probe.between)
                terms[name] = first + [
                    t._replace(weights=(0.0, -t.weights[1], 0.0)) for t in second
                ]
        self.names = list(terms)
        self.points = [probe for probe in network.probes.values() if probe.is_point]
        self._velocity = builder.kinds["vessel"].velocity
        rows: dict[int, list[Any]] = {}
        for output, own in enumerate(terms.values()):
            for column, weights, holder in own:
                place = column if holder else layout.index[str(column)]
                rows.setdefault(id(holder), []).append((holder, output, place, weights))
        self.sources = [
            Source(holders[0], *map(np.array, arrays))
            for holders, *arrays in (zip(*each, strict=True) for each in rows.values())
        ]
        self._map: Any = None
        self._copies: list[tuple[Any, Floats]] = []
        """The holders whose `nodes` are a new array in each step, and where the map reads them."""

    def sample(self, response: Floats, out: Floats) -> None:
        """Fill `out`, (3, names), with the flows, pressures and areas that a run records."""
        if compiled := self.current_map(response):
            _c.fill_sample(compiled, out)

    def current_map(self, response: Floats) -> Any:
        """The `SampleMap` of `sampler.c`, on the present values. `response` is always one array."""
        if self._map is None:  # A vessel has its `nodes` only once it has begun.
            for source in self.sources:
                self._link(source, response)
        for holder, values in self._copies:
            values[...] = holder.nodes
        return self._map

    def sample_vectors(self, out: Floats) -> None:
        """Fill `out`, (points + readings, 3), with the velocities and then the readings."""
        velocities = [self._velocity(probe) for probe in self.points]
        out[:] = velocities + [holder.readings[row] for holder, row in self.readings.values()]

    def _link(self, source: Source, response: Floats) -> None:
        values = source.holder.nodes if source.holder else response
        if not source.in_place:
            self._copies.append((source.holder, values := values.copy()))
        self._map = _c.SampleMap(
            width=values.shape[1],
            names=len(self.names),
            values=values,
            outputs=source.outputs,
            columns=source.columns,
            weights=source.weights,
            next=self._map,
        )
