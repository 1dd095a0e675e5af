"""The paper's model as the analyses see it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np

from npistan.arrays import Floats, Ints
from npistan.cases.series import CaseSeries
from npistan.cautions import Caution
from npistan.models.official import official_for
from npistan.models.options import SHAPE_OPTIONS, ModelOptions
from npistan.models.posterior import Draws, Posterior
from npistan.models.protocol import Model, Observations, SearchSpace
from npistan.models.seir import cautions, density, invention, likelihood, words
from npistan.models.seir import places as at
from npistan.models.seir.priors import LAMBDAS, Priors, as_priors
from npistan.models.seir.simulation import draw_counts, run_chain
from npistan.models.seir.smc.no_change import log_evidence_no_change
from npistan.models.seir.specification import Specification, population_of
from npistan.models.seir.variant import Variant, directed, for_midway, opens_midway
from npistan.models.timing import NEVER, Change, pack
from npistan.reporting.nowcast.allowance import for_a_model_of_final_counts
from npistan.restoring import restore
from npistan.running import no_progress
from npistan.samplers.sampling import Sampling


@dataclass(frozen=True)
class SeirModel(Specification, Model):
    """An SEIR epidemic with reported and unreported cases, under a chained likelihood.

    Attributes
    ----------
    nowcast_from
        The first day whose count was replaced by its nowcast, if any was.
    """

    nowcast_from: date | None = None

    name = "seir"
    options = SHAPE_OPTIONS
    likelihoods = ("poisson", "tempered", "negbin")
    backends = ("stan", "smc", "emcee")
    quickest = "smc"
    chained = True
    about = words.ABOUT
    alternative = words.ALTERNATIVE

    @classmethod
    def prepared(cls, options: ModelOptions) -> ModelOptions:
        priors = as_priors(options.priors)
        directed(priors, _variant(options))
        return replace(options, priors=priors)

    @classmethod
    def build(cls, series: CaseSeries, options: ModelOptions, official: Sequence[date]) -> Self:
        reported, series = series, for_a_model_of_final_counts(series)
        pairs = zip(series.dates, series.counts, reported.counts, strict=False)
        nowcast_from = next((day for day, final, so_far in pairs if final != so_far), None)
        if series.population is None and (known := official_for(series.region)):
            note = (
                f"The data give no population, so the built-in {known.population:,} for "
                f"{known.region} is used. Give --population to change it."
            )
            series = replace(series, population=known.population, warnings=(*series.warnings, note))
        priors, variant = as_priors(options.priors), _variant(options)
        if variant.adapts_to_the_start and opens_midway(series):
            priors, note = for_midway(priors, series, population_of(series))
            series = replace(series, warnings=(*series.warnings, note))
        expected = tuple(official) if priors.date_sd else ()
        kind, change = options.likelihood or cls.likelihoods[0], options.timing[0]
        return cls(series, kind, change, directed(priors, variant), variant, expected, nowcast_from)

    def with_change(self, change: Change, changes: int = 1) -> Self:
        return replace(self, change=change, variant=replace(self.variant, changes=changes))

    def settings(self) -> dict[str, Any]:
        nowcast = {"nowcast_from": self.nowcast_from.isoformat()} if self.nowcast_from else {}
        return {**asdict(self.variant), "priors": self.priors.to_dict(), **nowcast}

    @classmethod
    def restored(
        cls,
        observations: Observations,
        likelihood: str,
        change: Change,
        official: Sequence[date],
        settings: Mapping[str, Any],
    ) -> Self:
        priors = Priors.from_dict(settings["priors"])
        expected = tuple(official) if priors.date_sd else ()
        variant, nowcast_from = (
            Variant.of(settings),
            restore(date | None, settings.get("nowcast_from")),
        )
        return cls(
            observations["cases"], likelihood, change, priors, variant, expected, nowcast_from
        )

    def aspects(self) -> dict[str, object]:
        apart = self.date_prior.apart if self.changes > 1 else 1
        return {
            "population": self.population,
            "--gradual or --weekday": (self.variant.gradual, self.variant.weekday),
            "--priors": (self.bounds, self.held, self.priors.date_sd, apart),
        }

    @property
    def meanings(self) -> dict[str, str]:
        used = self.named(np.ones(len(self.rows)))
        return {name: text for name, text in words.meanings(self.changes).items() if name in used}

    def log_prior(self, theta: Floats) -> Floats:
        return density.log_prior(self, theta)

    def pointwise_log_likelihood(self, draws: Draws) -> dict[str, Floats]:
        return {"cases": likelihood.pointwise_log_likelihood(self, draws.theta, pack(draws.days))}

    def log_likelihood(self, draws: Draws) -> Floats:
        return likelihood.log_likelihood(self, draws.theta, pack(draws.days))

    def search_space(self, draws: Draws) -> SearchSpace:
        return density.search_space(self)

    @classmethod
    def warm_up(cls) -> None:
        week = CaseSeries(date(2020, 1, 1), (10,) * 7, (1,) * 7, population=1_000_000)
        cls.backend("smc").sample(
            cls(week, "tempered", "none"), Sampling("smc", jobs=1), no_progress
        )

    def log_evidence_no_change(self, posterior: Posterior, sampling: Sampling) -> float:
        return log_evidence_no_change(self.with_change("none"), sampling, posterior.log_evidence)

    def replicate(self, draws: Draws, rng: np.random.Generator) -> dict[str, Ints]:
        """Each report is drawn given the real ones before it."""
        means = likelihood.report_means(self, draws.theta, pack(draws.days))
        return {"cases": draw_counts(means, draws.theta[at.S][:, None], rng)}

    def simulate(
        self,
        draws: Draws,
        days: int,
        rng: np.random.Generator | None = None,
        *,
        after_the_counts: bool = False,
    ) -> Floats:
        changes = draws.days if self.changes else [NEVER]
        return run_chain(self, draws.theta, changes, days, rng, after_the_counts=after_the_counts)

    def reporting_only(self, draws: Draws) -> Draws:
        unhindered = draws.theta.copy()
        unhindered[np.isin(self.rows, LAMBDAS)] = 1
        return Draws(unhindered, draws.days)

    def check_given(self, given: Mapping[str, Any]) -> None:
        invention.check_given(self, given)

    def invent(self, given: Mapping[str, float], rng: np.random.Generator) -> tuple[Self, Draws]:
        series, draw = invention.invent(self, given, rng)
        return replace(self, series=series), draw

    def advice_on(self, given: Mapping[str, float]) -> Iterable[str]:
        return invention.outside_the_prior(self, given)

    def cautions(self, posterior: Posterior, official: Sequence[date]) -> Iterable[Caution]:
        return cautions.about_posterior(self, posterior)

    def may_rise(self, change: int) -> bool:
        return self.bounds[LAMBDAS[change - 1]][1] > 1

    def in_words(self) -> str:
        sd = self.priors.date_sd if self.change == "free" else None
        prior = (
            f", and a prior that holds each date to its official one (sd {sd:g} days)" if sd else ""
        )
        return f"the seir model and the {self.likelihood} likelihood{prior}"


def _variant(options: ModelOptions) -> Variant:
    return Variant(options.timing[1], options.direction, options.gradual, options.weekday)
