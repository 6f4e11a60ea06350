"""The figures of the first page: which they are, and what they say in plain words."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from multiscale.analysis.figures import Figure
from multiscale.analysis.headlines import headline_figures
from multiscale.analysis.places import spoken
from multiscale.analysis.quantities import Comparison
from multiscale.analysis.regions.region import Region
from multiscale.analysis.regions.statistics import QUANTITIES
from multiscale.report.markup import figure
from multiscale.results.walls import HIGH_SHEAR, LOW_SHEAR
from multiscale.results.waves import CLINICAL_UNITS

if TYPE_CHECKING:
    from multiscale.report.portrait import Portrait
    from multiscale.report.subject import Subject

Key = tuple[str, str]
"""The place and the quantity of one of `headline_figures`."""
MOST_TABLES, MOST_BRANCHES = 2, 8
_SIZES = {"mm": 1e-3, "mL": 1e-6, "%": 0.01, "kPa": 1e3, "L/min": 1e-3 / 60}
_SIZES |= {"mL/min": 1e-6 / 60, "mmHg": CLINICAL_UNITS["pressure"][1]}
_ROWS = {
    "aneurysm": {
        "diameter": ("Diameter of the lumen", "mm"),
        "neck": ("Diameter of the neck", "mm"),
        "length": ("Length", "mm"),
        "volume": ("Volume", "mL"),
        "tawss": ("Wall shear (TAWSS)", "Pa"),
        "low_shear_share": (f"Area with shear under {LOW_SHEAR:g} Pa", "%"),
        "osi": ("Oscillating shear (OSI)", ""),
        "blood_age": ("Age of the blood", "s"),
        "stress_percentile_99": ("Wall stress, 99th percentile", "kPa"),
    },
    "narrowing": {
        "diameter": ("Narrowest diameter", "mm"),
        "severity": ("Narrowing by diameter", "%"),
        "length": ("Length", "mm"),
        "ffr": ("Fractional flow reserve (FFR)", ""),
        "mean_drop": ("Pressure drop, mean", "mmHg"),
        "peak_drop": ("Pressure drop, peak", "mmHg"),
        "catheter": ("Pressure drop, peak to peak", "mmHg"),
        "speed": ("Fastest speed of the jet", "m/s"),
        "doppler": ("Drop by Doppler's 4v²", "mmHg"),
        "tawss": ("Wall shear (TAWSS)", "Pa"),
        "high_shear_share": (f"Area with shear over {HIGH_SHEAR:g} Pa", "%"),
    },
}
"""The label and the unit of each row of a lesion's table, by its kind."""
_OF_JETS = {
    "mean_drop": "mean recovered pressure drop",
    "peak_drop": "peak recovered pressure drop",
    "catheter": "peak-to-peak recovered pressure drop",
    "speed": "peak jet speed",
    "doppler": "peak Doppler pressure drop",
    "ffr": "fractional flow reserve",
}


class Cell(NamedTuple):
    """A figure with the unit in which the first page gives it."""

    figure: Figure
    unit: str
    error: float = 0.0
    """The standard error in SI of a mean over beats that differ."""

    def number(self, value: float | None = None) -> str:
        """The figure's value, or another one in SI, to the digits that it deserves."""
        shown = (self.figure.value if value is None else value) / _SIZES.get(self.unit, 1.0)
        if self.unit in ("%", "mmHg", ""):
            decimals = {"%": 0, "mmHg": int(abs(shown) < 10), "": 2}[self.unit]
            return f"{round(shown, decimals) + 0.0:.{decimals}f}".replace("-", "−")
        return figure(shown, 2)

    def with_error(self) -> str:
        """The figure, with its standard error if that shows in the figure's own decimals."""
        number = self.number()
        error = f"{self.error / _SIZES.get(self.unit, 1.0):.{len(number.partition('.')[2])}f}"
        number += f" ±\xa0{error}" * (float(error) > 0)
        return f"{number}\xa0{self.unit}".rstrip()

    def __str__(self) -> str:
        return f"{self.number()}\xa0{self.unit}".rstrip()


