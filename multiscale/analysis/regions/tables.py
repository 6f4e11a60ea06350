"""The regions' figures as rows, as `regions.csv`, and as the entries of `patient.json`."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from multiscale.analysis.figures import Figure, csv_text, shown_unit
from multiscale.analysis.means import standard_error
from multiscale.analysis.regions.finding import regions_of
from multiscale.analysis.regions.region import Region
from multiscale.analysis.regions.statistics import QUANTITIES, of_age, of_shear, of_stress, size
from multiscale.analysis.resolution import is_shear_withheld
from multiscale.atomic import write_text
from multiscale.errors import ForeignFileError, InputWarning
from multiscale.results.folder import Folder, writing
from multiscale.results.means import AGE, read_means
from multiscale.results.walls import WallIndices
from multiscale.results.waves import Results


@dataclass(frozen=True, eq=False)
class Measured:
    """A region of a vessel with its statistics in SI, by their keys in `QUANTITIES`."""

    vessel: str
    region: Region
    values: dict[str, float]
    rough: dict[str, float]
    """The statistics of the shear, if the mesh is too coarse for it. No page shows them."""

    errors: dict[str, float]
    """The standard errors of the shear's statistics, if they are of a mean over beats or time."""

    @property
    def figures(self) -> list[Figure]:
        return self._rows(self.values)

    @property
    def rough_figures(self) -> list[Figure]:
        return self._rows(self.rough)

    @property
    def entry(self) -> dict[str, Any]:
        """The region's keys in `patient.json`."""
        errors = {f"{key}_error": each for key, each in self.errors.items()}
        return {**self.values, **self.rough, **errors, "shear_reliable": not self.rough}

    def _rows(self, values: dict[str, float]) -> list[Figure]:
        return [Figure(self.region.name, *QUANTITIES[key], each) for key, each in values.items()]


def measured_regions(results: Results) -> Iterator[Measured]:
    """Every region of a run, with the statistics that its files give."""
    for vessel, regions in regions_of(results).items():
        fields = results.walls[vessel].fields
        parents = {each.lesion: each.areas for each in regions if each.kind == "parent"}
        ages = dict(_ages(results, vessel, regions))
        for region in regions:
            parent = parents.get(region.lesion) if region.kind != "parent" else None
            shear = _ordered(of_shear(fields, region.areas, parent))
            rough = shear if is_shear_withheld(results.summary, vessel) else {}
            own = [
                *size(region),
                *of_stress(fields, region.areas),
                *(() if rough else shear.items()),
            ]
            values = _ordered(own) | ages.get(region.name, {})
            errors = results.summary.get("region_errors", {}).get(region.name, {})
            yield Measured(vessel, region, values, rough, errors)


def region_errors(
    results: Results, parts: Mapping[str, Sequence[WallIndices]]
) -> dict[str, dict[str, float]]:
    """The standard errors of each region's shear, from the beats or batches of each vessel."""
    found = {}
    for vessel, regions in regions_of(results).items():
        for region in regions if parts.get(vessel) else ():
            own = [dict(of_shear(each.fields, region.areas, None)) for each in parts[vessel]]
            series = {key: np.array([each[key] for each in own]) for key in own[0]}
            found[region.name] = {key: float(standard_error(x)) for key, x in series.items()}
    return found


def _ages(
    results: Results, vessel: str, regions: list[Region]
) -> Iterator[tuple[str, dict[str, float]]]:
    """The name of each region and the statistics of the blood's age in it, if the run has that."""
    lumen = read_means(results.folder, vessel) if results.folder else results.means.get(vessel)
    if lumen and AGE in lumen.fields:
        feet = KDTree(results.walls[vessel].points).query(lumen.points)[1]
        for region in regions:
            volumes = lumen.volumes * region.holds(lumen.points, feet)
            yield region.name, _ordered(of_age(lumen.fields[AGE], volumes))


def _ordered(entries: Iterable[tuple[str, float]]) -> dict[str, float]:
    found = dict(entries)
    return {key: float(found[key]) for key in QUANTITIES if key in found}


def region_figures(results: Results) -> list[Figure]:
    """The size and the statistics of every region, as rows of place, quantity, SI unit and value.

    The regions are each vessel's wall, its lesions with their necks and parent arteries, its
    branches, and those of `regions.yaml` in the run's folder.
    """
    return [figure for each in measured_regions(results) for figure in each.figures]


def write_regions(results: Results, folder: Folder) -> bool:
    """Write `regions.csv` in the units of the report, or warn that the file there is the user's."""
    rows: list[list[Any]] = [["vessel", "place", "kind", "quantity", "value", "unit", "reliable"]]
    for each in measured_regions(results):
        for figures, reliable in ((each.figures, "yes"), (each.rough_figures, "no")):
            for place, quantity, unit, value in figures:
                shown, scale = shown_unit(quantity, unit)
                head = each.vessel, place, each.region.kind, quantity
                rows.append([*head, value / scale, shown, reliable])
    try:
        with writing(folder.regions):
            write_text(folder.regions, csv_text(rows))
    except ForeignFileError:
        text = f"the regions' figures are not written, since {folder.regions} is a file of yours"
        warnings.warn(text, InputWarning, stacklevel=2)
        return False
    return True


def lesion_entries(measured: list[Measured]) -> Iterator[dict[str, Any]]:
    """The `lesions` of `patient.json`."""
    beside = {(each.region.lesion, each.region.kind): each.entry for each in measured}
    for own in measured:
        if (region := own.region).is_lesion and region.centre is not None:
            entry = {"name": region.name, "kind": region.kind, "shape": region.shape}
            branch = region.branch(each.region for each in measured)
            entry["branch"] = branch.name if branch else None
            near = {kind: beside.get((region.lesion, kind)) for kind in ("neck", "parent")}
            yield {**entry, "centre": region.centre.tolist(), **own.entry, **near}
