"""Stan, Laplace's method and emcee draw one posterior, and that is the right one."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from outbreaks import KNOWN, QUICK, cases, counted, day, holds, infections
from scipy import stats
from scipy.special import logsumexp

import npistan
from npistan.models.building import read_model
from npistan.models.options import ModelOptions
from npistan.models.renewal import equations
from npistan.models.renewal.invention import prior_draws
from npistan.models.renewal.laplace import attempts, sampler, search
from npistan.models.renewal.laplace.mixture import mixture_for
from npistan.models.renewal.laplace.proposal import Proposal
from npistan.models.renewal.laplace.windows import Windows
from npistan.models.renewal.stages.gamma import DailyGamma
from npistan.models.renewal.stages.transmission import Transmission
from npistan.report.text.fit import verdict
from npistan.samplers.importance import MOST_PARETO_K, effective_size, pareto_smoothed
from npistan.samplers.sampling import Sampling

SHORT = cases(R=(1.9, 0.6), changes=(8,), days=28, size=100)
FEW = npistan.CaseSeries(day(1), (3, 2, 5, 4, 8, 5, 7, 4, 3, 4), (1,) * 10)


def model_of(series, **options):
    return read_model(series, None, {}, ModelOptions(**KNOWN, **options))[0]


def fail_importance_sampling(monkeypatch):
    monkeypatch.setattr(attempts, "MOST_PARETO_K", -np.inf)
    monkeypatch.setattr(attempts, "_DOUBLINGS", 0)


@pytest.mark.parametrize("engine", [None, attempts.SMC])
@pytest.mark.parametrize("people", [None, 3000])
def test_with_few_cases_laplace_agrees_with_weighing_draws_of_the_prior(
    monkeypatch, engine, people
):
    if engine:
        fail_importance_sampling(monkeypatch)
    series = replace(FEW, population=people)
    priors = npistan.RenewalPriors({"level": (2, 12)})
    model = model_of(series, priors=priors)
    assert Windows(model).attacks.size == (2 if people else 0)
    theta = prior_draws(model, 60_000, np.random.default_rng(1))
    logs = equations.log_likelihood(model, theta)
    weights = np.exp(logs - logsumexp(logs))
    assert 1 / (weights**2).sum() > 1000
    fit = npistan.fit(series, **QUICK, priors=priors, draws=3000)
    assert fit.converged and fit.posterior.engine == engine
    assert fit.log_evidence == pytest.approx(logsumexp(logs) - np.log(logs.size), abs=0.12)
    both = model.named(theta) | {"time": theta[model.transmission.time_rows][0]}
    ours = fit.draws | {"time": fit.posterior.theta[model.transmission.time_rows]}
    for name in ("time", "R1", "lambda", "delay", "s", *["attack_rate"] * bool(people)):
        assert ours[name].mean() == pytest.approx(weights @ both[name], abs=0.15 * ours[name].std())


@pytest.mark.parametrize(("sd", "trusted"), [(1.1, True), (6.0, False)])
def test_pareto_k_tells_a_proposal_that_is_too_narrow(sd, trusted):
    x = np.random.default_rng(1).standard_normal((4000, 3))
    logs = (stats.norm(0, sd).logpdf(x) - stats.norm.logpdf(x)).sum(axis=1)
    weights, k = pareto_smoothed(logs)
    assert (k <= MOST_PARETO_K) == trusted and np.corrcoef(np.log(weights), logs)[0, 1] > 0.99


def test_where_the_normal_approximations_are_far_off_smc_takes_over(monkeypatch):
    """The climbs see the counts, but the posterior is made the prior, whose evidence is 1."""
    model = model_of(FEW, change="none", priors=npistan.RenewalPriors({"level": (1, 20)}))
    monkeypatch.setattr(equations, "log_likelihood", lambda _, theta, __: np.zeros(theta.shape[1]))
    fit = npistan.fit(FEW, **QUICK, change="none", priors=model.priors)
    assert fit.converged and "laplace on tempered SMC" in verdict(fit)
    assert fit.log_evidence == pytest.approx(0, abs=0.25)
    z = fit.posterior.pooled()[0][model.mean_rows]
    assert np.abs(z.mean(axis=1)).max() < 0.15 and np.abs(z.std(axis=1) - 1).max() < 0.15
    assert sampler.log_evidence(model, Sampling(jobs=1)) == pytest.approx(0, abs=0.5)


def test_laplace_says_when_even_smc_cannot_be_trusted(monkeypatch):
    """The fault planted is a posterior far narrower than the climbs find, and too few moves."""
    exact = equations.log_likelihood
    monkeypatch.setattr(equations, "log_likelihood", lambda *given: 300 * exact(*given))
    monkeypatch.setattr(attempts, "_EFFORTS", (1,))
    monkeypatch.setattr("npistan.samplers.tempering._MOST_TEMPERATURES", 2)
    monkeypatch.setattr("npistan.samplers.tempering._MOST_MOVES", 2)
    fit = npistan.fit(SHORT, **QUICK)
    assert fit.doubt == "not converged" and "SMC runs differ" in " ".join(fit.warnings)
    assert "no change failed its checks: the SMC runs differ" in " ".join(fit.warnings)


@pytest.mark.parametrize(
    ("planted", "code", "doubt"),
    [(3.0, "change not shown", "no clear change"), (40.0, "rough Bayes factor", None)],
)
def test_a_bayes_factor_says_when_the_fit_with_no_change_failed(monkeypatch, planted, code, doubt):
    """Every attempt without a change fails its checks, and leaves the change so far ahead."""
    sound = npistan.fit(SHORT, **QUICK)
    assert sound.doubt is None and "failed its checks" not in " ".join(sound.warnings)

    def failing(*given, rough=False):
        for one in attempts.attempts(*given, rough=rough):
            failed = replace(one, log_evidence=sound.log_evidence - planted, objections=("why",))
            yield failed if rough else one

    monkeypatch.setattr(sampler, "attempts", failing)
    fit = pickle.loads(pickle.dumps(npistan.fit(SHORT, **QUICK)))
    assert fit.converged and fit.doubt == doubt and code in [one.code for one in fit.cautions]
    assert f"{planted}, is not reliable" in " ".join(npistan.describe(fit).split())
    assert fit.posterior.log_evidence_no_change.objections == ("why",)
    assert sampler.checked_dates(fit.model, Sampling(jobs=1)) is None


def test_a_series_whose_own_fit_fails_is_not_held_against_the_others(monkeypatch):
    infected = infections(days=50)
    table = counted(infected).to_frame("cases")
    table["deaths"] = counted(infected, (12, 5), 0.3)

    def failing(mixture, *given, rough=False):
        of_deaths = mixture.windows.model.series.counted == "deaths"
        for one in attempts.attempts(mixture, *given, rough=rough):
            yield replace(one, objections=("why",)) if of_deaths else one

    monkeypatch.setattr(sampler, "attempts", failing)
    fit = npistan.fit(table, **QUICK, signals="cases,deaths", deaths_delay=(12, 5))
    assert fit.converged and list(fit.alone) == ["cases"]
    assert "The fit of the deaths alone failed its checks" in " ".join(fit.warnings)


def test_reports_that_come_twice_a_week_converge():
    counts = (21, 27, 22, 61, 65, 175, 226, 614, 773, 1750, 1687, 2340, 1690, 1833, 1067, 1139)
    series = npistan.CaseSeries(day(1), (*counts, 809, 770, 525, 434), (3, 4) * 10)
    assert npistan.fit(series, disease="covid19", backend="laplace", jobs=1).converged


def test_a_single_case_leaves_s_at_its_prior_and_the_proposal_knows_it():
    model = model_of(FEW, change="none")
    model = replace(model, series=replace(model.series, counts=(1,) + (0,) * 9))
    proposal = Proposal(mixture_for(model))
    theta, _, logs = proposal.weighed(*proposal.draw(2000, np.random.default_rng(1)))
    s = theta[model.scatter_rows]
    assert abs(s.mean()) < 0.2 and 0.9 < s.std() < 1.6
    assert effective_size(pareto_smoothed(logs)[0]) > 300


def test_windows_that_are_let_go_for_memory_count_as_unexplored(monkeypatch):
    windows = Windows(model_of(cases(R=(1.1, 1.0), changes=(20,), days=48, size=20), changes=2))
    monkeypatch.setattr(search, "_FIRST_WINDOWS", 40)
    whole, unexplored = search.searched(windows)
    assert unexplored == 0
    monkeypatch.setattr(search, "_MOST_BYTES", sum(one.nbytes for one in whole) / 10)
    monkeypatch.setattr(search, "_AT_A_TIME", 10)
    part, unexplored = search.searched(windows)
    assert len(part.theta) < len(whole.theta) / 2 and unexplored > 0.1


@pytest.mark.parametrize("by_smc", [False, True])
def test_the_number_of_cores_changes_no_draw(monkeypatch, by_smc):
    if by_smc:
        fail_importance_sampling(monkeypatch)
    one, two = (npistan.fit(SHORT, **QUICK | {"jobs": jobs}) for jobs in (1, 2))
    assert np.array_equal(one.posterior.theta, two.posterior.theta)


@pytest.mark.slow
def test_the_three_back_ends_agree(tmp_path):
    result = npistan.crosscheck(SHORT, **KNOWN, engine="stanli", out=tmp_path)
    assert list(result.fits) == ["stan", "laplace", "emcee"]
    assert result.agree, result.objections
    assert all(fit.converged and holds(fit.tau, 8) for fit in result.fits.values())
    assert npistan.load(tmp_path).agree


def a_day_late(R):
    return lambda self, theta, days: R(self, theta, days - 1)


def as_if_blurred(weights):
    return lambda self, z: (weights(self, z - 3) + weights(self, z + 3)) / 2


@pytest.mark.parametrize(
    ("stage", "name", "fault"),
    [(Transmission, "R", a_day_late), (DailyGamma, "weights", as_if_blurred)],
)
def test_crosscheck_catches_a_fault_that_is_planted_in_a_stage(monkeypatch, stage, name, fault):
    """Stan takes its coordinates from the faulty stage too, but its density from its own code."""
    monkeypatch.setattr(stage, name, fault(getattr(stage, name)))
    result = npistan.crosscheck(SHORT, **KNOWN, backends=["stan", "laplace"], engine="stanli")
    assert not result.agree
    assert any("log-likelihood of one draw" in words for words in result.objections)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"change": "none"}, {"change": day(8)}, {"changes": 2}],
    ids=["none", "given", "two"],
)
def test_stan_agrees_with_laplace_under_other_changes(options):
    source = SHORT
    if "changes" in options:
        source = cases(R=(2.0, 0.6, 1.7), changes=(8, 26), days=48, size=200)
    result = npistan.crosscheck(
        source, **KNOWN, **options, backends=["stan", "laplace"], engine="stanli"
    )
    assert result.agree, result.objections


@pytest.mark.cmdstan
@pytest.mark.parametrize("change", ["free", "none", day(8)], ids=str)
def test_cmdstan_agrees_with_laplace(change):
    result = npistan.crosscheck(
        SHORT, **KNOWN, change=change, backends=["stan", "laplace"], engine="cmdstan"
    )
    assert result.agree and result.fits["stan"].posterior.engine == "cmdstan"


@pytest.mark.slow
def test_laplace_is_calibrated():
    result = npistan.calibrate(**KNOWN, datasets=30, days=35, jobs=1)
    assert result.calibrated and len(result.fitted) == 30
