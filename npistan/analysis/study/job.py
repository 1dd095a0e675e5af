"""The work on one region under one likelihood."""

import hashlib
from dataclasses import dataclass
from datetime import date

from npistan import __version__
from npistan.analysis.assessment.courses import DEFAULT_SHIFT, assess_fit
from npistan.analysis.comparison.rivals import compare_models
from npistan.analysis.study.result import RegionResult
from npistan.backends.fitting import fit_model
from npistan.backends.protocol import Sampling
from npistan.backends.stan.engines import check_engine
from npistan.cases.series import CaseSeries
from npistan.changepoint.model import Model


@dataclass(frozen=True)
class Job:
    """All that a region's result depends on. `days` is that of the assessment."""

    model: Model
    sampling: Sampling
    official_date: date | None
    days: int

    @property
    def fingerprint(self) -> str:
        """It changes with the counts, any setting, and the version of npistan."""
        return hashlib.sha256(f"{__version__} {self!r}".encode()).hexdigest()


def warm_up(sampling: Sampling, *, compile_too: bool) -> None:
    """Refuse a missing engine once, and fill Numba's cache so that no worker has to."""
    check_engine(sampling)
    if compile_too:
        week = CaseSeries(date(2020, 1, 1), (10,) * 7, (1,) * 7, population=1_000_000)
        fit_model(Model(week, "tempered", "none"), Sampling("smc", jobs=1))


def run_job(job: Job) -> RegionResult:
    """Compare a region's models, and assess its official date if that is in the series."""
    official = [job.official_date] if job.official_date else []
    comparison = compare_models(job.model, job.sampling, official).without_rivals()
    assessment = None
    if "fixed" in comparison.models:
        until, seed = job.model.series.end, job.sampling.seed
        assessment = assess_fit(comparison.free, official, job.days, [DEFAULT_SHIFT], until, seed)
    return RegionResult(comparison, assessment)
