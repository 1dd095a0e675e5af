"""The day on which R falls most steeply, by epyestim with its default settings."""

import numpy as np
import pandas as pd
from epyestim.covid19 import r_covid
from epyestim.distributions import discretise_gamma
from task import SEED, Answer, Task, one_day, serve, under_way

R_WINDOW = 3
"""The default number of days over which R is averaged."""


def daily(interval: dict[str, float]) -> np.ndarray:
    """The probability of each whole number of days. The package allows none to be zero."""
    mean, sd = interval["mean"], interval["sd"]
    chances = np.maximum(discretise_gamma((mean / sd) ** 2, scale=sd**2 / mean), 1e-12)
    return chances / chances.sum()


def without_stray_cases(cases: pd.Series) -> pd.Series:
    """Start after the last week with no case before the outbreak was under way.

    The tutorial warns that long runs of zeros break the deconvolution, and that early estimates may
    need cutting.
    """
    weekly = cases[: under_way(cases)].rolling(7).sum()
    empty = weekly.index[weekly == 0]
    return cases[cases.index > empty[-1]] if len(empty) else cases


def date_of_change(task: Task) -> Answer:
    """The first day after the largest fall of the median R from one day to the next."""
    np.random.seed(SEED)  # noqa: NPY002  The bootstrap draws from the global generator.
    estimates = r_covid(
        without_stray_cases(task.cases()),
        gt_distribution=daily(task.generation),
        delay_distribution=daily(task.delay),
        r_window_size=R_WINDOW,
    )
    # An estimate is dated by the last day of its window, but describes the middle one.
    return one_day(estimates["Q0.5"].diff().idxmin() - pd.Timedelta(days=R_WINDOW // 2))


if __name__ == "__main__":
    serve(date_of_change)
