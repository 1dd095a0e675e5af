"""The naive date: one break in the growth of log counts, by ruptures, less the mean delay."""

import numpy as np
import pandas as pd
from ruptures import Dynp
from task import Answer, Task, one_day, serve, under_way


def date_of_change(task: Task) -> Answer:
    """The first day of the second level of growth, moved back to the day of infection."""
    cases = task.cases()
    # A centred week removes the weekly cycle without moving the break.
    growth = np.log1p(cases.rolling(7, center=True).mean()).diff()[under_way(cases) :].dropna()
    # Dynp is the exact search for a known number of breaks. By default it tries every fifth day.
    first_after, _ = Dynp(model="l2", jump=1).fit(growth.to_numpy()).predict(n_bkps=1)
    return one_day(growth.index[first_after] - pd.Timedelta(days=round(task.delay["mean"])))


if __name__ == "__main__":
    serve(date_of_change)
