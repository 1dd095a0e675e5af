"""What the regions' β*(t) say together: their spread, a change, and the weekly cycle."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.stats import wilcoxon

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@dataclass(frozen=True)
class PrePost:
    """Mean β*(t) in two windows, over the regions that are tracked on every day of both.

    `p_value` is that of Wilcoxon's two-sided signed-rank test. It needs two regions that differ.
    """

    pre: str
    post: str
    regions: int
    beta_pre: float
    beta_post: float
    p_value: float | None


@dataclass(frozen=True)
class Cycle:
    """A linear mixed model of a logarithm: weekday + trend + a random level for each region.

    Attributes
    ----------
    weekday
        For each weekday, the factor on the weekly level, with its 95 % interval.
    weekday_p
        Wald's test that all weekdays are alike.
    trend
        The factor from one week to the next, with its 95 % interval.
    """

    weekday: dict[str, list[float]]
    weekday_p: float
    trend: list[float]
    trend_p: float
    regions: int
    observations: int
    converged: bool


def spread(daily: pd.DataFrame) -> pd.DataFrame:
    """For each date, the count, mean, standard deviation and quartiles of the regions' β*(t)."""
    tracked = daily.dropna(subset="beta")
    beta = tracked.groupby("date")["beta"]
    columns = {
        "regions": beta.count(),
        "mean": beta.mean(),
        "sd": beta.std(),
        "lower_quartile": beta.quantile(0.25),
        "upper_quartile": beta.quantile(0.75),
        "mean_settled": tracked[~tracked["early"]].groupby("date")["beta"].mean(),
    }
    return pd.DataFrame(columns).rename_axis("date").reset_index()


def pre_post(pairs: pd.DataFrame, pre: str, post: str) -> PrePost:
    """Compare the columns `beta_pre` and `beta_post`, which have a row for each region."""
    # Means of grid values that should tie differ in their last digits, and would be ranked.
    change = (pairs["beta_post"] - pairs["beta_pre"]).round(9)
    p_value = float(wilcoxon(change).pvalue) if (change != 0).sum() > 1 else None
    means = float(pairs["beta_pre"].mean()), float(pairs["beta_post"].mean())
    return PrePost(pre, post, len(pairs), *means, p_value)


def cycles(daily: pd.DataFrame, beta_step: float) -> dict[str, Cycle]:
    """The cycles of log cases and log β*, on one-day reports after each region's first days."""
    rows = daily[daily["beta"].notna() & ~daily["early"] & (daily["span"] == 1)]
    # Half the smallest difference keeps the logarithm of 0 finite.
    logs = {"cases": np.log(rows["cases"] + 0.5), "beta": np.log(rows["beta"] + beta_step / 2)}
    fits = {name: cycle(rows["region"], rows["date"], values) for name, values in logs.items()}
    return {name: fit for name, fit in fits.items() if fit is not None}


def cycle(regions: pd.Series, dates: pd.Series, logs: pd.Series) -> Cycle | None:
    """Fit the cycle and the trend, if each weekday is seen twice."""
    if (np.bincount(dates.drop_duplicates().dt.day_of_week, minlength=7) < 2).any():
        return None
    if (logs.groupby(regions).nunique() < 2).all():
        return None
    from statsmodels.regression.linear_model import OLS

    # The columns: the level, six weekday effects (all seven sum to 0), and the weeks gone by.
    effects = np.vstack([np.eye(6), -np.ones(6)])
    weeks = (dates - dates.mean()) / pd.Timedelta(days=7)
    table = np.column_stack([np.ones(len(logs)), effects[dates.dt.day_of_week], weeks, logs])
    with np.errstate(all="ignore"):
        try:
            table, converged = _without_levels(table, pd.factorize(regions)[0])
            fit = OLS(table[:, -1], table[:, :-1]).fit()
            tests = fit.t_test(np.vstack([np.pad(effects, ((0, 0), (1, 1))), np.eye(8)[7]]))
            alike = float(fit.wald_test(np.eye(8)[1:7], scalar=True).pvalue)
        except (np.linalg.LinAlgError, ValueError):
            return None
    factors = np.exp(np.column_stack([tests.effect, tests.conf_int()]))
    if not np.isfinite([*factors.flat, alike, tests.pvalue[7]]).all():
        return None
    return Cycle(
        weekday=dict(zip(WEEKDAYS, factors[:7].tolist(), strict=True)),
        weekday_p=alike,
        trend=factors[7].tolist(),
        trend_p=float(tests.pvalue[7]),
        regions=regions.nunique(),
        observations=len(logs),
        converged=converged,
    )


def _without_levels(table: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, bool]:
    """A design and its outcome, less as much of each group's mean as leaves independent errors.

    Least squares on the result fits the mixed model (Fuller and Battese, 1973). The ratio of the
    variances between and within groups is the REML estimate, and the flag says that it was found.
    statsmodels' `MixedLM` gives the same, but loops over the groups in Python at every step.
    """
    sizes = np.bincount(groups)
    means = pd.DataFrame(table).groupby(groups).mean().to_numpy()

    def whitened(log_ratio: float) -> np.ndarray:
        removed = 1 - 1 / np.sqrt(1 + sizes * np.exp(log_ratio))
        return table - (removed[:, None] * means)[groups]

    def deviance(log_ratio: float) -> float:
        *design, residual = np.log(np.diag(np.linalg.qr(whitened(log_ratio), "r")) ** 2)
        between = np.log1p(sizes * np.exp(log_ratio)).sum()
        return (len(table) - len(design)) * residual + sum(design) + between

    best = minimize_scalar(deviance, bounds=(-15, 15), options={"xatol": 1e-3})
    return whitened(best.x), bool(best.success)
