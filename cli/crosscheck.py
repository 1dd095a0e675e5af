"""`npistan crosscheck`."""

from typing import Annotated, Any

import typer

from npistan.cases.options import Reading
from npistan.models.keywords import Modelling

from .console import show, working
from .groups import SAMPLING
from .model_options import with_model_options, with_sampling_options
from .options import Json, Out, Quiet, option
from .reading import Region, with_reading_options


@with_reading_options
@with_model_options()
@with_sampling_options("backend")
def crosscheck(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="CASES | FIT_DIR FIT_DIR...",
            help="A file of cases, or two or more folders that `npistan fit --out` wrote.",
        ),
    ],
    *,
    backend: Annotated[
        list[str] | None,
        option(
            "stan|smc|laplace|emcee",
            "A sampler to compare. Give at least two.  [default: all three of the model]",
            SAMPLING,
        ),
    ] = None,
    region: Region = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
    sampling: dict[str, Any],
    modelling: Modelling,
    reading: Reading,
) -> None:
    """See whether several samplers agree on the same fit."""
    import npistan
    from npistan.report.text.crosscheck import describe_crosscheck

    # The library refuses a name that it does not know.
    chosen: list[Any] = [name.strip() for names in backend or [] for name in names.split(",")]
    with working(quiet) as progress:
        result = npistan.crosscheck(
            sources if len(sources) > 1 else sources[0],
            backends=chosen or None,
            region=region,
            out=out,
            progress=progress,
            **sampling,
            **modelling,
            **reading,
        )
    closing = f"Saved in {out}." if out else "Give --out DIR for the overlaid posteriors."
    text = f"{describe_crosscheck(result)}\n{closing}"
    show(text, result.summary(), result.warnings, as_json=as_json, trusted=result.agree)
