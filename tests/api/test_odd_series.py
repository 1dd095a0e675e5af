"""Counts far from the usual ones get a sound answer, or a headline that says they do not."""

from datetime import date

import numpy as np
import pytest

import npistan

DAYS = np.arange(14)


def fitted(counts, population=10**6, **options):
    counts = tuple(map(int, counts))
    series = npistan.CaseSeries(date(2020, 3, 1), counts, (1,) * len(counts), None, population)
    return npistan.fit(series, backend="smc", **options)


@pytest.mark.parametrize(
    "counts",
    [(1, 0, 2, 1, 0, 1, 0, 0, 1, 0), 150 * 0.88**DAYS, 100 + 8 * np.sin(DAYS)],
    ids=["tiny", "falling", "flat"],
)
def test_counts_that_never_grew_get_no_clear_date(counts):
    fit = fitted(counts)
    assert fit.summary()["doubt"] == "no clear date"
    assert npistan.describe(fit).startswith("NO CLEAR DATE")


@pytest.mark.parametrize(("growth", "R"), [(0.0, (0.9, 1.1)), (-0.12, (0.0, 0.8))])
def test_with_a_direction_flat_and_falling_counts_give_their_reproduction_number(growth, R):
    counts = 3e6 * np.exp(np.random.default_rng(1).normal(growth * np.arange(18), 0.1))
    fit = fitted(counts, 2 * 10**10, direction="any", change="none", likelihood="negbin")
    assert fit.doubt is None and R[0] < fit.parameters["R1"].median < R[1]


def test_counts_beyond_the_priors_are_said_not_to_fit():
    fit = fitted(5000 * 1.03 ** DAYS[:8], likelihood="tempered")
    assert npistan.describe(fit).startswith("THE MODEL DOES NOT FIT")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("population", "days", "day", "values", "least"),
    [
        (8000, 24, 20, {"D": 4, "mu": 1, "alpha1": 1, "alpha2": 1, "E0": 500, "Iu0": 500}, 6000),
        (1_400_000_000, 30, 24, {}, 10**8),
    ],
    ids=["near exhaustion", "millions a day"],
)
def test_the_true_day_is_found_in_extreme_epidemics(population, days, day, values, least):
    """With millions, a run of the true day climbs for long, and must not be given up for lost."""
    truth = {"Z": 2, "D": 4.5, "mu": 0.9, "beta": 1.45, "alpha1": 0.6, "alpha2": 0.7}
    truth |= {"E0": 2500, "Iu0": 2500, "lambda": 0.3} | values
    options = {"days": days, "population": population, "change": date(2020, 3, day)}
    cases = npistan.simulate(parameters=truth, **options).series
    fit = npistan.fit(cases, backend="smc")
    assert sum(cases.counts) > least and fit.doubt is None
    assert fit.tau.probabilities[date(2020, 3, day)] > 0.9
