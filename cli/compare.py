"""`npistan compare`."""

from npistan.cases.options import Reading
from npistan.models.keywords import Modelling

from .console import show, working
from .model_options import Backend, Draws, Engine, with_model_options
from .options import Jobs, Json, Out, Quiet, Seed
from .reading import Cases, Region, with_reading_options


@with_reading_options
@with_model_options("change")
def compare(
    cases: Cases,
    *,
    region: Region = None,
    backend: Backend = None,
    engine: Engine = "auto",
    draws: Draws = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    modelling: Modelling,
    reading: Reading,
) -> None:
    """Rank an inferred date, the official date and no change.

    With --changes K it ranks every number of changes from 0 to K.
    """
    import npistan
    from npistan.report.text.comparison import comparison_findings, comparison_table, legend
    from npistan.report.text.terminal import as_text

    with working(quiet) as progress:
        result = npistan.compare(
            cases,
            region=region,
            backend=backend,
            engine=engine,
            seed=seed,
            draws=draws,
            jobs=jobs,
            out=out,
            progress=progress,
            **modelling,
            **reading,
        )
    saved = f"Saved in {out}." if out else ""
    text = as_text(*comparison_findings(result), comparison_table(result), legend(result), saved)
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.converged)
