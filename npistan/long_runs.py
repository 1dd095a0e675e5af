"""An early notice that work will take minutes, on the logger `npistan`."""

import logging
import multiprocessing
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from npistan.running import COMPILING, Progress

LOGGER = logging.getLogger("npistan")

# In seconds: between two looks; before a stage's pace is trusted; what counts as long to wait for;
# and after which a fit is taken for a slow one, as it cannot tell how many stages are to come.
_TICK = 2.0
_SETTLED = 10.0
_LONG = 120.0
_PATIENCE = 45.0

_watching = ContextVar("watching", default=False)


class Pace:
    """What the reports of progress so far say about the wait. Times are in seconds.

    Work that is `steady` has one stage that counts all of it, such as the regions of a study.
    """

    def __init__(self, now: float, *, steady: bool = False) -> None:
        self._steady, self._began, self._compiling = steady, now, False
        self._stages: dict[str, tuple[float, int]] = {}
        self._end = now

    def report(self, now: float, stage: str, done: int, total: int) -> None:
        """Take in a report of progress."""
        if self._compiling or stage.startswith(COMPILING):
            # Compiling has a notice of its own, and says nothing about the work.
            self._began, self._stages = now, {}
        self._compiling = stage.startswith(COMPILING) and done < total
        # The first step also pays for starting up, so the pace counts from its end.
        if stage not in self._stages or done <= max(self._stages[stage][1], 1):
            self._stages[stage] = now, done
        since, first = self._stages[stage]
        # The longest tasks go first, so the first few prove little, unless they were very slow.
        enough = done - first >= total / 10 or now - since >= _PATIENCE
        known = done > first and now - since >= _SETTLED and enough
        self._end = now + ((now - since) / (done - first) * (total - done) if known else 0)

    def notice(self, now: float) -> str | None:
        """What to tell the user, if the wait looks long."""
        if self._compiling:
            return None
        if self._end - now >= _LONG:
            return f"At this pace it will take about {(self._end - now) / 60:.0f} more minutes."
        if not self._steady and now - self._began >= _PATIENCE:
            return f"This has run for {now - self._began:.0f} s, and may take some minutes more."
        return None


@contextmanager
def watched(progress: Progress, advice: str, *, steady: bool = False) -> Iterator[Progress]:
    """Give a stand-in for `progress` that logs one notice, with `advice`, if the wait looks long.

    Work within other watched work, or in a worker process, gives no notice of its own.
    """
    if _watching.get() or multiprocessing.parent_process() is not None:
        yield progress
        return
    pace, finished = Pace(time.monotonic(), steady=steady), threading.Event()

    def report(stage: str, done: int, total: int) -> None:
        pace.report(time.monotonic(), stage, done, total)
        progress(stage, done, total)

    def watch() -> None:
        while not finished.wait(_TICK):
            if notice := pace.notice(time.monotonic()):
                LOGGER.warning("%s %s", notice, advice)
                return

    token, watcher = _watching.set(True), threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield report
    finally:
        finished.set()
        watcher.join()
        _watching.reset(token)
