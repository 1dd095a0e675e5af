"""Case counts drawn from the change-point model."""

import numpy as np

from npistan.changepoint import kernel
from npistan.changepoint.likelihood import Ints, steps_per_day
from npistan.changepoint.priors import Floats, Priors


def draw_counts(means: Floats, s: Floats, rng: np.random.Generator) -> Ints:
    """Counts with mean m and variance m + s² m², which are Poisson where s is 0."""
    phi = np.maximum(s, kernel.SMALLEST_S) ** -2
    return rng.poisson(np.where(s > 0, rng.gamma(phi, means / phi), means))


def simulate_cases(
    theta: Floats, tau: int, *, days: int, population: int, priors: Priors, rng: np.random.Generator
) -> Ints:
    """Run the chain forward from day 1: daily cases with shape (draws, days).

    A `tau` past `days` means no change, and s = 0 in `theta` means Poisson counts.
    """
    theta = np.ascontiguousarray(theta, dtype=np.float64)
    Y = kernel.reportable(theta, tau, days, float(population), steps_per_day(priors))
    cases = np.empty(Y.shape, dtype=np.int64)
    confirmed = np.zeros(theta.shape[1])
    for t in range(days):
        delay = priors.delay_before if t + 1 < tau else priors.delay_after
        cases[t] = draw_counts(np.maximum(Y[t] - confirmed, 1) / delay, theta[9], rng)
        confirmed += cases[t]
    return cases.T
