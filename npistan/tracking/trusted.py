"""The reports that the drift filter and the forecasts go on from."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from npistan.analysis.forecast.weeks import Known
from npistan.cases.series import CaseSeries
from npistan.dates import WEEK
from npistan.errors import InputError
from npistan.reporting.judge import judge
from npistan.tracking.panel import Panel
from npistan.tracking.regions import Regions

# A region's last day is down if it has at most this share of the cases of a week before.
_DOWN = 0.75


@dataclass(frozen=True, eq=False)
class Trusted:
    """The reports without late days and backlogs: as a panel, and beside each region's own.

    `findings` say what was left out or mended, as keys of a result's `drift_fit`.
    `maybe_incomplete` names the regions whose last week is suspiciously low.
    """

    panel: Panel
    known: dict[str, Known]
    findings: dict[str, Any]
    maybe_incomplete: list[str]

    def with_history(self, whole: Regions) -> "Trusted":
        """The same, where each region's reports as they were read go back as far as these."""
        known = {k: replace(one, reported=whole.series[k]) for k, one in self.known.items()}
        return replace(self, known=known)

    def complete_days(self, daily: pd.DataFrame) -> pd.DataFrame:
        """The rows of a table by region and date that do not lie on incomplete last days."""
        ends = {name: pd.Timestamp(one.trusted.end) for name, one in self.known.items()}
        return daily[daily["date"] <= daily["region"].map(ends)]


def trusted_reports(regions: Regions, panel: Panel, incomplete: int | None) -> Trusted:
    """Leave out the last days that are said to be `incomplete`, or look so, and mend the others."""
    if (incomplete or 0) >= panel.days - 1:
        raise InputError(f"--incomplete leaves too few of the {panel.days} days. Lower it.")
    shared = _incomplete_in_all(regions, panel) if incomplete is None else incomplete
    last, today = panel.end - timedelta(shared), max([panel.end, *regions.last_days.values()])
    judged, known = {}, {}
    for name, one in regions.series.items():
        complete = one.between(date.min, last)
        found = judged[name] = judge(complete, keep_last=incomplete is not None)
        trusted = found.corrected if complete.counts else one
        known[name] = Known(one, trusted, today, found.maybe_incomplete)
    # Cases from before the file opens would pass for a burst of transmission.
    backlogs = np.array([one.opens_with_backlog for one in regions.series.values()])
    kept = panel.with_series(one.corrected for one in judged.values()).without_first(backlogs)
    findings = {
        "incomplete_days": shared,
        "more_incomplete_days": {
            name: (panel.end - one.series.end).days
            for name, one in judged.items()
            if one.incomplete_days
        },
        "mended": [
            k for k, v in judged.items() if v.backlogs or v.batches or v.corrected != v.series
        ],
    }
    return Trusted(kept, known, findings, [k for k, one in judged.items() if one.maybe_incomplete])


def _incomplete_in_all(regions: Regions, panel: Panel) -> int:
    """The incomplete days of the regions' sum, if most are down and not just a large one."""
    if panel.days <= WEEK or any(one.as_reported for one in regions.series.values()):
        return 0
    current = panel.rows(np.flatnonzero(panel.silent_days == 0))
    now, before = current.daily[:, -1], current.daily[:, -1 - WEEK]
    if len(now) == 1 or 2 * (now <= _DOWN * before)[before > 0].sum() <= (before > 0).sum():
        return 0
    total = current.pooled()
    counts, spans = (
        one[total.spans > 0].astype(int).tolist() for one in (total.reports, total.spans)
    )
    series = CaseSeries(panel.start, tuple(counts), tuple(spans))
    return judge(series, corroborated=True).incomplete_days