class Table(NamedTuple):
    headers: list[str]
    rows: list[tuple[str, list[Cell | None]]]


class Headlines:
    """What the first page says of a run's vessels."""

    def __init__(self, subject: "Subject") -> None:
        self._subject = subject
        self._figures = {each[:2]: each for each in headline_figures(subject.results)}
        self._errors: dict[Key, float] = {}
        if "averaged" in (results := subject.results).summary:
            waves = Comparison(results).waves(results)
            self._errors = {each.key: each.standard_error for each in waves}
        for place, errors in results.summary.get("region_errors", {}).items():
            self._errors |= {(place, QUANTITIES[key][0]): each for key, each in errors.items()}
        self.lesions = [(each, x) for each in subject.vessels.values() for x in each.lesions]
        self.vessel = self.lesions[0][0] if self.lesions else next(iter(subject.vessels.values()))
        """The vessel that the page shows."""

    def tables(self) -> list[Table]:
        """A table for each of the main lesions, and one of the branches if there is room."""
        tables = [self._of_lesion(each) for _, each in self.lesions[:MOST_TABLES]]
        return [*tables, self._of_branches()][:MOST_TABLES]

    def what(self, vessel: "Portrait", lesion: Region) -> str:
        """A sentence on what a lesion is, where it lies and how large it is."""
        own, branch = self._cells(lesion), lesion.branch(vessel.regions)
        artery = vessel.arteries.get(branch.face) if branch else None
        site = f" in the {spoken(artery)}" if artery else ""
        site += " (its name is a guess)" * bool(branch and branch.face in vessel.doubted)
        healthy = self._cell(lesion.name, "healthy_diameter", "mm")
        if lesion.kind == "narrowing":
            return (
                f"A narrowing of {own['severity']}{site}: {own['diameter']} across where the "
                f"healthy artery would be {healthy}, and {own['length']} long."
            )
        reach = "high" if lesion.shape == "saccular" else "long"
        return (
            f"A {lesion.shape} aneurysm{site}: its lumen is {own['diameter']} across and "
            f"{own['length']} {reach}, on an artery of {healthy}."
        )

    def effect(self, lesion: Region) -> str:
        """Sentences on what a lesion does to the flow."""
        own, parent = self._cells(lesion), self._parent_cells(lesion)

        def against(key: str) -> str:
            """The lesion's figure and its parent's. Only the first such pair names the parent."""
            paired = [x for x in ("tawss", "blood_age", "stress_percentile_99") if x in parent]
            where = " in the healthy artery beside it" * (paired[:1] == [key])
            return f"{own[key]}, against {parent[key]}{where}" if key in parent else f"{own[key]}"

        def sentences() -> Iterator[str]:
            if "mean_drop" in own:
                peak = own.get("peak_drop")
                more = f" on average, and by {peak} at its largest" if peak else ""
                yield f"The pressure falls across it by {own['mean_drop']}{more}."
            if "ffr" in own:
                yield f"Its FFR is {own['ffr']}."
            if "speed" in own:
                yield f"Blood leaves it as a jet of {own['speed']}."
            if "tawss" in own:
                yield f"The blood's drag on its wall (shear) is {against('tawss')}."
            if "low_shear_share" in own and own["low_shear_share"].figure.value > 0.05:
                yield f"Flow is sluggish along {own['low_shear_share']} of its wall."
            if "blood_age" in own:
                yield f"The blood in it has a mean age of {against('blood_age')}."
            if "stress_percentile_99" in own:
                stress = against("stress_percentile_99")
                yield f"If its wall is as thick as assumed, the stress in it reaches {stress}."

        return " ".join(sentences())

    def _cell(self, place: str, quantity: str, unit: str) -> Cell | None:
        """`quantity` is a figure's own name, or its key among the regions' statistics."""
        names = [QUANTITIES.get(quantity, [quantity])[0]]
        if self._subject.cycle.steady:
            names += [quantity.removeprefix("mean "), quantity.replace("peak ", "mean ")]
        key = next(((place, name) for name in names if (place, name) in self._figures), None)
        return key and Cell(self._figures[key], unit, self._errors.get(key, 0.0))

    def _cells(self, lesion: Region) -> dict[str, Cell]:
        sources = {key: (lesion.name, _OF_JETS.get(key, key)) for key in _ROWS[lesion.kind]}
        sources["neck"] = f"{lesion.name} neck", "diameter"
        if sources.get("mean_drop") not in self._figures:
            sources |= self._probed_drops(lesion)
        if self._subject.cycle.steady:
            sources.pop("peak_drop", None)
        return self._found(lesion, sources)

    def _parent_cells(self, lesion: Region) -> dict[str, Cell]:
        keys = _ROWS[lesion.kind].keys() - {"length", "volume"}
        sources = {key: (f"{lesion.name} parent", key) for key in keys}
        return self._found(lesion, sources | {"diameter": (lesion.name, "healthy_diameter")})

    def _found(self, lesion: Region, sources: Mapping[str, Key]) -> dict[str, Cell]:
        rows = (each for each in _ROWS[lesion.kind].items() if each[0] in sources)
        return {key: cell for key, (_, unit) in rows if (cell := self._cell(*sources[key], unit))}

    def _probed_drops(self, lesion: Region) -> dict[str, Key]:
        """The drops between the probes about a patient's narrowing, as older results have them."""
        patient, drops = self._subject.patient or {}, self._subject.results.outline.drops
        for each in patient.get("narrowings", ()):
            if abs(each["diameter"] / lesion.size["diameter"] - 1) < 0.15:
                ends = each["between"]
                probe = next((name for name in drops if list(drops[name]) == ends), ends[1])
                return {
                    f"{word}_drop": (probe, f"{word} pressure drop") for word in ("mean", "peak")
                }
        return {}

    def _of_lesion(self, lesion: Region) -> Table:
        own, parent = self._cells(lesion), self._parent_cells(lesion)
        labels = {key: label for key, (label, _) in _ROWS[lesion.kind].items()}
        labels["length"] = "Height" if lesion.shape == "saccular" else "Length"
        rows = [(labels[key], [cell, parent.get(key)]) for key, cell in own.items()]
        return Table(["", lesion.name, "healthy artery"], rows)

    def _of_branches(self) -> Table:
        vessel, outline = self.vessel, self._subject.results.outline
        probes = {at: name for name, at in outline.probes.items() if name not in outline.drops}
        branches = {each.face: each.name for each in vessel.regions}
        inflow = self._cell(probes.get(inlet := vessel.ports[vessel.inlet], inlet), "mean flow", "")
        unit = "mL/min" if inflow and abs(inflow.figure.value) < _SIZES["L/min"] / 2 else "L/min"
        rows = []
        for face, port in list(vessel.ports.items())[1:][:MOST_BRANCHES]:
            cells = [
                self._cell(probes.get(port, port), "mean flow", unit),
                self._cell(port, "mean pressure drop", "mmHg"),
                self._cell(branches.get(face, ""), "tawss", "Pa"),
                self._cell(branches.get(face, ""), _OF_JETS["ffr"], ""),
            ]
            rows.append((vessel.end_words(face), cells))
        title = "Means" if len(vessel.ports) <= MOST_BRANCHES + 1 else "Means, largest branches"
        return Table([title, "flow", "pressure drop", "wall shear", "FFR"], rows)


def headlines(subject: "Subject") -> list[Figure]:
    """All the figures in the first page's tables."""
    tables = Headlines(subject).tables() if subject.vessels else []
    cells = (cell for table in tables for _, row in table.rows for cell in row)
    return list(dict.fromkeys(cell.figure for cell in cells if cell))
