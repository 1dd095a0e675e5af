"""From a `Model` to a `Fit`, on any of its back ends."""

import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from npistan.analysis.fit.alone import Separable, disagreements, undated
from npistan.analysis.fit.doubts import warnings_of
from npistan.analysis.fit.estimates import ChangeDate
from npistan.analysis.fit.result import Detailed, Fit
from npistan.long_runs import watched
from npistan.models.protocol import Model
from npistan.models.registry import quicker_way
from npistan.running import Progress, no_progress
from npistan.samplers.sampling import Sampling


def advice_for(model: Model, sampling: Sampling) -> str:
    """What would make a long fit quicker."""
    fewer = "fewer --changes, or " * (model.changes > 1)
    smaller = f"It would be quicker with {fewer}a shorter series (--start and --end)."
    return quicker_way(type(model), sampling.backend) or smaller


def fit_model(
    model: Model,
    sampling: Sampling,
    official_dates: Sequence[date] = (),
    progress: Progress = no_progress,
    command: Sequence[str] = (),
    unchanged: Fit | None = None,
    *,
    lookalikes: bool = True,
) -> Fit:
    """Sample a model, weigh free dates against no change, and judge the result.

    `unchanged` is the fit of the same model with no change, whose evidence is then used again.
    Without `lookalikes` no other cause of a turn is weighed, as where only its course matters.
    """
    started, free = time.perf_counter(), model.change == "free"
    with watched(progress, advice_for(model, sampling)) as report:
        posterior = model.backend(sampling.backend).sample(model, sampling, report)
    if free and posterior.log_evidence_no_change is None:
        if unchanged is not None and unchanged.converged:
            none = unchanged.log_evidence
        else:
            none = model.log_evidence_no_change(posterior, sampling)
        posterior = replace(posterior, log_evidence_no_change=none)
    if lookalikes and isinstance(model, Detailed):
        posterior = replace(posterior, lookalikes=model.lookalikes(posterior, sampling))
    each = model.dates_alone(sampling) if free and isinstance(model, Separable) else {}
    officials = [*official_dates, *[None] * model.changes]
    alone = {name: tuple(map(ChangeDate.of, one, officials)) for name, one in each.items() if one}
    of_each = (*disagreements(alone), *undated(each))
    return Fit(
        model,
        posterior,
        backend=sampling.backend,
        seed=sampling.seed,
        requested_draws=sampling.draws,
        official_date=next(iter(official_dates), None),
        later_official_dates=tuple(official_dates[1:]),
        warnings=(*warnings_of(model, posterior, official_dates), *of_each),
        seconds=round(time.perf_counter() - started, 2),
        command=tuple(command),
        alone=alone,
    )
