"""The stages of a scenario. Once its network is written, only the beats are left to resume."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from multiscale.errors import InputError
from multiscale.geometry.recipes.loading import open_surface
from multiscale.network.files import read_network
from multiscale.network.schema import Network
from multiscale.network.schema.material import ModulusArray
from multiscale.network.vessels import mesh_files, vessel_mesh
from multiscale.notices import overheard
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.body.exercise import Exercise
from multiscale.patient.body.myocardium import HYPERAEMIA, has_coronary_beds, hyperaemic
from multiscale.patient.calibration import Outcome, Stage, beat_figures, run_beats
from multiscale.patient.concluding import conclude
from multiscale.patient.guards import (
    CYCLES,
    check_free,
    check_replaceable,
    check_resumable,
    set_aside,
    source_digest,
    without_paths,
)
from multiscale.patient.record import Files, Record, Rounds, digest
from multiscale.patient.refining import can_mesh, foreseen_sizes, with_sizes
from multiscale.patient.reserve import with_reserve
from multiscale.patient.settling import continued
from multiscale.patient.stated import overridden
from multiscale.patient.surrogate import with_vessel
from multiscale.patient.whole_body import HEART, narrowings
from multiscale.patient.writing import write_stage
from multiscale.privacy import anonymous
from multiscale.results.sources import is_from_mask, mesh_sources, scan_voxel, stored_sources
from multiscale.studies.scenario.exercising import exercising
from multiscale.studies.scenario.parent import Parent
from multiscale.studies.scenario.refitting import on_new_shape
from multiscale.studies.scenario.request import Scenario
from multiscale.studies.scenario.shape import Shape, own_shape, shape_of, with_repairs
from multiscale.studies.scenario.summary import changes, summarise
from multiscale.studies.scenario.vessel import KeptVessel

_FEWEST_BEATS = 4
"""The bound on the beats, if the case's release set none."""


