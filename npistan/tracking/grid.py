"""The published filter of Engbert et al. (2020): one ensemble for each β on a grid."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from npistan.checks import keep_whole, number
from npistan.errors import InputError
from npistan.tracking.kalman import gaussian_update
from npistan.tracking.seir import MAX_BETA, Seir, confirmed, whole_people

_MAX_ENSEMBLE = 1_000_000


@dataclass(frozen=True)
class Grid:
    """The constants of the published filter.

    Attributes
    ----------
    beta_min, beta_max, beta_step
        The values of β that are tried, per day.
    members
        The size of the ensemble for each of them.
    start_cases
        A region starts on its first report with this many cases in all.
    rho
        ρ, the variance of the error in the cumulative count y.
    square_root
        Use the exact square-root update in place of the published one.
    early_days
        β*(t) is flagged on this many days after the start, when it reflects the initial guess.
    """

    beta_min: float = 0.0
    beta_max: float = 2.0
    beta_step: float = 0.05
    members: int = 100
    start_cases: int = 30
    rho: float = 10.0
    square_root: bool = False
    early_days: int = 5

    def __post_init__(self) -> None:
        number("--beta-min", self.beta_min, 0, MAX_BETA)
        number("--beta-max", self.beta_max, 0, MAX_BETA)
        number("--beta-step", self.beta_step, 0.001, MAX_BETA)
        keep_whole(self, "members", "--members", 10, 100_000)
        keep_whole(self, "start_cases", "--start-cases", 1, 10**9)
        number("--rho", self.rho, 1e-6, 1e12)
        keep_whole(self, "early_days", "--early-days", 0, 365)
        if len(self.betas) < 3:
            raise InputError(
                f"The grid from {self.beta_min} to {self.beta_max} in steps of {self.beta_step} "
                "has fewer than 3 values. Raise --beta-max or lower --beta-step."
            )
        if len(self.betas) * self.members > _MAX_ENSEMBLE:
            raise InputError(
                f"{len(self.betas):,} values of β with {self.members:,} members each are more than "
                f"{_MAX_ENSEMBLE:,} in all. Raise --beta-step or lower --members."
            )

    @property
    def betas(self) -> np.ndarray:
        """The values of β."""
        steps = np.floor((self.beta_max - self.beta_min) / self.beta_step + 1e-9)
        return np.round(self.beta_min + self.beta_step * np.arange(steps + 1), 10)


@dataclass(frozen=True, eq=False)
class Profile:
    """One region's scores. Days count from 0 in the array of reports.

    Attributes
    ----------
    y
        The cumulative count of each day, or NaN on a day without a report.
    start
        The day on which the filter starts.
    days
        The days of the later reports: the filter's steps.
    scores
        L(t, β), the negative log likelihood, with a row for each step.
    """

    y: np.ndarray
    population: float
    start: int
    days: np.ndarray
    betas: np.ndarray
    scores: np.ndarray

    @property
    def beta_best(self) -> float:
        """The overall β*."""
        return float(self.betas[self.scores.sum(axis=0).argmin()])

    @property
    def beta(self) -> np.ndarray:
        """β*(t) of each day: that of the report which covers it, or NaN if no step does."""
        beta = np.full(len(self.y), np.nan)
        spans = np.diff(self.days, prepend=self.start)
        best = self.betas[self.scores.argmin(axis=1)]
        beta[self.start + 1 : self.days[-1] + 1] = np.repeat(best, spans)
        return beta


def why_untracked(reports: np.ndarray, grid: Grid) -> str | None:
    """The reason why the filter can take no step, if there is one."""
    total = np.cumsum(reports[~np.isnan(reports)])
    if total[-1] < grid.start_cases:
        return f"has {total[-1]:.0f} cases, and tracking starts at {grid.start_cases}"
    if (total >= grid.start_cases).sum() == 1:
        return f"reaches {grid.start_cases} cases only in its last report"
    return None


def profile(
    reports: np.ndarray, population: float, model: Seir, grid: Grid, rng: np.random.Generator
) -> Profile:
    """Score every β on every report. `reports` holds new cases, and NaN on a day without one."""
    y = np.where(np.isnan(reports), np.nan, np.nancumsum(reports))
    reached = np.flatnonzero(y >= grid.start_cases)
    start, days, betas = int(reached[0]), reached[1:], grid.betas
    state = _initial(y[start], population, (len(betas), grid.members), model, grid, rng)
    later = y[start + 1 : days[-1] + 1]
    rates = np.broadcast_to(betas[:, None], (len(later), len(betas), 1))
    steps = _assimilate(state, later, rates, population, model, grid, rng)
    scores = np.array([score for _, score in steps if score is not None])
    return Profile(y, population, start, days, betas, scores)


def tracked_ensemble(
    found: Profile, day: int, members: int, model: Seir, grid: Grid, rng: np.random.Generator
) -> np.ndarray:
    """The state on a day from the start to the last report, of one filter run along β*(t)."""
    state = _initial(found.y[found.start], found.population, (members,), model, grid, rng)
    days = slice(found.start + 1, day + 1)
    steps = _assimilate(state, found.y[days], found.beta[days], found.population, model, grid, rng)
    for updated, _ in steps:
        state = updated
    return state


def _initial(
    y: float,
    population: float,
    shape: tuple[int, ...],
    model: Seir,
    grid: Grid,
    rng: np.random.Generator,
) -> np.ndarray:
    noise = rng.normal(0.0, np.sqrt(grid.rho), (2, *shape))
    state = np.array([model.g / model.a * y + noise[0], y + noise[1], np.zeros(shape)])
    return whole_people(state, population)


def _assimilate(
    state: np.ndarray,
    ys: np.ndarray,
    betas: np.ndarray,
    population: float,
    model: Seir,
    grid: Grid,
    rng: np.random.Generator,
) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    """Each day's state and score. A day without a report is simulated and not scored."""
    for y, beta in zip(ys, betas, strict=True):
        state, score = model.advance(state, beta, population, rng), None
        if not np.isnan(y):
            state, score = gaussian_update(state, confirmed(state), y, grid.rho, grid.square_root)
            state = whole_people(state, population)
        yield state, score
