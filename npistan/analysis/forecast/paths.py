"""A fitted epidemic run on past its last count, and scored on any later ones."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from npistan.analysis.fit.result import Fit
from npistan.analysis.forecast.growth import recent_growth
from npistan.analysis.forecast.result import Forecast
from npistan.analysis.forecast.scoring import (
    Scores,
    by_date_and_level,
    quantiles_of,
    repeat_last_week,
    score,
    score_point,
)
from npistan.analysis.forecast.seasons.learning import Learned
from npistan.analysis.forecast.trend import trend_of
from npistan.analysis.forecast.weekly import Weekly
from npistan.analysis.forecast.weekly_plan import WeeklyPlan, weekly_notes
from npistan.analysis.forecast.weeks import Known, cases_between, in_weeks
from npistan.analysis.forecast.widening import steps_for, widening_notes
from npistan.arrays import Floats
from npistan.cases.series import CaseSeries
from npistan.cautions import Caution, coded
from npistan.dates import WEEK
from npistan.errors import InputError

_PATHS = 12_000


@dataclass(frozen=True)
class Request:
    """So many `days`, and any weeks of a `plan`, to be scored on the `reports_ahead` of `later`."""

    days: int
    seed: int
    known: Known
    plan: WeeklyPlan | None
    later: CaseSeries | None
    reports: list[tuple[slice, int]]
    learned: Learned = field(default_factory=Learned)


def forecast_fit(fit: Fit, request: Request) -> Forecast:
    """The forecast that a request asks for."""
    series, rng = fit.model.series, np.random.default_rng(request.seed)
    days, known, plan, reports = request.days, request.known, request.plan, request.reports
    if plan is None:
        paths, weekly, notes = _paths(fit, days, rng), None, []
    else:
        paths = _paths(fit, max(days, (plan.ends[-1] - series.end).days), rng)
        averaging = recent_growth(known.trusted), plan.growth_weight
        name, learned = series.region or "", request.learned
        steps = steps_for(name, known, plan, learned)
        daily, totals = in_weeks(paths.T, series.end, known, plan.ends, *averaging, rng, steps)
        totals[0] = _with_error_of_nowcast(totals[0], paths, series, plan.ends[0])
        paths = daily[:days].T
        weekly = Weekly.of(totals, plan, known, request.later, learned.learning)
        notes = list(weekly_notes(plan, {name: known}))
        notes += widening_notes({name: known}, plan, learned.seasonal)
    dates = [series.date_of(series.days + ahead) for ahead in range(1, days + 1)]
    return Forecast(
        region=series.region,
        likelihood=fit.model.likelihood,
        changes=fit.model.changes,
        seed=request.seed,
        origin=series.end,
        quantiles=by_date_and_level(dates, quantiles_of(paths)),
        fitted=dict(
            zip(series.dates, np.divide(series.counts, series.spans).tolist(), strict=True)
        ),
        observed={
            series.date_of(series.days + span.stop): count / (span.stop - span.start)
            for span, count in reports
        },
        scores=_scores(paths, series.filled, reports) if reports else {},
        converged=fit.converged,
        model=fit.model.name,
        doubt=fit.doubt,
        label=fit.model.label,
        weekly=weekly,
        counted=series.counted,
        trend=trend_of(fit),
        filled={
            day: final / span
            for day, final, count, span in zip(
                series.dates, series.filled.counts, series.counts, series.spans, strict=True
            )
            if final != count
        },
        warnings=(
            *_cautions(fit),
            *coded(notes, "weeks"),
            *coded(_about(request.later, series.filled, reports, days), "later counts"),
            *fit.warnings,
        ),
    )


def _with_error_of_nowcast(totals: Floats, paths: Floats, series: CaseSeries, end: date) -> Floats:
    """The first week's totals, whose cases still to be reported go up and down with each path."""
    filled, known = (
        cases_between(one, end - timedelta(WEEK), end) for one in (series.filled, series)
    )
    opening = paths[:, :WEEK].sum(axis=1) + 1
    return (totals + np.rint((filled - known) * (opening / np.median(opening) - 1))).clip(min=0)


def _paths(fit: Fit, days: int, rng: np.random.Generator) -> Floats:
    """Simulated daily counts with shape (paths, days), as many from each draw."""
    model, draws = fit.model, fit.pooled
    last, rounds = model.series.days + days, math.ceil(_PATHS / draws.size)
    return np.vstack(
        [model.simulate(draws, last, rng, after_the_counts=True) for _ in range(rounds)]
    )


def reports_ahead(later: CaseSeries, series: CaseSeries, days: int) -> list[tuple[slice, int]]:
    """The count of each later report that the forecast covers whole, and its days among those."""
    reports = list(zip(later.dates, later.spans, later.counts, strict=True))
    found = [
        (slice(stop - span, stop), count)
        for day, span, count in reports[later.opens_with_backlog :]
        if span <= (stop := (day - series.end).days) <= days
    ]
    if not found:
        raise InputError(
            f"--against runs from {later.start} to {later.end}, with no whole report in the {days} "
            f"days after the fit ends on {series.end}. Give later data, or more --days."
        )
    return found


def _scores(
    paths: Floats, series: CaseSeries, reports: list[tuple[slice, int]]
) -> dict[str, Scores]:
    naive = repeat_last_week(series.daily, paths.shape[1])
    counts = [count for _, count in reports]
    totals = np.column_stack([paths[:, span].sum(axis=1) for span, _ in reports])
    return {
        "model": score(quantiles_of(totals), counts),
        "naive": score_point([naive[span].sum() for span, _ in reports], counts),
    }


def _cautions(fit: Fit) -> Iterator[Caution]:
    yield from fit.model.forecast_cautions()
    if fit.model.likelihood == "tempered":
        yield Caution(
            "tempered",
            "The tempered likelihood has no distribution of counts, so these are drawn as Poisson "
            "and scatter too little. Fit with --likelihood negbin for bands that can be trusted.",
        )
    end, wait = fit.model.series.end, fit.model.days_to_show
    chances = fit.changes[-1].probabilities if fit.changes else {}
    if sum(p for day, p in chances.items() if (end - day).days < wait) > 0.5:
        yield Caution(
            "recent change",
            f"The last change probably came in the last {wait} days of the counts. They say little "
            "about transmission since then, so the forecast rests largely on the prior of its "
            "lambda.",
        )


def _about(
    later: CaseSeries | None, series: CaseSeries, reports: list[tuple[slice, int]], days: int
) -> Iterator[str]:
    if later is None:
        return
    yield from (f"In --against: {note}" for note in later.warnings)
    if (scored := sum(span.stop - span.start for span, _ in reports)) < days:
        yield f"--against covers only {scored} of the {days} days, and only those are scored."
    first, last = max(later.start, series.start), min(later.end, series.end)

    def total(one: CaseSeries) -> float:
        return sum(one.daily[one.day_of(first) - 1 : one.day_of(last)])

    if first <= last and not math.isclose(total(later), total(series), rel_tol=0.1, abs_tol=10):
        yield (
            f"From {first} to {last}, --against has {total(later):,.0f} {later.counted} and the "
            f"fit {total(series):,.0f}. Check that they count the same thing in the same region."
        )
