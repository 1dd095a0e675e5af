"""`forecast`: run a fitted chain on past its last count, and score it on any later ones."""

import math
from collections.abc import Iterator
from typing import Unpack

import numpy as np

from npistan import storage
from npistan.analysis.forecast import KIND, Forecast
from npistan.analysis.scoring import LEVELS, Scores, repeat_last_week, score, score_point
from npistan.arrays import Floats
from npistan.cases.options import Reading
from npistan.cases.read import Source, read_cases
from npistan.cases.series import CaseSeries
from npistan.changepoint.result import Fit
from npistan.changepoint.simulation import NEVER, run_chain
from npistan.changepoint.timing import unpack
from npistan.checks import checked_seed, whole_number
from npistan.errors import InputError
from npistan.saving import as_fit
from npistan.spreadsheet import write_csv

MOST_DAYS = 365

_PATHS = 12_000

# The growth rate after a change shows in the counts only once about this many days have passed.
_SETTLED_AFTER = 7


def forecast(
    fit: Fit | storage.PathLike,
    *,
    days: int = 14,
    against: Source | CaseSeries | None = None,
    region: str | None = None,
    seed: int = 1,
    out: storage.PathLike | None = None,
    **reading: Unpack[Reading],
) -> Forecast:
    """Predict the coming days from a fit, with all its doubt about the dates and parameters.

    Parameters
    ----------
    fit
        A `Fit`, or the folder of one.
    days
        How many days to predict.
    against
        Later counts, to score the forecast on, beside the naive one that repeats the last week.
    region, **reading
        How to read `against`. The region is by default that of the fit.
    out
        A folder to save the result in.
    """
    days, seed = whole_number("--days", days, 1, MOST_DAYS), checked_seed(seed)
    fit = as_fit(fit, "forecast from")
    series = fit.model.series
    if against is None and (region is not None or reading):
        raise InputError("The reading options are for later counts. Give those with --against.")
    if against is None or isinstance(against, CaseSeries):
        later = against
    else:
        later = read_cases(against, region=region or series.region, **reading)
    reports = [] if later is None else _reports_ahead(later, series, days)
    if out is not None:
        storage.claim(out, KIND)

    paths = _paths(fit, days, np.random.default_rng(seed))
    result = Forecast(
        region=series.region,
        likelihood=fit.model.likelihood,
        changes=fit.model.changes,
        seed=seed,
        origin=series.end,
        quantiles={
            series.date_of(series.days + ahead): dict(zip(LEVELS, row.tolist(), strict=True))
            for ahead, row in enumerate(_quantiles(paths), start=1)
        },
        fitted=dict(
            zip(series.dates, np.divide(series.counts, series.spans).tolist(), strict=True)
        ),
        observed={
            series.date_of(series.days + span.stop): count / (span.stop - span.start)
            for span, count in reports
        },
        scores=_scores(paths, series, reports) if reports else {},
        converged=fit.converged,
        warnings=(*_cautions(fit), *_about(later, series, reports, days), *fit.warnings),
    )
    if out is not None:
        save_forecast(result, out)
    return result


def save_forecast(result: Forecast, directory: storage.PathLike) -> None:
    """Write `summary.json`, the quantiles as CSV, the fan chart and the report."""
    from npistan.report.forecast_figures import plot_forecast
    from npistan.report.forecast_text import forecast_page
    from npistan.report.page import write_page
    from npistan.report.style import new_figure, save_figure

    with storage.writing(directory, result.summary()) as scratch:
        write_csv(result.to_frame(), scratch / "forecast.csv", ["location"])
        write_csv(result.to_frame("hubverse"), scratch / "hubverse.csv", ["location"])
        figure = new_figure()
        plot_forecast(result, figure.add_subplot())
        save_figure(figure, scratch / "forecast")
        write_page(forecast_page(result, scratch), scratch)


def load_forecast(directory: storage.PathLike) -> Forecast:
    """Open a result that `npistan forecast --out` saved."""
    summary = storage.read_summary(directory, KIND)
    with storage.reading(directory):
        return Forecast.restored(summary)


def _paths(fit: Fit, days: int, rng: np.random.Generator) -> Floats:
    """Simulated daily counts with shape (paths, days), as many from each draw."""
    model, (theta, taus) = fit.model, fit.posterior.pooled()
    changes = unpack(taus, model.slots) if model.changes else [NEVER]
    last = model.series.days + days
    return np.vstack(
        [
            run_chain(model, theta, changes, last, rng, after_the_counts=True)
            for _ in range(math.ceil(_PATHS / taus.size))
        ]
    )


def _quantiles(paths: Floats) -> Floats:
    return np.quantile(paths, LEVELS, axis=0, method="inverted_cdf").T


def _reports_ahead(later: CaseSeries, series: CaseSeries, days: int) -> list[tuple[slice, int]]:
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
        "model": score(_quantiles(totals), counts),
        "naive": score_point([naive[span].sum() for span, _ in reports], counts),
    }


def _cautions(fit: Fit) -> Iterator[str]:
    end = fit.model.series.end
    if fit.model.likelihood == "tempered":
        yield (
            "The tempered likelihood has no distribution of counts, so these are drawn as Poisson "
            "and scatter too little. Fit with --likelihood negbin for bands that can be trusted."
        )
    chances = fit.changes[-1].probabilities if fit.changes else {}
    if sum(p for day, p in chances.items() if (end - day).days < _SETTLED_AFTER) > 0.5:
        yield (
            "The last change probably came in the last week of the counts. They say little about "
            "transmission since then, so the forecast rests largely on the prior of its lambda."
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
            f"From {first} to {last}, --against has {total(later):,.0f} cases and the fit "
            f"{total(series):,.0f}. Check that they count the same thing in the same region."
        )
