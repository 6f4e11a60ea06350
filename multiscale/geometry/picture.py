"""A picture of a mesh with its faces labelled, drawn without a display."""

import io
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from multiscale.arrays import Floats, Ints
from multiscale.atomic import write_whole
from multiscale.geometry import topology
from multiscale.geometry.anatomy.anatomy import Anatomy
from multiscale.geometry.anatomy.lesion import Lesion
from multiscale.geometry.measures import area_vectors, measure_face, unit
from multiscale.geometry.mesh import Mesh
from multiscale.geometry.opening import OpenSurface, ends
from multiscale.geometry.surface.surface import fan

_TISSUE = (0.86, 0.84, 0.82)
_LESIONS = {"aneurysm": (0.84, 0.15, 0.16), "narrowing": (0.95, 0.5, 0.05)}
_SPAN, _LETTER = 7.0, 0.095
"""The vessel's longest side and the width of a label's letter, in inches."""


class _Part(NamedTuple):
    """An open face or a lesion, which has a colour and a label."""

    label: str
    triangles: Ints
    centre: Floats
    colour: Floats
    is_face: bool = False


def draw_faces(
    mesh: Mesh, path: Path, labels: Mapping[str, str] | None = None, anatomy: Anatomy | None = None
) -> None:
    """Write a PNG file of the lumen from two sides, with its longest coordinate axis upward.

    `labels` are shown in place of the names of faces. The lesions of an `anatomy` are coloured.
    """
    faces = [((labels or {}).get(name, name[:40]), face) for name, face in mesh.faces.items()]
    _draw(mesh.points, topology.interface(mesh), faces, anatomy, path)


def draw_ends(vessel: OpenSurface, path: Path, labels: Mapping[str, str] | None = None) -> None:
    """Write the picture of `draw_faces`, with the lesions, for a surface that has no mesh yet."""
    surface, faces = vessel.anatomy.medial.wall, []
    for name, end in ends(vessel).items():
        index = surface.loop_at(end.centre) or 0
        cap = fan(surface.loops[index], len(surface.points) + index)
        faces.append(((labels or {}).get(name, name[:40]), cap))
    _draw(surface.closed(surface.loops).points, surface.triangles, faces, vessel.anatomy, path)


def _caption(lesion: Lesion) -> str:
    if lesion.kind == "aneurysm":
        return f"{lesion.name[:40]}, {1e3 * lesion.diameter:.2g} mm"
    return f"{lesion.name[:40]}, {100 * (1 - lesion.diameter / lesion.healthy_diameter):.0f} %"


def _draw(
    points: Floats, wall: Ints, faces: list[tuple[str, Ints]], anatomy: Anatomy | None, path: Path
) -> None:
    palette = np.delete(colormaps["tab10"](np.arange(10))[:, :3], [1, 3, 7], axis=0)
    parts = [
        _Part(label, face, measure_face(points, face).centre, colour, is_face=True)
        for (label, face), colour in zip(faces, np.resize(palette, (len(faces), 3)), strict=True)
    ]
    if anatomy and anatomy.lesions:
        owners = anatomy.lesion_at(points[wall].mean(axis=1))
        parts += [
            _Part(_caption(x), wall[owners == k], x.centre, np.array(_LESIONS[x.kind]))
            for k, x in enumerate(anatomy.lesions)
        ]
        wall = wall[owners < 0]
    extent = np.ptp(points, axis=0)
    thin, wide, up = np.argsort(extent, kind="stable")
    longest = max(len(line) for part in parts for line in part.label.split("\n"))
    room = 0.06 + _LETTER * longest / _SPAN
    widths = _SPAN * (extent[[wide, thin]] / extent[up] + 2 * room)
    figure = Figure(figsize=(widths.sum() + 1.6, _SPAN + 1.4), dpi=110, layout="constrained")
    for axes, across in zip(figure.subplots(1, 2, width_ratios=widths), (wide, thin), strict=True):
        _draw_view(axes, points, wall, parts, int(across), int(up), room)
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # A name may have letters that the font lacks.
        figure.savefig(content, format="png")
    write_whole(path, content.getvalue())


def _draw_view(
    axes: Axes,
    points: Floats,
    wall: Ints,
    parts: Sequence[_Part],
    across: int,
    up: int,
    room: float,
) -> None:
    """Draw one view. `room` is for the labels on either side, over the vessel's longest side."""
    towards = np.cross(np.eye(3)[across], np.eye(3)[up])
    pieces, colours = [wall, *(x.triangles for x in parts)], [x.colour for x in parts]
    triangles = np.concatenate(pieces)
    tint = np.repeat(np.vstack([_TISSUE, colours]), [len(piece) for piece in pieces], axis=0)
    facing = unit(area_vectors(points, triangles)) @ towards
    shade = tint * (0.55 + 0.45 * np.abs(facing))[:, None]
    order = np.argsort(points[triangles].mean(axis=1) @ towards)
    order = order[facing[order] > 0]
    flat = 100 * points[:, [across, up]]
    facets = PolyCollection(flat[triangles[order]], facecolors=shade[order], in_layout=False)
    facets.set(edgecolors=0.85 * shade[order], linewidths=0.2)
    axes.add_collection(facets, autolim=False)
    for face in (part for part in parts if part.is_face):
        axes.plot(*flat[topology.rim(face.triangles)].T, color=face.colour, linewidth=1.5)

    low, high = flat.min(axis=0), flat.max(axis=0)
    centres = np.array([100 * part.centre[[across, up]] for part in parts])
    right = centres[:, 0] > (low[0] + high[0]) / 2
    span = (high - low).max()
    heights = centres[:, 1].copy()
    for side in (right, ~right):
        heights[side] = apart(heights[side], span / max(32, side.sum()))
    for k, part in enumerate(parts):
        axes.annotate(
            part.label,
            centres[k],
            (high[0] + 0.04 * span if right[k] else low[0] - 0.04 * span, heights[k]),
            ha="left" if right[k] else "right",
            va="center",
            color=colours[k],
            weight="bold",
            parse_math=False,
            arrowprops={"arrowstyle": "-", "color": colours[k], "relpos": (1 - right[k], 0.5)},
        )
    axes.set(
        xlim=(low[0] - room * span, high[0] + room * span),
        ylim=(min(low[1], *heights) - 0.04 * span, max(high[1], *heights) + 0.04 * span),
        xlabel=f"{'xyz'[across]} [cm]",
        ylabel=f"{'xyz'[up]} [cm]",
        aspect="equal",
    )


def apart(heights: Floats, gap: float) -> Floats:
    """The heights moved, in the same order and about the same mean, to lie `gap` apart."""
    order, steps = np.argsort(heights), gap * np.arange(len(heights))
    rest = heights[order] - steps
    moved = np.empty_like(heights)
    moved[order] = (
        steps + (np.maximum.accumulate(rest) + np.minimum.accumulate(rest[::-1])[::-1]) / 2
    )
    return moved
