"""One normal distribution of lags across regions, from each region's own posterior.

    lag_r = τ_r - official date_r,    lag_r ~ Normal(μ, σ)

Each region was fitted with a flat prior on τ, so its posterior is its likelihood. All regions
assume the same delays, so an error in those is shared and cannot average out. Each draw is first
moved to where it would be if the assumed delays were exact, the lags are pooled on a grid of μ and
σ, and the shared error is then added back to μ.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Protocol, runtime_checkable

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import softmax

from npistan.analysis.fit.estimates import ChangeDate, Estimate
from npistan.analysis.fit.result import Fit
from npistan.arrays import Floats
from npistan.errors import InputError
from npistan.models.posterior import Draws
from npistan.models.protocol import Model

MEAN_PRIOR_SD, SPREAD_PRIOR_SD = 14.0, 7.0
"""The scale in days of the normal prior on μ, and of the half-normal one on σ."""

FEWEST_REGIONS = 2

_STEP, _MARGIN = 0.2, 40.0
_SPREAD_EDGES = 25 * np.linspace(0, 1, 61) ** 1.6
_SPREADS = (_SPREAD_EDGES[1:] + _SPREAD_EDGES[:-1]) / 2

# Below this a density is rounding error.
_LEAST_WEIGHT = 1e-14


@dataclass(frozen=True)
class Pooled:
    """The lag from the official date to the change, in days, over many regions.

    Attributes
    ----------
    lag_mean, lag_sd
        Its mean, and its standard deviation between regions.
    p_mean_after
        The probability that the mean is above 0.
    shared_error
        The standard deviation of the part of the mean's uncertainty that comes from the delays.
    regions
        Each region's date, given the others.
    left_out
        Why each other region with a result was not pooled.
    """

    lag_mean: Estimate
    lag_sd: Estimate
    p_mean_after: float
    shared_error: float
    regions: Mapping[str, ChangeDate]
    left_out: Mapping[str, str]

    def summary(self) -> dict[str, Any]:
        """The `pooled` object of the JSON."""
        return {
            "lag_mean": asdict(self.lag_mean),
            "lag_sd": asdict(self.lag_sd),
            "p_mean_after": self.p_mean_after,
            "shared_error": self.shared_error,
            "regions": {name: one.summary() for name, one in self.regions.items()},
            "left_out": dict(self.left_out),
        }


@runtime_checkable
class Poolable(Protocol):
    """A model that knows how far the dates of all regions may be off together."""

    def assumptions(self, draws: Draws) -> Floats:
        """Rows, standard normal a priori, for the errors that all regions' fits have in common."""

    def delay_error(self) -> float:
        """The standard deviation, in days, of the error that its delays give every date."""


def check_poolable(model: type[Model]) -> None:
    """Refuse a model whose dates cannot be pooled."""
    if not issubclass(model, Poolable):
        raise InputError(
            f"--pool needs a model that knows how uncertain its delays are, and {model.name} does "
            "not. Name the disease, as in --disease covid19, for the renewal model."
        )


def _poolable(fit: Fit) -> Poolable:
    check_poolable(type(fit.model))
    assert isinstance(fit.model, Poolable)
    return fit.model


def reason_not_to_pool(fit: Fit, doubt: str | None) -> str | None:
    """Why a region's date says nothing about the lag, if it does not."""
    if fit.official_date is None:
        return "no official date"
    if not fit.model.can_change_on(fit.official_date):
        return "official date outside the series"
    return doubt


