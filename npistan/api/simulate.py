"""`simulate`: a case series whose truth is known."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Literal, get_args

import numpy as np

from npistan import storage
from npistan.analysis.simulation import Simulation, simulate_scenario
from npistan.changepoint.building import build_scenario
from npistan.changepoint.model import Change, parse_change
from npistan.changepoint.priors import Priors
from npistan.changepoint.scenario import START, Scatter
from npistan.changepoint.variant import Direction, Variant
from npistan.checks import checked_seed, number, whole_number
from npistan.dates import Dates, as_date
from npistan.errors import InputError, suggest
from npistan.tracking.seir import MAX_BETA, Seir
from npistan.tracking.simulation import MAX_EXACT_POPULATION, simulate_seir

ModelName = Literal["changepoint", "stochastic"]

_STOCHASTIC = ("beta", "lambda", "exposed", "infectious", "latent_days", "infectious_days")


def simulate(
    *,
    model: ModelName = "changepoint",
    days: int = 30,
    population: int = 10_000_000,
    start: str | date = START,
    likelihood: Scatter = "poisson",
    change: Dates = "free",
    changes: int = 1,
    direction: Direction | None = None,
    gradual: bool = False,
    weekday: bool = False,
    official_date: Dates | None = None,
    parameters: Mapping[str, float] | None = None,
    priors: Priors | storage.PathLike | None = None,
    seed: int = 1,
    out: storage.PathLike | None = None,
) -> Simulation:
    """Draw daily cases.

    Parameters
    ----------
    model
        "changepoint" is the model of `fit`, and "stochastic" that of `track`.
    likelihood
        How the counts of the change-point model scatter: "poisson" or "negbin".
    change
        The date of the change, "free" to draw it, or "none". The stochastic model changes only
        on a given date.
    changes, direction, gradual, weekday
        As for `fit`.
    official_date
        The centres of the dates' prior, if `priors` make it normal.
    parameters
        Values by name, such as `{"beta": 1.1, "lambda": 0.4}`. The change-point model draws the
        rest from `priors`. The stochastic one needs `beta`, and `lambda` for a change; it also
        takes `exposed`, `infectious`, `latent_days` and `infectious_days`.
    out
        A folder to save the cases and the truth in.
    """
    if model not in get_args(ModelName):
        raise InputError(f"There is no model `{model}`. {suggest(str(model), get_args(ModelName))}")
    seed = checked_seed(seed)
    variant = Variant(changes, direction, gradual, weekday)
    if model == "changepoint":
        scenario = build_scenario(
            days, population, likelihood, change, variant, official_date, parameters, priors, start
        )
        result = simulate_scenario(scenario, seed)
    elif likelihood != "poisson" or priors is not None:
        raise InputError("The stochastic model has no --likelihood or --priors. Leave them out.")
    elif variant != Variant() or official_date or isinstance(parse_change(change), tuple):
        raise InputError(
            "The stochastic model has at most one abrupt change. Give one --change, and leave out "
            "--changes, --direction, --gradual, --weekday and --official-date."
        )
    else:
        first = as_date("--start", start)
        result = _stochastic(days, population, first, parse_change(change), parameters or {}, seed)
    if out is not None:
        result.save(out)
    return result


def _stochastic(
    days: int, population: int, start: date, change: Change, given: Mapping[str, float], seed: int
) -> Simulation:
    for name in given.keys() - set(_STOCHASTIC):
        raise InputError(f"The stochastic model has no `{name}`. {suggest(name, _STOCHASTIC)}")
    if "beta" not in given or ("lambda" in given) != isinstance(change, date):
        raise InputError(
            "The stochastic model has no prior. Give --set beta=VALUE, and for a change both "
            "--change DATE and --set lambda=VALUE."
        )
    days = whole_number("--days", days, 1, min(10_000, (date.max - start).days))
    whole_number("--population", population, 1, 10**10)
    betas = np.full(days, number("beta", given["beta"], 0, MAX_BETA))
    if isinstance(change, date):
        if not start < change <= (end := start + timedelta(days - 1)):
            raise InputError(f"--change is {change}. Give a date after {start}, up to {end}.")
        most = MAX_BETA / max(betas[0], 1e-3)
        betas[(change - start).days :] *= number("lambda", given["lambda"], 0, most)
    values = {"exposed": 20, "infectious": 10, "latent_days": Seir.latent_days, **given}
    values.setdefault("infectious_days", Seir.infectious_days)
    for name in ("exposed", "infectious"):
        if number(name, values[name], 0, population) % 1:
            raise InputError(f"{name} is {values[name]}. Give a whole number of people.")
    leap_above = None if population <= MAX_EXACT_POPULATION else Seir.leap_above
    outbreak = simulate_seir(
        betas,
        population=population,
        exposed=int(values["exposed"]),
        infectious=int(values["infectious"]),
        start=start,
        model=Seir(values["latent_days"], values["infectious_days"], leap_above),
        seed=seed,
    )
    truth = {
        "model": "stochastic",
        "seed": seed,
        "tau": change.isoformat() if isinstance(change, date) else None,
        "changes": [change.isoformat()] if isinstance(change, date) else [],
        "parameters": {name: float(values[name]) for name in _STOCHASTIC if name in values},
        "states": outbreak.truth.drop(columns="cases").to_dict("list"),
    }
    return Simulation(outbreak.series, truth)
