"""What every long computation shares: progress reports, and work in threads."""

import atexit
import gc
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all, from any thread."""

COMPILING = "Compiling"
"""How the name of a stage begins if later runs will not have it."""

Task = TypeVar("Task")
Answer = TypeVar("Answer")


def no_progress(stage: str, done: int, total: int) -> None:
    """Ignore a progress report."""


def spare_the_collector() -> None:
    """For a process of our own: do not search the libraries' long-lived objects for garbage.

    By default Python does so again and again as they are imported, and once more as it exits.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def in_threads(
    work: Callable[[Task], Answer], tasks: Sequence[Task], jobs: int, progress: Progress, stage: str
) -> list[Answer]:
    """The result of each task, in order. It pays only if `work` releases the interpreter lock."""
    results: list[Answer] = []
    progress(stage, 0, len(tasks))
    # One BLAS thread: more would oversubscribe the cores, and change the last digits.
    with threadpool_limits(1, user_api="blas"), ThreadPoolExecutor(jobs) as pool:
        for result in pool.map(work, tasks):
            results.append(result)
            progress(stage, len(results), len(tasks))
    return results
