"""The dates that each series gives by itself, and whether those can be the same."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import combinations
from typing import Protocol, runtime_checkable

from npistan.analysis.fit.estimates import ChangeDate
from npistan.cautions import Caution
from npistan.dates import in_words
from npistan.samplers.sampling import Sampling

Alone = Mapping[str, tuple[ChangeDate, ...]]
"""The date of each change according to each series alone, under that series' name."""

Chances = Sequence[Mapping[date, float]]
"""The probability of each date, for each change."""

DISAGREE = "signals disagree"

# Two series disagree if one's date is so surely the earlier.
_SURE = 0.975


@runtime_checkable
class Separable(Protocol):
    """A model that can explain several series, and date the changes by each alone."""

    def dates_alone(self, sampling: Sampling) -> Mapping[str, Chances | None]:
        """The dates according to each series, if it has several; None where that fit fails."""


def undated(each: Mapping[str, Chances | None]) -> Iterator[Caution]:
    """A warning for each series that gave no dates by itself."""
    for name, dates in each.items():
        if dates is None:
            yield Caution(
                "sampler",
                f"The fit of the {name} alone failed its checks, so it is not known whether they "
                "point to the same date as the other series. Try another --seed.",
            )


def disagreements(alone: Alone) -> Iterator[Caution]:
    """A warning for each change on whose date two series disagree."""
    for k, dates in enumerate(zip(*alone.values(), strict=True), start=1):
        for (name, one), (rival, other) in combinations(zip(alone, dates, strict=True), 2):
            if not 1 - _SURE <= _chance_earlier(one, other) <= _SURE:
                yield Caution(
                    DISAGREE,
                    f"By themselves the {name} point to {in_words(one.median, year=False)} and the "
                    f"{rival} to {in_words(other.median, year=False)}, so the interval is widened "
                    "to hold both. One of the delays may be wrong, or the share of infections "
                    "that one series counts may have changed.",
                    change=k,
                )
                break


def mixed(dates: Sequence[Mapping[date, float]]) -> dict[date, float]:
    """The probabilities of a date that is equally likely to follow any of these."""
    total: Counter[date] = Counter()
    for one in dates:
        total.update(one)
    return {day: p / len(dates) for day, p in sorted(total.items())}


def _chance_earlier(one: ChangeDate, other: ChangeDate) -> float:
    return sum(
        p * q * ((day < rival) + (day == rival) / 2)
        for day, p in one.probabilities.items()
        for rival, q in other.probabilities.items()
    )
