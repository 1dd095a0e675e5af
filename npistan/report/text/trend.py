"""Whether an epidemic is growing, in plain words."""

from npistan.analysis.nowcast.trend import LONGEST_DOUBLING, Trend
from npistan.dates import in_words
from npistan.report.text.words import percent

# The probabilities from which a direction is stated, and from which it is called probable.
_CLEAR, _PROBABLE = 0.95, 0.75


def trend_in_words(trend: Trend) -> str:
    """The answer to "is it growing now?", with the day to which it refers."""
    subject, week, of_R = "Cases", f"in the week to {in_words(trend.date)}", "R"
    if trend.of == "infections":
        subject, of_R = "Infections", "On that day R"
        day = f"{in_words(trend.date)}, the last day of infection that the counts show"
        week = f"in the week from {day}"
    growing = trend.probability_growing
    chance = f"the probability of growth is {percent(growing)}"
    if (way := direction(trend)) == "unclear":
        text = f"It is unclear whether {subject.lower()} were growing or falling {week}: {chance}."
    else:
        verb = "doubling" if trend.doubling_days.median > 0 else "halving"
        text = f"{subject} were {way} {week}: {chance}. They were {verb} {_pace(trend)}."
    if (R := trend.R) is not None:
        text += f" {of_R} was {R.median:.2f} (95 % interval {R.low:.2f} to {R.high:.2f})."
    return text


def direction(trend: Trend) -> str:
    """Growing or falling, perhaps only probably; or unclear."""
    growing = trend.probability_growing
    sure, way = max(growing, 1 - growing), "growing" if growing > 1 - growing else "falling"
    return way if sure >= _CLEAR else f"probably {way}" if sure >= _PROBABLE else "unclear"


def _pace(trend: Trend) -> str:
    days = trend.doubling_days
    soonest, middle, latest = sorted(map(abs, (days.low, days.median, days.high)))
    if round(middle) >= LONGEST_DOUBLING:
        return "in a year or more"
    end = "days or more" if round(latest) >= LONGEST_DOUBLING else f"to {latest:.0f}"
    return f"every {middle:.0f} days (95 % interval {soonest:.0f} {end})"
