"""The network of a patient, before it is calibrated: the vessel in its body, with the probes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from multiscale.embedding.cut import cross_section, rounded
from multiscale.errors import InputError
from multiscale.geometry import measures
from multiscale.geometry.anatomy.centreline import Centreline
from multiscale.geometry.mesh import LUMEN, WALL, Mesh
from multiscale.geometry.sections import Places
from multiscale.inputs.tables import Table
from multiscale.inputs.text import choices, quoted
from multiscale.network.schema import (
    Boundary,
    Coupling,
    Network,
    Output,
    Probe,
    Time,
    Vessel,
    Waveform,
)
from multiscale.patient.anatomy.branching import point_at
from multiscale.patient.anatomy.graft import VESSEL, Graft, Joint, port
from multiscale.patient.anatomy.named import NamedVessel
from multiscale.patient.anatomy.throats import Throat, throats
from multiscale.patient.anatomy.vocabulary import INLET
from multiscale.patient.beds import outlet_beds
from multiscale.patient.body.arteries import CUFF, FEEDER, Body, artery
from multiscale.patient.body.clinical import Clinical, mean_flow
from multiscale.patient.body.norms import LITRES_A_MINUTE
from multiscale.patient.stated import is_stated_rigid
from multiscale.patient.surrogate import TOLERANCE, arms_along, with_vessel
from multiscale.patient.wall import patient_wall

STEP, _FEWEST_STEPS, _MOST_DIVISIONS = 4e-3, 200, 64
"""The longest time step in s, the fewest in a beat, and the most parts that a jet may make of one.
A step of an eighth of that moves the cuff's pressures by 0.1 mmHg."""
HEART, NARROWING = "aortic_root", "narrowing"
FRAMES = 20
"""The number of frames of the fields in a beat."""


def whole_body(
    graft: Graft, body: Body, clinical: Clinical, recipe: Path, inflow: Table
) -> Network:
    """The network that is expected of the patient. The vessel is rigid until it has a mesh."""
    boundaries = {f"{graft.root}.inlet": Boundary(flow=Waveform(table=inflow))}
    boundaries |= {f"{name}.outlet": x for name, x in outlet_beds(graft, body, clinical).items()}
    period = clinical.period
    steps = FRAMES * math.ceil(max(period / STEP, _FEWEST_STEPS) / FRAMES)
    return Network(
        blood=body.network.blood,
        reference_pressure=rounded(clinical.diastolic),
        time=Time(
            step=period / steps,
            period=period,
            cycles=1,
            start="stand-in",
            max_divisions=_MOST_DIVISIONS,
        ),
        coupling=Coupling(tolerance=TOLERANCE),
        models={VESSEL: Vessel(mesh=recipe, wall="rigid"), **graft.segments},
        nodes=graft.nodes,
        boundaries=boundaries,
        probes=_probes(graft, clinical),
        output=Output(fields_every=period / FRAMES),
    )


def trunk_stiffness(network: Network, graft: Graft) -> float:
    """The harmonic mean of β in the arteries at the two ends of the vessel's trunk."""
    ends = map(graft.beyond, graft.joints[:2])
    return rounded(2 / sum(1 / cross_section(network.segments[x], at).beta for x, at in ends))


def gauge(network: Network) -> str:
    """The probe at which the stated pressure is met: the cuff's, or without a body the inlet's."""
    return INLET if FEEDER in network.models else "brachial"


def with_mesh(
    network: Network, vessel: NamedVessel, mesh: Mesh, stated: Mapping[str, str]
) -> Network:
    """Return the network with a surrogate for its vessel, and a wall as stiff as the arteries at
    its trunk's two ends."""
    inlet, beta = vessel.graft.inlet, trunk_stiffness(network, vessel.graft)
    volume = measures.volumes(mesh.points, mesh.cells[mesh.regions == LUMEN]).sum()
    if not (mesh.regions == WALL).any() or is_stated_rigid(stated):
        arms = arms_along(inlet.face, vessel.paths, volume, None, vessel.lesions)
        network = with_vessel(network, stand_in=arms)
    else:
        arms = arms_along(inlet.face, vessel.paths, volume, beta, vessel.lesions)
        wall = patient_wall(mesh, beta, network.reference_pressure, stated)
        network = with_vessel(network, wall=wall, rings="scaled", stand_in=arms)
    network = with_vessel(network, blood_age=any(x.kind == "aneurysm" for x in vessel.lesions))
    return replace(network, probes={**network.probes, **across_narrowings(vessel, mesh)})


def measured_flows(graft: Graft, clinical: Clinical) -> dict[str, tuple[str, float | Table]]:
    """Return, by probe, the segment or the vessel's port where it is, and its measured flow.

    The flow of an artery that has several faces is shared among them as their beds share it.
    """
    places = {joint.name: port(joint) for joint in graft.joints}
    faces = {joint.face: joint.name for joint in graft.joints}
    arteries = {joint.name: joint.artery for joint in graft.joints[1:]} | {INLET: INLET}
    beyond = {artery(name): name for name in reversed(graft.segments) if name in graft.originals}
    found: dict[str, tuple[str, float | Table]] = {}
    for given, flow in clinical.flows.items():
        name = given if given in places else faces.get(given, given)
        parts = [name] if name in places else [each for each in places if arteries[each] == name]
        if not parts and name not in beyond:
            known = [*places, *(each for each in beyond if each not in places)]
            raise InputError(f"--flow: there is no artery {quoted(given)}", choices(given, known))
        own = {part: places[part] for part in parts} or {name: beyond[name]}
        shares = {part: graft.flow(place, clinical.mean_pressure) for part, place in own.items()}
        if not all(shares.values()):
            cure = "Give the flows of the arteries that lead to the organs."
            raise InputError(f"--flow: no bed of its own sets the flow in {given}", cure)
        for part, place in own.items():
            if part in found:
                raise InputError(f"--flow: {part} is given twice", "Keep one of them.")
            share = shares[part] / sum(shares.values())
            if isinstance(flow, Table):
                found[part] = place, Table(flow.times, share * flow.values)
            else:
                found[part] = place, share * flow
    _check_flows(graft, found, clinical.cardiac_output)
    # The inflow of a lone artery is imposed, not fitted.
    return {name: x for name, x in found.items() if not (graft.stands_alone and name == INLET)}


