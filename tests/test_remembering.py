import weakref
from dataclasses import dataclass

import numpy as np
import pytest

from multiscale.remembering import remembered


@dataclass(eq=False)
class Box:
    content: object


def counting():
    calls = []
    return calls, remembered(lambda *values: calls.append(1) or Box(len(calls)))


def test_equal_contents_are_worked_on_once():
    calls, function = counting()
    first = function(Box({"a": np.arange(6.0)[::2]}), 1)
    assert function(Box({"a": np.array([0.0, 2, 4])}), 1) is first
    assert len(calls) == 1


def test_any_other_contents_are_worked_on():
    zeros = np.zeros(4)
    arrays = zeros, zeros.reshape(2, 2), zeros.astype(int), zeros + np.eye(4)[3]
    values = [*arrays, Box(1), Box(2), [[1], 2], [[1, 2]], {"a": 1}, {"b": 1}, 1, "1", None]
    calls, function = counting()
    assert len({function(each) for each in values}) == len(calls) == len(values)


def test_an_array_may_be_changed_on_either_side():
    doubled, given = remembered(lambda x: 2 * x), np.ones(2)
    doubled(given)[:] = 0
    assert doubled(given).tolist() == [2, 2]
    given[0] = 3
    assert doubled(given).tolist() == [6, 2]


def test_only_the_last_result_and_those_in_use_are_kept():
    function, argument = counting()[1], np.zeros(2)
    held, dropped, given = function(1), weakref.ref(function(2)), weakref.ref(argument)
    function(argument)
    del argument
    assert dropped() is None and given() is None
    assert function(1) is held


def test_what_has_no_plain_contents_is_refused():
    with pytest.raises(TypeError, match="object"):
        counting()[1](object())
