import numpy as np
import pytest

from npistan.analysis.calibration.uniformity import band, counts_below, p_value


def test_uniform_ranks_leave_the_band_as_often_as_it_says():
    low, high = band(60, 0.1)
    counts = np.array([counts_below(r) for r in np.random.default_rng(1).random((8000, 60))])
    assert ((counts < low) | (counts > high)).any(axis=1).mean() == pytest.approx(0.1, abs=0.015)


def test_ranks_fail_exactly_when_they_leave_the_band():
    low, high = band(40, 0.2)
    verdicts = set()
    for ranks in np.random.default_rng(2).random((60, 40)):
        counts = counts_below(ranks)
        verdicts.add((p_value(ranks) <= 0.2, bool(((counts < low) | (counts > high)).any())))
    assert verdicts == {(True, True), (False, False)}


@pytest.mark.parametrize("shape", [(0.5, 0.5), (2.5, 2.5), (1.5, 1)], ids=str)
def test_posteriors_that_are_too_sure_too_vague_or_shifted_fail(shape):
    assert p_value(np.random.default_rng(3).beta(*shape, 300)) < 1e-4


def test_ranks_of_exactly_zero_or_one_count_as_extreme_and_not_as_impossible():
    evenly = np.linspace(0, 1, 100)
    assert p_value(evenly) > 0.9
    assert p_value(np.round(evenly)) < 1e-9
