"""`assess`: from a fit to the cost of assuming the official date, and to the counterfactuals."""

from collections.abc import Sequence
from datetime import date, timedelta

from npistan import storage
from npistan.analysis.assessment import KIND, Assessment
from npistan.analysis.courses import assess_fit
from npistan.changepoint.result import Fit
from npistan.checks import checked_seed, whole_number
from npistan.dates import Dates, as_date
from npistan.errors import InputError
from npistan.fitting import official_dates_for
from npistan.saving import as_fit

MOST_DAYS = 365


def assess(
    fit: Fit | storage.PathLike,
    *,
    official_date: Dates | None = None,
    days: int = 7,
    shift: int | Sequence[int] = 7,
    until: str | date | None = None,
    seed: int = 1,
    out: storage.PathLike | None = None,
) -> Assessment:
    """Keep a fit's parameters, move or remove its change, and compare the cases that follow.

    Parameters
    ----------
    fit
        A `Fit`, or the folder of one.
    official_date
        By default, that of the fit. Without one there are only the counterfactuals. Several go
        to the changes in order, and a change without one stays where it is.
    days
        How long after the last official date the daily cases are compared.
    shift
        By how many days the change comes earlier and later in the counterfactuals.
    until
        The last day that the counterfactuals count. By default, that of the series.
    seed
        For the simulated bands. No other figure depends on it.
    out
        A folder to save the result in.
    """
    days, seed = whole_number("--days", days, 0, MOST_DAYS), checked_seed(seed)
    given = shift if isinstance(shift, Sequence) and not isinstance(shift, str) else [shift]
    shifts = [whole_number("--shift", k, 1, MOST_DAYS) for k in given]
    fit = as_fit(fit, "assess")
    if fit.tau is None:
        raise InputError("This fit assumes no change, so none can be moved. Use --change free.")
    series = fit.model.series
    official = fit.official_dates
    if official_date is not None:
        official = official_dates_for(series, official_date)
    if len(official) > fit.model.changes:
        raise InputError(
            f"There are {len(official)} official dates, but the fit has only {fit.model.changes} "
            "to move. Give --official-date once for each change."
        )
    if official and official[0] < series.start:
        raise InputError(
            f"The official date, {official[0]}, is before the series starts on {series.start}, so "
            "the change cannot be moved there. Give a later --official-date, or fit earlier days."
        )
    last = series.end if until is None else as_date("--until", until)
    latest = series.end + timedelta(days=MOST_DAYS)
    if not series.start <= last <= latest:
        raise InputError(f"--until is {last}. Give a date from {series.start} to {latest}.")
    if out is not None:
        storage.claim(out, KIND)
    result = assess_fit(fit, official, days, shifts, last, seed)
    if out is not None:
        save_assessment(result, out)
    return result


def save_assessment(assessment: Assessment, directory: storage.PathLike) -> None:
    """Write `summary.json`, the figure and the report."""
    from npistan.report.assessment_figures import save_assessment_figure
    from npistan.report.assessment_text import assessment_page
    from npistan.report.page import write_page

    with storage.writing(directory, assessment.summary()) as scratch:
        save_assessment_figure(assessment, scratch)
        write_page(assessment_page(assessment, scratch), scratch)


def load_assessment(directory: storage.PathLike) -> Assessment:
    """Open a result that `npistan assess --out` saved."""
    summary = storage.read_summary(directory, KIND)
    with storage.reading(directory):
        return Assessment.restored(summary)
