"""Where each value of a patient's model comes from, in words for the report."""

from collections.abc import Iterator, Mapping
from typing import Any

from multiscale.inputs.tables import Table
from multiscale.network.magnitudes import MMHG
from multiscale.network.schema import Network
from multiscale.patient.anatomy.atlas import TRAITS
from multiscale.patient.anatomy.graft import Graft
from multiscale.patient.body.arteries import artery
from multiscale.patient.body.clinical import Clinical
from multiscale.patient.body.myocardium import HYPERAEMIA, has_coronary_beds
from multiscale.patient.body.norms import LITRES_A_MINUTE
from multiscale.patient.calibration import Outcome
from multiscale.patient.stated import is_stated, is_wall_stated
from multiscale.patient.wall_summary import thickness_value, wall_values

Entry = dict[str, str]


def provenance(
    clinical: Clinical,
    graft: Graft,
    outcome: Outcome,
    speed: float | None,
    overrides: Mapping[str, str],
    wall: Mapping[str, Any] | None = None,
) -> list[Entry]:
    """List the model's values, each as `determined` by measurements, `stated` with `--set`, or
    `assumed`.

    `wall` is the summary of an elastic wall.
    """
    fitted = [path for factor in outcome.fit["factors"].values() for path in factor["paths"]]
    stated = {path: x for path, x in overrides.items() if not is_stated(path, fitted)}
    if any(path.endswith("wall.beta") for path in fitted):
        # The wall follows its surrogate.
        stated = {path: x for path, x in stated.items() if not is_wall_stated([path])}
    around = [
        *_fitted(clinical, outcome, speed, fitted),
        *_of_body(clinical, graft, outcome.network),
    ]
    return [
        _entry("Shape of the vessel", f"{len(graft.joints)} ends", "determined", "the scan"),
        *_given(clinical),
        *(_alone(clinical, graft) if graft.stands_alone else around),
        *([_entry(*thickness_value(outcome.network, wall))] if wall else []),
        *_materials(outcome.network, stated),
        *(_entry(path, value, "stated", "--set") for path, value in stated.items()),
    ]


def _entry(name: str, value: str, kind: str, source: str) -> Entry:
    return {"name": name, "value": value, "kind": kind, "source": source}


def _given(clinical: Clinical) -> Iterator[Entry]:
    values = {
        "age": None if clinical.age is None else f"{clinical.age:.3g} years",
        "sex": clinical.sex,
        "heart_rate": f"{clinical.heart_rate:g} a minute",
        "cardiac_output": f"{clinical.cardiac_output / LITRES_A_MINUTE:.2f} L/min",
        "height": f"{100 * clinical.height:.0f} cm",
        "myocardial_mass": f"{1e3 * mass:.0f} g" if (mass := clinical.myocardial_mass) else None,
    }
    for key, value in values.items():
        name, is_assumed = key.replace("_", " ").capitalize(), key in clinical.assumed
        if value and is_assumed:
            yield _entry(name, value, "assumed", "population value")
        elif value:
            yield _entry(name, value, "determined", "given")


def _fitted(
    clinical: Clinical, outcome: Outcome, speed: float | None, fitted: list[str]
) -> Iterator[Entry]:
    lacking = [x.replace("_", " ") for x in ("pressure", "cardiac_output") if x in clinical.assumed]

    def from_cuff(name: str, value: str, key: str, source: str) -> Entry:
        if not any(path.endswith(key) for path in fitted):
            return _entry(name, value, "assumed", "it was not fitted")
        if lacking:
            source += f", with the population's {' and '.join(lacking)}"
        return _entry(name, value, "assumed" if lacking else "determined", source)

    beat, pulse = outcome.beats[-1], "the cuff's pulse and the stroke volume"
    resistance = f"{beat['mean'] / MMHG / (beat['outflow'] / LITRES_A_MINUTE):.1f} mmHg min/L"
    source = "the cuff's pressure and the cardiac output"
    yield from_cuff("Resistance of the whole body", resistance, "distal", source)
    name = "Stiffness of the arteries"
    stiffness = f"a pulse-wave velocity of {speed:.1f} m/s" if speed else "see network.yaml"
    if clinical.pulse_wave_velocity:
        yield _entry(name, stiffness, "determined", "the pulse-wave velocity")
        yield from_cuff("Width of the other arteries", "see network.yaml", "radius", pulse)
    else:
        source = pulse if clinical.age is None else f"the age, {pulse}"
        yield from_cuff(name, stiffness, "young", source)
    for own in clinical.flows:
        name = f"Resistance beyond {own}"
        yield _entry(name, "see the flow by branch", "determined", "its measured flow")


def _alone(clinical: Clinical, graft: Graft) -> Iterator[Entry]:
    """The values around an artery that has no body."""
    inlet = graft.inlet
    given = [clinical.flows[name] for name in (inlet.name, inlet.face) if name in clinical.flows]
    kind = "determined" if given else "assumed"
    yield _entry("Flow to each branch", "see the flow by branch", kind, graft.basis)
    is_wave = any(isinstance(each, Table) for each in given)
    origin = ("determined", "given") if is_wave else ("assumed", "a generic artery's")
    yield _entry("Shape of the inflow", "inflow.csv", *origin)
    kind = "assumed" if "pressure" in clinical.assumed else "determined"
    source = "the pressure at the inlet, and the inflow"
    yield _entry("Resistance and compliance of the beds", "see network.yaml", kind, source)


def _of_body(clinical: Clinical, graft: Graft, network: Network) -> Iterator[Entry]:
    shares, pulse, arteries = (
        graft.basis,
        "the usual one at this age, heart rate and cuff's pulse",
        "ADAN56, adapted to the age, the sex, the height, the pulse and the vessel's ends",
    )
    if clinical.age is None:
        shares = pulse = arteries = "ADAN56, as this folder stores it"
    rest = "Flow to each other branch" if clinical.flows else "Flow to each branch"
    yield _entry(rest, "see the flow by branch", "assumed", shares)
    yield _entry("Shape of the heart's pulse", "inflow.csv", "assumed", pulse)
    yield _entry("The other arteries", f"{len(network.segments)} segments", "assumed", arteries)
    if has_coronary_beds(network):
        value = f"resistances at {HYPERAEMIA} of those at rest"
        yield _entry("Coronary beds in hyperaemia", value, "assumed", "Wilson et al. 1990")
    if hidden := ", ".join(artery(name) for name in graft.hidden if name in TRAITS):
        source = "they leave at the nearest end of the trunk"
        yield _entry("Branches that the scan lacks", hidden, "assumed", source)


def _materials(network: Network, stated: Mapping[str, str]) -> Iterator[Entry]:
    def entry(name: str, value: str, is_set: bool, source: str) -> Entry:
        return _entry(name, value, *(("stated", "--set") if is_set else ("assumed", source)))

    yield from (_entry(*each) for each in wall_values(network, stated))
    name, shape = "Pressure at which the scan was taken", network.reference_pressure / MMHG
    is_set = is_stated("reference_pressure", stated)
    yield entry(name, f"{shape:.0f} mmHg", is_set, "the diastolic pressure")
    blood = f"{network.blood.density:g} kg/m³, {1e3 * network.blood.viscosity:g} mPa s"
    yield entry("Blood", blood, is_stated("blood", stated), "population value")
