"""`npistan compare`."""

from npistan.cases.options import Reading

from .console import show, working
from .model_options import (
    Backend,
    Changes,
    Direction,
    Draws,
    Engine,
    Gradual,
    Likelihood,
    OfficialDate,
    PriorsFile,
    Weekday,
)
from .options import Jobs, Json, Out, Quiet, Seed
from .reading import Cases, Region, with_reading_options


@with_reading_options
def compare(
    cases: Cases,
    *,
    region: Region = None,
    official_date: OfficialDate = None,
    likelihood: Likelihood = "poisson",
    changes: Changes = 1,
    direction: Direction = None,
    gradual: Gradual = False,
    weekday: Weekday = False,
    priors: PriorsFile = None,
    backend: Backend = "stan",
    engine: Engine = "auto",
    draws: Draws = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    reading: Reading,
) -> None:
    """Rank a free date, the official date and no change.

    With --changes K it ranks every number of changes from 0 to K.
    """
    import npistan
    from npistan.report.text.comparison import LEGEND, comparison_table, comparison_verdict
    from npistan.report.text.terminal import as_text

    with working(quiet) as progress:
        result = npistan.compare(
            cases,
            region=region,
            likelihood=likelihood,
            official_date=official_date,
            changes=changes,
            direction=direction,
            gradual=gradual,
            weekday=weekday,
            priors=priors,
            backend=backend,
            engine=engine,
            seed=seed,
            draws=draws,
            jobs=jobs,
            out=out,
            progress=progress,
            **reading,
        )
    saved = f"Saved in {out}." if out else ""
    text = as_text(comparison_verdict(result), comparison_table(result), LEGEND, saved)
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.converged)
