"""The report of a forecast."""

from pathlib import Path

from npistan.analysis.forecast.result import Forecast
from npistan.cautions import coded
from npistan.report.pages.page import Page, Picture, Section, folded_if_long
from npistan.report.text.forecast import (
    SCORES_LEGEND,
    forecast_findings,
    main_table,
    quantile_table,
    score_table,
)
from npistan.report.text.weeks import WEEKS_CAPTION
from npistan.report.text.words import titled
from npistan.reporting.judge import MAYBE_INCOMPLETE


def forecast_page(forecast: Forecast, folder: Path) -> Page:
    """The page of a forecast whose figure is in `folder`."""
    picture = Picture(
        folder / "forecast.svg",
        "The bands allow for doubt about the dates and the parameters, and for the scatter of the "
        "counts. They do not allow for a further change in measures, behaviour or testing.",
    )
    sections = [Section("The coming days", [picture, folded_if_long(quantile_table(forecast))])]
    if forecast.weekly is not None:
        weeks = Picture(folder / "weeks.svg", WEEKS_CAPTION)
        sections.insert(0, Section("The coming weeks", [weeks, main_table(forecast)]))
    if forecast.scores:
        sections.append(Section("How it fared", [score_table(forecast), SCORES_LEGEND]))
    title = titled(forecast.region, "forecast")
    # Nothing else misleads a forecast as much as a last week that is not yet whole.
    alerts = sorted(coded(forecast.warnings), key=lambda one: one.code != MAYBE_INCOMPLETE)
    return Page(title, forecast_findings(forecast), sections, alerts=alerts)
