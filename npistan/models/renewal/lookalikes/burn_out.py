"""Whether immunity alone would explain the counts, and from what attack rate on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import logsumexp

from npistan.cautions import CLEAR_LEAD, Caution
from npistan.dates import in_words, span_in_words
from npistan.models.posterior import Posterior
from npistan.models.renewal.delays.assumptions import GIVEN
from npistan.models.renewal.delays.presets import load_preset
from npistan.models.renewal.immunity import Immunity
from npistan.models.renewal.laplace.modes import fit_modes
from npistan.models.renewal.laplace.sampler import checked_dates
from npistan.models.renewal.laplace.windows import Windows
from npistan.models.renewal.specification import Specification
from npistan.models.renewal.stages.immunity import infections_behind
from npistan.running import one_blas_thread
from npistan.samplers.sampling import Sampling

CODE = "may be immunity"

_ATTACKS = np.array([0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.95, 0.985])

# Few outbreaks are confined to a group that they use up. Where nothing says that this one was, it
# takes so much log evidence to suggest it.
_UNEXPECTED = 2.0

# A window this narrow in z holds the attack rate still.
_NARROW = 0.01


def weighed(model: Specification, posterior: Posterior, sampling: Sampling) -> dict[str, Any]:
    """As JSON: the log Bayes factor of the fit over no change at each of several attack rates."""
    # Any prior that reaches them all will do, as it is divided out again.
    series = replace(model.series, population=round(1000 * (sum(model.series.counts) + 1)))
    unchanged = replace(model, change="none", series=series, immunity=Immunity((1e-4, 1), on=True))
    assert unchanged.depletion is not None
    z = unchanged.depletion.z_of(_ATTACKS)
    with one_blas_thread():
        modes = fit_modes(Windows(unchanged, _NARROW), z[:, None])
    evidence = (
        logsumexp(modes.log_evidence, axis=1) + z**2 / 2 + np.log(np.sqrt(2 * np.pi) / _NARROW)
    )
    leads = np.clip(posterior.log_evidence - evidence, -1e6, 1e6)
    found: dict[str, Any] = {"attack_rates": _ATTACKS.tolist(), "log_bayes_factors": leads.tolist()}
    verdict = BurnOut(model, posterior, found)
    wanted = model.changes == 1 and verdict.is_as_likely and verdict.explains_the_fall
    if wanted and (dated := checked_dates(replace(model, immunity=None), sampling)):
        [chances] = dated
        days, below = sorted(chances), np.cumsum([chances[day] for day in sorted(chances)])
        places = np.searchsorted(below, below[-1] * np.array([0.5, 0.025, 0.975]))
        found["date_without_immunity"] = [days[k].isoformat() for k in places]
    return found


@dataclass(frozen=True, eq=False)
class BurnOut:
    """A fit beside what `weighed` found."""

    model: Specification
    posterior: Posterior
    found: Mapping[str, Any]

    @property
    def _immunity(self) -> Immunity:
        assert self.model.immunity is not None
        return self.model.immunity

    @cached_property
    def attack(self) -> float | None:
        """The lowest attack rate at which the change is no longer clear, if there is one."""
        attacks, leads = self.found["attack_rates"], np.array(self.found["log_bayes_factors"])
        if not (leads < CLEAR_LEAD).any():
            return None
        k = int((leads < CLEAR_LEAD).argmax())
        return (
            float(np.interp(CLEAR_LEAD, leads[[k, k - 1]], [attacks[k], attacks[k - 1]]))
            if k
            else 0.0
        )

    @cached_property
    def _at_risk(self) -> str | None:
        """Why fewer than the population may be at risk, unless the user has said how many are."""
        disease, immunity = self.model.delays.disease, self._immunity
        told = immunity.immune or immunity.source == GIVEN
        return load_preset(disease).at_risk if disease and not told else None

    @cached_property
    def explains_the_fall(self) -> bool:
        """Whether the immunity that the fit allows for matters, and leaves no clear change."""
        lead = self.posterior.log_bayes_factor
        if lead is None or self.model.depletion is None:
            return False
        return bool(lead < CLEAR_LEAD <= self.found["log_bayes_factors"][0] - lead)

    @cached_property
    def is_as_likely(self) -> bool:
        """Whether the counts turn, and immunity explains that as well as a change does.

        If the number at risk is not known, every attack rate is taken to be equally likely. With
        no sign that this number is small, immunity must then be clearly the better explanation.
        """
        attacks, leads = self.found["attack_rates"], np.array(self.found["log_bayes_factors"])
        falls = self.model.transmission.factors[0].sign <= 0
        turned = falls and leads[0] - leads.min() >= CLEAR_LEAD
        if self.model.change != "free" or self._immunity.declined or not turned:
            return False
        lead = -logsumexp(-leads, b=np.gradient(attacks))
        needed = CLEAR_LEAD if self._at_risk else -np.inf if self._immunity.on else -_UNEXPECTED
        return self.explains_the_fall or bool(lead < needed)

    def tipping_point(self) -> dict[str, Any]:
        """As JSON, what it would take for immunity alone to explain the counts."""
        series, immunity, attack = self.model.series, self._immunity, self.attack
        point: dict[str, Any] = {"attack_rate": attack, "share_reported": None, "population": None}
        if attack:
            counted = infections_behind(series, self.model.signals[0].delay.gamma).sum()
            point["population"] = round(counted / attack / np.exp(immunity.log_share.mean))
            if people := immunity.susceptible(series):
                point["share_reported"] = float(min(counted / attack / people, 1))
        return point

    def in_words(self) -> str:
        """The tipping point."""
        point, usual = self.tipping_point(), float(np.exp(self._immunity.log_share.mean))
        if self.attack is None:
            return (
                "Immunity alone would not explain these counts, however many people were infected: "
                "they do not turn as those of an epidemic that burns out do."
            )
        if not self.attack:
            return "The counts can be explained with no immunity, and with no change."
        opening, share = "Immunity alone would explain the fall", point["share_reported"]
        confined = (
            f"the outbreak was confined to about {_rounded(point['population'])} people or fewer"
        )
        if share is None:
            words = f"{opening} only if {confined}, supposing that {_one_in(usual)} counted."
            return f"{words} {self._at_risk}" if self._at_risk else words
        if share == 1:
            return f"{opening} even if every infection was counted."
        words = f"{opening} only if no more than {_one_in(share)} counted"
        return (
            f"{words}, or if {confined}. {self._at_risk}"
            if self._at_risk and share < usual
            else f"{words}."
        )

    def cautions(self) -> Iterator[Caution]:
        """The doubt, if immunity would do as well, with the option that would settle it."""
        if not self.is_as_likely:
            return
        if not self._immunity.on:
            cure = "give the number of people at risk with --population"
        elif not self.explains_the_fall:
            cure = "give the number at risk with --population, and --share-reported LOW,HIGH"
        else:
            cure = "narrow down the share of infections counted with --share-reported LOW,HIGH"
        sentences = [
            "Running out of susceptible people explains the turn in the counts about as well as "
            "a change in transmission does.",
            *[self.in_words()] * bool(self.attack),
        ]
        if dates := self.found.get("date_without_immunity"):
            median, *ends = map(date.fromisoformat, dates)
            sentences.append(
                f"If immunity played no part, transmission changed on about {in_words(median)} "
                f"({span_in_words(*ends)})."
            )
        yield Caution(CODE, " ".join([*sentences, f"To settle it, {cure}."]))


def _one_in(share: float) -> str:
    if share > 0.3:
        return f"{100 * share:.0f} % of the infections were"
    return f"1 infection in {_rounded(1 / share)} was"


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.0f}"
