"""The options that describe a model and how to sample it, declared once for every command."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from npistan.cases.signals.kinds import EVENT_OF

from .groups import FURTHER, MODEL, SAMPLING, Command, Declared, in_place_of, option_group
from .options import Jobs, Seed, option
from .reading import SIGNALS

OFFICIAL_DATE: Declared = (
    list[str],
    "--official-date",
    "DATE",
    "When the intervention was declared. Repeat it for later changes. Built in for 12 regions in "
    "2020.",
)

# These and `_FURTHER` hold one option for each key of `Modelling`.
_OPTIONS: dict[str, Declared] = {
    "model": (
        str,
        "--model",
        "seir|renewal",
        "Use renewal to date real counts, and seir to reproduce the paper.  [default: renewal if a "
        "disease or delays are given, and else seir]",
    ),
    "official_date": OFFICIAL_DATE,
    "change": (
        str,
        "--change",
        "free|none|DATE",
        "Infer the date, allow no change, or fix the date. Separate several dates with commas.  "
        "[default: free]",
    ),
    "changes": (int, "--changes", "K", "The number of changes, up to 4.  [default: 1]"),
    "direction": (
        Literal["down", "up", "any"],
        "--direction",
        None,
        "Which way transmission changes. Under seir, give it too for a series that opens "
        "mid-epidemic.  [default: the first change down, later ones any]",
    ),
    "priors": (Path, "--priors", "FILE.toml", "A file of priors that replace the defaults."),
    "disease": (
        str,
        "--disease",
        "NAME",
        "A preset: covid19, covid19-delta, covid19-omicron, influenza, rsv, measles, pertussis, "
        "mpox, ebola, sars, mers, cholera or dengue.",
    ),
    "generation": (str, "--generation", "MEAN,SD", "The generation interval, in days."),
    "delay": (str, "--delay", "MEAN,SD", "The days from infection to the date in the file."),
    "delay_error": (
        float,
        "--delay-error",
        "DAYS",
        "The uncertainty of the mean delay, as a standard deviation.  [default: the preset's; with "
        "--delay, 1 or a quarter of the mean if that is less]",
    ),
    "dated_by": (
        str,
        "--dated-by",
        "onset|test|report|death",
        "The event that the file's dates record.  [default: what the file says, or report]",
    ),
    "delay_from": (
        Path,
        "--delay-from",
        "FILE",
        "Estimate the delay from cases with dates of onset and of report.",
    ),
    "share_reported": (
        str,
        "--share-reported",
        "LOW,HIGH",
        "The 95 % range of the share of infections that is counted, such as 0.1,0.4. With the "
        "population, it tells how many people are immune.  [default: the preset's, or a wide one]",
    ),
    "immune": (float, "--immune", "SHARE", "The share immune at the start.  [default: 0]"),
    "no_immunity": (bool, "--no-immunity", None, "Leave immunity out of the renewal model."),
    "likelihood": (
        str,
        "--likelihood",
        "poisson|tempered|negbin",
        "How counts scatter under seir. Real counts usually need negbin.  [default: poisson]",
    ),
    "gradual": (bool, "--gradual", None, "Under seir, spread a change over some days."),
    "weekday": (bool, "--weekday", None, "Under seir, infer how reporting varies over the week."),
}

_FURTHER: dict[str, Declared] = SIGNALS | {
    f"{name}_delay": (
        str,
        f"--{name}-delay",
        "MEAN,SD",
        f"The days from infection to the dates of the {name}.  [default: the preset's]",
    )
    for name in EVENT_OF
}


def with_model_options(*without: str, **replaced: Declared) -> Callable[[Command], Command]:
    """Put the model's options in place of a command's `modelling` parameter."""
    sections = {MODEL: _OPTIONS | replaced, FURTHER: _FURTHER}
    return option_group("modelling", sections, without)


def reworded(key: str, text: str) -> Declared:
    """The same option with another help text, for a command in which its meaning differs."""
    kind, flags, metavar, _ = _OPTIONS[key]
    return kind, flags, metavar, text


Backend = Annotated[
    str | None,
    option(
        "stan|smc|laplace|emcee",
        "The sampler. The quickest is smc under seir and laplace under renewal, and emcee is "
        "the reference.  [default: stan; in calibrate, the quickest]",
        SAMPLING,
    ),
]
Engine = Annotated[
    Literal["auto", "cmdstan", "stanli"],
    typer.Option(
        help="What runs Stan. auto takes CmdStan if it is installed.", rich_help_panel=SAMPLING
    ),
]
Draws = Annotated[
    int | None,
    option("N", "Keep at least this many draws, for more precise estimates.", SAMPLING),
]


def with_sampling_options(*without: str) -> Callable[[Command], Command]:
    """Put the options of sampling in place of a command's `sampling` parameter."""
    options: dict[str, tuple[Any, Any]]
    options = {"backend": (Backend, None), "engine": (Engine, "auto"), "draws": (Draws, None)}
    options |= {"seed": (Seed, 1), "jobs": (Jobs, None)}
    return in_place_of("sampling", {key: options[key] for key in options if key not in without})
