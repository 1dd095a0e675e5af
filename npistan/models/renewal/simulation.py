"""Infections and counts from draws of the model, over any days."""

import numpy as np

from npistan.arrays import Floats, Ints
from npistan.dates import WEEK
from npistan.models.posterior import Draws
from npistan.models.protocol import Curves
from npistan.models.renewal import equations
from npistan.models.renewal.specification import Specification
from npistan.models.renewal.stages.transmission import weekly_walk
from npistan.models.renewal.times import days_of
from npistan.reporting.scatter import BACKGROUND

# With no population to run out of, an epidemic can outgrow what a count can hold.
_MOST_CASES = 1e15

_LEAST_IMMUNE = 1e-12


def draw_counts(means: Floats, sizes: Floats, rng: np.random.Generator) -> Ints:
    """Negative binomial counts."""
    return rng.poisson(np.fmin(rng.gamma(sizes, np.fmin(means, _MOST_CASES) / sizes), _MOST_CASES))


def replicate(model: Specification, theta: Floats, rng: np.random.Generator) -> dict[str, Ints]:
    """Each signal's reports drawn anew, with shape (draws, reports)."""
    pairs = zip(model.signals, equations.report_means(model, theta), strict=True)
    return {one.name: draw_counts(means, one.sizes(theta), rng).T for one, means in pairs}


def daily_cases(
    model: Specification, draws: Draws, last: int, rng: np.random.Generator | None, *, ahead: bool
) -> Floats:
    """The first signal on each day up to `last`, with shape (draws, days).

    A change that is moved leaves the epidemic before it as it was. If the days are those `ahead` of
    the counts, the drift and the share walk on at random.
    """
    theta, signal, end = draws.theta, model.signals[0], max(last, model.horizon)
    transmission, days = model.transmission, np.arange(1, end + 1)
    times = transmission.times(theta)
    moved = times + (draws.days[: model.changes] - days_of(times))
    R = transmission.R(theta, np.arange(model.opening, end + 1), moved)
    logs = signal.weekdays_to(end) @ theta[signal.weekday_rows]
    if ahead and rng is not None:
        R *= np.exp(
            transmission.drift * _walk_on(transmission.knots, model.opening, end, draws.size, rng)
        )
        logs += signal.wander * _walk_on(signal.knots, 1, end, draws.size, rng)
    design, usual = signal.share_design_on(days)
    logs += design @ theta[signal.share_rows][1:] + usual[:, None]
    logs += signal.log_steps(theta)[np.searchsorted(signal.openings, days - 1, "right") - 1]
    with np.errstate(all="ignore"):
        fitted = equations.run_epidemic(model, theta).infections
        infections, scale = _infections(model, theta, R, fitted), _scale(model, theta, fitted)
        means = signal.delay.unscaled(theta, infections) * scale * np.exp(logs)
    means = np.fmin(means + BACKGROUND, _MOST_CASES)[signal.last * ahead : last]
    if rng is None:
        return means.T
    return draw_counts(means, signal.daily_size(theta), rng).T.astype(float)


def _infections(model: Specification, theta: Floats, R: Floats, fitted: Floats) -> Floats:
    """Those of a scenario with this R, in which the scenario's own infections make people immune.

    The fit reads immunity from the counts. The little by which that differs from the immunity of
    the fitted infections is kept, so that the scenario in which nothing is altered is the fit.
    """
    log_R1 = model.transmission.log_R1(theta)
    if model.depletion is None:
        return model.infections.run(theta, log_R1, R)
    # The counts tell little of the infections of their last days.
    days = np.arange(model.opening, model.series.days - round(model.delays.delay.mean) + 2)
    infected = fitted.cumsum(axis=0)[days - model.origin - 1]
    susceptible = model.depletion.susceptible(theta, days)
    people = infected[-1] / np.maximum(1 - susceptible[-1], _LEAST_IMMUNE)
    R[: days.size] *= susceptible / (1 - infected / people)
    return model.infections.run(theta, log_R1, R, people)


def curves(model: Specification, theta: Floats) -> Curves:
    """R and the infections, on the scale of the cases that they lead to."""
    (infections, R), days = equations.run_epidemic(model, theta), model.days
    shown, shifts = days[days >= model.candidate_days[0]], model.transmission.shift(theta)

    places = np.clip(shown[:, None] + shifts - days[0], 0, days.size - 1)
    before = np.minimum(places.astype(int), days.size - 2)

    def on_time(curves: Floats) -> Floats:
        """Each draw's curve, read its shift later by linear interpolation."""
        low, high = (np.take_along_axis(curves[-days.size :], before + k, 0) for k in (0, 1))
        return (low + (places - before) * (high - low)).T

    unhindered = on_time(model.transmission.R(theta, days)) if model.depletion else None
    counted = infections * _scale(model, theta, infections)
    return Curves(shown[0], on_time(counted), on_time(R), unhindered)


def _scale(model: Specification, theta: Floats, infections: Floats) -> Floats:
    """What turns infections into expected cases, given those of the fitted epidemic."""
    signal = model.signals[0]
    level = np.exp(signal.level.at(theta[signal.share_rows.start]))
    return level / signal.delay.scale(signal.delay.unscaled(theta, infections))


def _walk_on(knots: Ints, first: int, last: int, count: int, rng: np.random.Generator) -> Floats:
    """The further weeks of a random walk that has `knots` so far, on the days `first` to `last`."""
    further = np.arange(knots[-1] + WEEK, last, WEEK)
    return weekly_walk(np.arange(first, last + 1), further) @ rng.standard_normal(
        (further.size, count)
    )
