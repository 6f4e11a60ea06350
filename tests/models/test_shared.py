"""Memory and calls that pass between Python and compiled code."""

import numba
import numpy as np
import pytest

from multiscale.arrays import Floats
from multiscale.models.shared import Call, Shared, call, call_python


class Part(Shared):
    values: Floats


class Whole(Shared):
    part: Part
    total: float
    calls: int


@numba.njit
def add_up(whole, time, step):
    whole.total, whole.calls = time + step * whole.part.values[1].sum(), whole.calls + 1
    return whole.calls > 1


def test_both_sides_see_what_the_other_assigns():
    whole = Whole(part=Part(values=np.ones((2, 3))))
    assert not add_up(whole, 1.0, 2.0)
    assert (whole.total, whole.calls) == (7.0, 1)
    whole.part.values = np.ones((2, 10))
    assert whole.bind(add_up, 0.0, 0.0)(1.0, 2.0)
    assert (whole.total, whole.calls) == (21.0, 2)


def test_a_kernel_is_called_by_its_address():
    whole, by_address = Whole(part=Part(values=np.ones((2, 3)))), numba.njit(lambda *a: call(*a))
    addresses = Call(add_up, whole).addresses()
    assert [by_address(*addresses, 1.0, 2.0) for _ in range(2)] == [False, True]
    assert whole.total == 7.0


@pytest.mark.parametrize("wrong", [np.ones(3), np.ones((2, 3), int), np.ones((2, 6))[:, ::2]])
def test_an_array_that_compiled_code_would_misread_is_refused(wrong):
    with pytest.raises(TypeError):
        Part(values=np.ones((2, 3))).values = wrong


def test_python_answers_compiled_code_and_its_exceptions_pass_through():
    ask, numbers = numba.njit(lambda owner, i: call_python(owner, "__getitem__", i)), [0, 5]
    assert [ask(id(numbers), i) for i in range(2)] == [False, True]
    with pytest.raises(IndexError):
        ask(id(numbers), 2)
