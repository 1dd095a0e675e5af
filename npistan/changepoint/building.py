"""From a user's file and options to a `Model`, or to a `Scenario` to draw from."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from npistan import storage
from npistan.cases.options import Reading
from npistan.cases.read import read_outbreak
from npistan.cases.series import CaseSeries
from npistan.cases.sources import Source
from npistan.changepoint.model import (
    Change,
    Likelihood,
    Model,
    parse_change,
    population_of,
    reconciled,
)
from npistan.changepoint.official import official_dates_for, official_for
from npistan.changepoint.priors import Priors, as_priors
from npistan.changepoint.scenario import START, Scatter, Scenario
from npistan.changepoint.variant import Variant, directed, for_midway, opens_midway
from npistan.dates import Dates, as_date, as_dates
from npistan.errors import InputError


def read_model(
    cases: Source,
    region: str | None,
    reading: Reading,
    likelihood: Likelihood,
    change: Dates,
    variant: Variant,
    official_date: Dates | None,
    priors: Priors | storage.PathLike | None,
) -> tuple[Model, tuple[date, ...]]:
    """The model that a user's options describe, and its official dates."""
    timing, variant = reconciled(parse_change(change), variant)
    series = read_outbreak(cases, region=region, waves=variant.may_rise, **reading)
    official = official_dates_for(series, official_date)
    if timing != "none" and len(official) > variant.changes:
        raise InputError(
            f"There are {len(official)} official dates for {variant.changes} "
            f"change{'s' * (variant.changes > 1)}. Give --changes {len(official)}, or fewer dates."
        )
    return build_model(series, likelihood, timing, priors, variant, official), official


def build_model(
    series: CaseSeries,
    likelihood: Likelihood = "poisson",
    change: Change = "free",
    priors: Priors | storage.PathLike | None = None,
    variant: Variant = Variant(),  # noqa: B008 - it is frozen
    official_dates: tuple[date, ...] = (),
) -> Model:
    """The model of a series, with the population and the priors that its options imply."""
    if series.population is None and (known := official_for(series.region)):
        note = (
            f"The data give no population, so the built-in {known.population:,} for "
            f"{known.region} is used. Give --population to change it."
        )
        series = replace(series, population=known.population, warnings=(*series.warnings, note))
    priors = as_priors(priors)
    if variant.adapts_to_the_start and opens_midway(series):
        priors, note = for_midway(priors, series, population_of(series))
        series = replace(series, warnings=(*series.warnings, note))
    expected = official_dates if priors.date_sd else ()
    return Model(series, likelihood, change, directed(priors, variant), variant, expected)


def build_scenario(
    days: int,
    population: int,
    likelihood: Scatter,
    change: Dates,
    variant: Variant,
    official_date: Dates | None,
    parameters: Mapping[str, float] | None,
    priors: Priors | storage.PathLike | None,
    start: str | date = START,
) -> Scenario:
    """The scenario that a user's options describe."""
    timing, variant = reconciled(parse_change(change), variant)
    priors, first = directed(as_priors(priors), variant), as_date("--start", start)
    expected = as_dates("--official-date", official_date)
    if expected and priors.date_sd is None:
        raise InputError(
            "--official-date has no effect on a simulation unless --priors has an `sd` under "
            "[dates]. To fix the dates, give them with --change."
        )
    given = parameters or {}
    return Scenario(days, population, likelihood, timing, priors, given, first, variant, expected)
