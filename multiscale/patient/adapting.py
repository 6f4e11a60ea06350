"""Bring the body's pulse near to a patient's before the fit.

A pulse can be high because the arteries are stiff, the aorta is narrow or the heart ejects fast,
and a cuff does not say which. Stiffness alone would give wave speeds that no one of that age has.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from multiscale.embedding.cut import rounded
from multiscale.inputs.tables import Table, read_table
from multiscale.inputs.units import FLOW
from multiscale.network.schema import Boundary, Network, ThinWall, Waveform
from multiscale.patient.anatomy.graft import VESSEL
from multiscale.patient.body.arteries import FEEDER, is_aorta, is_trunk, resized
from multiscale.patient.body.clinical import Clinical
from multiscale.patient.body.heart import inflow
from multiscale.patient.fit_file import write_flow
from multiscale.patient.pulse import Ways, pulse_wave_velocity
from multiscale.patient.surrogate import run_reduced, with_stiffer_vessel

_ROUNDS = 4


class _Cause(NamedTuple):
    """A factor on something that changes the cuff's pulse."""

    power: float
    """The pulse is roughly proportional to this power of the factor."""
    share: float
    """The share of an unexpected pulse that is put down to this cause."""
    limits: tuple[float, float]

    def factor(self, excess: float) -> float:
        return float(np.clip(excess ** (self.share / self.power), *self.limits))


_SPEED = _Cause(1.0, 0.25, (0.5, 2.0))
_WIDTH = _Cause(-1.0, 0.375, (0.85, 1.2))
_EJECTION = _Cause(-0.95, 0.375, (0.87, 1.05))
_WIDE_PULSE, _BED_POWER, _LEAST_COMPLIANCE = 1.2, -3.0, 0.03
"""No stiffness of the large arteries gives a very wide pulse while the beds can take the stroke.
So beyond this excess their compliance falls with this power of it, down to this share."""


def adapted(
    network: Network,
    clinical: Clinical,
    ways: Ways,
    inflow_file: Path,
    stated: Callable[[Network], Network],
) -> Network:
    """Return the network with moduli, radii, beds and inflow that give about the patient's pulse.

    The inflow is written to `inflow_file`. `stated` puts the user's own values into a network.
    """
    if FEEDER in network.models:
        # Without a body there is nothing to adapt, and the inflow stands.
        port, wave = next((x, own.flow) for x, own in network.boundaries.items() if own.flow)
        assert wave.table is not None
        boundaries = {**network.boundaries, port: _stored(inflow_file, wave.table)}
        return stated(replace(network, boundaries=boundaries))
    stiffness = excess = 1.0

    def trial() -> Network:
        heart = _stored(inflow_file, inflow(clinical, _EJECTION.factor(excess)))
        share = float(np.clip((excess / _WIDE_PULSE) ** _BED_POWER, _LEAST_COMPLIANCE, 1))
        boundaries = {
            port: heart if own.flow else _with_compliance(own, share)
            for port, own in network.boundaries.items()
        }
        own = _widened(replace(network, boundaries=boundaries), _WIDTH.factor(excess))
        return stated(_stiffened(own, stiffness))

    for _ in range(_ROUNDS):
        results = run_reduced(own := trial())
        speed = pulse_wave_velocity(own, results, ways) or _speed(clinical, excess)
        pulse = np.ptp(results["brachial"].pressure)
        pulse *= (_speed(clinical, excess) / speed) ** _SPEED.power
        excess *= float((clinical.systolic - clinical.diastolic) / pulse)
        stiffness *= float(np.clip(_speed(clinical, excess) / speed, 0.8, 1.25)) ** 2
    return trial()


def _stored(file: Path, flow: Table) -> Boundary:
    """The boundary of a flow, which is written to a file first."""
    write_flow(file, flow)
    return Boundary(flow=Waveform(table=read_table(file.resolve(), FLOW)))


def _speed(clinical: Clinical, excess: float) -> float:
    """The wave speed to aim for, if the pulse is `excess` times what was expected."""
    return clinical.pulse_wave_velocity or clinical.expected_wave_velocity * _SPEED.factor(excess)


def _with_compliance(outlet: Boundary, share: float) -> Boundary:
    if not outlet.windkessel:
        return outlet
    compliance = rounded(outlet.windkessel.compliance * share)
    return replace(outlet, windkessel=replace(outlet.windkessel, compliance=compliance))


def _at_vessel(network: Network) -> set[str]:
    """The ports of all nodes that join the 3-D vessel."""
    joins = (x.join for x in network.nodes if any(p.startswith(f"{VESSEL}.") for p in x.join))
    return {port for ports in joins for port in ports}


def _stiffened(network: Network, factor: float) -> Network:
    """The network with a stiffer trunk, and so with a stiffer vessel if that lies in it."""
    models = dict(network.models)
    for name in filter(is_trunk, network.segments):
        segment = network.segments[name]
        assert isinstance(segment.wall, ThinWall)
        young = rounded(float(np.mean(segment.wall.young)) * factor)
        models[name] = replace(segment, wall=replace(segment.wall, young=young))
    own = replace(network, models=models)
    return with_stiffer_vessel(own, factor) if any(map(is_trunk, _at_vessel(own))) else own


def _widened(network: Network, factor: float) -> Network:
    """The network with a wider aorta, but for the ends that meet the vessel."""
    kept = _at_vessel(network)
    models = dict(network.models)
    for name in filter(is_aorta, network.segments):
        factors = tuple(1.0 if f"{name}.{end}" in kept else factor for end in ("inlet", "outlet"))
        models[name] = resized(network.segments[name], 1.0, factors)
    return replace(network, models=models)
