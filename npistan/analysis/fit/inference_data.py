"""A fit in ArviZ's InferenceData layout."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from npistan import __version__
from npistan.analysis.fit.result import Fit
from npistan.models.protocol import NOT_LEFT_OUT
from npistan.models.timing import date_names, unpack

LATENT, LATENT_NAME = "latent", "latent_name"
"""The variable that holds a model's `latent` rows, and its last dimension."""


def suffixed(key: str, series: str) -> str:
    """What the file calls the `date` or `span` of a series. Those of the cases have no suffix."""
    return key if series == "cases" else f"{key}_{series}"


def to_datatree(fit: Fit) -> xr.DataTree:
    """The draws and data of a fit, as the groups of an ArviZ InferenceData."""
    model, posterior = fit.model, fit.posterior
    chains, draws = posterior.tau.shape
    by_draw = {"chain": np.arange(chains), "draw": np.arange(draws)}

    def group(variables: Mapping[str, Any], coords: Mapping[str, np.ndarray]) -> xr.Dataset:
        shape = [len(values) for values in coords.values()]
        return xr.Dataset(
            {name: (list(coords), np.reshape(v, shape)) for name, v in variables.items()},
            coords,
            {"inference_library": "npistan", "inference_library_version": __version__},
        )

    def by_series(values: Mapping[str, Any], coords: Mapping, key: str = "") -> xr.Dataset:
        parts = []
        for name, series in model.observations.items():
            dates = {suffixed("date", name): np.array(series.dates, dtype="datetime64[ns]")}
            label = suffixed(key, name) if key else name
            parts.append(group({label: values[name]}, {**coords, **dates}))
        return reduce(xr.Dataset.assign, parts)

    timing_size, timings = fit.model.timing_size, sorted(posterior.probabilities)
    names, listed = date_names(fit.model.changes), unpack(timings, timing_size)
    chances = {"tau_probability": [posterior.probabilities[tau] for tau in timings]}
    if timing_size == 1:
        by_timing = group(chances, {"day": listed[0]})
    else:
        days = {f"{name}_day": row for name, row in zip(names, listed, strict=True)}
        by_timing = group(chances | days, {"timing": np.arange(len(timings))})
    drawn = dict(zip(names, unpack(posterior.tau, timing_size), strict=False))
    parameters = group(fit.draws | drawn, by_draw)
    if model.latent:
        # As one variable, because each of them takes some milliseconds to write and to read.
        rows = np.moveaxis(posterior.theta[list(map(model.rows.index, model.latent))], 0, -1)
        named = {**by_draw, LATENT_NAME: np.array(model.latent)}
        parameters = parameters.assign(group({LATENT: rows}, named))
    pointwise = by_series(fit.pointwise_log_likelihood, by_draw)
    if model.chained:
        pointwise.attrs["note"] = NOT_LEFT_OUT
    observed = model.observations.items()
    spans = by_series({name: series.spans for name, series in observed}, {}, "span")
    return xr.DataTree.from_dict(
        {
            "posterior": parameters,
            "sample_stats": group(posterior.sample_stats, by_draw),
            "log_likelihood": pointwise,
            "posterior_predictive": by_series(fit.replicates, by_draw),
            "observed_data": by_series({name: series.counts for name, series in observed}, {}),
            "constant_data": spans.assign(by_timing),
        }
    )


def to_inference_data(fit: Fit) -> Any:
    """A fit as ArviZ's functions take it: an InferenceData, or from ArviZ 1 on a DataTree."""
    import arviz

    tree = to_datatree(fit)
    return arviz.from_datatree(tree) if arviz.__version__.startswith("0.") else tree
