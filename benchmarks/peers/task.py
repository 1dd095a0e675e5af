"""What every method is given and what it hands back. This file runs in both environments."""

import json
import resource
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

SEED = 1
FIRST_CASES = 30
"""npistan gives this many cases little weight, as they are often imported or clustered."""

Answer = dict[str, Any]
"""`days` maps each ISO date to its probability. Any other key is a column of the results."""


@dataclass(frozen=True)
class Task:
    """One outbreak, without its true date.

    `generation` and `delay` have a `mean`, an `sd` and the `error` of that mean, all in days.
    `options` says the same in the keywords of `npistan.fit`.
    """

    file: str
    region: str
    generation: dict[str, float]
    delay: dict[str, float]
    options: dict[str, Any]

    def rows(self) -> pd.DataFrame:
        """The outbreak's rows of the file, by date."""
        table = pd.read_csv(self.file, parse_dates=["date"], index_col="date")
        return table[table["region"] == self.region]

    def cases(self) -> pd.Series:
        """The daily counts. No peer takes a negative count, so a correction becomes 0."""
        return self.rows()["cases"].clip(lower=0)


def under_way(cases: pd.Series) -> pd.Timestamp:
    """The day on which the total reaches `FIRST_CASES`."""
    return (cases.cumsum() >= FIRST_CASES).idxmax()


def one_day(day: pd.Timestamp) -> Answer:
    """The answer of a method that gives a date and no interval."""
    return {"days": {day.date().isoformat(): 1.0}}


def cpu_seconds() -> float:
    """The CPU time of this process so far, with that of the children that have ended."""
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def serve(method: Callable[[Task], Answer]) -> None:
    """Run a method on the task in the first file named, and write its answer to the second."""
    question, reply = map(Path, sys.argv[1:])
    task = Task(**json.loads(question.read_text(encoding="utf-8")))
    started = cpu_seconds()
    answer = method(task)
    reply.write_text(json.dumps({"cpu_fit": cpu_seconds() - started} | answer), encoding="utf-8")
