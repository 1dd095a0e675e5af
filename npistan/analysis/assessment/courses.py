"""A fitted chain run forward from its first day, with its changes moved or taken away."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from npistan.analysis.assessment.mode import posterior_mode
from npistan.analysis.assessment.result import Assessment, Counterfactual, Prediction, Quantity
from npistan.arrays import Floats, Ints
from npistan.changepoint.model import Model
from npistan.changepoint.priors import LAMBDAS
from npistan.changepoint.result import Estimate, Fit
from npistan.changepoint.simulation import NEVER, run_chain
from npistan.changepoint.timing import unpack

MOST_DAYS = 365
DEFAULT_SHIFT = 7

_RUNS = 4000


@dataclass(frozen=True, eq=False)
class Course:
    """Parameters and the day of each change, from 0 on, with a column for each draw."""

    model: Model
    theta: Floats
    taus: Ints

    def changing_on(self, taus: Ints | int) -> "Course":
        """The same parameters with the changes on other days, but none before time 0."""
        return replace(self, taus=np.maximum(np.broadcast_to(taus, self.taus.shape), 0))

    def expected(self, days: int) -> Floats:
        """Daily cases, each day's mean standing in for its count: shape (draws, days)."""
        return run_chain(self.model, self.theta, self.taus, days)

    def band(self, days: int, rng: np.random.Generator) -> Floats:
        """The 2.5 % and 97.5 % quantiles of simulated daily counts."""
        counts = run_chain(self.model, self.theta, self.taus, days, rng)
        return np.quantile(counts, [0.025, 0.975], axis=0)

    def columns(self, which: slice | Ints) -> "Course":
        """Some of the draws."""
        return replace(self, theta=self.theta[:, which], taus=self.taus[:, which])


def assess_fit(
    fit: Fit, official: Sequence[date], days: int, shifts: Sequence[int], until: date, seed: int
) -> Assessment:
    """Assess a fit that has a change. `official` must not precede the series."""
    model, series = fit.model, fit.model.series
    mode, tau = posterior_mode(fit)
    theta, taus = fit.posterior.pooled()
    # Column 0 is the MAP, and the rest are the posterior's draws.
    fitted = Course(model, np.hstack([mode, theta]), unpack(np.append(tau, taus), model.slots))
    courses, when, error = {"effective": fitted}, None, None
    if official:
        when = official[-1] + timedelta(days=days)
        assumed_days = fitted.taus.copy()
        assumed_days[: len(official)] = [[series.day_of(day)] for day in official]
        courses["official"] = fitted.changing_on(assumed_days)
        true, assumed = (one.expected(series.day_of(when))[:, -1] for one in courses.values())
        error = _quantity(assumed / true - 1)
    shown = series.day_of(max(series.end, when or series.end))
    rng = np.random.default_rng(seed)
    observed = zip(series.dates, series.counts, series.spans, strict=True)
    effective = tuple(map(series.date_of, fitted.taus[:, 0]))
    return Assessment(
        region=series.region,
        likelihood=model.likelihood,
        seed=seed,
        start=series.start,
        until=until,
        effective_date=effective[0],
        official_date=official[0] if official else None,
        later_effective_dates=effective[1:],
        later_official_dates=tuple(official[1:]),
        date=when,
        error=error,
        map_parameters={name: float(value[0]) for name, value in model.named(mode).items()},
        predictions={name: _prediction(one, shown, rng) for name, one in courses.items()},
        counterfactuals=_counterfactuals(fitted, shifts, series.day_of(until)),
        observed={day.isoformat(): count / span for day, count, span in observed},
        converged=fit.converged,
        warnings=(*_atypical(error), *_cautions(fit, fitted, when, shifts, until), *fit.warnings),
    )


def _quantity(values: Floats) -> Quantity:
    return Quantity(float(values[0]), Estimate.of(values[1:]))


def _prediction(course: Course, days: int, rng: np.random.Generator) -> Prediction:
    expected = course.columns(slice(1)).expected(days)[0]
    at_mode = course.columns(np.zeros(_RUNS, dtype=np.int64)).band(days, rng)
    overall = course.columns(slice(1, None)).band(days, rng)
    return Prediction(*np.round([expected, *at_mode, *overall], 3).tolist())


def _counterfactuals(fitted: Course, shifts: Sequence[int], days: int) -> dict[str, Counterfactual]:
    unhindered = fitted.theta.copy()
    unhindered[np.isin(fitted.model.rows, LAMBDAS)] = 1
    courses = {
        "fitted": fitted,
        "no_change": fitted.changing_on(NEVER),
        "reporting_only": replace(fitted, theta=unhindered),
    }
    for shift in sorted({sign * k for k in shifts for sign in (-1, 1)}):
        if fitted.taus[0, 0] + shift >= 0:
            courses[f"{shift:+d}"] = fitted.changing_on(fitted.taus + shift)
    totals = {name: course.expected(days).sum(axis=1) for name, course in courses.items()}
    return {
        name: Counterfactual(_quantity(total), _quantity(total - totals["fitted"]))
        for name, total in totals.items()
    }


def _atypical(error: Quantity | None) -> Iterator[str]:
    if error and not error.posterior.low <= error.map <= error.posterior.high:
        yield (
            "The error at the best-fitting parameters lies outside its 95 % interval, so those "
            "parameters are not typical of the posterior. Go by the interval."
        )


def _cautions(
    fit: Fit, fitted: Course, when: date | None, shifts: Sequence[int], until: date
) -> Iterator[str]:
    end = fit.model.series.end
    if when is None:
        yield "There is no official date, so no assessment error. Give one with --official-date."
    if fit.model.change != "free":
        yield "The date of the change was assumed in this fit. Infer it with --change free."
    if (last := max(until, when or until)) > end:
        yield f"The counts end on {end}, so the figures up to {last} are extrapolated."
    for k in sorted(set(shifts)):
        if fitted.taus[0, 0] < k:
            yield f"A change {k} days earlier would precede the series, so it is left out."
        elif (share := (fitted.taus[0, 1:] < k).mean()) >= 0.01:
            yield (
                f"In {100 * share:.0f} % of the draws a change {k} days earlier would precede the "
                "series, so there it comes at the start."
            )
