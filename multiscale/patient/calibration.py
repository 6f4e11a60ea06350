"""Fit the reduced model, run one 3-D beat from its periodic state, correct it, and repeat.

The beat corrects the reduced model twice over. Its surrogate is made to store and to resist as the
vessel does, so that the next beat starts nearer to its own periodic state. What still differs at
the measurements is taken off them for the next fit (output space mapping). The beat that meets
the measurements is continued until the indices on the wall settle.
"""

import gc
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from multiscale.analysis.statistics import last_cycle
from multiscale.arrays import Floats
from multiscale.errors import InputError
from multiscale.inverse.calibration import fit, read_calibration
from multiscale.inverse.optimise.fitting import Progress
from multiscale.inverse.outcome import describe_fit
from multiscale.inverse.problem.misfit import Misfit
from multiscale.inverse.problem.parameters import Parameters
from multiscale.network.description import named_files, plain_data
from multiscale.network.files import read_network
from multiscale.network.magnitudes import MMHG
from multiscale.network.schema import Network
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.body.myocardium import hyperaemic
from multiscale.patient.correction import Faces, corrected
from multiscale.patient.record import Files, Record, Rounds, digest
from multiscale.patient.refining import Sizes, can_mesh, finer_sizes, foreseen_sizes, with_sizes
from multiscale.patient.settling import affordable_beats, continued
from multiscale.patient.surrogate import reduced, run_reduced, with_fitted, with_vessel
from multiscale.patient.whole_body import gauge
from multiscale.patient.writing import write_stage
from multiscale.results.folder import Folder
from multiscale.results.reading import read_results
from multiscale.results.waves import Results
from multiscale.simulation.loop import ShowProgress
from multiscale.simulation.periodic.earlier import keep_flow
from multiscale.simulation.simulate import simulate_after

Stage = Callable[[str], AbstractContextManager[ShowProgress]]
"""Opens a stage of work, by the words for it, and gives what shows its progress."""

MOST_BEATS = 4
CUFF_TOLERANCE, FLOW_TOLERANCE = MMHG, 0.01
"""The promised errors of the cuff's pressures, in Pa, and of the flows, as a share. A beat is
continued if it is within half of each."""
_CORRECTIONS = _MOST_REFINEMENTS = 2
_REDUCED = """\
body.yaml with the vessel's stand-in in its place, as corrected from the 3-D beats so far.
It is the network of fit.yaml, and is written anew for each fit: make changes in body.yaml."""


@dataclass(frozen=True, eq=False)
class Outcome:
    network: Network
    results: Results
    fit: dict
    """The contents of `fit.json`, with the values of the 3-D beat."""
    beats: list[dict[str, float]]


def calibrate(
    files: Files,
    record: Record,
    stage: Stage,
    tell: Callable[[int, dict[str, float]], None],
    cycles: int | None = None,
) -> Outcome:
    """Calibrate from where the record stands, and return the last beat with its fit.

    `tell` is given the number and the figures of each round's beat. `cycles` takes the place of the
    bound on the beats of the last run.
    """
    body = read_network(files.body)
    if VESSEL not in body.vessels or not body.vessels[VESSEL].stand_in:
        cure = "Restore it, or start again with --overwrite."
        raise body.error(("models",), f"the model `{VESSEL}` with its `stand_in` is missing", cure)
    _write_reduced(files, body)
    tables = [datum.file for datum in read_calibration(files.fit)[2].data if datum.file]
    inputs = digest([files.body, files.fit, *tables, *named_files(reduced(body))])
    if inputs != record.rounds.inputs:
        record.rounds = Rounds(inputs)
    while True:
        rounds, number = record.rounds, len(record.rounds.beats) + 1
        base = with_vessel(body, stand_in=rounds.arms) if rounds.arms else body
        _write_reduced(files, base)
        request, parameters, misfit = read_calibration(files.fit)
        if rounds.fitted is None:
            with stage(f"fitting the reduced model, round {number}") as show:
                best = _fit(files, parameters, misfit, rounds, request.max_evaluations, show)
            files.clear()
            fitted = with_fitted(base, parameters.network_at(best.point))
            with stage("suiting the mesh to the flow") as show:
                show(0, 0, "")
                if rounds.sizes is None:
                    sizes = foreseen_sizes(hyperaemic(fitted), files)
                    rounds.sizes = sizes if can_mesh(fitted, files, sizes) else {}
                fitted = with_sizes(fitted, files, rounds.sizes)
            write_stage(files.beat, "The beat under way.", fitted)
            rounds.point = best.point.tolist()
            rounds.fitted = {
                key: getattr(best, key) for key in ("evaluations", "converged", "reason")
            }
            rounds.fitted["residuals"] = np.asarray(best.residuals).tolist()
            record.save(files.record)
        network, sizes = read_network(files.beat), rounds.sizes or {}
        if rounds.most_beats is None:
            has_flow = rounds.beats and files.run.ledger.is_ours(files.last_flow)
            with stage(f"3-D beat {number}") as show:
                results = run_beats(network, files.run, show, files.last_flow if has_flow else None)
            tell(number, beat_figures(network, results))
            if rounds.settles and number <= _MOST_REFINEMENTS:
                sizes = _refined(network, files, sizes, results, stage)
            is_close = _surprise(misfit, network, results, rounds) <= 0.5
            if number == MOST_BEATS or (is_close and sizes == rounds.sizes):
                beats = affordable_beats(files, results, len(rounds.beats)) if rounds.settles else 0
                rounds.most_beats = beats
        if rounds.most_beats is not None:
            rounds.most_beats = cycles or rounds.most_beats
            record.save(files.record)
            files.run.ledger.remove([files.last_flow])
            network = continued(network, rounds.most_beats)
            with stage(f"3-D beats until they settle, {network.time.cycles} at most") as show:
                results = run_beats(network, files.run, show)
            if number == MOST_BEATS or _surprise(misfit, network, results, rounds) <= 1:
                residuals = misfit.residuals(_waves(misfit, results))
                found = _described(parameters, misfit, residuals, rounds)
                return Outcome(
                    network, results, found, [*rounds.beats, beat_figures(network, results)]
                )
        with stage("correcting the reduced model") as show:
            rounds = replace(rounds, sizes=sizes)
            record.rounds = _next_round(
                base, read_network(files.beat), results, misfit, rounds, show
            )
        files.run.ledger.remove([files.last_flow])
        if files.run.checkpoint.exists():
            keep_flow(files.run.checkpoint, files.last_flow)
        record.save(files.record)