class ScenarioCase:
    """A scenario's folder. Within `with case.opened():`, call `shape`, `embed`, `run` and `report`
    in turn."""

    def __init__(self, case: Path, request: Scenario, out: Path, stage: Stage) -> None:
        self.request, self.files, self._stage = request, Files(out), stage
        self.parent = parent = Parent(case)
        self._earlier: dict[str, Any] = {
            "tone": 1.0,
            "repaired": [],
            "is_exercising": False,
        } | parent.record.scenario
        self._check()
        values, self._exercise = request.values(), None
        if request.exercise:
            self._exercise = Exercise.of(parent.clinical, values["heart_rate"], values["workload"])

    @contextmanager
    def opened(self, resume: bool, overwrite: bool) -> Iterator[None]:
        """Lock the folder against other commands, and refuse one whose contents may not be
        replaced."""
        files, options = self.files, self._options()
        with files.run.locked(lends=True):
            tables = [files.path / each.name for each in self.parent.tables]
            check_free(files, [files.surface, files.mesh, files.basis, *tables], self._sources)
            for inner in files.before, files.hyperaemia:
                inner.ledger.check(inner.outputs(vessels=[VESSEL]))
            stored = None if overwrite else Record.load(files.record)
            if stored and stored.geometry:
                check_resumable(files, stored, options, resume)
                self._record = replace(stored, options=options)
            else:
                is_dry_run = bool(stored and (stored.scenario or not stored.options))
                check_replaceable(files, self.request.source, overwrite or is_dry_run)
                self._record = Record(options)
            self._record.title = self.request.title or self._record.title
            yield

    def shape(self) -> dict[str, Any]:
        """Write the shape and its picture, and return what is changed. Nothing in the
        folder changes until the shape has passed."""
        files, record, is_new = self.files, self._record, not self._record.geometry
        if is_new:
            with overheard() as heard:
                self._shape = shape = self._new_shape()
            doubts = self.parent.record.warnings.get("naming", [])
            record.warnings |= {"naming": doubts, "shaping": self._stored(heard)}
            record.scenario = self._changes(shape)
            # Without options the record matches no command, should this one be killed half way.
            Record({}).save(files.record)
            for path in files.edited:
                set_aside(path)
            files.clear([*files.stages, files.fault, files.last_flow])
            shape.write(files, self._keeps_mesh)
        surface = open_surface(files.recipe)
        assert surface is not None
        branches = self.parent.summary["branches"]
        self._vessel = KeptVessel(surface, branches, record.scenario["repaired"])
        if is_new:
            self._vessel.draw(files.picture)
            self._vessel.write(files.anatomy)
        record.save(files.record)
        return record.scenario

    def embed(self) -> None:
        """Write the network: the case's, on the scenario's mesh and in its state."""
        files, record, request = self.files, self._record, self.request
        if record.geometry:
            return
        mesh = files.mesh if self._keeps_mesh else files.recipe
        network = with_vessel(self.parent.network, mesh=mesh.resolve(), mesh_units=None)
        with overheard() as heard:
            network = self._meshed(self._in_state(network))
            if request.repair or request.geometry:
                with self._stage("inflating the wall") as show:
                    show(0, 0, "")
                    repairs = None if request.geometry else self._shape.repairs
                    network = on_new_shape(network, self._vessel, repairs, record.options["set"])
            if CYCLES not in self.parent.record.options["set"]:
                network = continued(network, _FEWEST_BEATS)
            write_stage(files.beat, "The scenario.", overridden(network, request.overrides, files))
        self.parent.copy_to(files)
        record.warnings["embedding"] = self._stored(heard)
        record.geometry = digest(mesh_files(files.recipe))
        record.save(files.record)

    def run(self) -> Outcome:
        bound = {k: x for k, x in self.request.overrides.items() if k == CYCLES}
        network = read_network(self.files.beat, bound)
        with self._stage(f"3-D beats until they settle, {network.time.cycles} at most") as show:
            results = run_beats(network, self.files.run, show)
        return Outcome(network, results, {}, [beat_figures(network, results)])

    def report(self, outcome: Outcome) -> dict[str, Any]:
        """Write the report's page, and return what `patient.json` holds."""
        files, record, vessel = self.files, self._record, self._vessel
        summary = summarise(self.parent, record, files, vessel, outcome)
        summary = with_reserve(
            summary, files, outcome, vessel, self._stage, record.scenario["tone"]
        )
        return conclude(files, record, outcome, summary, self._private)

    def _check(self) -> None:
        """Refuse what makes no sense for this case."""
        request, network, case = self.request, self.parent.network, self.parent.files.path
        own, out = case.resolve(), self.files.path.resolve()
        if own == out or (own, out.name) in ((out.parent, x) for x in ("before", "hyperaemia")):
            raise InputError("a scenario cannot take its case's place", "Choose another --out.")
        if request.source and not request.source.exists():
            cure = "Check the path."
            raise InputError("there is no such file or folder", cure, file=request.source)
        for is_wrong, problem, cure in (
            (
                request.exercise and HEART not in network.probes,
                "--exercise: this artery stands alone, without a body that could exercise",
                "Give `multiscale patient` the artery's flow in exercise with --flow.",
            ),
            (
                request.exercise and self._earlier["is_exercising"],
                "--exercise: this case is in exercise already",
                "Start from the case at rest.",
            ),
            (
                request.hyperaemia and not has_coronary_beds(network),
                "--hyperaemia: this case has no coronary beds",
                "It is for a case of --site coronary. For other arteries, try --exercise.",
            ),
            (
                request.hyperaemia and self._earlier["tone"] <= HYPERAEMIA,
                "--hyperaemia: this case is in hyperaemia already",
                "Leave it out.",
            ),
            (
                _has_arrays(network),
                "this case's wall has a modulus from an array, which a scenario cannot carry over",
                "Change a copy of its network.yaml, and give that to `multiscale run`.",
            ),
        ):
            if is_wrong:
                raise InputError(problem, cure, file=case)
        # A wrong --set is refused before any meshing.
        of_body = {k: x for k, x in request.overrides.items() if f"{VESSEL}.wall." not in k}
        overridden(network, of_body, self.files)

    def _options(self) -> dict[str, Any]:
        """The case's options and the scenario's, with digests in the place of files."""
        request, options = self.request, self.parent.record.options
        source = request.source and source_digest(request.source, self.files.path)
        own = request.values() | {"case": self.parent.digest, "geometry": source}
        return options | {"set": options["set"] | without_paths(request.overrides), "scenario": own}

    def _new_shape(self) -> Shape:
        request, shape = self.request, shape_of(self.parent)
        if request.source:
            shape = own_shape(request.source, request.units, shape)
        if request.repair:
            shape = with_repairs(shape, request.lesions, request.values()["diameter"])
        return shape

    @property
    def _keeps_mesh(self) -> bool:
        """Whether the ready mesh serves. Exercise gets a new one if that loses nothing."""
        shape = self._shape
        is_suited = self._exercise and shape.can_remesh and shape.recipe.is_standard
        return shape.mesh is not None and not is_suited

    def _changes(self, shape: Shape) -> dict[str, Any]:
        request, earlier = self.request, self._earlier
        gone = {x.lesion.diameter for x in shape.repairs if x.lesion not in shape.lesions}
        before = KeptVessel(shape.vessel, self.parent.summary["branches"], earlier["repaired"])
        repaired = [name for name, (_, x) in narrowings(before).items() if 2 * x.radius in gone]
        own = changes(request, shape.repairs, self._exercise)
        return own | {
            "earlier": [*earlier.get("earlier", ()), *earlier.get("changes", ())],
            "hyperaemia": bool(request.hyperaemia),
            "stated": [path for path in request.overrides if path != CYCLES],
            "is_exercising": earlier["is_exercising"] or bool(request.exercise),
            "tone": earlier["tone"],
            "repaired": earlier["repaired"] + repaired,
            "voxel": earlier.get("voxel") or scan_voxel(self.parent.files.path),
            "from_mask": is_from_mask(self.parent.files.path),
        }

    def _in_state(self, network: Network) -> Network:
        """The network in the scenario's exercise and hyperaemia."""
        tone = self._earlier["tone"]
        if self._exercise:
            with self._stage("setting the beds for exercise") as show:
                show(0, 0, "")
                network, tone = exercising(network, self._exercise, tone)
        if self.request.hyperaemia:
            network, tone = hyperaemic(network, HYPERAEMIA / tone), HYPERAEMIA
        self._record.scenario["tone"] = tone
        return network

    def _meshed(self, network: Network) -> Network:
        """The network on a mesh as fine as the case's, or at the wall finer, for exercise."""
        files, sizes = self.files, dict(self.parent.record.rounds.sizes or {})
        self._record.rounds = Rounds(sizes=sizes)
        if self._keeps_mesh:
            return network
        if not any(each.kind == "narrowing" for each in self._vessel.lesions):
            sizes.pop("refine", None)
        for key, size in foreseen_sizes(network, files).items() if self._exercise else ():
            sizes[key] = min(size, sizes.get(key, size))
        with self._stage("meshing") as show:
            show(0, 0, "this can take several minutes")
            if not can_mesh(network, files, sizes):
                sizes.clear()
            vessel_mesh(network := with_sizes(network, files, sizes), VESSEL)
        return network

    @property
    def _sources(self) -> list[Path]:
        return mesh_sources(self.request.source) if self.request.source else []

    @property
    def _private(self) -> list[Path]:
        """The scans and the folders, whose names no stored text may hold."""
        case = self.parent.files.path
        return [*self._sources, *stored_sources(case), case, self.files.path]

    def _stored(self, texts: list[str]) -> list[str]:
        return [anonymous(text, self._private) for text in texts]


def _has_arrays(network: Network) -> bool:
    if isinstance(wall := network.vessels[VESSEL].wall, str):
        return False
    values = (x for part in (wall, *wall.regions.values()) for x in part.given().values())
    return any(isinstance(each, ModulusArray) for each in values)
