import ast
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from npistan.analysis.implementations import IMPLEMENTATIONS
from npistan.backends.emcee import coordinates, equations
from npistan.backends.emcee.frames import fit_frames, place
from npistan.cases.series import CaseSeries
from npistan.changepoint.model import Model
from npistan.changepoint.priors import Priors
from npistan.changepoint.scenario import prior_draws

COUNTS = (4, 9, 0, 41, 35, 160, 90, 420)
DAILY, UNEVEN = (1,) * 8, (1, 1, 1, 3, 1, 4, 1, 2)
FAST = Priors({"Z": (0.5, 1), "D": (1, 2), "beta": (1, 3), "lambda": (0.5, 2)}, 3, 2)


def model_of(likelihood="poisson", spans=DAILY, **options):
    series = CaseSeries(date(2020, 3, 1), COUNTS, spans, population=50_000)
    return Model(series, likelihood, **options)


def by_scipy(model, theta, tau):
    Z, D, mu, beta, lam, alpha1, alpha2, E0, Iu0, s = theta
    N = model.population

    def slopes(_, y, beta, alpha):
        S, E, Ir, Iu, _ = y
        new = beta * S * (Ir + mu * Iu) / N
        return (
            -new,
            new - E / Z,
            alpha * E / Z - Ir / D,
            (1 - alpha) * E / Z - Iu / D,
            alpha * E / Z,
        )

    y, t, total, confirmed = [N - E0 - Iu0, E0, 0, Iu0, 0], 0, 0.0, 0
    for count, span in zip(COUNTS, model.series.spans, strict=True):
        m = 0.0
        for _ in range(span):
            rates = (beta, alpha1) if t < tau else (beta * lam, alpha2)
            y = solve_ivp(slopes, (t, t + 1), y, "DOP853", args=rates, rtol=1e-10).y[:, -1]
            t += 1
            delay = model.priors.delay_before if t < tau else model.priors.delay_after
            m += max(y[4] - confirmed - m, 1) / delay
        confirmed += count
        if model.likelihood == "negbin":
            total += stats.nbinom.logpmf(count, s**-2, 1 / (1 + s**2 * m))
        else:
            total += stats.poisson.logpmf(count, m)
    return total / t if model.likelihood == "tempered" else total


@pytest.mark.parametrize("backend", IMPLEMENTATIONS)
@pytest.mark.parametrize(
    "model",
    [
        model_of(),
        model_of("tempered", UNEVEN),
        model_of("negbin", UNEVEN),
        model_of(change="none"),
        model_of(priors=FAST),
    ],
    ids=["poisson", "tempered", "negbin", "no change", "fast priors"],
)
def test_each_log_likelihood_equals_the_five_equations_under_scipy(model, backend):
    theta = prior_draws(model, 4, np.random.default_rng(1))
    taus = np.array(model.taus)[[0, -1, len(model.taus) // 2, 0]]
    expected = [by_scipy(model, column, tau) for column, tau in zip(theta.T, taus, strict=True)]
    precision = 2e-5 if backend == "emcee" else 1e-3
    assert IMPLEMENTATIONS[backend](model, theta, taus) == pytest.approx(expected, rel=precision)


def test_a_draw_has_the_same_likelihood_alone_as_among_many():
    model, rng = model_of(), np.random.default_rng(2)
    theta, taus = prior_draws(model, 75, rng), rng.choice(model.taus, 75)
    alone = [equations.log_likelihood(model, theta[:, [i]], taus[[i]])[0] for i in range(75)]
    assert equations.log_likelihood(model, theta, taus) == pytest.approx(alone, rel=1e-12)


def test_coordinates_invert_and_their_jacobian_equals_finite_differences():
    theta = prior_draws(model_of("negbin"), 20, np.random.default_rng(3))
    x = coordinates.from_theta(theta, True)
    back, log_jacobian = coordinates.to_theta(x)
    assert back == pytest.approx(theta, rel=1e-9)
    steps = 1e-6 * np.eye(10)[:, :, None]
    slopes = [
        (coordinates.to_theta(x + h)[0] - coordinates.to_theta(x - h)[0]) / 2e-6 for h in steps
    ]
    assert log_jacobian == pytest.approx(np.linalg.slogdet(np.transpose(slopes))[1], abs=1e-5)


@pytest.mark.parametrize("draws", [300, 1200])
def test_a_frame_gives_back_its_draws_and_its_determinant_equals_finite_differences(draws):
    x = coordinates.from_theta(prior_draws(model_of(), draws, np.random.default_rng(4)), False)
    frames, (_, z) = fit_frames([2 * x, x])
    assert place(z.copy(), np.ones(draws, dtype=int), frames) == pytest.approx(x, abs=1e-8)
    ahead, behind = (
        place(z[0] + h * np.eye(9), np.ones(9, dtype=int), frames) for h in (1e-5, -1e-5)
    )
    expected = np.linalg.slogdet((ahead - behind) / 2e-5)[1]
    assert frames.log_determinant[1] == pytest.approx(expected, abs=1e-6)


def test_the_reference_takes_nothing_from_the_other_back_ends_but_the_scout():
    imported = {
        (node.module, name.name)
        for path in Path(equations.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("npistan")
        if not node.module.startswith("npistan.backends.emcee")
        for name in node.names
    }
    shared = {"Model", "Floats", "Posterior", "Sampling", "Progress", "diagnose", "explore"}
    assert {name for _, name in imported} == shared
