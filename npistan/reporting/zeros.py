"""Late zeros: days that stand at 0 because nothing was reported, and not for lack of cases."""

import numpy as np

from npistan.cases.series import CaseSeries
from npistan.dates import WEEK

LONGEST_WAIT = 3 * WEEK
"""No report is taken to be later than this. After more days of zeros, the cases have stopped."""

# A run of zeros is no chance if this many cases were due in it, at this many a day.
_DUE_CASES, _DUE_A_DAY = 15.0, 3.0
# A run of up to so many days may be the weekly cycle, unless this many cases a day were due.
_BRIEF, _DUE_IF_BRIEF = 2, 100.0


def late_zeros(series: CaseSeries) -> np.ndarray:
    """Which reports are such zeros, with a later report to hold their cases."""
    daily, edges = np.array(series.daily), (0, *series.report_days)
    late = np.zeros(len(series.counts), dtype=bool)
    for run in np.ma.clump_masked(np.ma.masked_equal(series.counts, 0)):
        first, days = edges[run.start], edges[run.stop] - edges[run.start]
        if first and days <= LONGEST_WAIT and run.stop < late.size:
            due = daily[max(first - 2 * WEEK, 0) : first].mean()
            least = _DUE_IF_BRIEF if days <= _BRIEF else max(_DUE_A_DAY, _DUE_CASES / days)
            late[run] = due >= least
    return late
