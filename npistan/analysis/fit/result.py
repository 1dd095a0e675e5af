"""A fitted model, and the figures that sum it up."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from npistan.analysis.fit.alone import DISAGREE, Alone, mixed
from npistan.analysis.fit.doubts import doubt_among
from npistan.analysis.fit.estimates import ChangeDate, Estimate
from npistan.arrays import Floats, Ints
from npistan.cautions import Caution, as_json, coded
from npistan.errors import InputError
from npistan.models.posterior import Draws, Posterior
from npistan.models.protocol import Curves, Model
from npistan.models.timing import change_text, date_names, unpack
from npistan.results import Result
from npistan.samplers.sampling import Sampling
from npistan.storage import header

_CURVE_DRAWS = 2000


@runtime_checkable
class Detailed(Protocol):
    """A model whose posterior tells more than its dates and its parameters."""

    def curves(self, draws: Draws) -> Curves:
        """The infections and the reproduction number over time."""

    def lookalikes(self, posterior: Posterior, sampling: Sampling) -> dict[str, Any]:
        """Weigh what else could have turned the counts, for `Posterior.lookalikes`."""

    def remarks(self, posterior: Posterior) -> Iterable[str]:
        """Paragraphs to follow a fit's dates: what else it found, and what it assumed."""

    def extras(self, posterior: Posterior, estimates: Mapping[str, Any]) -> dict[str, Any]:
        """Further keys of a fit's JSON, given its `parameters`."""


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A model, its posterior, and how that was obtained.

    Attributes
    ----------
    official_date, later_official_dates
        Of the first change, and of as many of the next ones as have one.
    requested_draws
        The `draws` option, or None if it was left to the back end.
    warnings
        Everything that the reader of the result should know, in plain words.
    command
        The words of the command that makes this fit, if the cases came from a file.
    alone
        If several series were fitted, the dates that each gives by itself, by its name.
    """

    kind = "fit"

    model: Model
    posterior: Posterior
    backend: str
    seed: int
    requested_draws: int | None = None
    official_date: date | None = None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    later_official_dates: tuple[date, ...] = ()
    command: tuple[str, ...] = ()
    alone: Alone = field(default_factory=dict)

    @property
    def official_dates(self) -> tuple[date, ...]:
        """All the official dates, in time order."""
        return (self.official_date, *self.later_official_dates) if self.official_date else ()

    @cached_property
    def changes(self) -> tuple[ChangeDate, ...]:
        """The date of each change, in time order. One that is in dispute spans all its sides."""
        found, officials = [], iter(self.official_dates)
        disputed = {one.change for one in self.cautions if one.code == DISAGREE}
        for k, days in enumerate(
            self.posterior.marginals(self.model.timing_size)[: self.model.changes]
        ):
            dated = {self.model.series.date_of(t): p for t, p in days.items()}
            if k + 1 in disputed:
                dated = mixed([dated, *(one[k].probabilities for one in self.alone.values())])
            found.append(ChangeDate.of(dated, next(officials, None)))
        return tuple(found)

    @property
    def tau(self) -> ChangeDate | None:
        """The date of the first change, or None for the model without one."""
        return self.changes[0] if self.changes else None

    @property
    def pooled(self) -> Draws:
        """The draws as the model takes them, with the chains laid end to end."""
        theta, timings = self.posterior.pooled()
        return Draws(theta, unpack(timings, self.model.timing_size))

    @cached_property
    def draws(self) -> dict[str, Floats]:
        """The draws of each parameter and reproduction number, with shape (chains, draws)."""
        return self.model.named(self.posterior.theta)

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """The estimate of each parameter and reproduction number."""
        return {name: Estimate.of(values) for name, values in self.draws.items()}

    @property
    def log_evidence(self) -> float:
        """log p(cases), with every constant and the prior on τ."""
        return self.posterior.log_evidence

    @property
    def log_bayes_factor(self) -> float | None:
        """The evidence for a change over none, or None unless the dates are free."""
        return self.posterior.log_bayes_factor

    @property
    def converged(self) -> bool:
        """The verdict. `posterior.diagnostics` has the reasons."""
        return self.posterior.diagnostics.converged

    @property
    def doubt(self) -> str | None:
        """Why not to quote the date, or None if it may be quoted.

        The gravest of "not converged", "several waves", "may be one source", "model does not
        fit", "no clear date", "too sure", "may be immunity", "no clear change", "signals
        disagree" and "may be testing".
        """
        if not self.converged:
            return "not converged"
        return doubt_among(self.warnings, inferred=self.model.change == "free")

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """The warnings, each with the `code` of its kind."""
        return coded(self.warnings)

    @cached_property
    def pointwise_log_likelihood(self) -> dict[str, Floats]:
        """The term of each report, for each observed series: shape (draws, reports)."""
        return self.model.pointwise_log_likelihood(self.pooled)

    @cached_property
    def replicates(self) -> dict[str, Ints]:
        """Each observed series drawn anew from the posterior: shape (draws, reports)."""
        return self.model.replicate(self.pooled, np.random.default_rng(self.seed))

    @cached_property
    def curves(self) -> pd.DataFrame | None:
        """By date of infection, the median and the 95 % band of R and of the infections.

        Infections are counted as far as they are reported. It is None if the model has neither.
        """
        if not isinstance(self.model, Detailed):
            return None
        found = self.model.curves(self.pooled.spaced(min(self.pooled.size, _CURVE_DRAWS)))
        columns = {
            f"{name}{ending}": values
            for name in ("R", "infections", "R_without_immunity")
            if getattr(found, name) is not None
            for ending, values in zip(
                ("", "_low", "_high"),
                np.quantile(getattr(found, name), (0.5, 0.025, 0.975), axis=0),
                strict=True,
            )
        }
        first = self.model.series.date_of(found.first)
        return pd.DataFrame({"date": pd.date_range(first, periods=found.R.shape[1]), **columns})

    @property
    def predictive(self) -> Ints:
        """The `replicates` of the cases."""
        return self.replicates[self.model.series.counted]

    def to_frame(self, table: Literal["draws", "dates", "parameters"] = "draws") -> pd.DataFrame:
        """A row for each draw, for each change on each date, or for each parameter."""
        if table == "parameters":
            rows = [{"parameter": name, **asdict(one)} for name, one in self.parameters.items()]
            return pd.DataFrame(rows)
        if table == "dates":
            chances = [
                (k, pd.Timestamp(day), p)
                for k, change in enumerate(self.changes, start=1)
                for day, p in sorted(change.probabilities.items())
            ]
            return pd.DataFrame(chances, columns=["change", "date", "probability"])
        if table != "draws":
            raise InputError(f"There is no table `{table}`. Use draws, dates or parameters.")
        chain, draw = np.indices(self.posterior.tau.shape)
        eve = np.datetime64(self.model.series.date_of(0))
        dates = eve + unpack(self.posterior.tau, self.model.timing_size)
        columns = dict(zip(date_names(self.model.changes), dates, strict=False)) | self.draws
        columns = {"chain": chain, "draw": draw} | columns
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def summary(self) -> dict[str, Any]:
        """The JSON document that `--json` prints and `summary.json` holds."""
        model, series, diagnostics = self.model, self.model.series, self.posterior.diagnostics
        estimates = {name: asdict(value) for name, value in self.parameters.items()}
        return {
            **header(self.kind),
            "model": self.model.name,
            "region": series.region,
            "population": series.population,
            "start": series.start.isoformat(),
            "end": series.end.isoformat(),
            "days": series.days,
            "likelihood": self.model.likelihood,
            "backend": self.backend,
            "engine": self.posterior.engine,
            "seed": self.seed,
            "settings": {
                "change": change_text(self.model.change),
                "official_date": self.official_date.isoformat() if self.official_date else None,
                "official_dates": [day.isoformat() for day in self.official_dates],
                **self.model.settings(),
                "draws": self.requested_draws,
            },
            "tau": self.tau.summary() if self.tau else None,
            "changes": [change.summary() for change in self.changes],
            "alone": {name: [one.summary() for one in dates] for name, dates in self.alone.items()},
            "parameters": estimates,
            **(model.extras(self.posterior, estimates) if isinstance(model, Detailed) else {}),
            "log_evidence": self.log_evidence,
            "log_evidence_no_change": self.posterior.log_evidence_no_change,
            "log_bayes_factor": self.log_bayes_factor,
            "lookalikes": dict(self.posterior.lookalikes),
            "diagnostics": {
                "converged": diagnostics.converged,
                **asdict(diagnostics),
                "r_hat": diagnostics.r_hat if math.isfinite(diagnostics.r_hat) else None,
                "objections": list(diagnostics.objections),
            },
            "doubt": self.doubt,
            "repairs": list(map(str, series.warnings)),
            "keep_zeros": series.as_reported,
            **as_json(self.warnings),
            "command": list(self.command),
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        change = ", ".join(str(one.map) for one in self.changes) or "none"
        return (
            f"<Fit of {self.model.series.region or 'cases'}: change {change}, "
            f"{self.model.name}, {self.model.likelihood}, {self.backend}, "
            f"{self.doubt or 'converged'}>"
        )