def beat_figures(network: Network, results: Results) -> dict[str, float]:
    """Return a beat's cuff pressures, cardiac output, outflow and computing time, in SI.

    The outflow is that through all beds, and equals the inflow once beats repeat.
    """
    cycle = last_cycle(results)
    rows = slice(cycle.first, cycle.stop)
    means = {
        port: float(results.outline.outward(port) * results[port].flow[rows].mean())
        for port in network.boundaries
    }
    cuff = results[gauge(network)].pressure[rows]
    return {
        "systolic": float(cuff.max()),
        "diastolic": float(cuff.min()),
        "mean": float(cuff.mean()),
        "cardiac_output": -sum(flow for flow in means.values() if flow < 0),
        "outflow": sum(flow for flow in means.values() if flow > 0),
        "seconds": float(results.summary["seconds_per_step"] * results.summary["steps"]),
    }


def _write_reduced(files: Files, network: Network) -> None:
    write_stage(files.reduced, _REDUCED, reduced(network))


def _fit(
    files: Files,
    parameters: Parameters,
    misfit: Misfit,
    rounds: Rounds,
    evaluations: int,
    show: ShowProgress,
) -> Progress:
    """Fit the reduced model. A cuff pressure that the body cannot have is refused, before any beat
    is spent on it."""
    offsets = np.array(rounds.offsets or 0 * misfit.measured) * misfit.deviations
    data = [
        replace(datum, measured=datum.measured - offsets[place])
        for datum, place in zip(misfit.data, misfit.places, strict=True)
    ]
    start = Progress(np.array(rounds.point or np.zeros(len(parameters.names))))
    best = fit(parameters, Misfit(data, misfit.span), evaluations, False, best=start, show=show)
    assert best.residuals is not None
    cuff = gauge(parameters.network_at(best.point))
    for datum, place in zip(misfit.data, misfit.places, strict=True):
        error = best.residuals[place][0] * datum.deviation
        is_cuff = datum.probe == cuff and datum.statistic in ("systolic", "diastolic")
        if is_cuff and not rounds.beats and abs(error) > 2 * CUFF_TOLERANCE:
            raise InputError(
                f"no body within these bounds has the measured values: the nearest has a "
                f"{datum.statistic} pressure of {(datum.measured[0] + error) / MMHG:.0f} mmHg, not "
                f"{datum.measured[0] / MMHG:.0f}",
                "Check the measurements against each other. To widen the bounds, change this file "
                "and add --resume.",
                file=files.fit,
            )
    return best


