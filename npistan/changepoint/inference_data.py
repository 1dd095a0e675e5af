"""A fit in ArviZ's InferenceData layout, and back."""

import math
from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from npistan import __version__
from npistan.cases.series import CaseSeries
from npistan.changepoint.diagnostics import Diagnostics
from npistan.changepoint.likelihood import pointwise_log_likelihood
from npistan.changepoint.model import ROWS, Model, parse_change
from npistan.changepoint.posterior import Posterior
from npistan.changepoint.priors import Priors
from npistan.changepoint.result import Fit


def to_datatree(fit: Fit) -> xr.DataTree:
    """The draws and data of a fit, as the groups of an ArviZ InferenceData."""
    series, posterior = fit.model.series, fit.posterior
    chains, draws = posterior.tau.shape
    by_draw = {"chain": np.arange(chains), "draw": np.arange(draws)}
    by_date = {"date": np.array(series.dates, dtype="datetime64[ns]")}

    def group(variables: Mapping[str, Any], coords: Mapping[str, np.ndarray]) -> xr.Dataset:
        shape = [len(values) for values in coords.values()]
        return xr.Dataset(
            {name: (list(coords), np.reshape(v, shape)) for name, v in variables.items()},
            coords,
            {"inference_library": "npistan", "inference_library_version": __version__},
        )

    pointwise = pointwise_log_likelihood(fit.model, *posterior.pooled())
    days = sorted(posterior.probabilities)
    probabilities = [posterior.probabilities[day] for day in days]
    return xr.DataTree.from_dict(
        {
            "posterior": group(fit.draws | ({"tau": posterior.tau} if fit.tau else {}), by_draw),
            "sample_stats": group(posterior.sample_stats, by_draw),
            "log_likelihood": group({"cases": pointwise}, by_draw | by_date),
            "posterior_predictive": group({"cases": fit.predictive}, by_draw | by_date),
            "observed_data": group({"cases": series.counts}, by_date),
            "constant_data": group({"span": series.spans}, by_date).assign(
                group({"tau_probability": probabilities}, {"day": np.array(days)})
            ),
        }
    )


def to_inference_data(fit: Fit) -> Any:
    """A fit as ArviZ's functions take it: an InferenceData, or from ArviZ 1 on a DataTree."""
    import arviz

    tree = to_datatree(fit)
    return arviz.from_datatree(tree) if arviz.__version__.startswith("0.") else tree


def from_datatree(tree: xr.DataTree, summary: Mapping[str, Any]) -> Fit:
    """The fit that `to_datatree` and `Fit.summary` describe."""
    settings, constants = summary["settings"], tree["constant_data"].dataset
    series = CaseSeries(
        start=date.fromisoformat(summary["start"]),
        counts=tuple(tree["observed_data"].dataset["cases"].values.tolist()),
        spans=tuple(constants["span"].values.tolist()),
        region=summary["region"],
        population=summary["population"],
        warnings=tuple(summary["repairs"]),
    )
    priors = Priors.from_dict(settings["priors"])
    model = Model(series, summary["likelihood"], parse_change(settings["change"]), priors)

    draws = {str(name): v.values for name, v in tree["posterior"].data_vars.items()}
    never = np.full(draws["Z"].shape, series.days + 1)
    figures = {field.name: summary["diagnostics"][field.name] for field in fields(Diagnostics)}
    figures |= {"r_hat": figures["r_hat"] or math.inf, "objections": tuple(figures["objections"])}
    days, shares = constants["day"].values.tolist(), constants["tau_probability"].values.tolist()
    posterior = Posterior(
        theta=np.array([draws.get(name, np.zeros(never.shape)) for name in ROWS]),
        tau=draws.get("tau", never),
        probabilities=dict(zip(days, shares, strict=True)),
        log_evidence=summary["log_evidence"],
        diagnostics=Diagnostics(**figures),
        sample_stats={str(name): v.values for name, v in tree["sample_stats"].data_vars.items()},
        engine=summary["engine"],
    )
    official = settings["official_date"]
    return Fit(
        model,
        posterior,
        backend=summary["backend"],
        seed=summary["seed"],
        requested_draws=settings["draws"],
        official_date=date.fromisoformat(official) if official else None,
        warnings=tuple(summary["warnings"]),
        seconds=summary["seconds"],
    )
