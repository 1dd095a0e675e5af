"""What the regions' β*(t) say together: their spread, a change, and the weekly cycle."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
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
    """Fit the cycle and the trend, if each weekday is seen twice. One region needs no mixing."""
    if (np.bincount(dates.drop_duplicates().dt.day_of_week, minlength=7) < 2).any():
        return None
    if (logs.groupby(regions).nunique() < 2).all():
        return None
    from statsmodels.regression.linear_model import OLS
    from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

    # The columns: the level, six weekday effects (all seven sum to 0), and the weeks gone by.
    effects = np.vstack([np.eye(6), -np.ones(6)])
    weeks = (dates - dates.mean()) / pd.Timedelta(days=7)
    design = np.column_stack([np.ones(len(logs)), effects[dates.dt.day_of_week], weeks])
    count = regions.nunique()
    with warnings.catch_warnings():
        # It warns when regions hardly differ, which is a finding and no fault.
        warnings.simplefilter("ignore")
        try:
            if count == 1:
                fit = OLS(logs.to_numpy(), design).fit()
            else:
                # One variance ratio is searched for. Gradients stall where it is near 0, and each
                # try is slow, so start close and stop once the likelihood has settled.
                model = MixedLM(logs.to_numpy(), design, regions.to_numpy())
                ratio = _variance_ratio(regions, logs - design @ np.linalg.lstsq(design, logs)[0])
                start = MixedLMParams.from_components(np.zeros(8), cov_re=np.array([[ratio]]))
                fit = model.fit(start, method="nm", xtol=0.02, ftol=0.1)
            contrasts = np.vstack([np.pad(effects, ((0, 0), (1, 1))), np.eye(8)[7]])
            tests = fit.t_test(contrasts)
            alike = float(fit.wald_test(np.eye(len(fit.params))[1:7], scalar=True).pvalue)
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
        regions=count,
        observations=len(logs),
        converged=bool(getattr(fit, "converged", True)),
    )


def _variance_ratio(regions: pd.Series, residuals: pd.Series) -> float:
    """Roughly, the variance between regions over that within them."""
    by_region = residuals.groupby(regions)
    within = max(by_region.var().mean(), 1e-12)
    return max(by_region.mean().var() / within - (1 / by_region.size()).mean(), 0.01)