def _check_flows(
    graft: Graft, flows: Mapping[str, tuple[str, float | Table]], output: float
) -> None:
    """Refuse measured flows in which an artery carries less than those that it feeds."""
    beds = {name: set(graft.fed_by(place)) for name, (place, _) in flows.items()}
    means = {name: mean_flow(flow) for name, (_, flow) in flows.items()}
    whole = "the cardiac output"
    for name, fed, flow in [
        (whole, set(graft.fed_by(graft.root)), output),
        *((n, beds[n], means[n]) for n in beds),
    ]:
        inner = [other for other in beds if beds[other] < fed]
        first = [other for other in inner if not any(beds[other] < beds[each] for each in inner)]
        total = sum({frozenset(beds[other]): means[other] for other in first}.values())
        is_all = fed == set().union(*(beds[other] for other in first))
        if total > flow * (1.1 if is_all else 0.98):
            raise InputError(
                f"--flow: {total / LITRES_A_MINUTE:.3g} L/min go to {', '.join(first)}, which "
                f"leaves nothing of the {flow / LITRES_A_MINUTE:.3g} L/min of {name}",
                "Check the flows. A number without a unit is in L/min.",
            )


def _probes(graft: Graft, clinical: Clinical) -> dict[str, Probe]:
    inlet, *outlets = graft.joints
    probes = {} if graft.stands_alone else _in_body(graft)
    probes[inlet.name] = Probe(at=VESSEL, along=(inlet.face, outlets[0].face), position=0.0)
    probes |= {joint.name: Probe(at=port(joint)) for joint in outlets}
    for name, (place, _) in measured_flows(graft, clinical).items():
        probes.setdefault(name, Probe(at=f"{place}.inlet"))
    return probes | {f"drop_to_{j.name}": Probe(between=(inlet.name, j.name)) for j in outlets}


def _in_body(graft: Graft) -> dict[str, Probe]:
    def first_kept(*names: str) -> str:
        return next(f"{name}.outlet" for name in names if name in graft.segments)

    if CUFF not in graft.segments:
        raise InputError("the vessel reaches past the cuff on the right arm", "Cut it shorter.")
    carotids = "right_common_carotid", "left_common_carotid", "right_internal_carotid"
    return {
        "brachial": Probe(at=CUFF, position=0.5),
        HEART: Probe(at=f"{graft.root}.inlet"),
        "carotid": Probe(at=first_kept(*carotids)),
        "femoral": Probe(at=first_kept("right_femoral_1", "right_femoral_2", "left_femoral_1")),
        "ankle": Probe(at=first_kept("right_posterior_tibial")),
    }


def across_narrowings(vessel: NamedVessel, mesh: Mesh) -> dict[str, Probe]:
    """Return probes across each narrowing, from two diameters before its throat to four behind it,
    where its jet has slowed."""
    probes, places = {}, Places(mesh)
    for name, (joint, throat) in narrowings(vessel).items():
        path, pair = vessel.paths[joint.face], []
        for side, way, end in (("before", -4, vessel.graft.inlet), ("behind", 8, joint)):
            lengths = throat.position + throat.usual * way * np.array([1, 0.75, 0.5])
            cuts = (_section(places, path, length, throat.usual) for length in lengths)
            if probe := next(filter(None, cuts), None):
                probes[f"{side}_{name}"] = probe
            pair.append(f"{side}_{name}" if probe else end.name)
        probes[name] = Probe(between=(pair[0], pair[1]))
    return probes


def narrowings(vessel: NamedVessel) -> dict[str, tuple[Joint, Throat]]:
    """Return the first outlet that each narrowing leads to, and its throat, by the name of its
    probe."""
    found: dict[str, tuple[Joint, Throat]] = {}
    for lesion in sorted(vessel.lesions, key=lambda each: each.diameter / each.healthy_diameter):
        for joint in vessel.graft.joints[1:]:
            if own := throats(vessel.paths[joint.face], [lesion]):
                stem, taken = f"{NARROWING}_to_{joint.name}", (*found, *vessel.repaired)
                names = (stem + f"_{number}" * (number > 1) for number in count(1))
                found[next(name for name in names if name not in taken)] = joint, own[0]
                break
    return found


def _section(places: Places, path: Centreline, length: float, radius: float) -> Probe | None:
    """A probe across the path at an arc length, or None where its plane would pass an end or run up
    a branch."""
    point = point_at(path, length).round(6)
    normal = measures.unit(point_at(path, length + radius) - point_at(path, length - radius))
    if not radius < length < path.arc[-1] - radius or not places.holds(point):
        return None
    section = places.section(point, normal.round(4))
    if not section.whole or np.linalg.norm(section.centre - point) > 0.3 * radius:
        return None
    return Probe(at=VESSEL, point=tuple(point.tolist()), normal=tuple(normal.round(4).tolist()))
