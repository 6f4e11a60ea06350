from dataclasses import replace

import numpy as np
import pytest

from multiscale.errors import InputError
from multiscale.geometry.mesh import WALL
from multiscale.geometry.validation import validate


def test_an_inverted_cell_is_named_with_its_place(small_tube):
    cells = small_tube.cells.copy()
    cells[7] = cells[7, [1, 0, 2, 3]]
    z = 100 * small_tube.points[cells[7], 2].mean()
    with pytest.raises(InputError, match=rf"inverted.*cell 7.*{z:.4g}\) cm"):
        validate(replace(small_tube, cells=cells))


def test_a_coordinate_that_is_not_a_number_is_refused(small_tube):
    points = small_tube.points.copy()
    points[3] = np.nan
    with pytest.raises(InputError, match="inverted or flat"):
        validate(replace(small_tube, points=points))


def test_a_gap_in_the_wall_is_refused(small_tube):
    centres = small_tube.points[small_tube.cells].mean(axis=1)
    gap = np.linalg.norm(centres - [0.005, 0, 0.005], axis=1) < 0.002
    kept = ~(gap & (small_tube.regions == WALL))
    torn = replace(small_tube, cells=small_tube.cells[kept], regions=small_tube.regions[kept])
    with pytest.raises(InputError, match="without a wall"):
        validate(torn)


def test_a_face_inside_the_lumen_is_refused(small_tube):
    inside = small_tube.faces["inlet"] + len(small_tube.points) // 5
    with pytest.raises(InputError, match="off the boundary"):
        validate(replace(small_tube, faces={**small_tube.faces, "inlet": inside}))
