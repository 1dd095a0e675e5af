"""The one entry point: from a series as it was read to the reports that a command should use."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from npistan.arrays import Ints
from npistan.cases.completeness import Completeness
from npistan.cases.names import listing
from npistan.cases.outbreak import MIN_DAYS, MIN_REPORTS
from npistan.cases.series import CaseSeries
from npistan.cautions import Caution
from npistan.dates import WEEK, span_in_words
from npistan.reporting.backlogs import joined, likeliest_division
from npistan.reporting.incomplete import Pace, incomplete_reports, last_week_is_suspect
from npistan.reporting.nowcast.allowance import well_known
from npistan.reporting.zeros import late_zeros

IRREGULAR_REPORTS = "paperwork"
"""The released code of a warning about backlogs or outliers."""

MAYBE_INCOMPLETE = "maybe incomplete"
"""The code of a warning that the last week is suspiciously low."""

# The first cases are often imported or come in clusters, and testing has only begun.
_FIRST_CASES, _FIRST_SHARE = 30, 0.1

# An outlier with this many cases, and this many times any day near it, is a batch of old cases,
# unless those days have nearly none. Even a small weight would leave a batch too much pull.
_BATCH_CASES, _BATCH_FACTOR, _NEARLY_NONE = 100, 3, 3

# Unless the disease is known, counts may really fall as steeply as those of influenza.
_FAST = Pace(generation_mean=3.0, generation_sd=1.5, delay_sd=3.0)

_NEARLY_COMPLETE = 0.85

_CURE = "To take the counts as they stand, fit them with --keep-zeros."
_HELD = "Some {} seem to have been held up, so only the total of each stretch is fitted"
_OUTLYING = "The {} of some days lie far from those around them, and get little weight"
_OLD = "Some reports seem to hold old {}, and are cut to the largest near them"


@dataclass(frozen=True)
class Judgement:
    """The reports to use, and what was found in them.

    Attributes
    ----------
    series
        The reports without the incomplete ones, with each backlog as one and each batch cut down.
    corrected
        The same with outliers moved into the range near them, for a method without weights. Any
        counts that are still coming in are filled in, or left out if little of them is known.
    early, backlogs, outliers, batches
        The places in `series` of the reports of each kind. A batch is also an outlier. The
        last reports count as early if hardly any of their cases are in.
    incomplete_days
        The last days that are left out.
    maybe_incomplete
        Whether the last week is suspiciously low, though it is kept.
    """

    series: CaseSeries
    corrected: CaseSeries
    early: tuple[int, ...]
    backlogs: tuple[int, ...] = ()
    outliers: tuple[int, ...] = ()
    batches: tuple[int, ...] = ()
    incomplete_days: int = 0
    maybe_incomplete: bool = False

    @property
    def erratic(self) -> tuple[int, ...]:
        """The reports that say little about the trend."""
        return tuple(sorted({*self.early, *self.outliers}))

    @property
    def warnings(self) -> Iterator[Caution]:
        """What was found, for a user of `series`."""
        series, name = self.series, self.series.counted
        if left_out := self.incomplete_days:
            days = span_in_words(series.end + timedelta(1), series.end + timedelta(left_out))
            yield Caution(
                "data",
                f"The {name} of {days} fall faster than an epidemic can, so they are taken to be "
                f"incomplete and are left out. Run again once they have come in. {_CURE}",
                topic=f"last {name}",
            )
        if self.maybe_incomplete:
            yield Caution(
                MAYBE_INCOMPLETE,
                f"The last week, to {series.end}, may be incomplete: it has far fewer {name} than "
                "the weeks before would suggest. It is not left out. If reports are still coming "
                "in, cut it off with --end.",
                topic=f"last {name}",
            )
        for code, reports, text in (
            (IRREGULAR_REPORTS, self.backlogs, _HELD),
            (IRREGULAR_REPORTS, self.outliers, _OUTLYING),
            ("data", self.batches, _OLD),
        ):
            if reports:
                days = listing(map(self._days_of, reports))
                yield Caution(code, f"{text.format(name)}: {days}. {_CURE}")

    def _days_of(self, report: int) -> str:
        series, last = self.series, self.series.report_days[report]
        return span_in_words(series.date_of(last - series.spans[report] + 1), series.date_of(last))


def judge(
    series: CaseSeries, pace: Pace = _FAST, *, keep_last: bool = False, corroborated: bool = False
) -> Judgement:
    """Judge late zeros, incomplete last reports, backlogs and outliers, in that order.

    A series that is `as_reported` is left as it is. With `keep_last`, the caller vouches for the
    last reports, and none is left out. With `corroborated`, the caller has another sign that they
    are late, and a smaller shortfall is enough. A series whose shares are known loses none.
    """
    if series.completeness is not None and series.log_shares.any():
        return _with_shares_known(series, series.completeness.vague_from)
    too_short = series.days < MIN_DAYS or len(series.counts) < MIN_REPORTS
    if series.as_reported or too_short or not any(series.counts):
        return Judgement(series, series, _places(_early(series)))
    kept = joined(series, late_zeros(series))
    if dropped := 0 if keep_last else incomplete_reports(kept, pace, corroborated=corroborated):
        kept = kept.between(date.min, kept.dates[-1 - dropped])
    suspect = not (keep_last or dropped) and last_week_is_suspect(kept)
    _, held, outliers = likeliest_division(kept, early := _early(kept))
    kept, outliers = joined(kept, held), outliers[~held]
    counts, usual = np.array(kept.counts), _within_range(kept, outliers)
    batches = counts > _BATCH_FACTOR * usual
    spans = dict(zip(series.report_days, series.spans, strict=True))
    return Judgement(
        replace(kept, counts=tuple(np.where(batches, usual, counts).tolist())),
        replace(kept, counts=tuple(usual.tolist())),
        early=_places(early[~held]),
        backlogs=_places(np.not_equal(kept.spans, [spans[day] for day in kept.report_days])),
        outliers=_places(outliers),
        batches=_places(batches),
        incomplete_days=series.days - kept.days,
        maybe_incomplete=suspect,
    )


def _with_shares_known(series: CaseSeries, vague_from: date) -> Judgement:
    """Only the reports that are nearly complete are judged. The others are low for a reason."""
    short = np.flatnonzero(series.log_shares < np.log(_NEARLY_COMPLETE)).min(initial=series.days)
    head = series.between(date.min, series.date_of(short))
    found = judge(replace(head, completeness=Completeness()), keep_last=True)
    rest = slice(len(head.counts), None)
    whole, corrected = (
        replace(
            series, counts=one.counts + series.counts[rest], spans=one.spans + series.spans[rest]
        )
        for one in (found.series, found.corrected)
    )
    vague = np.array([day >= vague_from for day in whole.dates])
    early = _places(_early(whole.filled) | vague)
    return replace(found, series=whole, corrected=well_known(corrected), early=early)


def _within_range(series: CaseSeries, outliers: np.ndarray) -> Ints:
    """The counts, with each outlier brought within those of two weeks before and a week after."""
    counts, daily, ends = np.array(series.counts), series.daily, series.report_days
    for k in np.flatnonzero(outliers):
        span, first = series.spans[k], ends[k] - series.spans[k]
        near = daily[max(first - 2 * WEEK, 0) : first] + daily[ends[k] : ends[k] + WEEK]
        # A few cases may be a real cluster, and so may any number after weeks of nearly none.
        real = counts[k] < _BATCH_CASES or max(near) < _NEARLY_NONE or span >= WEEK
        counts[k] = np.clip(counts[k], span * min(near), None if real else span * max(near))
    return counts


def _early(series: CaseSeries) -> np.ndarray:
    return np.cumsum(series.counts) < min(_FIRST_CASES, _FIRST_SHARE * sum(series.counts))


def _places(marks: np.ndarray) -> tuple[int, ...]:
    return tuple(np.flatnonzero(marks).tolist())
