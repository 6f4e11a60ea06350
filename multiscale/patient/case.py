"""The stages from a scan to a report. Each leaves a file, and is skipped while that still holds."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from multiscale.atomic import write_whole
from multiscale.geometry.recipes.loading import open_surface
from multiscale.geometry.recipes.writing import write_recipe
from multiscale.geometry.vtu import read_mesh
from multiscale.inputs.tables import Table
from multiscale.network.schema import Network
from multiscale.network.vessels import mesh_files, vessel_mesh
from multiscale.notices import overheard
from multiscale.patient.accuracy import with_tolerance
from multiscale.patient.adapting import adapted
from multiscale.patient.alone import inflow_of
from multiscale.patient.anatomy.atlas import SITES
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.anatomy.named import NamedVessel
from multiscale.patient.body.arteries import HEIGHT
from multiscale.patient.calibration import Outcome, Stage, calibrate
from multiscale.patient.compliance import with_measured_arms
from multiscale.patient.concluding import conclude
from multiscale.patient.fit_file import write_fit
from multiscale.patient.guards import (
    CYCLES,
    check_free,
    check_replaceable,
    check_resumable,
    clinical_options,
    set_aside,
    source_digest,
    without_paths,
)
from multiscale.patient.pulse import ways_through
from multiscale.patient.record import Files, Record, Rounds, digest
from multiscale.patient.request import Patient
from multiscale.patient.reserve import with_reserve
from multiscale.patient.stated import is_wall_stated, overridden
from multiscale.patient.summary import summarise
from multiscale.patient.wall import state_thickness
from multiscale.patient.whole_body import whole_body, with_mesh
from multiscale.patient.writing import write_stage
from multiscale.privacy import anonymous
from multiscale.results.sources import mesh_sources

_BODY = """\
The patient's vessel in the whole body, ADAN56 (Boileau et al. 2015), before calibration.
Change it and repeat the command with --resume, or give it to `multiscale run`."""
_OF_RECIPE = ("source", "units", "labels", "quality")


class Case:
    """A patient's folder and the stages that fill it.

    Within `with case.opened():`, call `name`, `embed`, `calibrate` and `report` in turn.
    """

    def __init__(self, request: Patient, out: Path, stage: Stage) -> None:
        self.request, self.files, self._stage = request, Files(out), stage
        with overheard() as self._heard:
            self.clinical = request.checked()
        self._record = Record({})

    @contextmanager
    def opened(self, resume: bool, overwrite: bool) -> Iterator[None]:
        """Lock the folder against other commands, and refuse one whose contents may not be
        replaced."""
        files, options = self.files, self._options()
        with files.run.locked(lends=True):
            flows = self.clinical.flows
            tables = [files.flow(name) for name in flows if isinstance(flows[name], Table)]
            check_free(files, tables, self.request.tables)
            if self.request.site == "coronary":
                files.hyperaemia.ledger.check(files.hyperaemia.outputs(vessels=[VESSEL]))
            stored = None if overwrite else Record.load(files.record)
            if stored:
                stored.options["set"] = without_paths(stored.options.get("set", {}))
                stored.warnings = {k: self._stored(own) for k, own in stored.warnings.items()}
            if stored and stored.geometry:
                stored.options = dict.fromkeys(("age", "sex", "myocardial_mass")) | stored.options
                self.clinical = self.clinical.resumed(stored.options)
                options |= clinical_options(self.clinical)
                check_resumable(files, stored, options, resume)
            elif not stored:
                check_replaceable(files, self.request.source, overwrite)
            self._keeps_recipe = bool(stored and not stored.scenario) and all(
                stored and stored.options.get(key) == options[key] for key in _OF_RECIPE
            )
            self._record = replace(stored, options=options) if stored else Record(options)
            self._record.title = self.request.title or self._record.title
            yield

    def name(self) -> NamedVessel:
        """Return the vessel with its ends named. Nothing in the folder changes until it has passed
        for its site."""
        files, request, site = self.files, self.request, SITES[self.request.site]
        is_kept = self._keeps_recipe and files.recipe.exists()
        recipe = files.recipe if is_kept else files.path / ".recipe.yaml"
        try:
            with self._noted("naming", self._heard):
                if is_kept:
                    surface = open_surface(recipe)
                else:
                    quality = {"quality": request.quality} if request.quality else {}
                    choices: dict[str, Any] = {"labels": request.labels, "auto_cuts": True}
                    choices["most_cells"] = site.most_cells
                    choices["thinnest"] = site.thinnest * self.clinical.height / HEIGHT
                    surface = write_recipe(
                        request.source, recipe, request.units, quality, **choices
                    )
                self.vessel = NamedVessel(
                    recipe, surface, self.clinical, request.site, request.arteries
                )
                if not is_kept:
                    state_thickness(recipe)
                unmeshed = self._unmeshed(recipe)
                self._time = self._overridden(unmeshed, but=f"models.{VESSEL}.").time
            if not is_kept:
                self._start_afresh(recipe)
        finally:
            if not is_kept:
                files.run.ledger.remove([recipe])
        self._record.warnings["naming"] += self.vessel.doubts(files.picture.name)
        self.vessel.draw(files.picture)
        self.vessel.write(files.anatomy)
        self._record.save(files.record)
        return self.vessel

    def embed(self) -> None:
        files, record, graft = self.files, self._record, self.vessel.graft
        geometry = digest(mesh_files(files.recipe))
        if geometry == record.geometry and files.body.exists() and files.fit.exists():
            return
        self.vessel.check_inlet(files.picture)
        with self._noted("embedding"):
            self._keep_edits()
            network = self._unmeshed(files.recipe)
            with self._stage("meshing") as show:
                show(0, 0, "this can take several minutes")
                mesh = vessel_mesh(network, VESSEL)
            overrides, paths = self.request.overrides, self.vessel.paths
            with self._stage("inflating the wall") as show:
                show(0, 0, "")
                network = with_mesh(network, self.vessel, mesh, overrides)
                start = with_measured_arms(network, paths, self._overridden, overrides)
            # A stated wall keeps its stiffness while the body is adapted.
            kept = {VESSEL: start.models[VESSEL]} if is_wall_stated(overrides) else {}
            network = adapted(
                start,
                self.clinical,
                ways_through(graft, paths),
                files.inflow,
                lambda own: self._overridden(replace(own, models={**own.models, **kept})),
            )
            network = self._overridden(with_tolerance(network))
            write_stage(files.body, _BODY, network)
            write_fit(files.fit, files.reduced, network, graft, self.clinical, overrides)
        record.geometry, record.rounds = geometry, Rounds()
        record.save(files.record)

    def calibrate(self, tell: Callable[[int, dict[str, float]], None]) -> Outcome:
        cycles = self._time.cycles if CYCLES in self.request.overrides else None
        return calibrate(self.files, self._record, self._stage, tell, cycles)

    def report(self, outcome: Outcome) -> dict[str, Any]:
        """Write the report's page, and return what `patient.json` holds."""
        record, run = self._record, self.files.run
        site, overrides = self.request.site, record.options["set"]
        mesh = read_mesh(*run.meshes([VESSEL]))
        summary = summarise(
            record.title, site, self.clinical, self.vessel, outcome, mesh, overrides
        )
        summary = with_reserve(summary, self.files, outcome, self.vessel, self._stage)
        return conclude(self.files, record, outcome, summary, self._private)

    def _unmeshed(self, recipe: Path) -> Network:
        graft, clinical = self.vessel.graft, self.clinical
        table = inflow_of(graft, clinical)
        return whole_body(graft, self.vessel.body, clinical, recipe.resolve(), table)

    def _options(self) -> dict[str, Any]:
        """The request as values and digests of contents, so that another spelling or folder is no
        change."""
        request = self.request
        options = {key: getattr(request, key) for key in ("site", "units", "quality")}
        options |= {
            "labels": list(request.labels),
            "source": source_digest(request.source, self.files.path),
            "map": dict(sorted(request.arteries.items())),
            "set": without_paths(request.overrides),
        }
        return options | clinical_options(self.clinical)

    def _start_afresh(self, recipe: Path) -> None:
        files, record = self.files, self._record
        # Without options the record matches no command, should this one be killed half way.
        Record({}).save(files.record)
        for path in files.edited:
            set_aside(path)
        files.clear([*files.stages, files.fault, files.last_flow])
        write_whole(files.recipe, recipe.read_bytes())
        naming = {"naming": record.warnings["naming"]}
        self._record = Record(record.options, title=record.title, warnings=naming)

    def _keep_edits(self) -> None:
        """Set aside the stages that the user has edited, before a new recipe makes a new
        network."""
        for path in self.files.edited:
            if path != self.files.recipe:
                set_aside(path)
        self._record.geometry = None
        self._record.save(self.files.record)

    @property
    def _private(self) -> list[Path]:
        """The scan, the tables and the folder, whose names no stored text may hold."""
        return [*mesh_sources(self.request.source), *self.request.tables, self.files.path]

    def _stored(self, texts: Iterable[str]) -> list[str]:
        return [anonymous(text, self._private) for text in texts]

    def _overridden(self, network: Network, but: str | None = None) -> Network:
        overrides = {
            k: v for k, v in self.request.overrides.items() if not (but and k.startswith(but))
        }
        return overridden(network, overrides, self.files)

    @contextmanager
    def _noted(self, stage: str, earlier: list[str] | None = None) -> Iterator[None]:
        with overheard() as heard:
            yield
        self._record.warnings[stage] = self._stored([*(earlier or ()), *heard])
