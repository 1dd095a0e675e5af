"""A fit in plain words."""

import math

from npistan.changepoint.result import ChangeDate, Estimate, Fit
from npistan.dates import in_words, span_in_words
from npistan.report.terminal import wrapped

MEANINGS = {
    "R1": "reproduction number before",
    "R2": "reproduction number after",
    "Z": "latent period, days",
    "D": "infectious period, days",
    "mu": "relative spread by unreported cases",
    "beta": "transmission rate, per day",
    "lambda": "transmission after / before",
    "alpha1": "share reported before",
    "alpha2": "share reported after",
    "E0": "exposed at the start",
    "Iu0": "unreported infectious at the start",
    "s": "scatter beyond Poisson",
}

_MOST_DATES = 8


def describe(fit: Fit) -> str:
    """The text that `npistan fit` prints: the finding first, and the verdict last."""
    blocks = [wrapped(finding(fit))]
    if fit.tau and fit.model.change == "free":
        blocks.append(_dates(fit.tau))
    return "\n\n".join([*blocks, _parameters(fit), wrapped(method(fit)), wrapped(verdict(fit))])


def finding(fit: Fit) -> str:
    """When transmission changed, and how sure that is."""
    tau, R1 = fit.tau, fit.parameters["R1"]
    place = f"{name.replace('_', ' ')}: " if (name := fit.model.series.region) else ""
    doubt = "" if fit.converged else "NOT CONVERGED. "
    if tau is None:
        return f"{doubt}{place}Assuming no change, the reproduction number was {_range(R1)}."
    effect = f"The reproduction number went from {_range(R1)} to {_range(fit.parameters['R2'])}."
    when = f"{in_words(tau.map)}{_lag(tau)}"
    if fit.model.change != "free":
        return f"{doubt}{place}The change is assumed to be on {when}. {effect}"
    best = tau.probabilities[tau.map]
    sentences = [
        f"{doubt}{place}Transmission {'' if best > 0.5 else 'most likely '}changed on {when}.",
        f"The probability of that day is {percent(best)}.",
        _intervals(tau),
    ]
    if tau.p_after_official is not None:
        later = percent(tau.p_after_official)
        sentences.append(f"The probability that it came after the official date is {later}.")
    return " ".join([*sentences, effect])


def method(fit: Fit) -> str:
    """The data, the likelihood and the evidence."""
    series = fit.model.series
    return (
        f"Fitted to {sum(series.counts):,} cases in {series.days} days, from "
        f"{in_words(series.start)} to {in_words(series.end)}, with the {fit.model.likelihood} "
        f"likelihood. Log evidence {fit.log_evidence:.1f}."
    )


def verdict(fit: Fit) -> str:
    """Whether the sampler converged, with the figures that say so."""
    checks = fit.posterior.diagnostics
    sampler = f"{fit.backend} on {fit.posterior.engine}" if fit.posterior.engine else fit.backend
    figures = [f"R-hat {checks.r_hat:.3f}", f"effective sample size {checks.ess_bulk:,.0f}"]
    if "diverging" in fit.posterior.sample_stats:
        figures.append(f"{checks.divergences} of {checks.draws:,} transitions diverged")
    if checks.omitted_mass >= 5e-5:
        figures.append(f"days left out hold {100 * checks.omitted_mass:.2f} % of the probability")
    return (
        f"{'Converged' if checks.converged else 'Not converged'}: {', '.join(figures)} "
        f"({sampler}, seed {fit.seed}, {fit.seconds:.0f} s)."
    )


def percent(probability: float) -> str:
    """A probability that never rounds to certainty."""
    if probability > 0.99:
        return "over 99 %"
    return "under 1 %" if probability < 0.01 else f"{100 * probability:.0f} %"


def number(value: float) -> str:
    """Three significant digits, with no exponent."""
    digits = 2 - math.floor(math.log10(abs(value))) if value else 0
    return f"{round(value, digits):,.{max(digits, 0)}f}"


def _range(estimate: Estimate) -> str:
    return f"{estimate.median:.1f} ({estimate.low:.1f} to {estimate.high:.1f})"


def _intervals(tau: ChangeDate) -> str:
    narrow, wide = span_in_words(*tau.interval(0.75)), span_in_words(*tau.interval(0.95))
    if narrow == wide:
        return f"The 75 % and 95 % intervals are both {wide}."
    return f"The 75 % interval is {narrow}, and the 95 % interval is {wide}."


def _lag(tau: ChangeDate) -> str:
    if tau.official is None or not (lag := tau.lag_days):
        return ", the official date" if tau.official else ""
    days = f"{abs(lag)} day{'s' * (abs(lag) > 1)} {'after' if lag > 0 else 'before'}"
    return f", {days} the official date ({in_words(tau.official, year=False)})"


def _dates(tau: ChangeDate) -> str:
    ranked = sorted(tau.probabilities, key=tau.probabilities.__getitem__, reverse=True)
    shown = {day: tau.probabilities[day] for day in ranked[:_MOST_DATES]}
    shown = {day: p for day, p in sorted(shown.items()) if p >= 0.005 or day == tau.map}
    lines = [f"  {day}  {p:11.2f}  {'#' * round(30 * p)}".rstrip() for day, p in shown.items()]
    if (rest := 1 - sum(shown.values())) >= 0.005:
        lines.append(f"  other days  {rest:11.2f}")
    return "\n".join(["  date        probability", *lines])


def _parameters(fit: Fit) -> str:
    lines = [f"  {'parameter':45}{'median':>9}   95 % interval"]
    for name, meaning in MEANINGS.items():
        if value := fit.parameters.get(name):
            interval = f"{number(value.low)} to {number(value.high)}"
            lines.append(f"  {name:8}{meaning:37}{number(value.median):>9}   {interval}")
    return "\n".join(lines)
