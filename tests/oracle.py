"""The model as the paper writes it, on SciPy, sharing no code with the package."""

import numpy as np
from scipy import stats
from scipy.integrate import solve_ivp


def five_equations(theta, tau, days, N):
    """Y on days 1 to `days`."""
    Z, D, mu, beta, lam, alpha1, alpha2, E0, Iu0 = theta[:9]

    def slopes(t, y, rate, alpha):
        S, E, Ir, Iu, _ = y
        infections = rate * S * (Ir + mu * Iu) / N
        reported, unreported = alpha * E / Z, (1 - alpha) * E / Z
        return [-infections, infections - E / Z, reported - Ir / D, unreported - Iu / D, reported]

    state, Y = [N - E0 - Iu0, E0, 0, Iu0, 0], []
    for day in range(days):
        regime = (beta, alpha1) if day < tau else (beta * lam, alpha2)
        state = solve_ivp(slopes, (0, 1), state, "DOP853", args=regime, rtol=1e-11, atol=1e-9).y[
            :, -1
        ]
        Y.append(state[4])
    return np.array(Y)


def report_means(model, theta, tau):
    series, priors = model.series, model.priors
    Y = iter(enumerate(five_equations(theta, tau, sum(series.spans), series.population), start=1))
    means, confirmed = [], 0
    for count, span in zip(series.counts, series.spans, strict=True):
        daily = []
        for _ in range(span):
            t, y = next(Y)
            p = 1 / (priors.delay_after if t >= tau else priors.delay_before)
            daily.append(p * max(y - confirmed - sum(daily), 1))
        means.append(sum(daily))
        confirmed += count
    return np.array(means)


def log_likelihood(model, theta, tau):
    m, counts = report_means(model, theta, tau), model.series.counts
    if model.likelihood == "negbin":
        variance = m + theta[9] ** 2 * m**2
        return stats.nbinom.logpmf(counts, m**2 / (variance - m), m / variance).sum()
    total = stats.poisson.logpmf(counts, m).sum()
    return total / sum(model.series.spans) if model.likelihood == "tempered" else total


def log_prior(model, theta):
    uniform = [stats.uniform(low, high - low) for low, high in model.priors.bounds.values()]
    total = sum(prior.logpdf(value) for prior, value in zip(uniform, theta, strict=False))
    return total + (stats.halfnorm.logpdf(theta[9]) if model.likelihood == "negbin" else 0)


def prior_draws(priors, n, rng):
    rows = [rng.uniform(low, high, n) for low, high in priors.bounds.values()]
    return np.array([*rows, np.abs(rng.normal(size=n))])
