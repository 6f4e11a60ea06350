"""Mesh the lumen inside a vessel's open surface."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from multiscale.arrays import Floats
from multiscale.errors import InputError, InputWarning
from multiscale.geometry.faults import SurfaceError
from multiscale.geometry.filling import filled, filled_along
from multiscale.geometry.jets import Jet
from multiscale.geometry.layers import BoundaryLayers
from multiscale.geometry.limits import TooLargeError, check_cell_count
from multiscale.geometry.measures import volumes
from multiscale.geometry.mesh import Mesh
from multiscale.geometry.native import NativeError
from multiscale.geometry.opening import OpenSurface, check_ends, ends
from multiscale.geometry.progress import announce
from multiscale.geometry.sizes import spacing
from multiscale.geometry.surface.crossings import crossing_triangles
from multiscale.geometry.surface.ends import extended, flattened
from multiscale.geometry.surface.nearest import Nearest
from multiscale.geometry.surface.radius import Size
from multiscale.geometry.surface.remeshing import evened, remeshed, stretched
from multiscale.geometry.surface.sizing import sized
from multiscale.geometry.surface.spacing import Spacing
from multiscale.geometry.surface.surface import Surface
from multiscale.geometry.validation import place, validate

_RETRIES = (1.0, 0.9, 0.7)
"""The factors on the element size to try in turn; other triangles often get a mesher past a
snag."""
_MOST_REFINEMENTS = 3


def mesh_lumen(
    vessel: OpenSurface,
    element_size: Size | None = None,
    *,
    extension: Size | None = None,
    boundary_layers: int = 0,
    refine: float = 1.0,
) -> Mesh:
    """The lumen in cells that are as long as they are wide. `refine` divides every size."""
    surface, centres = _prepared(vessel, extension)
    surface, sizes = sized(surface, element_size, refine)
    layers = BoundaryLayers.from_size(boundary_layers).refined(refine)

    def make(share: float) -> Mesh:
        def triangulate(shares: Floats) -> Surface:
            wanted = share * shares * sizes
            return remeshed(surface, wanted, evened(surface, wanted))

        triangulated = _uncrossed(triangulate, surface, surface)
        return filled(triangulated, _match(triangulated, centres), layers)

    return _first_valid(make, surface)


def mesh_lumen_along(
    vessel: OpenSurface,
    element_size: Size | None = None,
    *,
    extension: Size | None = None,
    boundary_layers: int | None = None,
    first_layer: float | None = None,
    jets: Sequence[Jet] = (),
    refine: float = 1.0,
) -> Mesh:
    """The lumen in cells that are long along the vessel, and `element_size` across it.

    `refine` divides every size but `first_layer`, which is in radii.
    """
    surface, centres = _prepared(vessel, extension)
    surface, sizes = sized(surface, None)

    def make(share: float) -> Mesh:
        even = evened(surface, share * sizes)
        on_even, wanted = Nearest(even), spacing(even, element_size, vessel.anatomy, jets)
        count = _layer_count(wanted) if boundary_layers is None else boundary_layers
        layers = BoundaryLayers.from_radius(count).refined(refine).starting_from(first_layer)
        layers = replace(layers, radii=share**2 * layers.radii)
        wanted = wanted.scaled((share if element_size else 1) / refine)
        check_cell_count(3 * layers.count * wanted.triangles(even).sum() + wanted.core_cells(even))
        metric = wanted.metric(wanted.across, wanted.along)
        triangulated = _uncrossed(
            lambda shares: stretched(surface, metric / shares[:, None, None] ** 2, even),
            even,
            surface,
        )
        core = wanted.metric(wanted.core, wanted.core_along)
        inside = (on_even.carry(field, triangulated) for field in (wanted.radius, core))
        return filled_along(triangulated, _match(triangulated, centres), layers, *inside)

    return _first_valid(make, surface)


def _layer_count(wanted: Spacing) -> int:
    """The number of boundary layers: one for each edge in a radius, but four to six."""
    return int(np.clip(np.median(wanted.radius / wanted.across).round(), 4, 6))


def _prepared(vessel: OpenSurface, extension: Size | None) -> tuple[Surface, dict[str, Floats]]:
    """The surface with its ends flattened and extended, and the centre of each by name."""
    check_ends(vessel)
    announce("Sizing the cells")
    centres = {name: end.centre for name, end in ends(vessel).items()}
    surface = flattened(vessel.surface)
    if extension:
        for name, loop in [(n, surface.loops[k]) for n, k in _match(surface, centres).items()]:
            surface = extended(surface, loop, extension)
            centres[name] = surface.points[-len(loop) :].mean(axis=0)
    return surface, centres


def _uncrossed(triangulate: Callable[[Floats], Surface], on: Surface, source: Surface) -> Surface:
    """New triangles that do not cross, made smaller where they would.

    `triangulate` takes a share of the usual size at each vertex of `on`.
    """
    shares = np.ones(len(on.points))
    for attempt in range(_MOST_REFINEMENTS):
        announce("Triangulating the wall" + " again, finer at a tight place" * (attempt > 0))
        surface = triangulate(shares)
        if not (crossing := crossing_triangles(surface)).any():
            return surface
        corners = surface.points[surface.triangles[crossing]]
        reach = 2 * np.ptp(corners, axis=1).max(axis=1)
        distance, nearest = KDTree(corners.mean(axis=1)).query(on.points)
        near = distance / reach[nearest]
        if attempt:
            _refuse_own_crossing(source, on.points[near <= max(near.min(), 1)], reach.max())
        shares = shares * np.clip(near / 2, 0.5, 1)
    problem = f"the mesher cannot keep its triangles apart at {place(corners[0, 0])}"
    cure = "The surface itself is sound there. Try a smaller element_size, or a cut before it."
    raise SurfaceError(problem, cure, surface.points, surface.triangles, crossing)


def _refuse_own_crossing(source: Surface, places: Floats, reach: float) -> None:
    """Refuse a surface that, as it was given, passes through itself near the places."""
    centres = source.points[source.triangles].mean(axis=1)
    marked = KDTree(places).query(centres)[0] < reach
    marked[marked] = crossing_triangles(Surface(source.points, source.triangles[marked]))
    if marked.any():
        problem = f"the surface passes through itself at {place(centres[marked][0])}"
        cure = "Separate the vessels there, or cut one of them short."
        raise SurfaceError(problem, cure, source.points, source.triangles, marked)


def _first_valid(make: Callable[[float], Mesh], surface: Surface) -> Mesh:
    for share in _RETRIES:
        if share < 1:
            announce("Starting again with smaller cells")
        try:
            mesh = make(share)
            validate(mesh)
        except (TooLargeError, SurfaceError):
            raise
        except InputError as error:
            failure = error
        except NativeError as error:
            cure = "Try another element_size, or smooth the surface."
            failure = InputError(f"the surface cannot be meshed: {error}", cure)
        else:
            _compare_volumes(mesh, surface)
            return mesh
    raise failure


def _match(surface: Surface, centres: Mapping[str, Floats]) -> dict[str, int]:
    """The index in the loops of each end."""
    matched = {name: k for name, at in centres.items() if (k := surface.loop_at(at)) is not None}
    if not len(set(matched.values())) == len(centres) == len(surface.loops):
        cure = "Cut each vessel squarely with `cuts`, or use a smaller element_size."
        raise InputError("an opening is too ragged to be kept in the mesh", cure)
    return matched


def _compare_volumes(mesh: Mesh, surface: Surface) -> None:
    error = volumes(mesh.points, mesh.cells).sum() / surface.volume - 1
    if abs(error) > 0.02:
        text = f"the lumen's volume is {error:+.1%} off the surface's; use a smaller element_size"
        warnings.warn(text, InputWarning, stacklevel=4)
