"""What every long computation shares: progress reports, and work in threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all, from any thread."""

COMPILING = "Compiling"
"""How the name of a stage begins if later runs will not have it."""

Task = TypeVar("Task")
Answer = TypeVar("Answer")


def no_progress(stage: str, done: int, total: int) -> None:
    """Ignore a progress report."""


def one_blas_thread() -> AbstractContextManager[object]:
    """More threads would oversubscribe the cores, and change the last digits."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding them takes milliseconds. SciPy has its own BLAS, which must be loaded first."""
    import scipy.linalg  # noqa: F401

    return ThreadpoolController()


def in_threads(
    work: Callable[[Task], Answer], tasks: Sequence[Task], jobs: int, progress: Progress, stage: str
) -> list[Answer]:
    """The result of each task, in order. It pays only if `work` releases the interpreter lock."""
    results: list[Answer] = []
    progress(stage, 0, len(tasks))
    with one_blas_thread(), ThreadPoolExecutor(jobs) as pool:
        for result in pool.map(work, tasks):
            results.append(result)
            progress(stage, len(results), len(tasks))
    return results
