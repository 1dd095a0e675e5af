"""`timeline`: from a long series of cases to all its changes, beside the measures declared."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

from npistan import storage
from npistan.analysis.timeline.job import MOST_EFFORT, Job, run_job
from npistan.analysis.timeline.result import Timeline, Timelines, folder_of
from npistan.analysis.timeline.selection import long_series
from npistan.api.command_line import command_for
from npistan.api.regions import Files, carry_out
from npistan.batch.runner import Batch, run_batch
from npistan.batch.worker import Failure
from npistan.cases.measures.read import MeasureTable, read_measures
from npistan.cases.names import fold
from npistan.cases.options import Reading, ReadOptions, as_list
from npistan.cases.read import CaseFile, Source, refuse_to_reread
from npistan.cases.series import CaseSeries
from npistan.cases.signals.kinds import SIGNAL_SOURCES
from npistan.cautions import Caution
from npistan.checks import checked_seed, whole_number
from npistan.compiling import announced
from npistan.errors import InputError
from npistan.loading.timeline import load_region
from npistan.models.keywords import OF_ONE_FIT, Fitting
from npistan.models.options import ModelOptions, shows_model_options, split_options
from npistan.models.registry import chosen_model
from npistan.models.renewal.model import RenewalModel
from npistan.reporting.nowcast.files import open_in_real_time, series_in_real_time
from npistan.running import Progress, no_progress
from npistan.saving import resuming
from npistan.saving import timeline as folder

# A user who gives one of these has thought about who is at risk.
_AT_RISK = ("population", "immune", "share_reported")


@shows_model_options(OF_ONE_FIT)
def timeline(
    cases: Source | CaseSeries,
    *,
    region: str | Sequence[str] | None = None,
    all_regions: bool = False,
    measures: Source | None = None,
    measure_column: str | Sequence[str] | None = None,
    measures_region: str | None = None,
    within: int = 7,
    seed: int = 1,
    effort: int = 1,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    out: storage.PathLike | None = None,
    progress: Progress = no_progress,
    **options: Unpack[Fitting],
) -> Any:
    """Find every change in transmission in a long series, and set each beside the measures.

    Parameters
    ----------
    cases
        A file's path, a pandas Series indexed by date, a DataFrame, or a `CaseSeries`.
    region, all_regions
        One region, a list of them, or all.
    measures
        A table of dates and names, or of daily levels of restrictions.
    measure_column, measures_region
        Its column of names or its columns of levels, and its name for the region.
    within
        A measure is near a change within so many days, or inside its 95 % interval.
    seed, effort
        How to sample. `effort` multiplies the moves of the chains.
    jobs, timeout, scheduler
        How many regions run at once, the seconds that each may take, and the address of a Dask
        scheduler to run them on.
    out
        A folder for the result. A rerun of several regions skips those finished and unchanged.
    progress
        Called with a stage's name, the steps done and the steps in all.
    **options
        The delays and the further series, listed below, and the reader's options,
        such as `start` and `end`.

    Returns
    -------
    Timeline, or Timelines for a list of regions or for all
        Check its `trusted` and read its `warnings`: chains that disagree do not raise, and nor
        does one region of several that fails.

    Raises
    ------
    InputError
        If the data or an option cannot be used.
    """
    started = time.perf_counter()
    modelling, reading = split_options(options, without=OF_ONE_FIT)
    modelling = replace(modelling, model="renewal")
    batch = Batch.of(jobs, timeout, scheduler)
    if region is not None and all_regions:
        raise InputError("--all takes every region, so it does not go with --region. Drop one.")
    columns = as_list(measure_column)
    if measures is None and (columns or measures_region is not None):
        flag = "--measure-column" if columns else "--measures-region"
        raise InputError(f"{flag} needs a table of measures. Give one with --measures FILE.")
    plan = _Plan(
        whole_number("--within", within, 0, 60),
        checked_seed(seed),
        whole_number("--effort", effort, 1, MOST_EFFORT),
        chosen_model(modelling).prepared(modelling),
        cases,
        {key: value for key, value in options.items() if key not in ("start", "end")},
        _opened(cases, modelling, reading),
        None if measures is None else read_measures(measures, columns, reading.get("dayfirst")),
        measures_region,
    )
    if not all_regions and (region is None or isinstance(region, str)):
        job = plan.job(region, alone=True)
        if out is not None:
            storage.claim(out, Timeline.kind)
        result = _alone(job, None if timeout is None and scheduler is None else batch, progress)
        if out is not None:
            result.save(out)
        return result

    planned, failed = plan.jobs(None if all_regions else list(region or ()))
    home = None if out is None else storage.claim(out, Timelines.kind)
    earlier = {
        name: done
        for name, job in planned.items()
        if home is not None and (done := resuming.finished(home, folder_of(name), job, load_region))
    }
    found, folders = carry_out(
        partial(_work, with_files=home is not None),
        {name: job for name, job in planned.items() if name not in earlier},
        earlier,
        None if home is None else lambda job, _, files: resuming.keep(home, job, files),
        batch,
        progress,
    )
    failed |= {name: one.reason for name, one in found.items() if isinstance(one, Failure)}
    results = Timelines(
        {name: one for name in planned if isinstance(one := found[name], Timeline)},
        dict(sorted(failed.items())),
        len(earlier),
        round(time.perf_counter() - started, 2),
    )
    if home is not None:
        folder.save(results, home, folders)
    return results


@dataclass(frozen=True, eq=False)
class _Plan:
    """What the regions' jobs share. `keywords` are those that `fit` should be given too."""

    within: int
    seed: int
    effort: int
    modelling: ModelOptions
    cases: object
    keywords: Mapping[str, Any]
    file: CaseFile | CaseSeries
    measures: MeasureTable | None
    measures_region: str | None

    def job(self, region: str | None, *, alone: bool) -> Job:
        """A region that the measures lack is refused only if it runs `alone`."""
        if isinstance(self.file, CaseSeries):
            series = replace(self.file, region=region or self.file.region)
            series = long_series(series, series.region or "The series", crop=False)
        else:
            series = self.file.series(region)
            subject = f"{self.file.name} ({series.region})" if series.region else self.file.name
            series = long_series(series, subject, crop=self.file.options.crop)
        model = RenewalModel.build(series, self.modelling, ())
        keywords = {"region": region and series.region, **self.keywords}
        # Each change's command has the share that was immune when its own window began.
        command = command_for("fit", self.cases, keywords | {"immune": None})
        given = any(keywords.get(name) is not None for name in _AT_RISK)
        job = Job(model, None, self.within, self.seed, self.effort, command, at_risk_given=given)
        if self.measures is None:
            return job
        try:
            declared = self.measures.of(self.measures_region or series.region)
        except InputError as error:
            if alone or self.measures_region is not None:
                raise
            return replace(job, notes=(Caution("measures", f"The measures are left out. {error}"),))
        return replace(job, measures=declared, notes=self.measures.notes)

    def jobs(self, regions: Sequence[str] | None) -> tuple[dict[str, Job], dict[str, str]]:
        """The job of each of some regions or of all, and why each of the others has none."""
        if isinstance(self.file, CaseSeries) or not self.file.regions:
            raise InputError("The cases name no regions to choose among. Drop --all and --region.")
        planned, failed = {}, {}
        for name in self.file.regions if regions is None else regions:
            try:
                job = self.job(name, alone=False)
                planned[job.model.series.region or name] = job
            except InputError as error:
                failed[str(name)] = str(error)
        if not planned:
            why = next(iter(failed.values()), "Give at least one.")
            raise InputError(f"No region has a timeline. {why}")
        return dict(sorted(planned.items(), key=lambda pair: fold(pair[0]))), failed


def _opened(
    cases: Source | CaseSeries, modelling: ModelOptions, reading: Reading
) -> CaseFile | CaseSeries:
    if not isinstance(cases, CaseSeries):
        return open_in_real_time(cases, modelling, **reading)
    cases, reading = series_in_real_time(cases, reading)
    options = ReadOptions.of(reading)
    given = [key for key in reading.keys() - {"crop", "keep_zeros"} if getattr(options, key)]
    refuse_to_reread([*given, *{"signals", *SIGNAL_SOURCES}.intersection(modelling.given)])
    return replace(cases, as_reported=cases.as_reported or options.keep_zeros)


def _alone(job: Job, batch: Batch | None, progress: Progress) -> Timeline:
    """Only another process can be stopped in time, or be on a cluster."""
    if batch is None:
        with announced(progress):
            return run_job(job, progress)
    [(_, outcome)] = run_batch(run_job, {0: job}, batch, progress, "Sampling")
    if isinstance(outcome, Failure):
        raise InputError(outcome.reason)
    return outcome


def _work(job: Job, *, with_files: bool) -> tuple[Timeline, Files]:
    """A worker draws its region's figure too, and needs no shared disk for that."""
    result = run_job(job)
    return result, folder.region_files(result) if with_files else {}
