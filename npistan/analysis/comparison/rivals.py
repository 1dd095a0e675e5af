"""A model with free dates, fitted beside its simpler rivals."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from npistan.analysis.comparison.result import Comparison, free_model
from npistan.backends.fitting import fit_model
from npistan.backends.protocol import Sampling
from npistan.changepoint.model import Change, Model, parse_change
from npistan.running import Progress, no_progress


def compare_models(
    free: Model, sampling: Sampling, official: Sequence[date], progress: Progress = no_progress
) -> Comparison:
    """Fit a model with free dates and its simpler rivals, and rank them."""

    def rival(change: Change, changes: int) -> Model:
        return replace(free, change=change, variant=replace(free.variant, changes=changes))

    models = {free_model(k): rival("free", k) for k in range(1, free.changes + 1)}
    if official and all(free.series.start <= day < free.series.end for day in official):
        models["fixed"] = rival(parse_change(official), len(official))
    models["none"] = rival("none", 1)

    def report(name: str, stage: str, done: int, total: int) -> None:
        progress(f"{stage} ({name})", done, total)

    return Comparison.of(
        {
            name: fit_model(model, sampling, official[: model.slots], partial(report, name))
            for name, model in models.items()
        }
    )
