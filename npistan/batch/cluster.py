"""A batch on a Dask cluster. Dask gives the task of a lost worker to another."""

import multiprocessing
import threading
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from npistan.batch.worker import Failure, Worker
from npistan.errors import InputError
from npistan.running import Answer, Task

Key = TypeVar("Key")

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1

_this_thread = threading.local()


def on_cluster(
    work: Callable[[Task], Answer], tasks: Mapping[Key, Task], address: str, timeout: float
) -> Generator[tuple[Key, Answer | Failure], None, None]:
    """Yield each outcome as it comes. A cluster with no worker is given `timeout` to find one."""
    with _connect(address) as client:
        pending = {
            # `partial` keeps Dask from searching a task's data for work of its own.
            client.submit(partial(_in_own_process, work, task, timeout), pure=False): key
            for key, task in tasks.items()
        }
        staffed = time.monotonic()
        while pending and time.monotonic() - staffed < timeout:
            for future in [future for future in pending if future.done()]:
                yield pending.pop(future), _outcome(future)
            time.sleep(_POLL_SECONDS)
            with suppress(Exception):  # A lost scheduler is a cluster with no worker.
                if client.status == "running" and client.nthreads():
                    staffed = time.monotonic()
        for key in pending.values():
            yield key, Failure(f"The cluster had no worker for {timeout:g} s. Start one and rerun.")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from error
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give --scheduler the address "
            "that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from error


def _outcome(future: Any) -> Any:
    try:
        return future.result()
    except Exception as error:
        return Failure(
            f"The cluster lost it ({type(error).__name__}). Check that the scheduler and "
            "its workers are running and have this version of npistan, and rerun."
        )


def _in_own_process(work: Callable[[Task], Answer], task: Task, timeout: float) -> Answer | Failure:
    """Dask cannot stop a running task, so each of its threads hands tasks to a process."""
    # Dask's workers are daemons, which may have no children lest they leave orphans. Ours
    # end with their parent.
    multiprocessing.current_process().daemon = False
    if not hasattr(_this_thread, "worker"):
        _this_thread.worker = Worker()
    return _this_thread.worker.run(work, task, timeout)
