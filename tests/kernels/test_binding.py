import multiprocessing
import shutil

import numpy as np
import pytest

from multiscale.arrays import aligned
from multiscale.kernels.binding import Kernels
from multiscale.kernels.threads import at_most, threads

SOURCE = """
double scale(int threads, long size, const double *given, const double *offsets, float *out) {
  PARALLEL FOR(k, size) out[k] = FACTOR * given[k] + (offsets ? offsets[k] : 0);
  return threads;
}
"""


@pytest.fixture
def build(tmp_path, monkeypatch):
    monkeypatch.setenv("MULTISCALE_CACHE", str(tmp_path / "cache"))

    def build(source=SOURCE, factor=2):
        (tmp_path / "loops.c").write_text(source)
        return Kernels(str(tmp_path / "loops.py"), FACTOR=factor)

    return build


def scaled(kernels, given=(1, 2, 3), offsets=None):
    out = np.empty(len(given), np.float32)
    kernels.scale(len(given), given, offsets, out)
    return out.tolist()


def test_what_is_only_read_is_converted(build):
    assert scaled(build(), np.arange(6)[::2], [1, 1, 1]) == [1, 5, 9]


@pytest.mark.parametrize("out", [np.empty(3), np.empty(6, np.float32)[::2]])
def test_what_is_written_must_fit_as_it_is(build, out):
    with pytest.raises((TypeError, ValueError)):
        build().scale(3, np.ones(3), None, out)


def test_another_text_or_constant_is_another_library(build):
    assert scaled(build()) == [2, 4, 6]
    assert scaled(build(factor=3)) == [3, 6, 9]
    assert scaled(build(SOURCE.replace("FACTOR *", "FACTOR +"))) == [3, 4, 5]


def test_threads_are_limited_for_a_while(build):
    arguments, allowed = (0, None, None, None), threads()
    with at_most(1):
        assert build().scale(*arguments) == 1
    assert build().scale(*arguments) == allowed


def test_a_compiler_without_openmp_serves(build, tmp_path, monkeypatch):
    compiler = tmp_path / "plain-cc"
    real = shutil.which("cc") or shutil.which("gcc")
    compiler.write_text(f'#!/bin/sh\ncase "$*" in *openmp*) exit 1;; esac\nexec {real} "$@"\n')
    compiler.chmod(0o755)
    monkeypatch.setenv("CC", str(compiler))
    assert scaled(build()) == [2, 4, 6]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_does_not_wait_for_its_parents_threads(build):
    kernels, context = build(), multiprocessing.get_context("fork")
    scaled(kernels)
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(scaled(kernels)), daemon=True)
    child.start()
    assert answers.get(timeout=60) == [2, 4, 6]


@pytest.mark.parametrize("shape", [0, 5, (7, 4)])
def test_aligned_arrays_start_on_a_line(shape):
    array = aligned(shape)
    assert array.shape == np.empty(shape).shape and not array.any()
    assert not array.size or array.ctypes.data % 64 == 0
