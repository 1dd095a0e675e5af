"""The renewal model as the analyses see it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np

from npistan.arrays import Floats, Ints
from npistan.cases.completeness import Completeness
from npistan.cases.series import CaseSeries
from npistan.cases.signals.kinds import SIGNAL_SOURCES
from npistan.cautions import Caution
from npistan.models.options import SHAPE_OPTIONS, ModelOptions
from npistan.models.posterior import Draws, Posterior
from npistan.models.protocol import Curves, Model, Observations, SearchSpace
from npistan.models.renewal import (
    covariates,
    equations,
    findings,
    immunity,
    invention,
    simulation,
    words,
)
from npistan.models.renewal.delays import further
from npistan.models.renewal.delays.assumptions import Delays
from npistan.models.renewal.immunity import Immunity
from npistan.models.renewal.laplace import sampler as laplace
from npistan.models.renewal.lookalikes import burn_out, one_source, testing, waves
from npistan.models.renewal.preparation import prepared_signals
from npistan.models.renewal.priors import RenewalPriors, as_priors
from npistan.models.renewal.specification import Specification
from npistan.models.renewal.variations import each_alone, variations
from npistan.models.timing import Change
from npistan.restoring import restore
from npistan.samplers.sampling import Sampling

_FURTHER_OPTIONS = ("signals", *SIGNAL_SOURCES, "deaths_delay", "admissions_delay")


@dataclass(frozen=True)
class RenewalModel(Specification, Model):
    """Infections that renew themselves, and are counted after a delay."""

    name = "renewal"
    # Its changes are always gradual and it always has weekdays, so those two ask for nothing more.
    options = (*SHAPE_OPTIONS, *further.OPTIONS, *immunity.OPTIONS, *_FURTHER_OPTIONS)
    likelihoods = ("negbin",)
    backends = ("stan", "laplace", "emcee")
    quickest = "laplace"
    usual_days = 60
    about = words.ABOUT

    @classmethod
    def prepared(cls, options: ModelOptions) -> ModelOptions:
        priors = as_priors(options.priors)
        priors.factors(options.timing[1], options.direction)
        immunity.check_options(options)
        # Which series there are, and how they are dated, is left for the file to say.
        if options.delay_from is None and not set(options.given) & set(_FURTHER_OPTIONS):
            further.delays_for(["cases"], options, "onset")
        return replace(options, priors=priors)

    @classmethod
    def build(cls, series: CaseSeries, options: ModelOptions, official: Sequence[date]) -> Self:
        names = [one.counted for one in (series, *series.others)]
        delays, notes = further.delays_for(names, options, series.dated_by)
        priors = as_priors(options.priors)
        series, erratic = prepared_signals(
            replace(series, warnings=(*series.warnings, *notes)), delays
        )
        expected = tuple(official) if priors.date_sd else ()
        own = erratic.pop(series.counted)
        return cls(
            series,
            delays,
            *options.timing,
            options.direction,
            priors,
            own,
            expected,
            "negbin",
            erratic,
            immunity=immunity.immunity_for(series, options),
        )

    def with_change(self, change: Change, changes: int = 1) -> Self:
        return replace(self, change=change, count=changes)

    def variations(self) -> Mapping[str, Self]:
        return variations(self)

    def settings(self) -> dict[str, Any]:
        return {
            "changes": self.count,
            "direction": self.direction,
            "delays": self.delays.to_dict(),
            "priors": self.priors.to_dict(),
            "immunity": self.immunity and self.immunity.to_dict(),
            "erratic": list(self.erratic),
            "other_erratic": {name: list(one) for name, one in self.other_erratic.items()},
            "signals": list(self.observations),
            "completeness": self.series.completeness and self.series.completeness.to_dict(),
            "covariates": {
                one.counted: covariates.to_dict(one)
                for one in self.series.others
                if one.counted not in self.observations
            },
        }

    @classmethod
    def restored(
        cls,
        observations: Observations,
        likelihood: str,
        change: Change,
        official: Sequence[date],
        settings: Mapping[str, Any],
    ) -> Self:
        # Testing could only step in the model that saved no chance of a widening.
        tables, assumed = settings["priors"], settings.get("immunity")
        priors = RenewalPriors.from_dict(tables | {"testing": {"gradual": 0} | tables["testing"]})
        lead, *others = (replace(observations[k], counted=k) for k in settings["signals"])
        others += [covariates.from_dict(k, one, lead) for k, one in settings["covariates"].items()]
        completeness = restore(Completeness | None, settings.get("completeness"))
        return cls(
            replace(lead, others=tuple(others), completeness=completeness),
            Delays.from_dict(settings["delays"]),
            change,
            settings["changes"],
            settings["direction"],
            priors,
            tuple(settings["erratic"]),
            tuple(official) if priors.date_sd else (),
            likelihood,
            {name: tuple(one) for name, one in settings["other_erratic"].items()},
            immunity=assumed and Immunity.from_dict(assumed),
        )

    @property
    def observations(self) -> Observations:
        return {series.counted: series for series, _ in self.observed}

    def dates_alone(self, sampling: Sampling) -> dict[str, list[dict[date, float]] | None]:
        alone = each_alone(self)
        return {name: laplace.checked_dates(one, sampling) for name, one in alone.items()}

    def assumptions(self, draws: Draws) -> Floats:
        shared = ("z_generation", "z_shift", "z_delay")
        return draws.theta[[name.startswith(shared) for name in self.rows]]

    def delay_error(self) -> float:
        return self.delays.joint_error

    def aspects(self) -> dict[str, object]:
        intervals = self.delays.generation, self.delays.delay, *self.delays.others.values()
        transmission = self.transmission
        return {
            "the delays": [(one.mean, one.sd, one.error) for one in intervals],
            "the share known so far": self.series.log_shares.tolist(),
            "--direction or --priors": (self.priors, transmission.R1, transmission.factors),
            "the options of immunity": self.depletion
            and (self.depletion.prior, self.depletion.least),
        }

    @property
    def meanings(self) -> dict[str, str]:
        used = self.named(np.zeros((len(self.rows), 1)))
        return {name: text for name, text in words.meanings(self.changes).items() if name in used}

    @property
    def latent(self) -> tuple[str, ...]:
        return self.rows

    def log_prior(self, theta: Floats) -> Floats:
        return equations.log_prior(self, theta)

    def pointwise_log_likelihood(self, draws: Draws) -> dict[str, Floats]:
        terms = equations.pointwise_log_likelihood(self, draws.theta)
        return {signal.name: one.T for signal, one in zip(self.signals, terms, strict=True)}

    def centre(self, draws: Draws) -> Draws:
        """The mean of the draws that have the commonest step in testing."""
        return draws.take(self._with_the_commonest_step(draws)).mean()

    def search_space(self, draws: Draws) -> SearchSpace:
        """Each time stays within its day, and the step in testing is the commonest one."""
        choice, times = self.testing.choice_row, self.transmission.time_rows
        step = draws.theta[choice, self._with_the_commonest_step(draws)[0]]
        lower, upper = np.full((2, choice), [[-np.inf], [np.inf]])
        if self.change == "free":
            lower[times], upper[times] = draws.days[:, 0] - 0.5, draws.days[:, 0] + 0.499
        return SearchSpace(
            lower,
            upper,
            lambda theta: np.clip(theta[:choice], lower[:, None], upper[:, None]),
            lambda x: np.vstack([x, np.full(x.shape[1], step)]),
        )

    def _with_the_commonest_step(self, draws: Draws) -> Ints:
        steps = draws.theta[self.testing.choice_row].astype(int)
        return np.flatnonzero(steps == np.bincount(steps).argmax())

    def log_evidence_no_change(self, posterior: Posterior, sampling: Sampling) -> float:
        return laplace.log_evidence(self.with_change("none"), sampling)

    def replicate(self, draws: Draws, rng: np.random.Generator) -> dict[str, Ints]:
        return simulation.replicate(self, draws.theta, rng)

    def simulate(
        self,
        draws: Draws,
        days: int,
        rng: np.random.Generator | None = None,
        *,
        after_the_counts: bool = False,
    ) -> Floats:
        return simulation.daily_cases(self, draws, days, rng, ahead=after_the_counts)

    def curves(self, draws: Draws) -> Curves:
        return simulation.curves(self, draws.theta)

    def check_given(self, given: Mapping[str, Any]) -> None:
        invention.check_given(self, given)

    def invent(self, given: Mapping[str, float], rng: np.random.Generator) -> tuple[Self, Draws]:
        series, draw = invention.invent(self, given, rng)
        return replace(self, series=series), draw

    def advice_on(self, given: Mapping[str, float]) -> Iterable[str]:
        return invention.outside_the_prior(self, given)

    def cautions(self, posterior: Posterior, official: Sequence[date]) -> Iterable[Caution]:
        if found := self._burn_out(posterior):
            yield from found.cautions()
            yield from waves.cautions(posterior.lookalikes.get("waves"))
            yield from testing.cautions(self, posterior.pooled()[0])
            yield from one_source.cautions(self)
        yield from findings.cautions(self, posterior, official)

    @property
    def limitless(self) -> bool:
        return self.depletion is None

    def forecast_cautions(self) -> Iterable[Caution]:
        return findings.not_all_cases(self)

    def may_rise(self, change: int) -> bool:
        return self.transmission.factors[change - 1].sign >= 0

    @property
    def days_to_show(self) -> int:
        return findings.days_to_show(self)

    def lookalikes(self, posterior: Posterior, sampling: Sampling) -> dict[str, Any]:
        if not (self.changes and self.immunity):
            return {}
        return {
            "immunity": burn_out.weighed(self, posterior, sampling),
            "waves": waves.weighed(self, posterior),
        }

    def _burn_out(self, posterior: Posterior) -> burn_out.BurnOut | None:
        found = posterior.lookalikes.get("immunity")
        return burn_out.BurnOut(self, posterior, found) if found else None

    def remarks(self, posterior: Posterior) -> Iterator[str]:
        theta, found = posterior.pooled()[0], self._burn_out(posterior)
        if not (found and found.is_as_likely):
            yield from findings.sizes_in_words(self, theta)
        tipping = [found.in_words()] if found and not found.is_as_likely else []
        yield " ".join([*tipping, findings.immunity_in_words(self, theta)])
        if step := testing.step_in(self, theta):
            yield step.in_words()
        yield self.delays.in_words()

    def extras(self, posterior: Posterior, estimates: Mapping[str, Any]) -> dict[str, Any]:
        theta, found = posterior.pooled()[0], self._burn_out(posterior)
        step = testing.step_in(self, theta)
        return {
            "testing_step": step and step.summary(),
            "immunity": {
                "attack_rate": estimates.get("attack_rate"),
                "tipping_point": found and found.tipping_point() | {"text": found.in_words()},
            },
        }
