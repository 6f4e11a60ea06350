"""All that one rank is given of a vessel."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from scipy.sparse import csr_array

from multiscale.arrays import Ints
from multiscale.geometry.mesh import Mesh
from multiscale.geometry.tissues import across_wall, is_thrombus
from multiscale.models.vessel.division import Division, Part
from multiscale.models.vessel.fluid.regime import Compartments
from multiscale.models.vessel.parameters import VesselParameters
from multiscale.models.vessel.solid.body import CellMaterials


@dataclass(frozen=True, eq=False)
class Subdomain:
    """One rank's part of the mesh, with its parameters. Values by cell are those of the part's
    cells."""

    part: Part
    parameters: VesselParameters
    cell_materials: CellMaterials | None
    """The materials of a hyperelastic wall's cells, or None for another wall."""
    compartments: Compartments
    across: csr_array | None = None
    """The matrix of `across_wall`, if the wall has thrombus or a prestress. It is empty but on the
    first rank."""


def subdomains(
    mesh: Mesh, parameters: VesselParameters, ranks: int
) -> tuple[Ints, Iterator[Subdomain]]:
    """Return the triangles of the whole interface, and an iterator over the ranks' subdomains."""
    wall = parameters.wall
    cell_materials = CellMaterials.of(mesh, wall) if wall and wall.materials else None
    division = Division(mesh, wall is None, ranks, cell_materials.patch if cell_materials else None)

    compartments = Compartments.of(mesh, division.interface)

    def subdomain(rank: int) -> Subdomain:
        part = division.part(rank)
        cells = part.cells.labels
        own = replace(parameters, wall=wall and wall.of_cells(cells))
        across = None
        if wall and (wall.prestress or is_thrombus(mesh).any()):
            across = csr_array((0, 0)) if rank else across_wall(mesh)
        materials = cell_materials and cell_materials.of_cells(cells)
        return Subdomain(part, own, materials, compartments.at(part.points.labels), across)

    return division.interface, map(subdomain, range(ranks))
