"""A rigid step on the FDA's nozzle beside Oasis, on the same mesh and one core each.

    python -m run.benchmarks.oasis_speed [oasis] [--steps 120]

The throat's Reynolds number is 3,500. Both programs start from rest on our default mesh, with steps
of 0.125 ms, linear elements and a tolerance of 1e-4. Times leave out set-up and the first 30 steps,
in which the flow rises and the jet forms. The peer has its default scheme, IPCS_ABCN, and solvers.
"""

import argparse
import json
import os
import subprocess
import time
from pathlib import Path

import meshio
import numpy as np

import multiscale
from multiscale.geometry import topology
from multiscale.geometry.mesh import LUMEN
from multiscale.kernels.threads import at_most
from multiscale.network.vessels import vessel_mesh
from run.validation.defaults import shapes
from run.validation.defaults.runs import BLOOD, mean_speed
from run.validation.jets import THROAT

STEP, RISE, UNTIMED = 1.25e-4, 20, 30
FLOW = np.pi * THROAT**2 * mean_speed(3500, THROAT)
STATIONS = np.array([-20e-3, 0, 8e-3])


def nozzle(folder, steps):
    rise = [[0, 0], [RISE * STEP, FLOW], [steps * STEP, FLOW]]
    return multiscale.Network(
        blood={"density": BLOOD.density, "viscosity": BLOOD.viscosity},
        time={"step": STEP, "end": steps * STEP},
        coupling={"tolerance": 1e-4},
        models={"v": multiscale.Vessel(mesh=shapes.nozzle(folder), wall="rigid")},
        boundaries={"v.up": {"flow": rise}, "v.down": {"pressure": 0}},
        probes={f"z{k}": {"at": "v", "point": z * shapes.AXIS} for k, z in enumerate(STATIONS)},
    )


def ours(network):
    """The seconds for a step, and the last speeds at the stations."""
    clock = {}
    with at_most(1):
        results = multiscale.simulate(
            network, progress=lambda done, *_: clock.setdefault(done, time.perf_counter())
        )
    first, last = min(done for done in clock if done >= UNTIMED), max(clock)
    speeds = [results[name].velocity[-1] @ shapes.AXIS for name in network.probes]
    return (clock[last] - clock[first]) / (last - first), speeds


def peer(executable, mesh, steps, folder):
    """As `ours`. The nozzle is turned to lie along z."""
    points, cells = topology.compact(mesh.points, mesh.cells[mesh.regions == LUMEN])
    points = shapes.TILT.inv().apply(points)
    meshio.write_points_cells(folder / "lumen.xdmf", points, [("tetra", cells)])
    values = {
        "steps": steps,
        "step": STEP,
        "rise": RISE,
        "untimed": UNTIMED,
        "stations": STATIONS.tolist(),
    }
    values |= {"viscosity": BLOOD.viscosity / BLOOD.density, "flow": FLOW}
    (folder / "nozzle_problem.py").write_text(f"GIVEN = {values}\n{PROBLEM}")
    limits = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": "."}
    with (folder / "log").open("w") as log:
        command = [executable, "NSfracStep", "problem=nozzle_problem"]
        subprocess.run(command, cwd=folder, stdout=log, env=os.environ | limits, check=True)
    return json.loads((folder / "found.json").read_text())


def tell(name, seconds, speeds):
    print(f"{name}: {seconds:.3f} s a step; {np.round(speeds, 3)} m/s at {1e3 * STATIONS} mm")
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("peer", nargs="?", type=Path, help="Oasis's executable")
    parser.add_argument("--steps", type=int, default=120)
    parser.add_argument("--out", type=Path, default=Path("out/oasis-speed"))
    arguments = parser.parse_args()
    (folder := arguments.out.resolve()).mkdir(parents=True, exist_ok=True)
    mesh = vessel_mesh(network := nozzle(folder, arguments.steps), "v")
    print(f"{np.sum(mesh.regions == LUMEN)} tetrahedra")
    own = tell("multiscale", *ours(network))
    if arguments.peer:
        other = tell("Oasis", *peer(arguments.peer.resolve(), mesh, arguments.steps, folder))
        print(f"{other / own:.1f} times faster")


PROBLEM = """\
import json, math, time
from oasis.problems.NSfracStep import *

mesh, clock = Mesh(), []
XDMFFile("lumen.xdmf").read(mesh)
inflow = Expression("peak * (1 - (x[0] * x[0] + x[1] * x[1]) / 36e-6)", peak=0, degree=1)

def problem_parameters(NS_parameters, **_):
    NS_parameters.update(
        nu=GIVEN["viscosity"], dt=GIVEN["step"], T=(GIVEN["steps"] - 0.5) * GIVEN["step"],
        velocity_degree=1, checkpoint=10**6, save_step=10**6, print_intermediate_info=10**6,
    )
    NS_parameters["krylov_solvers"].update(relative_tolerance=1e-4, absolute_tolerance=1e-30)

def create_bcs(V, Q, **_):
    sides = MeshFunction("size_t", mesh, 2, 0)
    for mark, where in enumerate(("", " && x[2] < -0.09999", " && x[2] > 0.11999"), 1):
        CompiledSubDomain("on_boundary" + where).mark(sides, mark)
    wall = DirichletBC(V, 0, sides, 1)
    across, along = ([DirichletBC(V, each, sides, 2), wall] for each in (0, inflow))
    return dict(u0=across, u1=across, u2=along, p=[DirichletBC(Q, 0, sides, 3)])

def start_timestep_hook(tstep, **_):
    inflow.peak = min(tstep / GIVEN["rise"], 1) * 2 * GIVEN["flow"] / (math.pi * 36e-6)

def temporal_hook(**_):
    clock.append(time.perf_counter())

def theend_hook(q_, **_):
    seconds = (clock[-1] - clock[GIVEN["untimed"] - 1]) / (len(clock) - GIVEN["untimed"])
    with open("found.json", "w") as file:
        json.dump([seconds, [q_["u2"](0, 0, z) for z in GIVEN["stations"]]], file)
"""

if __name__ == "__main__":
    main()
