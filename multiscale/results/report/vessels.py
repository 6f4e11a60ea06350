"""Each vessel's inner wall in 3-D, coloured by its indices."""

from typing import Any

import numpy as np
from matplotlib import colormaps

from multiscale.arrays import Floats
from multiscale.results.report.markup import Markup, figure, packed, section, table, tag
from multiscale.results.walls import WallIndices
from multiscale.results.waves import Results

_SHOWN = {
    "time_averaged_wall_shear_stress": (
        "Mean wall shear",
        "Pa",
        1.0,
        "The size of the blood's drag on the wall, averaged over time (TAWSS).",
    ),
    "oscillatory_shear_index": (
        "Oscillatory shear",
        "",
        1.0,
        "OSI is 0 where the shear keeps its direction, and 0.5 where it only goes to and fro.",
    ),
    "relative_residence_time": (
        "Residence time",
        "1/Pa",
        1.0,
        "RRT is high where blood lingers at the wall: where the shear is low, or reverses.",
    ),
    "peak_wall_shear_stress": ("Peak wall shear", "Pa", 1.0, "The largest shear at each point."),
    "peak_wall_strain": (
        "Peak strain",
        "%",
        0.01,
        "The largest principal strain of the inner wall, from its shape at the reference pressure.",
    ),
    "peak_von_mises_stress": (
        "Peak von Mises stress",
        "kPa",
        1e3,
        "The stress in the inner wall, beyond that which it has at the reference pressure.",
    ),
}
"""By index: its title, its unit, the unit's size in SI, and its meaning."""
COLOUR_RANGE = (0.02, 0.98)
"""The shares of the wall's area between which colours vary, so that no single point sets them."""


def vessel_parts(results: Results) -> tuple[list[Markup], list[dict[str, Any]]]:
    """A section for each vessel, and the data that its viewer draws."""
    sections, views = [], []
    for number, (name, wall) in enumerate(results.walls.items()):
        openings = {
            port.removeprefix(f"{name}."): centre
            for port, centre in results.outline.centres.items()
            if results.outline.ports[port] == name
        }
        indices, rows = _indices(wall)
        views.append(_view(wall, openings) | {"indices": indices})
        lead = (
            f"The inner wall, with its indices from {wall.start:.4g} to {wall.end:.4g} s. Drag to "
            "turn it, hold Shift to move it, hold Ctrl and scroll to zoom, double-click to reset."
        )
        stage = tag("div", tag("canvas", tabindex=0, aria_label=f"{name} in 3-D"), class_="stage")
        panel = tag(
            "div",
            tag("div", class_="choices"),
            tag("p", class_="meaning"),
            tag("div", class_="scale"),
            table(["Over the wall's area", "2 %", "mean", "98 %", "largest"], rows),
        )
        viewer = tag("div", stage, panel, class_="viewer")
        sections.append(section(f"vessel-{number}", f"Vessel: {name}", lead, viewer))
    return sections, views


def colour_table() -> str:
    return packed(colormaps["turbo"](np.linspace(0.04, 0.96, 256), bytes=True)[:, :3], "u1")


def _indices(wall: WallIndices) -> tuple[list[dict[str, Any]], list[list[str]]]:
    weights = _point_areas(wall)
    indices, rows = [], []
    for key, (title, unit, size, meaning) in _SHOWN.items():
        values = wall.indices[key] / size
        if key in ("peak_wall_strain", "peak_von_mises_stress") and not values.any():
            continue  # The wall is rigid.
        low, high = np.quantile(values, COLOUR_RANGE, weights=weights, method="inverted_cdf")
        index = {"title": title, "unit": unit, "meaning": meaning, "low": low, "high": high}
        indices.append(index | {"values": packed(values, "<f4")})
        figures = (low, np.average(values, weights=weights), high, values.max())
        rows.append([f"{title} [{unit}]" if unit else title, *map(figure, figures)])
    return indices, rows


def _point_areas(wall: WallIndices) -> Floats:
    first, second, third = wall.points[wall.triangles].transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(second - first, third - first), axis=1) / 2
    shares = np.zeros(len(wall.points))
    np.add.at(shares, wall.triangles, areas[:, None] / 3)
    return shares


def _view(wall: WallIndices, openings: dict[str, Any]) -> dict[str, Any]:
    """The wall in a unit ball, upright with its first opening on top, and its broad side to us."""
    centres = np.array(list(openings.values())).reshape(-1, 3)
    _, axes = np.linalg.eigh(np.cov(wall.points.T))
    right, up = axes[:, 1], axes[:, 2]
    if len(centres) and (centres[0] - wall.points.mean(axis=0)) @ up < 0:
        up = -up
    # A right-handed frame: anatomy must never be shown mirrored.
    frame = np.column_stack([right, up, np.cross(right, up)])
    points, centres = wall.points @ frame, centres @ frame
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    radius = np.linalg.norm(points - middle, axis=1).max()
    return {
        "points": packed((points - middle) / radius, "<f4"),
        "triangles": packed(wall.triangles, "<u4"),
        "openings": list(zip(openings, ((centres - middle) / radius).tolist(), strict=True)),
    }
