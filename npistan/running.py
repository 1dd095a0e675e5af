"""What every long computation shares: progress reports, the seed and the number of jobs."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral
from typing import TypeVar

import joblib
from threadpoolctl import threadpool_limits

from npistan.errors import InputError

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all, from any thread."""

Task = TypeVar("Task")
Result = TypeVar("Result")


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


def in_threads(
    work: Callable[[Task], Result], tasks: Sequence[Task], jobs: int, progress: Progress, stage: str
) -> list[Result]:
    """The result of each task, in order. It pays only if `work` releases the interpreter lock."""
    results: list[Result] = []
    progress(stage, 0, len(tasks))
    # One BLAS thread: more would oversubscribe the cores, and change the last digits.
    with threadpool_limits(1, user_api="blas"), ThreadPoolExecutor(jobs) as pool:
        for result in pool.map(work, tasks):
            results.append(result)
            progress(stage, len(results), len(tasks))
    return results
