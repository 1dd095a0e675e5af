"""Tell running totals from daily counts, by the values as well as the name."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from npistan.errors import InputError

Shape = Literal["daily", "cumulative", "unclear", "flat"]

# Daily counts fall in about half of their changes, and in a third even while they grow fast.
# Totals fall only when they are revised.
_REVISED_AT_MOST = 0.08
_FALLING_AT_LEAST = 0.15
_RISES_NEEDED = 8


def are_cumulative(shape: Shape, meaning: frozenset[str], place: str) -> tuple[bool, list[str]]:
    """Whether counts are running totals, from their shape and the roles of their name's words."""
    if "cumulative" in meaning:
        if shape != "daily":
            return True, []
        problem = "is named as running totals, but often falls"
    elif "daily" in meaning:
        note = "These new cases hardly fall. If they are running totals, use --cumulative."
        return False, [note] * (shape == "cumulative")
    elif shape == "daily":
        return False, []
    elif "total" in meaning and shape == "cumulative":
        return True, []
    elif shape == "cumulative" or ("total" in meaning and shape == "unclear"):
        return True, [
            "Took the counts for running totals, as they hardly fall. If not, use --daily."
        ]
    elif shape == "flat":
        return False, []
    else:
        problem = "mostly rises, so it could hold new cases or running totals"
    raise InputError(f"{place} {problem}. Say which with --daily or --cumulative.")


def shape_of(
    counts: NDArray[np.float64], days: NDArray[np.int64], series: NDArray[np.int64]
) -> Shape:
    """What the values alone suggest. `series` tells apart regions and strata."""
    known = np.flatnonzero(np.isfinite(counts) & (days > 0))
    order = known[np.lexsort((days[known], series[known]))]
    values = counts[order]
    follows = (np.diff(series[order]) == 0) & (np.diff(days[order]) > 0)
    before, steps = values[:-1][follows], np.diff(values)[follows]
    falls, changes = steps < 0, np.count_nonzero(steps)
    # Fractions are refused later, and for the better reason.
    if not changes or ((values % 1).any() and changes < 100):
        return "flat"
    share = falls.sum() / changes
    deep = np.count_nonzero(falls & (-steps > 0.2 * before))
    if changes >= 200 and share <= _REVISED_AT_MOST and deep <= 0.02 * changes:
        return "cumulative"
    past_a_peak = (falls[1:] & falls[:-1]).any()
    if (share >= _FALLING_AT_LEAST and (deep or falls.sum() > 2)) or deep > 1:
        return "daily"
    if past_a_peak and falls.sum() > 2:
        return "daily"
    # Smooth growth looks the same in both forms. Totals show a bend or noise in their steps.
    bends = np.count_nonzero(np.diff(steps) < 0) >= 2
    revised_only = share <= _REVISED_AT_MOST and not deep and not past_a_peak
    return "cumulative" if revised_only and bends and changes >= _RISES_NEEDED else "unclear"
