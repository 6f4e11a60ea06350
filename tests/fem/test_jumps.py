import numpy as np
import pytest

from multiscale.fem.jumps import Jumps


def test_penalty_of_a_kink_is_its_change_of_slope_squared():
    """|z| has a slope of ±1 on the two sides of z = 0, and a linear field adds no jump."""
    points = np.array([[0, 0, 0], [2, 0, 0], [0.3, 1, 0], [1.5, 2, 0.7], [0.2, -0.4, -0.3]])
    jumps = Jumps(points, np.array([[0, 1, 2, 3, 4]]), np.array([[0, 1, 2, 3], [0, 2, 1, 4]]))
    values = np.empty((2, len(jumps.pattern)))
    jumps.assemble(np.array([[1.0, 3.0]]), *values)
    field = np.abs(points[:, 2]) + points @ [1, 2, 3] + 4
    assert [field @ jumps.pattern.matrix(part) @ field for part in values] == pytest.approx([4, 12])
