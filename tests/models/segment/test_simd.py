"""Vectors in compiled code, against NumPy."""

import numba
import numpy as np
import pytest

from multiscale.arrays import aligned
from multiscale.models.segment import simd
from multiscale.models.segment.simd import WIDTH, every, gather, scatter, sqrt, view, where

ROW = simd.record("x y", "place", scale=np.float64)


@pytest.fixture
def table():
    random, rows = np.random.default_rng(0), aligned(5, ROW)
    rows["x"], rows["scale"] = random.normal(size=(5, WIDTH)), random.uniform(1, 2, 5)
    rows["place"] = random.permutation(5 * WIDTH).reshape(5, WIDTH)
    return rows


def test_arithmetic_acts_lane_by_lane(table):
    @numba.njit
    def kernel(table):
        for i in range(len(table)):
            row = view(table, 0)[i]
            own = sqrt(abs(row.x)) ** row.scale - 2 / -row.x
            row.y = where((row.x > 0.0) & (i < row.place), own, row.place * 0.5 + row.x[1])

    kernel(table)
    x, place = table["x"], table["place"]
    own = np.sqrt(abs(x)) ** table["scale"][:, None] + 2 / x
    chosen = (x > 0) & (np.arange(5)[:, None] < place)
    assert table["y"] == pytest.approx(np.where(chosen, own, place / 2 + x[:, 1:2]), rel=1e-14)


def test_each_lane_reads_and_writes_its_own_place(table):
    @numba.njit
    def kernel(table, source, target, rows):
        for i in range(len(table)):
            row = view(table, i)[0]
            row.y = view(table, 0)[gather(rows, row.place)].x
            scatter(target, row.place, row.x + gather(source, row.place))

    source, target, rows = np.arange(5.0 * WIDTH), np.zeros(5 * WIDTH), np.arange(5 * WIDTH) % 5
    kernel(table, source, target, rows)
    place = table["place"]
    assert np.array_equal(target[place], table["x"] + source[place])
    assert np.array_equal(table["y"], table["x"][rows[place], np.arange(WIDTH)])


def test_a_nan_in_one_lane_fails_a_comparison(table):
    below = numba.njit(lambda table, row: every(view(table, row)[0].x <= 100.0))
    table["x"][1, -1] = np.nan
    assert [below(table, row) for row in range(3)] == [True, False, True]
