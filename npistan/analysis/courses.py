"""A fitted chain run forward from its first day, with the change moved or taken away."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from npistan.analysis.assessment import Assessment, Counterfactual, Prediction, Quantity
from npistan.analysis.mode import posterior_mode
from npistan.changepoint import kernel
from npistan.changepoint.likelihood import Ints, steps_per_day
from npistan.changepoint.model import ROWS, Model
from npistan.changepoint.priors import Floats
from npistan.changepoint.result import Estimate, Fit
from npistan.changepoint.simulation import simulate_cases

_RUNS = 4000


@dataclass(frozen=True, eq=False)
class Course:
    """Parameters with a column for each draw, and each draw's day of change, from 0 on."""

    model: Model
    theta: Floats
    taus: Ints

    def changing_on(self, taus: Ints | int) -> "Course":
        """The same parameters with the change on other days, but none before time 0."""
        return replace(self, taus=np.maximum(np.broadcast_to(taus, self.taus.shape), 0))

    def expected(self, days: int) -> Floats:
        """Daily cases, each day's mean standing in for its count: shape (draws, days)."""
        priors, people = self.model.priors, float(self.model.population)

        def means(theta: Floats, tau: int) -> Floats:
            Y = kernel.reportable(theta, tau, days, people, steps_per_day(priors))
            cases, confirmed = np.empty_like(Y), np.zeros(Y.shape[1])
            for t in range(days):
                delay = priors.delay_before if t + 1 < tau else priors.delay_after
                cases[t] = np.maximum(Y[t] - confirmed, 1) / delay
                confirmed += cases[t]
            return cases.T

        return self._day_by_day(means, days)

    def band(self, days: int, rng: np.random.Generator) -> Floats:
        """The 2.5 % and 97.5 % quantiles of simulated daily counts."""
        model = self.model

        def counts(theta: Floats, tau: int) -> Ints:
            return simulate_cases(
                theta, tau, days=days, population=model.population, priors=model.priors, rng=rng
            )

        return np.quantile(self._day_by_day(counts, days), [0.025, 0.975], axis=0)

    def columns(self, which: slice | Ints) -> "Course":
        """Some of the draws."""
        return replace(self, theta=self.theta[:, which], taus=self.taus[which])

    def _day_by_day(self, run: Callable[[Floats, int], Floats | Ints], days: int) -> Floats:
        cases = np.empty((self.taus.size, days))
        for tau in np.unique(self.taus):
            chosen = self.taus == tau
            cases[chosen] = run(np.ascontiguousarray(self.theta[:, chosen]), int(tau))
        return cases


def assess_fit(
    fit: Fit, official: date | None, days: int, shifts: Sequence[int], until: date, seed: int
) -> Assessment:
    """Assess a fit that has a change. `official` must not precede the series."""
    model, series = fit.model, fit.model.series
    mode, tau = posterior_mode(fit)
    theta, taus = fit.posterior.pooled()
    # Column 0 is the MAP, and the rest are the posterior's draws.
    fitted = Course(model, np.hstack([mode, theta]), np.append(tau, taus))
    courses, when, error = {"effective": fitted}, None, None
    if official:
        when = official + timedelta(days=days)
        courses["official"] = fitted.changing_on(series.day_of(official))
        true, assumed = (one.expected(series.day_of(when))[:, -1] for one in courses.values())
        error = _quantity(assumed / true - 1)
    shown = series.day_of(max(series.end, when or series.end))
    rng = np.random.default_rng(seed)
    observed = zip(series.dates, series.counts, series.spans, strict=True)
    return Assessment(
        region=series.region,
        likelihood=model.likelihood,
        seed=seed,
        start=series.start,
        until=until,
        effective_date=series.date_of(tau),
        official_date=official,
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
    unhindered[ROWS.index("lambda")] = 1
    courses = {
        "fitted": fitted,
        "no_change": fitted.changing_on(days + 1),
        "reporting_only": replace(fitted, theta=unhindered),
    }
    for shift in sorted({sign * k for k in shifts for sign in (-1, 1)}):
        if fitted.taus[0] + shift >= 0:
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
        if fitted.taus[0] < k:
            yield f"A change {k} days earlier would precede the series, so it is left out."
        elif (share := (fitted.taus[1:] < k).mean()) >= 0.01:
            yield (
                f"In {100 * share:.0f} % of the draws a change {k} days earlier would precede the "
                "series, so there it comes at the start."
            )