def pool(fits: Mapping[str, Fit], left_out: Mapping[str, str]) -> Pooled:
    """Pool fits that each have one free date and an official one."""
    exact, slopes = zip(*map(_exact_lags, fits.values()), strict=True)
    reach = max(np.abs(one).max() for one in exact) + _MARGIN
    grid = _STEP * np.arange(-(half := int(reach / _STEP)), half + 1)
    places = [np.round(one / _STEP).astype(int) + half for one in exact]
    own = np.array([np.bincount(one, minlength=grid.size) / one.size for one in places])
    # A date stands for its whole day. Spikes on whole days would seem to agree far too well.
    own = uniform_filter1d(own, round(1 / _STEP), axis=1)

    def likelihoods(spread: float) -> Floats:
        return np.maximum(_blurred(own, grid, spread), _LEAST_WEIGHT)

    logs = np.array([np.log(likelihoods(spread)).sum(axis=0) for spread in _SPREADS])
    logs += (np.log(np.diff(_SPREAD_EDGES)) - (_SPREADS / SPREAD_PRIOR_SD) ** 2 / 2)[:, None]
    joint = softmax(logs - (grid / MEAN_PRIOR_SD) ** 2 / 2)

    # What the other regions predict for each one's lag.
    predicted = np.zeros_like(own)
    for spread, row in zip(_SPREADS, joint, strict=True):
        if row.sum() > 1e-6:
            predicted += _blurred(row / likelihoods(spread), grid, spread)
    regions = {
        name: _reweighted(fit, np.maximum(density[place], 0))
        for (name, fit), density, place in zip(fits.items(), predicted, places, strict=True)
    }

    # Delays that are all a day too short move every date by a day, whatever else the counts say.
    errors = np.mean([_poolable(fit).delay_error() for fit in fits.values()])
    shared = float(max(np.mean(slopes), errors))
    mean = np.maximum(_blurred(joint.sum(axis=0)[None], grid, shared)[0], 0)
    edges = np.append(grid, grid[-1] + _STEP) - _STEP / 2
    return Pooled(
        _estimate(edges, mean),
        _estimate(_SPREAD_EDGES, joint.sum(axis=1)),
        float(np.clip((mean[half + 1 :].sum() + mean[half] / 2) / mean.sum(), 0, 1)),
        shared,
        regions,
        dict(left_out),
    )


def _exact_lags(fit: Fit) -> tuple[Floats, float]:
    """Each draw's lag if the assumed delays were exact, and the sd of what their error adds."""
    draws, errors = fit.pooled, _poolable(fit).assumptions(fit.pooled)
    assert fit.official_date is not None
    lags = draws.days[0] - fit.model.series.day_of(fit.official_date)
    slopes = np.linalg.lstsq(np.vstack([errors, np.ones(draws.size)]).T, lags, rcond=None)[0][:-1]
    return lags - slopes @ errors, float(np.linalg.norm(slopes))


def _blurred(rows: Floats, grid: Floats, sd: float) -> Floats:
    """Each row, which lies on the grid, convolved with a normal distribution."""
    # It is slow to import, and most studies pool nothing.
    from scipy.signal import fftconvolve

    near = grid[np.abs(grid) <= 8 * sd + _STEP]
    kernel = softmax(-((near / max(sd, _STEP / 10)) ** 2) / 2)
    return fftconvolve(rows, kernel[None], mode="same", axes=1)


def _reweighted(fit: Fit, weights: Floats) -> ChangeDate:
    days, places = np.unique(fit.pooled.days[0], return_inverse=True)
    shares = np.bincount(places, weights + _LEAST_WEIGHT)
    dates: list[date] = list(map(fit.model.series.date_of, days))
    chances = dict(zip(dates, (shares / shares.sum()).tolist(), strict=True))
    return ChangeDate.of(chances, fit.official_date)


def _estimate(edges: Floats, masses: Floats) -> Estimate:
    """Summarise a distribution that has these masses between these edges."""
    masses, middles = masses / masses.sum(), (edges[1:] + edges[:-1]) / 2
    mean = float(masses @ middles)
    median, low, high = np.interp(
        [0.5, 0.025, 0.975], np.append(0, masses.cumsum()), edges
    ).tolist()
    return Estimate(mean, float(np.sqrt(masses @ (middles - mean) ** 2)), median, low, high)
