"""`npistan fit`."""

from npistan.cases.options import Reading

from .console import show, working
from .model_options import (
    Backend,
    Change,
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
def fit(
    cases: Cases,
    *,
    region: Region = None,
    official_date: OfficialDate = None,
    likelihood: Likelihood = "poisson",
    change: Change = "free",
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
    """Find when transmission changed in one region."""
    import npistan

    with working(quiet) as progress:
        result = npistan.fit(
            cases,
            region=region,
            likelihood=likelihood,
            change=change,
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
    text = npistan.describe(result) + (f"\nSaved in {out}." if out else "")
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.converged)
