"""From a `Model` to a `Fit`, on any back end."""

import time
from collections.abc import Sequence
from datetime import date

from npistan.backends.protocol import Sampling, backend_named
from npistan.changepoint.cautions import cautions
from npistan.changepoint.model import Model
from npistan.changepoint.result import Fit
from npistan.running import Progress, no_progress


def fit_model(
    model: Model,
    sampling: Sampling,
    official_dates: Sequence[date] = (),
    progress: Progress = no_progress,
) -> Fit:
    """Sample a model and judge the result."""
    started = time.perf_counter()
    posterior = backend_named(sampling.backend).sample(model, sampling, progress)
    return Fit(
        model,
        posterior,
        backend=sampling.backend,
        seed=sampling.seed,
        requested_draws=sampling.draws,
        official_date=next(iter(official_dates), None),
        later_official_dates=tuple(official_dates[1:]),
        warnings=(
            *model.series.warnings,
            *posterior.notes,
            *cautions(model, posterior, official_dates),
        ),
        seconds=round(time.perf_counter() - started, 2),
    )
