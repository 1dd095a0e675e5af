import numpy as np
import pytest
import scoringrules
from scipy.stats import norm

from npistan.analysis.forecast.scoring import LEVELS, repeat_last_week, score, score_point


def test_wis_is_the_weighted_sum_of_interval_scores():
    y = np.random.default_rng(1).normal(0, 2, 200)
    q = np.tile(norm.ppf(LEVELS), (200, 1))
    total = np.abs(y) / 2
    for k, level in enumerate(LEVELS[:11]):
        interval = scoringrules.interval_score(y, q[:, k], q[:, -1 - k], 2 * level, backend="numpy")
        total += level * np.ravel(interval)
    found = score(q, y)
    assert found.wis == pytest.approx(total.mean() / 11.5)
    assert found.coverage_90 == np.mean(np.abs(y) <= 1.644854)


def test_a_forecast_without_bands_scores_its_absolute_error():
    found = score_point([1, 5], [4, 1])
    assert (found.wis, found.mae, found.coverage_90) == (3.5, 3.5, None)
    assert found.rmse == pytest.approx(12.5**0.5)


def test_the_naive_forecast_keeps_each_weekday():
    assert list(repeat_last_week(range(10), 9)) == [3, 4, 5, 6, 7, 8, 9, 3, 4]


def test_a_missing_outcome_is_refused():
    with pytest.raises(ValueError, match="finite"):
        score_point([1, 2], [1, np.nan])
