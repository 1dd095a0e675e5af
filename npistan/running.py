"""What every long computation shares: progress reports, the seed and the number of jobs."""

from collections.abc import Callable
from numbers import Integral

import joblib

from npistan.errors import InputError

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all, from any thread."""


def no_progress(stage: str, done: int, total: int) -> None:
    """Ignore a progress report."""


def whole_number(option: str, value: object, low: int, high: int) -> int:
    """The value of an option, if it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{option} is {value}. Give a whole number from {low:,} to {high:,}.")
    return int(value)


def checked_seed(seed: int) -> int:
    """The seed, if every sampler can take it."""
    return whole_number("--seed", seed, 0, 2**31 - 1)


def checked_jobs(jobs: int | None) -> int:
    """The number of jobs to run at once: by default, one for each core that we may use."""
    return joblib.cpu_count() if jobs is None else whole_number("--jobs", jobs, 1, 1024)
