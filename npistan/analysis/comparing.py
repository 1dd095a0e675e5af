"""`compare`: from a file of cases to the ranking of its three models."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Unpack

from npistan import storage
from npistan.analysis.comparison import KIND, Comparison
from npistan.backends.protocol import BackendName, EngineName, Sampling
from npistan.cases.options import Reading
from npistan.cases.read import Source, read_outbreak
from npistan.changepoint.model import Likelihood, Model
from npistan.changepoint.priors import Priors
from npistan.fitting import build_model, fit_model, official_date_for
from npistan.running import Progress, no_progress
from npistan.saving import load_fit, save


def compare(
    cases: Source,
    *,
    region: str | None = None,
    likelihood: Likelihood = "poisson",
    official_date: str | date | None = None,
    priors: Priors | storage.PathLike | None = None,
    backend: BackendName = "stan",
    engine: EngineName = "auto",
    seed: int = 1,
    draws: int | None = None,
    jobs: int | None = None,
    out: storage.PathLike | None = None,
    progress: Progress = no_progress,
    **reading: Unpack[Reading],
) -> Comparison:
    """Rank a change on a free date, a change on the official date, and no change.

    The parameters are those of `fit`. Without an official date inside the series, the other two
    models are still compared. Check the result's `converged` and read its `warnings`.
    """
    sampling = Sampling(backend, engine, seed, draws, jobs)
    series = read_outbreak(cases, region=region, **reading)
    model = build_model(series, likelihood, "free", priors)
    official = official_date_for(series, official_date)
    if out is not None:
        storage.claim(out, KIND)
    result = compare_models(model, sampling, official, progress)
    if out is not None:
        save_comparison(result, out)
    return result


def compare_models(
    free: Model, sampling: Sampling, official: date | None, progress: Progress = no_progress
) -> Comparison:
    """Fit a model with a free date and its rivals, and rank them."""
    models = {"free": free}
    if official and free.series.start <= official < free.series.end:
        models["fixed"] = replace(free, change=official)
    models["none"] = replace(free, change="none")

    def report(name: str, stage: str, done: int, total: int) -> None:
        progress(f"{stage} ({name})", done, total)

    return Comparison.of(
        {
            name: fit_model(model, sampling, official, partial(report, name))
            for name, model in models.items()
        }
    )


def save_comparison(comparison: Comparison, directory: storage.PathLike) -> None:
    """Write `summary.json`, the report, and a folder for each model's fit."""
    from npistan.report.comparison_text import comparison_page
    from npistan.report.page import write_page

    with storage.writing(directory, comparison.summary()) as scratch:
        for name, fit in comparison.fits.items():
            save(fit, scratch / name)
        write_page(comparison_page(comparison, scratch / "free"), scratch)
    # An earlier run's fit on an official date would pass for part of this one.
    if "fixed" not in comparison.fits and (stale := Path(directory, "fixed")).is_dir():
        for path in Path(directory, "free").iterdir():
            (stale / path.name).unlink(missing_ok=True)
        with suppress(OSError):
            stale.rmdir()


def load_comparison(directory: storage.PathLike) -> Comparison:
    """Open a result that `npistan compare --out` saved."""
    summary, folder = storage.read_summary(directory, KIND), Path(directory)
    try:
        names = ("free", "fixed", "none") if "fixed" in summary["models"] else ("free", "none")
        return Comparison.restored({name: load_fit(folder / name) for name in names}, summary)
    except (KeyError, TypeError, AttributeError) as error:
        raise storage.damaged(folder / storage.SUMMARY) from error
