"""A process that runs one task at a time, and is replaced if a task hangs or brings it down."""

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from npistan.errors import InputError
from npistan.process import tune_memory
from npistan.running import Answer, Task

_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _LIBRARIES} | {"VECLIB_MAXIMUM_THREADS": "1"}

_TRIES = 2
_START_SECONDS = 600
# On a cluster nobody closes a worker, so an idle one leaves by itself.
_IDLE_SECONDS = 60


@dataclass(frozen=True)
class Failure:
    """Why a task has no result, in plain words."""

    reason: str


class Worker:
    """One of joblib's processes in a pool of its own, so that ending it harms no other task."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pool: ProcessPoolExecutor | None = None
        self._closed = False

    def run(self, work: Callable[[Task], Answer], task: Task, timeout: float) -> Answer | Failure:
        """The result of `work(task)`, or why there is none after `timeout` seconds."""
        for _ in range(_TRIES):
            try:
                # Sending `work` imports its modules, which is no part of the task's time.
                self._submit(callable, work).result(_START_SECONDS)
                return self._submit(_guarded, work, task).result(timeout)
            except TimeoutError:
                self._end()
                return Failure(f"Stopped after {timeout:g} s. Allow it longer with --timeout.")
            except BrokenProcessPool:
                self._end()
        return Failure(
            "Its process died twice, perhaps for lack of memory. Run again with fewer --jobs."
        )

    def close(self) -> None:
        """End the process and all that it started, for good. Any thread may call this."""
        self._closed = True
        self._end()

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._lock:
            if self._closed:
                raise RuntimeError("The worker is closed.")
            self._pool = self._pool or ProcessPoolExecutor(
                1,
                timeout=_IDLE_SECONDS,
                initializer=_follow,
                initargs=(os.getpid(),),
                env=_ONE_THREAD,
            )
            future = self._pool.submit(function, *arguments)
            # The pool's own thread fails if it is shut down with a task that it has not yet seen.
            while not (future.running() or future.done()):
                time.sleep(0.001)
            return future

    def _end(self) -> None:
        with self._lock:
            if self._pool is not None:
                self._pool.shutdown(kill_workers=True)
            self._pool = None


def _guarded(work: Callable[[Task], Answer], task: Task) -> Answer | Failure:
    try:
        return work(task)
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"An unexpected fault, please report it: {type(error).__name__}: {error}")


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            owner = psutil.Process(parent)
            while owner.is_running() and owner.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        myself = psutil.Process()
        for process in (*myself.children(recursive=True), myself):
            with suppress(psutil.NoSuchProcess):
                process.kill()

    tune_memory()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
