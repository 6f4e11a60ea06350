"""A checkpoint's large arrays are written and read in pieces."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from multiscale import InputError, states
from multiscale.results.checkpoint import read_checkpoint, write_checkpoint
from tests.results.cases import assert_same_waves, run, write_coupled_case

ROWS = 100_003


def counted(slices):
    return (np.arange(6.0 * each.start, 6.0 * each.stop).reshape(-1, 2, 3) for each in slices)


@pytest.fixture
def large(case, out, monkeypatch):
    """A checkpoint with 4.8 MB of the numbers 0, 1, 2, …, which it has only in pieces."""
    run(case, out)
    monkeypatch.setattr(states, "PIECE", 50_000)
    field = states.Streamed((ROWS, 2, 3), np.dtype(float), counted)
    return replace(read_checkpoint(out / "checkpoint.npz"), states={"owner": {"field": field}})


def test_a_large_array_is_copied_without_being_held_and_numpy_reads_it(large, tmp_path):
    tracemalloc.start()
    write_checkpoint(tmp_path / "first.npz", large)
    write_checkpoint(tmp_path / "second.npz", read_checkpoint(tmp_path / "first.npz"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 48 * ROWS / 5
    with np.load(tmp_path / "second.npz") as stored:
        assert np.array_equal(stored["arr_0"], np.arange(6 * ROWS).reshape(-1, 2, 3))


def test_one_wrong_bit_in_a_large_array_is_found_at_once(large, tmp_path):
    write_checkpoint(path := tmp_path / "large.npz", large)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read_checkpoint(path)


def test_a_vessel_resumes_from_pieces(tmp_path, out, monkeypatch):
    monkeypatch.setattr(states, "PIECE", 1000)
    coupled = write_coupled_case(tmp_path)
    run(coupled, out, "time.cycles=1")
    assert_same_waves(run(coupled, out, resume=True), run(coupled))
