"""Which runs a study takes, and what they cost.

Both series start from the network as it is. One refines the vessels' meshes. The other shortens the
step and the segments' elements together: their errors mix through the Courant number of the
substeps, so that neither shows an order alone.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from multiscale.errors import InputError
from multiscale.geometry.limits import MOST_CELLS
from multiscale.network.checks import check_network
from multiscale.network.memory import memory_for, memory_limit
from multiscale.network.schema import MatchedWall, Network
from multiscale.network.schema.settings import MOST_CAUTION
from multiscale.network.vessels import vessel_mesh
from multiscale.simulation.build.tubes import describe_tube, is_lumped

BASE, MESH, STEP = "base", "mesh", "step"
SERIES = STEP, MESH
"""The names of the series, the cheaper first."""
RECIPE_RATIO = math.sqrt(2)
"""The default refinement of a recipe; two of them give eight times the cells."""


@dataclass(frozen=True)
class Run:
    series: str
    factor: float
    """The factor by which this run divides the series' size."""
    cells: int
    """The number of cells in all vessels; on a finer mesh, an estimate."""
    elements: int
    steps: int
    cost: float
    """The run's cost, in runs of the network as it is."""
    memory: float

    @property
    def name(self) -> str:
        return BASE if self.series == BASE else f"{self.series}-{self.factor:.4g}"


class Plan:
    """The runs of a study: `levels` in each series, the first of which they share."""

    def __init__(
        self, network: Network, levels: int, ratio: float | None, only: str | None
    ) -> None:
        check_network(network)
        for name in network.planes:
            raise network.error(
                ("models", name),
                "converge does not refine plane models",
                f"Run it again with --set models.{name}.refine=2 and a shorter time.step.",
            )
        self._network, self._elements = network, _elements(network)
        self._cells = sum(len(vessel_mesh(network, name).cells) for name in network.vessels)
        self.ready = [name for name, v in network.vessels.items() if not _can_be_remeshed(v.mesh)]
        """The vessels whose cells are given, and can only be subdivided."""
        if (ratio or only == MESH) and not network.vessels:
            option = "--ratio" if ratio else "--only mesh"
            raise InputError(f"{option} is for 3-D meshes, and there is no vessel", "Leave it out.")
        if self.ready and ratio not in (None, 2):
            raise self._refusal(
                self.ready[0], "a given mesh is refined by halving its edges", "Leave out --ratio"
            )
        ratios = {STEP: 2.0}
        if network.vessels:
            ratios[MESH] = 2.0 if self.ready else ratio or RECIPE_RATIO
        self.series = list(ratios)
        """The series that the network has, whether they are run or not."""
        self.runs = [self._run(BASE, 1.0)] + [
            self._run(series, round(ratios[series] ** level, 6))
            for series in ([only] if only else ratios)
            for level in range(1, levels)
        ]

    def check_size(self) -> None:
        """Refuse a plan with a run that would exceed the limits of cells or memory."""
        for run in self.runs:
            if run.cells > MOST_CELLS or run.memory > memory_limit():
                problem = (
                    f"the run {run.name} would have {run.cells:,} cells and need "
                    f"{run.memory / 1e9:.3g} GB; the limits are {MOST_CELLS:,} and "
                    f"{memory_limit() / 1e9:.3g} GB"
                )
                if self.ready:
                    raise self._refusal(self.ready[0], problem, "Take fewer --levels")
                raise InputError(problem, "Take fewer --levels, a smaller --ratio, or more nodes.")
            self.network(run, {})

    def network(self, run: Run, meshes: Mapping[str, Path]) -> Network:
        """The network of one run. It states its elements, since the defaults follow the step
        unevenly."""
        network, models = self._network, dict(self._network.models)
        for name, count in self._elements.items():
            count *= round(run.factor) if run.series == STEP else 1
            segment = network.segments[name]
            models[name] = replace(segment, element_size=segment.length / count)
        for name, path in meshes.items():
            models[name] = replace(network.vessels[name], mesh=path, mesh_units=None)
        time = network.time
        if run.series == STEP:
            end = time.end and time.steps * time.step
            time = replace(time, step=time.step / run.factor, end=end)
            if network.vessels:
                # Or a jet would have its steps in half as many parts, each as long as before.
                time = replace(time, caution=min(run.factor * (time.caution or 1), MOST_CAUTION))
        return replace(network, models=models, time=time)

    def _run(self, series: str, factor: float) -> Run:
        factors = {each: factor if each == series else 1.0 for each in SERIES}
        cells = round(self._cells * factors[MESH] ** 3)
        elements = round(sum(self._elements.values()) * factors[STEP])
        cost = factors[STEP] * (factors[MESH] ** 3 if self._cells or not elements else factor)
        steps = round(self._network.time.steps * factors[STEP])
        memory = memory_for(cells, len(self._network.segments), elements)
        return Run(series, factor, cells, elements, steps, cost, memory)

    def _refusal(self, name: str, problem: str, cure: str) -> InputError:
        return self._network.error(
            ("models", name, "mesh"),
            problem,
            f"{cure}. Or name the mesh's recipe or surface here, which can be refined by less; "
            "a recipe with this mesh as its `surface` will do.",
        )


def _can_be_remeshed(path: Path) -> bool:
    from multiscale.geometry.recipes.loading import can_refine

    return can_refine(path)


def _elements(network: Network) -> dict[str, int]:
    """The count of elements of each segment that is not lumped."""
    counts = {}
    for name, segment in network.segments.items():
        wall = segment.wall
        matched = _matched(network, wall.match) if isinstance(wall, MatchedWall) else None
        tube = describe_tube(network, name, matched)
        if not is_lumped(tube, network):
            counts[name] = tube.elements
    return counts


def _matched(network: Network, port: str) -> tuple[float, float]:
    """The port's area, and its β = 2ρc² as nearly as it is known before the vessel is built."""
    from multiscale.network.vessel_size import vessel_size

    vessel, face = network.split(port)
    size = vessel_size(network, vessel)
    return size.areas[face], 2 * network.blood.density * size.wave_speeds[face] ** 2
