"""What a worker does for the page: it calls one of the package's functions, and sums that up."""

import io
import json
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import npistan
from npistan.api.command_line import command_for
from npistan.app.wording import Report, reworded
from npistan.cases.options import Reading
from npistan.cases.refusals import Cure, Offer, Refusal, TriedRefusal
from npistan.dates import WEEK
from npistan.errors import InputError

PROGRESS, RESULT, ARCHIVE = "progress.json", "result", "result.zip"

_FOR_WEEKS = {"week_ends", "location"}
ONLY_FOR_A_TREND = {"delay", "dated_by", "reports", "nowcast", "backend", "draws", *_FOR_WEEKS}
"""Counts with one date get their trend from `forecast`. These keywords are for that alone."""
ONLY_FOR_A_NOWCAST = {"holidays", "max_delay"}

_TREND_DAYS = 7
# So many last reports show whether a series is daily.
_LAST_REPORTS = 4


@dataclass(frozen=True)
class Job:
    """A call of `function` on the file `cases` in the folder `files`, which writes into `out`."""

    function: str
    files: Path
    cases: str
    keywords: Mapping[str, Any]
    out: Path


@dataclass(frozen=True)
class Refused:
    """Why the input cannot be used, and what the user can choose from."""

    cause: str
    offers: Sequence[Offer] = ()
    advice: str = ""


@dataclass(frozen=True)
class Read:
    """How a file was read. `chart` is an SVG image, which only a chosen region has.

    Each of `further` adds another series of the file. `unfit` says why `fit` would refuse it.
    """

    regions: Mapping[str, Sequence[str]]
    facts: Mapping[str, str] = field(default_factory=dict)
    repairs: Sequence[str] = ()
    chart: bytes | None = None
    refused: Refused | None = None
    further: Sequence[Cure] = ()
    unfit: str | None = None


@dataclass(frozen=True)
class Answer:
    """The job's folder, which has its result and an archive of that; its command; its report."""

    out: Path
    command: Sequence[str]
    report: Report


def read(job: Job) -> Read:
    """Check the file. A region that it no longer has, as other options now read it, is dropped."""
    options = dict(job.keywords)
    region = options.pop("region", None)
    with _inside(job):
        try:
            return _described(npistan.check(job.cases, region=region, **options))
        except InputError as error:
            refused = _refused(error)
        if region is not None:
            with suppress(InputError):
                whole = _described(npistan.check(job.cases, **options))
                listed = any(region in names for names in whole.regions.values())
                if whole.regions and not listed:
                    return whole
                return Read(whole.regions, refused=refused)
        return Read({}, refused=refused)


def answer(job: Job) -> Answer | Refused:
    """Run the function, and save its result as a folder and as an archive."""
    from npistan.report.pages.page import REPORT

    with _inside(job):
        try:
            function, keywords = _called(job)
        except InputError as error:
            return _refused(error)
    shutil.make_archive(str((job.out / ARCHIVE).with_suffix("")), "zip", job.out, RESULT)
    command = command_for(function, job.cases, keywords | {"out": RESULT})
    report = (job.out / RESULT / REPORT).read_text(encoding="utf-8")
    return Answer(job.out, command, reworded(report, command))


def _called(job: Job) -> tuple[str, dict[str, Any]]:
    """Call the function that answers the question, and give its name and its keywords."""
    from npistan.cases.triangles.second_date import OneDate

    def call(function: str, keywords: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        work = getattr(npistan, function)
        work(job.cases, out=job.out / RESULT, progress=_progress(job.out), **keywords)
        return function, keywords

    given = dict(job.keywords)
    if job.function == "forecast":
        return call("forecast", _by_day_or_week(job.cases, given))
    if job.function != "nowcast":
        return call(job.function, given)
    try:
        return call("nowcast", _without(given, ONLY_FOR_A_TREND))
    except OneDate:
        if "report_column" in given:
            raise
    given = _by_day_or_week(job.cases, _without(given, ONLY_FOR_A_NOWCAST))
    return call("forecast", given if given.get("weekly") else given | {"days": _TREND_DAYS})


def _by_day_or_week(cases: str, keywords: dict[str, Any]) -> dict[str, Any]:
    """Unless the user has chosen, counts that are not daily are forecast by their own weeks."""
    reading = {k: v for k, v in keywords.items() if k in (*Reading.__optional_keys__, "region")}
    series = npistan.check(cases, **reading).series
    if series is None:
        return keywords
    spans = set(series.spans[-_LAST_REPORTS:])
    if not keywords.get("weekly", 1 not in spans):
        return _without(keywords, _FOR_WEEKS)
    own = {"week_ends": f"{series.end:%A}".lower()} if spans == {WEEK} else {}
    return {"weekly": True} | own | keywords


def _without(keywords: Mapping[str, Any], keys: set[str]) -> dict[str, Any]:
    return {key: value for key, value in keywords.items() if key not in keys}


@contextmanager
def _inside(job: Job) -> Iterator[None]:
    """Messages then name files as the user does, and a worker that is killed leaves no litter."""
    earlier, tempfile.tempdir = tempfile.tempdir, str(job.out.parent)
    try:
        with chdir(job.files):
            yield
    finally:
        tempfile.tempdir = earlier


def _progress(out: Path) -> Callable[[str, int, int], None]:
    def report(stage: str, done: int, total: int) -> None:
        (out / PROGRESS).write_text(json.dumps([stage, done, total]))

    return report


def _refused(error: InputError) -> Refused:
    refusal = error.refusal if isinstance(error, TriedRefusal) else error
    if not isinstance(refusal, Refusal):
        return Refused(str(error))
    column = {"cases_column": f"{refusal.counted}_column"}
    offers = [
        replace(offer, cures=[{column.get(k, k): v for k, v in c.items()} for c in offer.cures])
        for offer in (*refusal.offers, refusal.menu)
        if offer is not None and offer.cures
    ]
    return Refused(refusal.cause, offers, "" if refusal.menu else refusal.advice)


def _described(check: Any) -> Read:
    from npistan.report.text.check import facts_of

    regions = {check.region_column or "": check.regions, **check.other_regions}
    facts, chart = facts_of(replace(check, unused_columns={})), None
    repairs = list(map(str, check.warnings))
    unfit = repairs.pop() if check.series is not None and check.outbreak is None else None
    if check.series is not None:
        from npistan.report.figures.style import drawn

        if check.series.population is None:
            facts["Population"] = "not in the file; give --population to allow for immunity"
        if unfit or check.outbreak.days == check.series.days:
            del facts["A fit takes"]
        image = io.BytesIO()
        drawn(npistan.plot_check, check).savefig(image, format="svg")
        chart = image.getvalue()
    return Read(
        regions if len(check.regions) > 1 else {},
        facts,
        repairs,
        chart,
        further=[{f"{name}_column": column} for name, column in check.unused_columns.items()],
        unfit=unfit,
    )