def _refined(network: Network, files: Files, sizes: Sizes, results: Results, stage: Stage) -> Sizes:
    """The sizes for the next beat. The mesh of this one is left as it was."""
    if (finer := finer_sizes(network, files, sizes, results)) == sizes:
        return sizes
    with stage("refining the mesh") as show:
        show(0, 0, "the beat found it too coarse")
        try:
            return finer if can_mesh(network, files, finer) else sizes
        finally:
            with_sizes(network, files, sizes)


def run_beats(
    network: Network, folder: Folder, show: ShowProgress, earlier: Path | None = None
) -> Results:
    """Run a network to its end in a folder, from where a run there has stopped. A new run starts
    from the flow in the checkpoint `earlier`, if there is one."""
    has_ended = folder.hdf5.exists() and folder.summary.exists()
    if has_ended and (results := read_results(folder.path)).summary["status"] == "completed":
        summary = results.summary
        if max(summary["steps"], summary["planned_steps"]) >= network.time.steps:
            return results
    simulate_after(earlier, network, folder.path, resume=True, progress=show)
    gc.collect()  # The vessel's matrices must be gone before the next beat makes its own.
    return read_results(folder.path)


def _waves(misfit: Misfit, results: Results) -> Floats:
    """The last cycle's waves, with a column for each of the misfit's channels."""
    waves = [(results[name], row) for name, row in misfit.channels]
    columns = [(wave.flow, wave.pressure, wave.area)[row] for wave, row in waves]
    return np.column_stack(columns)[-misfit.span.window :]


def _surprise(misfit: Misfit, network: Network, results: Results, rounds: Rounds) -> float:
    """How far the last beat is from the fit's single values and from a balance of its flows, as a
    share of what is promised."""
    assert rounds.fitted is not None
    residuals, figures = misfit.residuals(_waves(misfit, results)), beat_figures(network, results)
    expected = np.array(rounds.fitted["residuals"])
    surprises = [abs(figures["outflow"] / figures["cardiac_output"] - 1) / FLOW_TOLERANCE]
    for datum, place in zip(misfit.data, misfit.places, strict=True):
        if datum.times is None:
            allowed = (
                CUFF_TOLERANCE if datum.quantity == "pressure" else 2 * FLOW_TOLERANCE * datum.size
            )
            surprises.append(abs(residuals[place] - expected[place])[0] * datum.deviation / allowed)
    return float(max(surprises))


def _next_round(
    base: Network,
    network: Network,
    results: Results,
    misfit: Misfit,
    rounds: Rounds,
    show: ShowProgress,
) -> Rounds:
    whole, before = Faces.of(results, network), network.vessels[VESSEL].stand_in or {}
    for count in range(_CORRECTIONS + 1):
        show(count, _CORRECTIONS + 1, "")
        cheap = run_reduced(network)
        if count < _CORRECTIONS:
            own = Faces.of(cheap, network)
            arms = corrected(network.vessels[VESSEL], whole, own, network.blood.density)
            network = with_vessel(network, stand_in=arms)
    unfitted = {
        name: replace(arms[name], beta=arm.beta and arm.beta * arms[name].beta / before[name].beta)  # type: ignore[operator]
        for name, arm in (base.vessels[VESSEL].stand_in or {}).items()
    }
    # A body that is still filling has yet to raise its mean pressures and flows by that share.
    figures, waves = beat_figures(network, results), _waves(misfit, results)
    unsettled = np.array([row < 2 for _, row in misfit.channels]) * waves.mean(axis=0)
    waves = waves + (figures["cardiac_output"] / figures["outflow"] - 1) * unsettled
    offsets = misfit.residuals(waves) - misfit.residuals(_waves(misfit, cheap))
    beats = [*rounds.beats, figures]
    changed = {"arms": plain_data(unfitted), "offsets": offsets.tolist(), "beats": beats}
    return replace(rounds, **changed, fitted=None, most_beats=None)


def _described(parameters: Parameters, misfit: Misfit, residuals: Floats, rounds: Rounds) -> dict:
    """Return the fit's description for `fit.json`. A value counts as missed beyond what is promised
    of it, whatever its weight was."""
    assert rounds.fitted is not None
    data = []
    for datum in misfit.data:
        allowed = (
            CUFF_TOLERANCE if datum.quantity == "pressure" else 3 * FLOW_TOLERANCE * datum.size
        )
        least = max(datum.deviation, allowed / 3)
        data.append(
            replace(datum, deviation=least) if datum.times is None else replace(datum, stated=False)
        )
    judged, point = Misfit(data, misfit.span), np.array(rounds.point)
    residuals = np.r_[
        residuals * misfit.deviations / judged.deviations, parameters.priors(point)[0]
    ]
    best = Progress(point, **rounds.fitted | {"residuals": residuals})
    return describe_fit(parameters, judged, best)
