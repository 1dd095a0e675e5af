"""`run_batch`: every task ends with a result or a stated reason."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from numbers import Real
from queue import SimpleQueue
from typing import Self, TypeVar

from npistan.batch.worker import Failure, Worker
from npistan.checks import checked_jobs
from npistan.errors import InputError
from npistan.running import Answer, Progress, Task, no_progress

Key = TypeVar("Key")

_LONGEST_TIMEOUT = 1_000_000


@dataclass(frozen=True)
class Batch:
    """Where tasks run, and for how long. No result depends on it.

    Attributes
    ----------
    jobs
        The processes on this machine, each with one thread. By default, one for each core.
    timeout
        The seconds that one task may take, counted from its own start.
    scheduler
        The address of a Dask scheduler, to run there instead.
    """

    jobs: int | None = None
    timeout: float = 1800.0
    scheduler: str | None = None

    def __post_init__(self) -> None:
        checked_jobs(self.jobs)
        number = isinstance(self.timeout, Real) and not isinstance(self.timeout, bool)
        if not number or not 0 < self.timeout <= _LONGEST_TIMEOUT:
            raise InputError(
                f"--timeout is {self.timeout}. Give over 0 and up to {_LONGEST_TIMEOUT:,} seconds."
            )
        if self.scheduler is not None and not str(self.scheduler).strip():
            raise InputError("--scheduler is empty. Give the address of a Dask scheduler.")
        if self.scheduler is not None and self.jobs is not None:
            raise InputError("With --scheduler the cluster decides how many run. Drop --jobs.")

    @classmethod
    def of(cls, jobs: int | None, timeout: float | None, scheduler: str | None) -> Self:
        """The batch that a command's options ask for. No `timeout` means the default one."""
        return cls(jobs, cls.timeout if timeout is None else timeout, scheduler)


@contextmanager
def kept_workers(batch: Batch) -> Iterator[Sequence[Worker]]:
    """Processes that several batches in a row can share. Each starts when it is first used."""
    workers = [Worker() for _ in range(checked_jobs(batch.jobs))]
    try:
        yield workers
    finally:
        for worker in workers:
            worker.close()


def run_batch(
    work: Callable[[Task], Answer],
    tasks: Mapping[Key, Task],
    batch: Batch,
    progress: Progress = no_progress,
    stage: str = "Working",
    workers: Sequence[Worker] = (),
) -> Generator[tuple[Key, Answer | Failure], None, None]:
    """Yield each task's key with `work(task)` or a `Failure`, as soon as the task ends.

    `work`, the tasks and the results travel between processes, and need no shared disk.
    Closing the generator stops the tasks that are left. One that is running on `workers` from
    `kept_workers` stops only when those do.
    """
    if not tasks:
        return
    if batch.scheduler is None:
        outcomes = _on_this_machine(work, tasks, batch, workers)
    else:
        from npistan.batch.cluster import on_cluster

        outcomes = on_cluster(work, tasks, batch.scheduler, batch.timeout)
    progress(stage, 0, len(tasks))
    failed = 0
    with closing(outcomes):
        for done, (key, outcome) in enumerate(outcomes, start=1):
            yield key, outcome
            # Whoever watches a long batch should learn early that its tasks are failing.
            if isinstance(outcome, Failure):
                failed += 1
                progress(f"{stage} without a result", failed, len(tasks))
            progress(stage, done, len(tasks))


def _on_this_machine(
    work: Callable[[Task], Answer], tasks: Mapping[Key, Task], batch: Batch, kept: Sequence[Worker]
) -> Generator[tuple[Key, Answer | Failure], None, None]:
    idle: SimpleQueue[Worker] = SimpleQueue()

    def run(task: Task) -> Answer | Failure:
        worker = idle.get()
        try:
            return worker.run(work, task, batch.timeout)
        finally:
            idle.put(worker)

    with nullcontext(kept) if kept else kept_workers(batch) as workers:
        for worker in workers[: len(tasks)]:
            idle.put(worker)
        waiters = ThreadPoolExecutor(idle.qsize())
        try:
            keys = {waiters.submit(run, task): key for key, task in tasks.items()}
            for future in as_completed(keys):
                yield keys.pop(future), future.result()
        finally:
            waiters.shutdown(wait=False, cancel_futures=True)
