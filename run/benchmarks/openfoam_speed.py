"""The time to a peak wall shear within 5 % on a stenosis, beside OpenFOAM, one core each.

    python -m run.benchmarks.openfoam_speed [--across 4 6 8]

The case is that of `stenosis_speed`. OpenFOAM's programs must be on the PATH. It gets what suits it
best: its steady solver, SIMPLEC with second-order convection, on O-grids of hexahedra that are fine
at the wall and the throat. Its time is that of the quickest grid that ends within 5 %. Times leave
out meshing and set-up.
"""

import argparse
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np

from multiscale.kernels.threads import at_most
from run.benchmarks.stenosis_speed import EVERY, REYNOLDS, SHAPE, SPEED, ours, tell
from run.validation.defaults import cases
from run.validation.defaults.runs import BLOOD, Method

ITERATIONS = 40 * EVERY
_STATIONS = -SHAPE.before, -2, 2, SHAPE.after
_ALONG = (2, 1 / 3), (6, 1), (5, 12)
"""Between the stations: the cells for each one across the core, and the last over the first."""


def write(path, text, kind="dictionary"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"FoamFile {{format ascii; class {kind}; object {path.name};}}\n{text}\n")


def listed(*items):
    return f"({' '.join(map(str, items))})"


def o_grid(across):
    """The blocks of a straight pipe of unit radius: a square core and four around it."""
    turns = np.pi / 4 * np.arange(9)
    ring = np.column_stack([np.cos(turns), np.sin(turns)])
    corners = [*0.6 * ring[1::2], *ring[1::2]]
    quarters = [(k, k + 4, (k + 1) % 4 + 4, (k + 1) % 4) for k in range(4)]
    vertices = [listed(*xy, z) for z in _STATIONS for xy in corners]
    blocks, walls, arcs = [], [], []
    for level, z in enumerate(_STATIONS):
        for k, (_, a, b, _) in enumerate(quarters):
            arcs.append(f"arc {8 * level + a} {8 * level + b} {listed(*ring[2 * k + 2], z)}")
    for level, (count, growth) in enumerate(_ALONG):
        for face, inward in [((0, 1, 2, 3), 1), *((each, 0.15) for each in quarters)]:
            low = np.array(face) + 8 * level
            counts, grading = listed(across, across, count * across), listed(inward, 1, growth)
            blocks.append(f"hex {listed(*low, *low + 8)} {counts} simpleGrading {grading}")
            walls += [listed(*low[1:3], *low[2:0:-1] + 8)] * (inward != 1)
    up, down = ([listed(*np.add(f, at)) for f in [(0, 1, 2, 3), *quarters]] for at in (0, 24))
    patches = ("up", "patch", up), ("down", "patch", down), ("wall", "wall", walls)
    boundary = (f"{name} {{type {kind}; faces {listed(*faces)};}}" for name, kind, faces in patches)
    parts = {"vertices": vertices, "edges": arcs, "blocks": blocks, "boundary": boundary}
    return "\n".join(f"{key} {listed(*items)};" for key, items in parts.items())


def vectors(path):
    rows = re.findall(r"^\((\S+) (\S+) (\S+)\)$", path.read_text(), re.M)
    return np.array(rows, float)


def peer(across, folder):
    """The seconds so far and the peak shear in Pa, at each look. It works in radii and SPEED."""
    shutil.rmtree(folder, ignore_errors=True)
    for name, text in (FILES | {"system/blockMeshDict": o_grid(across)}).items():
        write(folder / name, text, KINDS.get(name, "dictionary"))

    def call(program):
        done = subprocess.run([program], cwd=folder, capture_output=True, text=True, check=True)
        return done.stdout

    print(re.findall(r"nCells: (\d+)", call("blockMesh"))[0], "hexahedra")
    points = vectors(file := folder / "constant/polyMesh/points")
    points[:, :2] *= SHAPE.profile(points[:, 2:])
    write(file, f"{len(points)} {listed(*(listed(*each) for each in points))}", "vectorField")
    log = call("simpleFoam")
    seconds = np.array(re.findall(r"ExecutionTime = (\S+)", log), float)
    peaks = np.loadtxt(next(folder.glob("postProcessing/peak/0/*.dat")))[:, 1]
    unit = BLOOD.density * SPEED**2
    return (seconds - seconds[0])[EVERY - 1 :: EVERY], unit * peaks[EVERY - 1 :: EVERY]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--across", type=int, nargs="+", default=[4, 6, 8], help="the core's cells")
    parser.add_argument("--out", type=Path, default=Path("out/openfoam-speed"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    exact = BLOOD.density * SPEED**2 * cases.exact_stenosis(SHAPE, REYNOLDS).shear.max()
    mesh = Method().mesh(SHAPE.recipe(arguments.out))
    with at_most(1):
        ours(mesh, EVERY)  # Loads the kernels.
        tell("multiscale", *ours(mesh, 6 * EVERY), exact)
    for across in arguments.across:
        tell("OpenFOAM", *peer(across, arguments.out / str(across)), exact)


KINDS = {"0/U": "volVectorField", "0/p": "volScalarField"}
FILES = {
    "0/U": """dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0);
        boundaryField {
            up {type exprFixedValue; value uniform (0 0 0);
                valueExpr "vector(0, 0, 2 * (1 - sqr(pos().x()) - sqr(pos().y())))";}
            down {type zeroGradient;} wall {type noSlip;}}""",
    "0/p": """dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;
        boundaryField {"up|wall" {type zeroGradient;} down {type fixedValue; value uniform 0;}}""",
    "constant/transportProperties": f"transportModel Newtonian; nu {2 / REYNOLDS};",
    "constant/turbulenceProperties": "simulationType laminar;",
    "system/controlDict": f"""application simpleFoam; startFrom startTime; startTime 0;
        stopAt endTime; endTime {ITERATIONS}; deltaT 1;
        writeControl timeStep; writeInterval {ITERATIONS}; writePrecision 10;
        functions {{
            shear {{type wallShearStress; libs (fieldFunctionObjects); writeControl none;}}
            size {{type mag; libs (fieldFunctionObjects); field wallShearStress; result size;
                writeControl none;}}
            peak {{type surfaceFieldValue; libs (fieldFunctionObjects); regionType patch;
                name wall; operation max; fields (size); writeFields false;}}}}""",
    "system/fvSchemes": """ddtSchemes {default steadyState;} gradSchemes {default Gauss linear;}
        divSchemes {default Gauss linear; div(phi,U) bounded Gauss linearUpwind grad(U);}
        laplacianSchemes {default Gauss linear corrected;}
        interpolationSchemes {default linear;} snGradSchemes {default corrected;}""",
    "system/fvSolution": """solvers {
            p {solver GAMG; smoother GaussSeidel; tolerance 1e-7; relTol 0.1;}
            U {solver smoothSolver; smoother symGaussSeidel; tolerance 1e-7; relTol 0.1;}}
        SIMPLE {consistent yes;} relaxationFactors {equations {U 0.9;}}""",
}

if __name__ == "__main__":
    main()
