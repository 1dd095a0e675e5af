import math
from dataclasses import replace

import numpy as np
import oracle
import pytest
from examples import GAPPED, OTHER_PRIORS, SHORT

from npistan import Priors
from npistan.changepoint import kernel, vector_math
from npistan.changepoint.likelihood import kernel_data, pointwise_log_likelihood, steps_per_day
from npistan.changepoint.model import Model
from npistan.changepoint.simulation import draw_counts, simulate_cases

FAST = Priors({"Z": (0.5, 1), "D": (0.5, 1), "beta": (2, 6)})


@pytest.mark.parametrize("population", [60_000_000, 20_000])
@pytest.mark.parametrize("tau", [1, 17, 35, 37])
def test_reduced_system_matches_the_five_equations(tau, population):
    theta = oracle.prior_draws(Priors(), 3, np.random.default_rng(tau))
    expected = np.array([oracle.five_equations(draw, tau, 36, population) for draw in theta.T]).T
    assert kernel.reportable(theta, tau, 36, float(population), 64) == pytest.approx(expected, 1e-8)


@pytest.mark.parametrize("priors", [Priors(), OTHER_PRIORS, FAST])
def test_the_step_size_follows_the_priors(priors):
    theta = oracle.prior_draws(priors, 8, np.random.default_rng(1))
    expected = np.array([oracle.five_equations(draw, 12, 24, 1e7) for draw in theta.T]).T
    assert kernel.reportable(theta, 12, 24, 1e7, steps_per_day(priors)) == pytest.approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize("likelihood", ["poisson", "tempered", "negbin"])
@pytest.mark.parametrize("series", [SHORT, GAPPED])
@pytest.mark.parametrize("tau", [1, 6, 13])
def test_log_likelihood_matches_scipy_with_every_constant(likelihood, series, tau):
    model = Model(series, likelihood, priors=OTHER_PRIORS)
    theta = oracle.prior_draws(OTHER_PRIORS, 70, np.random.default_rng(2))
    total = kernel.log_likelihood(theta, tau, kernel_data(model)._replace(steps_per_day=64))
    # The draws on both sides of the border between two blocks.
    for k in (0, 63, 64, 69):
        assert total[k] == pytest.approx(oracle.log_likelihood(model, theta[:, k], tau), abs=1e-5)
    terms = pointwise_log_likelihood(model, theta, np.full(70, tau))
    assert terms.sum(axis=1) == pytest.approx(kernel.log_likelihood(theta, tau, kernel_data(model)))


def test_counts_that_outrun_the_epidemic_meet_the_floor():
    model = Model(replace(SHORT, counts=(50_000,) + (1,) * 11))
    theta = oracle.prior_draws(Priors({"E0": (0, 1), "Iu0": (0, 1)}), 1, np.random.default_rng(3))
    means = kernel.report_means(theta, 5, kernel_data(model))[1:, 0]
    assert means == pytest.approx([1 / 9] * 3 + [1 / 6] * 8)


def test_own_logarithms_match_the_library():
    for x in np.geomspace(1e-4, 1e12, 300):
        assert vector_math.log(x) == pytest.approx(math.log(x), rel=1e-14, abs=1e-14)
        assert vector_math.log_gamma(x) == pytest.approx(math.lgamma(x), rel=1e-13, abs=1e-9)


@pytest.mark.parametrize("s", [0.0, 0.3])
def test_drawn_counts_have_the_stated_variance(s):
    counts = draw_counts(np.full(100_000, 50.0), np.array(s), np.random.default_rng(4))
    assert counts.mean() == pytest.approx(50, rel=0.01)
    assert counts.var() == pytest.approx(50 + s**2 * 50**2, rel=0.03)


def test_simulated_chains_average_to_the_chain_of_means():
    theta = np.array([3.5, 3.5, 0.6, 1.1, 0.4, 0.3, 0.5, 900, 700, 0])
    one_report = Model(replace(SHORT, counts=(0,), spans=(12,)))
    cases = simulate_cases(
        np.tile(theta[:, None], 4000),
        6,
        days=12,
        population=SHORT.population,
        priors=Priors(),
        rng=np.random.default_rng(5),
    )
    expected = oracle.report_means(one_report, theta, 6)[0]
    assert cases.sum(axis=1).mean() == pytest.approx(expected, rel=0.002)
