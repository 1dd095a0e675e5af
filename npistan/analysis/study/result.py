"""What a study finds, region by region and likelihood by likelihood."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from npistan.analysis.assessment.result import Assessment
from npistan.analysis.comparison.result import Comparison
from npistan.analysis.fit.estimates import ChangeDate
from npistan.analysis.fit.result import Fit
from npistan.analysis.study.pooling import FEWEST_REGIONS, Pooled, pool, reason_not_to_pool
from npistan.cases.names import fold
from npistan.cases.regions.totals import Totals, counted_twice
from npistan.results import Result
from npistan.storage import header

_LONGEST_NAME = 60
# Windows takes these for devices.
_RESERVED = {"con", "prn", "aux", "nul", *(f"{p}{k}" for p in ("com", "lpt") for k in range(10))}


@dataclass(frozen=True, eq=False)
class RegionResult:
    """One region under one likelihood. It is assessed if its official date is in the series."""

    comparison: Comparison
    assessment: Assessment | None

    @property
    def fit(self) -> Fit:
        """The fit that infers the date."""
        return self.comparison.free

    @property
    def tau(self) -> ChangeDate:
        """That date."""
        assert self.fit.tau is not None
        return self.fit.tau

    @property
    def p_slowed(self) -> float:
        """The probability that the reproduction number fell."""
        return float((self.fit.draws["R2"] < self.fit.draws["R1"]).mean())

    @property
    def doubt(self) -> str | None:
        """The gravest reason not to rely on that date, if there is one."""
        doubt = self.comparison.doubt
        # A change on the first days beats none only because the priors insist on early growth.
        return "no clear change" if doubt == "no clear date" else doubt


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """Every region ends with a result or a reason under each likelihood.

    Attributes
    ----------
    results, failures
        By likelihood, then by region. The first likelihood leads the tables and the report.
    notes
        Warnings about the study as a whole. Each fit has its own.
    reused
        How many results an earlier run had finished.
    pooled
        The distribution of lags across the regions, if it was asked for and enough have a date.
    """

    kind = "study"

    results: Mapping[str, Mapping[str, RegionResult]]
    failures: Mapping[str, Mapping[str, str]]
    notes: tuple[str, ...] = ()
    reused: int = 0
    seconds: float = 0.0
    pooled: Pooled | None = None

    @property
    def likelihood(self) -> str:
        """The leading likelihood."""
        return next(iter(self.results))

    @property
    def has_likelihoods(self) -> bool:
        """Whether its model offers a choice of likelihoods."""
        return all(len(one.fit.model.likelihoods) > 1 for _, _, one in self.rows())

    @property
    def label(self) -> str:
        """What a title calls its model under the leading likelihood."""
        return next((fit.model.label for fit in self.regions.values()), self.likelihood)

    @property
    def leading(self) -> Mapping[str, RegionResult]:
        """Each region's result under the leading likelihood."""
        return self.results[self.likelihood]

    @property
    def regions(self) -> dict[str, Fit]:
        """Each region's fit under the leading likelihood."""
        return {name: result.fit for name, result in self.leading.items()}

    @property
    def failed(self) -> Mapping[str, str]:
        """The reason for each region that has no result under the leading likelihood."""
        return self.failures[self.likelihood]

    @property
    def unconverged(self) -> list[tuple[str, str]]:
        """The regions, each with its likelihood, for which some model has not converged."""
        return [(name, kind) for name, kind, one in self.rows() if not one.comparison.converged]

    @property
    def trusted(self) -> bool:
        """Whether every region has a converged result under every likelihood."""
        return not self.unconverged and not any(self.failures.values())

    def with_pooling(self, totals: Totals | None = None) -> "Study":
        """The study with its lags `pooled`, or with a note on why they cannot be.

        `totals` has the regions that each total holds. It is not pooled beside any of them.
        """
        reasons = {k: reason_not_to_pool(one.fit, one.doubt) for k, one in self.leading.items()}
        reasons |= counted_twice(totals or {}, [k for k, why in reasons.items() if why is None])
        fits = {name: fit for name, fit in self.regions.items() if reasons[name] is None}
        if len(fits) >= FEWEST_REGIONS:
            return replace(self, pooled=pool(fits, {k: why for k, why in reasons.items() if why}))
        note = (
            f"Nothing was pooled: that takes {FEWEST_REGIONS} regions with an official date and a "
            f"clear change, and there {'is 1' if fits else 'are none'}. Give more regions, and "
            "their dates with --official-dates."
        )
        return replace(self, notes=(*self.notes, note))

    def rows(self) -> list[tuple[str, str, RegionResult]]:
        """Every result with its region and likelihood, in the order of the regions."""
        rows = [(name, k, one) for k, found in self.results.items() for name, one in found.items()]
        return sorted(rows, key=lambda row: fold(row[0]))

    def table(self) -> pd.DataFrame:
        """`results.csv`: a row for each region and likelihood, with or without a result."""
        rows = [{"region": name, "likelihood": k, **_row(one)} for name, k, one in self.rows()]
        rows += [
            {"region": name, "likelihood": likelihood, "status": "failed", "reason": reason}
            for likelihood, failed in self.failures.items()
            for name, reason in failed.items()
        ]
        for row in rows:
            if self.pooled and (given := self.pooled.regions.get(row["region"])):
                row["pooled_date"] = given.median
                row["pooled_low_95"], row["pooled_high_95"] = given.interval(0.95)
        table = pd.DataFrame(rows)
        whole = table.columns.intersection(["lag_days", "days", "cases", "population"])
        return table.astype(dict.fromkeys(whole, "Int64"))

    def to_frame(self) -> pd.DataFrame:
        """`table`, under the name that every result gives its own."""
        return self.table()

    def comparison_table(self) -> pd.DataFrame:
        """`comparison.csv`: a row for each region, likelihood and model."""
        rows = [
            {"region": name, "likelihood": k, **row}
            for name, k, one in self.rows()
            for row in one.comparison.to_frame().to_dict("records")
        ]
        return pd.DataFrame(rows, columns=None if rows else ["region", "likelihood", "model"])

    def summary(self) -> dict[str, Any]:
        """The JSON document that `--json` prints and `summary.json` holds."""
        return {
            **header(self.kind),
            "likelihoods": list(self.results),
            "regions": {name: fit.summary() for name, fit in self.regions.items()},
            "failed": dict(self.failed),
            "results": {
                likelihood: {name: _entry(name, likelihood, one) for name, one in found.items()}
                for likelihood, found in self.results.items()
            },
            "failures": {likelihood: dict(failed) for likelihood, failed in self.failures.items()},
            "pooled": self.pooled and self.pooled.summary(),
            "trusted": self.trusted,
            "reused": self.reused,
            "warnings": list(self.notes),
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        counts = f"{len(self.leading)} regions fitted, {len(self.failed)} failed"
        return f"<Study under {', '.join(self.results)}: {counts}>"


def folder_of(region: str, likelihood: str) -> str:
    """Where a result lies in a study's folder. Any name gives a safe path of its own."""
    name = fold(region).replace(" ", "-")
    if not name or name in _RESERVED or len(name.encode()) > _LONGEST_NAME:
        digest = hashlib.sha256(region.encode()).hexdigest()[:10]
        name = f"{name.encode()[:_LONGEST_NAME].decode(errors='ignore')}_{digest}"
    return f"regions/{name}/{likelihood}"


def _entry(region: str, likelihood: str, result: RegionResult) -> dict[str, Any]:
    found = result.assessment
    assessment = None
    if found and found.date and found.error:
        assessment = {
            "date": found.date.isoformat(),
            "relative_error": found.error.map,
            "posterior": asdict(found.error.posterior),
        }
    return {
        "folder": folder_of(region, likelihood),
        "status": result.doubt or "ok",
        "tau": result.tau.summary(),
        **result.comparison.ranking(),
        "assessment": assessment,
    }


def _row(result: RegionResult) -> dict[str, Any]:
    fit, tau, comparison = result.fit, result.tau, result.comparison
    series, error = fit.model.series, result.assessment and result.assessment.error
    row: dict[str, Any] = {
        "status": result.doubt or "ok",
        "official_date": tau.official,
        "effective_date": tau.map,
        "median_date": tau.median,
        "probability": tau.probabilities[tau.map],
        "lag_days": tau.lag_days,
        "p_after_official": tau.p_after_official,
    }
    for level in (75, 95):
        row[f"low_{level}"], row[f"high_{level}"] = tau.interval(level / 100)
    for name in ("R1", "R2"):
        value = fit.parameters[name]
        row |= {name: value.median, f"{name}_low": value.low, f"{name}_high": value.high}
    return row | {
        "p_R_fell": result.p_slowed,
        "best_model": comparison.best,
        "log_evidence_over_none": comparison.lead("free", "none"),
        "assessment_date": result.assessment and result.assessment.date,
        "relative_error": error and error.map,
        "relative_error_low": error and error.posterior.low,
        "relative_error_high": error and error.posterior.high,
        "start": series.start,
        "end": series.end,
        "days": series.days,
        "cases": sum(series.counts),
        "population": series.population,
        "warnings": " ".join(fit.warnings),
        "reason": None,
    }
