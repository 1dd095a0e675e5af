"""The work on many regions, of which an earlier run may have finished some."""

from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path

from npistan.batch.runner import Batch, Key, run_batch
from npistan.batch.worker import Failure
from npistan.checks import checked_jobs
from npistan.long_runs import watched
from npistan.running import Answer, Progress, Task

Files = Mapping[str, bytes]


def carry_out(
    work: Callable[[Task], tuple[Answer, Files]],
    left: Mapping[Key, Task],
    earlier: Mapping[Key, tuple[Answer, Path]],
    keep: Callable[[Task, Answer, Files], Path] | None,
    batch: Batch,
    progress: Progress,
    advice: str = "",
) -> tuple[dict[Key, Answer | Failure], dict[Key, Path]]:
    """The outcome of each job, be it `left` or `earlier`, and the folder of each result.

    `keep` saves a result as soon as it arrives. `advice` is for a user who will wait long.
    """
    found: dict[Key, Answer | Failure] = {key: result for key, (result, _) in earlier.items()}
    folders = {key: folder for key, (_, folder) in earlier.items()}
    advice = advice or "With --out, a run that is stopped resumes when it is started again."
    with (
        watched(progress, advice, steady=len(left) > checked_jobs(batch.jobs)) as report,
        closing(run_batch(work, left, batch, report, "Regions")) as outcomes,
    ):
        for key, outcome in outcomes:
            found[key] = outcome if isinstance(outcome, Failure) else outcome[0]
            if keep is not None and not isinstance(outcome, Failure):
                folders[key] = keep(left[key], *outcome)
    return found, folders
