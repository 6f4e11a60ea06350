"""Against sequences whose next member is known."""

import numpy as np
import pytest

from multiscale.linalg.extrapolation import extrapolated
from multiscale.linalg.vectors import pushed
from multiscale.parallel.communicator import Communicator


def guess_after(members, depth=8):
    table = np.zeros((depth, members.shape[1]))
    for member in members:
        table = pushed(table, member)
    return extrapolated(Communicator(), table, members.shape[1])


@pytest.mark.parametrize("size", [50, 100_003])
def test_a_few_waves_are_foreseen_exactly(size):
    """Three frequencies obey a recurrence of order six. A parabola misses the last by 12 %."""
    phases = np.random.default_rng(0).uniform(0, 7, (3, size))
    times = np.arange(12)[:, None, None]
    members = np.sin(np.array([0.1, 0.3, 0.5])[:, None] * times + phases).sum(axis=1)
    assert guess_after(members[:-1]) == pytest.approx(members[-1], abs=1e-4)


def test_noise_is_amplified_less_than_by_a_parabola():
    """That has the weights 3, −3 and 1, so its error is √19 times the noise."""
    random = np.random.default_rng(1)
    line = np.arange(12)[:, None] * random.normal(size=2000)
    guess = guess_after(line[:-1] + 1e-3 * random.normal(size=(11, 2000)))
    assert np.std(guess - line[-1]) < 1e-3 * np.sqrt(19) / 2


@pytest.mark.parametrize("since", range(8))
def test_after_a_jump_the_guess_stays_of_its_size(since):
    random = np.random.default_rng(since)
    members = 1e-9 * random.normal(size=(12, 100))
    members[11 - since :] += 1.0
    # The parabola gives at most 3, and last missed by at most 2.
    assert np.abs(guess_after(members)).max() < 3 + 2 * 2


def test_rest_is_followed_by_rest():
    assert not guess_after(np.zeros((3, 10))).any()
