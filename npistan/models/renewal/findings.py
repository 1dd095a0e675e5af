"""What a posterior of the renewal model shows besides its dates, and when to doubt it."""

import math
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
from scipy.special import chdtri

from npistan.arrays import Floats
from npistan.cautions import CLEAR_LEAD, Caution
from npistan.dates import in_words
from npistan.models.posterior import Posterior
from npistan.models.renewal.delays.assumptions import Interval
from npistan.models.renewal.delays.presets import load_preset
from npistan.models.renewal.priors import LAMBDAS
from npistan.models.renewal.specification import Specification

# The chances, under the prior, of walks as wild as those that earn a warning and a doubt.
_STRAINED, _BROKEN = 1e-3, 1e-8

# In prior standard deviations.
_FAR = 3.0


def sizes_in_words(model: Specification, theta: Floats) -> Iterator[str]:
    """By how much each change moved transmission, as one paragraph."""
    named, sentences = model.named(theta), []
    for k, name in enumerate(LAMBDAS[: model.changes], start=1):
        median, low, high = 100 * (np.quantile(named[name], [0.5, 0.025, 0.975]) - 1)
        subject = f"Change {k}" if model.changes > 1 else "The fitted change"
        if high < 0:
            sentences.append(
                f"{subject} cuts transmission by {-median:.0f} % ({-high:.0f} to {-low:.0f})."
            )
        else:
            sentences.append(
                f"{subject} moves transmission by {median:+.0f} % ({low:+.0f} to {high:+.0f})."
            )
    if sentences:
        yield " ".join(sentences) + " That is net of immunity." * bool(model.depletion)


def immunity_in_words(model: Specification, theta: Floats) -> str:
    """What is assumed of immunity, and how much of it there is."""
    if model.immunity is None or model.depletion is None:
        declined = model.immunity is None or model.immunity.declined
        return "The fit leaves out immunity" + (
            "." if declined else ", as no --population is known."
        )
    attacks = model.depletion.attack(theta[model.depletion.row])
    median, low, high = (f"{100 * one:.2g}" for one in np.quantile(attacks, [0.5, 0.025, 0.975]))
    least, most = (f"{100 * one:g}" for one in model.immunity.share_reported)
    return (
        f"The {model.series.counted} are taken to be {least} to {most} % of the infections "
        f"({model.immunity.source}), so {median} % ({low} to {high}) of the "
        f"{model.immunity.susceptible(model.series):,.0f} susceptible people were infected in "
        "this time."
    )


def days_to_show(model: Specification) -> int:
    """One mean delay, and then time enough for a new trend to be seen."""
    return _days_to_show(model, model.delays.delay)


def not_all_cases(model: Specification) -> Iterator[Caution]:
    """That what is run forward from the model is not the confirmed cases, if it is not."""
    if (counted := model.series.counted) != "cases":
        yield Caution("not cases", f"Every figure here counts {counted}, not cases.", topic=counted)
    elif model.has_imports:
        text = "The figures count local cases, and assume that imports go on as in their last week."
        yield Caution("not cases", text)


def _days_to_show(model: Specification, delay: Interval) -> int:
    return math.ceil(delay.mean + max(model.delays.generation.mean, delay.sd, 4))


def cautions(
    model: Specification, posterior: Posterior, official: Sequence[date]
) -> Iterator[Caution]:
    """Every warning that applies, the gravest first."""
    theta = posterior.pooled()[0]
    yield from _strained(model, theta)
    yield from _before_the_counts(model, posterior)
    if model.delays.disease and (caveat := load_preset(model.delays.disease).caveat):
        yield Caution("not from person to person", caveat)
    yield from _too_soon(model, official)
    yield from _at_an_end(model, posterior)
    yield from _against_the_prior(model, theta)


def _strained(model: Specification, theta: Floats) -> Iterator[Caution]:
    walks = np.vstack(
        [theta[model.transmission.drift_rows], *(theta[s.share_rows][1:] for s in model.signals)]
    )
    strain = (walks**2).sum(axis=0).mean()
    if strain > chdtri(len(walks), _STRAINED):
        broken = strain > chdtri(len(walks), _BROKEN)
        yield Caution(
            "model does not fit" if broken else "strained",
            f"The model {'does not fit' if broken else 'strains to fit'} these counts: they turn "
            "more often or more sharply than its changes and a slow drift explain. Try more "
            "--changes, or choose the weeks around one change with --start and --end.",
        )


def _before_the_counts(model: Specification, posterior: Posterior) -> Iterator[Caution]:
    """Counts that only ever fall favour some change over none, because R1's prior is above 1.

    A change on the first possible day stands for any that came too early to be seen. The ratio of
    its prior to its posterior is the Bayes factor against it (the Savage-Dickey ratio).
    """
    if model.change != "free" or (posterior.log_bayes_factor or 0) < CLEAR_LEAD:
        return
    days = model.candidate_days
    share = posterior.marginals(model.changes)[0].get(days[0], 0.0)
    if share > math.exp(-CLEAR_LEAD) * model.changes / len(days):
        yield Caution(
            "before the counts",
            "The counts do not show the time before any change: they are explained about as well "
            f"by one on or before {in_words(model.series.date_of(days[0]))}. If there are earlier "
            "counts, include them with --start or --no-crop.",
        )


def _too_soon(model: Specification, official: Sequence[date]) -> Iterator[Caution]:
    end, wait = max(
        ((series.end, _days_to_show(model, delay)) for series, delay in model.observed),
        key=lambda pair: pair[0].toordinal() - pair[1],
    )
    for day in official if model.changes else ():
        if (lacking := wait - (end - day).days) > 0:
            yield Caution(
                "too soon",
                f"The counts end on {in_words(end)}, too soon to show a change on the official "
                f"date, {in_words(day, year=False)}. That takes about {wait} days, so the series "
                f"needs {lacking} more day{'s' * (lacking > 1)}.",
            )


def _at_an_end(model: Specification, posterior: Posterior) -> Iterator[Caution]:
    if model.change != "free":
        return
    first, *_, last = 2 * posterior.marginals(model.changes)
    days = model.candidate_days
    for shares, ends, code, words in (
        (first, days[:3], "date at the start", "come earlier still. Try an earlier --start"),
        (last, days[-3:], "date at the end", "only begun to show. Fit again with later counts"),
    ):
        mass = sum(shares.get(day, 0.0) for day in ends)
        if mass > max(0.25, 2 * model.changes * len(ends) / len(days)):
            yield Caution(
                code,
                f"The {code.replace('date', 'date piles up')} of the days on which a change can be "
                f"found ({100 * mass:.0f} % on three days). The change may have {words}.",
            )


def _against_the_prior(model: Specification, theta: Floats) -> Iterator[Caution]:
    rows = {
        "R1": model.transmission.R1_row,
        "the generation interval": model.infections.generation_row,
    }
    rows |= {f"the delay of the {one.name}": one.delay.row for one in model.signals}
    if model.depletion:
        rows["the share reported"] = model.depletion.row
    rows["length"] = model.transmission.length_row
    rows |= {
        model.rows[k].removeprefix("z_"): k
        for k in range(len(theta))[model.transmission.lambda_rows]
    }
    if far := [name for name, row in rows.items() if abs(theta[row].mean()) > _FAR]:
        yield Caution(
            "prior conflict",
            f"The counts pull {' and '.join(far)} far from the prior. Check --disease, "
            "--generation, --delay and --direction, or give other --priors.",
        )
