from dataclasses import replace
from datetime import date

import numpy as np
import oracle
import pytest
from examples import GAPPED, OTHER_PRIORS, SHORT
from scipy import stats
from scipy.special import logsumexp

import npistan
from npistan.backends.protocol import Sampling
from npistan.backends.smc import sampler, scout
from npistan.backends.smc.tempering import temper
from npistan.changepoint import kernel
from npistan.changepoint.likelihood import kernel_data
from npistan.changepoint.model import Model
from npistan.running import no_progress


class NoData(Model):
    power = 0.0


@pytest.mark.parametrize("priors", [npistan.Priors(), OTHER_PRIORS])
def test_with_no_data_smc_returns_the_prior_and_an_evidence_of_one(priors):
    run = temper(NoData(SHORT, "negbin", priors=priors), 5, 4000, 8, np.random.default_rng(1))
    assert run.log_evidence == pytest.approx(0, abs=0.1)
    for values, (low, high) in zip(run.theta, priors.bounds.values(), strict=False):
        assert stats.kstest(values, stats.uniform(low, high - low).cdf).statistic < 0.05
    assert stats.kstest(run.theta[9], stats.halfnorm.cdf).statistic < 0.05


@pytest.mark.parametrize("likelihood", ["tempered", "negbin"])
def test_smc_matches_brute_force_over_the_prior(likelihood):
    model = Model(GAPPED, likelihood, priors=OTHER_PRIORS)
    theta = oracle.prior_draws(OTHER_PRIORS, 300_000, np.random.default_rng(2))
    weights = np.array([kernel.log_likelihood(theta, t, kernel_data(model)) for t in model.taus])
    evidence = logsumexp(weights, b=1 / weights.size)
    weights = np.exp(weights - evidence) / weights.size

    posterior = sampler.sample(model, Sampling("smc"), no_progress)
    assert posterior.log_evidence == pytest.approx(evidence, abs=0.2)
    assert list(posterior.probabilities.values()) == pytest.approx(weights.sum(axis=1), abs=0.02)
    errors = posterior.theta.mean(axis=(1, 2)) - theta @ weights.sum(axis=0)
    assert np.abs(errors[:9] / posterior.theta[:9].std(axis=(1, 2))).max() < 0.1


def test_a_run_that_gives_up_bounds_the_evidence_from_above():
    model = Model(replace(SHORT, counts=tuple(30 * count for count in SHORT.counts)))
    whole = temper(model, 2, 500, 6, np.random.default_rng(3))
    to_beat = whole.log_evidence + 500
    partial = temper(model, 2, 500, 6, np.random.default_rng(3), to_beat=to_beat)
    assert partial.gave_up and whole.log_evidence < partial.log_evidence < to_beat


def test_a_mode_that_was_seen_once_and_then_lost_fails_the_verdict(monkeypatch):
    calls = []

    def lucky_at_first(*arguments, **options):
        run = temper(*arguments[:2], 200, 2, arguments[4])
        calls.append(run)
        return replace(run, log_evidence=run.log_evidence + 20 * (len(calls) == 1))

    monkeypatch.setattr(scout, "temper", lucky_at_first)
    model = Model(SHORT, "tempered", date(2020, 3, 7))
    diagnostics = sampler.sample(model, Sampling("smc", jobs=1), no_progress).diagnostics
    assert diagnostics.attempts == 3 and "in log evidence" in diagnostics.objections[0]


@pytest.mark.parametrize(
    ("counts", "seed", "true_day"),
    [
        ("0 5 5 8 18 22 41 72 385 833 1338 2212 3552 5301 8221 12173", 1109646616, 8),
        ("11 35 81 262 405 579 808 1054 1356 1577 2130 2657 3210 3950 4951 5970", 417088469, 3),
    ],
)
def test_a_day_is_not_lost_when_its_first_run_collapses(counts, seed, true_day):
    """Simulated counts, with seeds on which the first run of the true day falls far short."""
    counts = tuple(map(int, counts.split()))
    series = replace(SHORT, counts=counts, spans=(1,) * len(counts), population=10**7)
    posterior = sampler.sample(Model(series), Sampling("smc", seed=seed), no_progress)
    assert posterior.probabilities[true_day] > 0.9
