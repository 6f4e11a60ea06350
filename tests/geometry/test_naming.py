import numpy as np
import pytest

from multiscale.errors import InputError
from multiscale.geometry.naming import name_by_area, rename


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([None, None, None], {"inlet": 1, "outlet_1": 2, "outlet_2": 0}),
        (["inlet", None, "outlet_1"], {"outlet_2": 1, "outlet_1": 2, "inlet": 0}),
        (["cap", "cap", "a\x1bb"], {"cap": 1, "ab": 2, "cap_2": 0}),
    ],
)
def test_names_go_by_falling_area_and_never_clash(given, expected):
    assert list(name_by_area(given, [1, 3, 2]).items()) == list(expected.items())


def test_names_can_be_swapped_by_name_or_by_position(small_tube):
    mesh = rename(small_tube, {"outlet": "inlet", "inlet": np.array([0.001, 0, 0.009])})
    assert mesh.faces["inlet"] is small_tube.faces["outlet"]
    assert mesh.rings["outlet"] is small_tube.rings["inlet"]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"a": "inflow"}, "faces are inlet, outlet"),
        ({"a": "inlet", "b": "inlet"}, "same face"),
        ({"outlet": "inlet"}, "two faces"),
        ({"a": np.ones(3)}, "no face lies near"),
    ],
)
def test_bad_names_are_refused(small_tube, names, message):
    with pytest.raises(InputError, match=message):
        rename(small_tube, names)
