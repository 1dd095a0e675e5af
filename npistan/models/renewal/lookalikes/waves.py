"""Whether further changes in transmission would explain the counts better than those fitted."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import logsumexp

from npistan.arrays import Floats
from npistan.cautions import CLEAR_LEAD, Caution
from npistan.errors import InputError
from npistan.models.posterior import Posterior
from npistan.models.renewal.laplace.modes import fit_modes
from npistan.models.renewal.laplace.windows import Windows
from npistan.models.renewal.specification import Specification
from npistan.models.timing import MOST_CHANGES
from npistan.reporting.trend import fit_trend
from npistan.running import one_blas_thread

CODE = "several waves"

# A turn of the trend is worth a change if the daily counts are so many times higher on one side.
_TURN = 2.0

# The days by which each search starts before or after the times that the turns suggest.
_OFFSETS = np.array([-5.0, 0.0, 5.0])


@dataclass(frozen=True, eq=False)
class _Wide(Windows):
    """Windows that leave the times nearly free."""

    spacing = 20.0


def weighed(model: Specification, posterior: Posterior) -> dict[str, Any] | None:
    """As JSON: a change at each turn of the counts, and its log Bayes factor over the fit.

    It is None unless the counts turn more often than the model's transmission does.
    """
    if model.change != "free":
        return None
    trend = fit_trend(model.series, model.signals[0].erratic, robust=True)
    # Where there is about a case a day or less, a turn may well be chance.
    level = np.logaddexp(trend.level, 0)
    if not _has_a_trough(level):
        return None
    days, first_is_a_peak = _turns(level)
    if days.size <= model.changes:
        return None
    direction = None if first_is_a_peak else "any"
    priors = replace(model.priors, ranges={}, date_sd=None)
    try:
        rival = replace(model, count=days.size, direction=direction, priors=priors, immunity=None)
    except InputError:
        return None
    windows, centres = _Wide(rival), days - model.delays.delay.mean + _OFFSETS[:, None]
    with one_blas_thread():
        modes = fit_modes(windows, centres)
    # Laplace's method leaves out the prior of the times, and has the window's weight in its place.
    evidence = logsumexp(modes.log_evidence, axis=1) - windows.log_weight(modes.theta.T, centres)
    evidence += rival.time_prior.log_density(modes.theta.T[rival.transmission.time_rows])
    lead = evidence.max() + days.size * math.log(2 * math.pi) / 2 - posterior.log_evidence
    return {
        "changes": days.size,
        "direction": direction,
        "log_bayes_factor": float(max(lead, -1e6)),
    }


def cautions(found: Mapping[str, Any] | None) -> Iterator[Caution]:
    """The doubt, if `weighed` found a clear lead."""
    if found and found["log_bayes_factor"] >= CLEAR_LEAD:
        yield Caution(
            CODE,
            f"The counts are explained better by {found['changes']} changes in transmission, with "
            f"a log Bayes factor of about {found['log_bayes_factor']:.0f}, so the fit may have "
            "taken a real fall or rise for a change in testing.",
        )


def _has_a_trough(level: Floats) -> bool:
    """Without one the counts turn at most once, as in most fits, and need no search for turns."""
    before, after = np.maximum.accumulate(level), np.maximum.accumulate(level[::-1])[::-1]
    return bool((np.minimum(before, after) - level).max() >= math.log(_TURN))


def _turns(level: Floats) -> tuple[Floats, bool]:
    """The days of the trend's most prominent peaks and troughs, and whether it rises first."""
    # Importing this takes longer than a quick fit does.
    from scipy.signal import find_peaks

    turns = [
        (height, day + 1.0, sign)
        for sign in (1, -1)
        for days, found in [find_peaks(sign * level, prominence=math.log(_TURN))]
        for day, height in zip(days, found["prominences"], strict=True)
    ]
    kept = sorted(turn[1:] for turn in sorted(turns)[-MOST_CHANGES:])
    return np.array([day for day, _ in kept]), bool(kept and kept[0][1] > 0)
