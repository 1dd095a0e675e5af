"""A forecast in plain words."""

from collections.abc import Mapping

from npistan.analysis.forecast.result import Forecast
from npistan.analysis.forecast.scoring import Scores
from npistan.analysis.forecast.weekly import Weekly
from npistan.dates import in_words
from npistan.report.text.doubts import opening_of
from npistan.report.text.tables import Table
from npistan.report.text.trend import trend_in_words
from npistan.report.text.weeks import band, first_and_last, how_it_was_made, week_table
from npistan.report.text.words import opening

SCORES_LEGEND = (
    "Scores are means over the reports or the weeks, in the unit of the counts, and smaller is "
    "better. The naive forecast repeats the last seven days. It has no bands, so its weighted "
    "interval score (WIS) is its absolute error; compare that with the model's MAE too."
)


def forecast_findings(forecast: Forecast) -> list[str]:
    """Whether it is growing, what is expected, and how that fared if it is known."""
    expected = _last_day(forecast) if forecast.weekly is None else _weeks(forecast, forecast.weekly)
    first, *rest = [trend_in_words(forecast.trend), expected] if forecast.trend else [expected]
    paragraphs = [*opening_of(forecast.doubt), opening(forecast.region) + first, *rest]
    if forecast.weekly is not None:
        paragraphs += how_it_was_made(forecast.weekly.plan, forecast.weekly.learning)
    if forecast.scores:
        model, naive = forecast.scores["model"], forecast.scores["naive"]
        paragraphs.append(
            f"Over {model.count} later report{'s' * (model.count > 1)}, the median was off by "
            f"{model.mae:,.0f} {forecast.noun} on average, and the naive forecast by "
            f"{naive.mae:,.0f}. The 95 % band held {_share(model.coverage_95)} of them."
        )
    return paragraphs


def _last_day(forecast: Forecast) -> str:
    last = max(forecast.quantiles)
    at = forecast.quantiles[last]
    return (
        f"If nothing changes again after {in_words(forecast.origin)}, expect about "
        f"{at[0.5]:,.0f} {forecast.noun} on {in_words(last, year=False)} (95 % interval "
        f"{band(at, 0.025, 0.975)}). This comes from {_model(forecast)}."
    )


def _weeks(forecast: Forecast, weekly: Weekly) -> str:
    source = _model(forecast)
    if weight := weekly.plan.growth_weight:
        source += f", averaged with recent growth at a weight of {weight:g}"
    if weekly.learning is not None and weekly.learning.weight:
        source += ", and from the file's own past"
    counted = f" The first week includes {weekly.counted:,} that are reported already."
    if forecast.filled:
        counted = f" The first week includes about {weekly.counted:,} on the days that are past."
    expected = first_and_last(weekly.quantiles, forecast.noun)
    return (
        f"Expect about {expected}.{counted * bool(weekly.counted)} This comes from {source}, on "
        f"the counts up to {in_words(forecast.origin)}."
    )


def _model(forecast: Forecast) -> str:
    likelihood = f" ({forecast.label})" * (forecast.label not in ("", forecast.model))
    return f"the {forecast.model} model{likelihood}"


def main_table(forecast: Forecast) -> Table:
    """The table of the weeks if there are any, and else that of the days."""
    weekly = forecast.weekly
    return week_table(weekly.quantiles, weekly.observed) if weekly else quantile_table(forecast)


def quantile_table(forecast: Forecast) -> Table:
    """The median and two bands of each day, beside any real count."""
    rows = [
        (
            day.isoformat(),
            f"{at[0.5]:,.0f}",
            band(at, 0.25, 0.75),
            band(at, 0.025, 0.975),
            f"{forecast.observed[day]:,.0f}" if day in forecast.observed else "",
        )
        for day, at in forecast.quantiles.items()
    ]
    header = ("Date", "Median", "50 % band", "95 % band", "Reported, a day")
    columns = len(header) - (not forecast.observed)
    return Table(header[:columns], [row[:columns] for row in rows])


def score_table(forecast: Forecast) -> Table:
    """The scores of the model and of the naive forecast, on the reports and on any weeks."""
    weeks = {} if forecast.weekly is None else forecast.weekly.scores
    scores = {**forecast.scores, **{f"{name}, by week": one for name, one in weeks.items()}}
    return scores_table(scores, "Forecast")


def scores_table(scores: Mapping[str, Scores], heading: str) -> Table:
    """A row for each of some scores, with their names under `heading`."""
    rows = [
        (
            name,
            *(f"{error:,.1f}" for error in (one.wis, one.mae, one.rmse)),
            *map(_share, (one.coverage_50, one.coverage_95)),
        )
        for name, one in scores.items()
    ]
    return Table((heading, "WIS", "MAE", "RMSE", "In the 50 % band", "In the 95 % band"), rows)


def _share(share: float | None) -> str:
    return "" if share is None else f"{100 * share:.0f} %"
