"""The effects of measures, in words and tables."""

from collections.abc import Iterator

from npistan.analysis.effects.result import LOWERS, RAISES, UNCLEAR, Effect, Effects
from npistan.analysis.fit.estimates import Estimate
from npistan.cases.names import listing
from npistan.dates import joined
from npistan.report.text.doubts import opening_of
from npistan.report.text.tables import Table
from npistan.report.text.terminal import as_text

CAUSES = (
    "Nothing else that moves R came with the measures, region by region. The model allows for "
    "what changed in all regions at once, for slow drift, and for a response of people's own that "
    "mounts over weeks. It cannot allow for a warning, or a measure that the table lacks, that "
    "came on the same days.",
    "The measures were not timed by counts that would have turned anyway, as when a region acts "
    "at the peak of a local cluster.",
    "The share of infections that is counted did not change with the measures, as it may when "
    "closed schools stop testing. Deaths or admissions beside the cases guard against that.",
    "A measure multiplies R by the same factor whatever else is in force, for as long as it lasts, "
    "and its end undoes it. One region's measures do not change another's epidemic.",
    "The delays are about as assumed. A longer generation interval makes every effect larger, and "
    "a longer delay makes the lag shorter by as much.",
)
"""What must be true for the effects to be causes."""

_LONGEST_NAME, _MOST_LEFT_OUT = 32, 10

_MEANINGS = {
    "inseparable": "it came with other measures, so only their sum is known",
    "one region": "it rests on a single region",
    "same dates": "the regions had it on the same dates, so it may be anything that happened then",
    "prior": "the counts say little, so it rests on the prior",
    "already falling": "R was falling before it took effect",
    "timing": "it rests on when the measures are taken to act",
    "not converged": "the fit has not converged",
}


def figures(estimate: Estimate, digits: int = 0) -> str:
    """A median with its 95 % interval, such as "12 (-3 to 25)"."""
    median, low, high = (
        f"{round(value, digits) + 0.0:.{digits}f}"
        for value in (estimate.median, estimate.low, estimate.high)
    )
    return f"{median} ({low} to {high})"


def describe_effects(result: Effects) -> str:
    """All that the command prints."""
    return as_text(
        *effects_findings(result),
        effects_table(result),
        legend(result),
        covariates_table(result),
        *_left_out(result),
        stan_verdict(result),
        result.assumed,
    )


def _left_out(result: Effects) -> Iterator[str]:
    pairs = list(result.left_out.items())
    yield from (f"Left out {name}. {reason}" for name, reason in pairs[:_MOST_LEFT_OUT])
    if rest := [name for name, _ in pairs[_MOST_LEFT_OUT:]]:
        yield f"Also left out {', '.join(rest)}. The JSON and the report give the reasons."


def effects_findings(result: Effects) -> list[str]:
    """The paragraphs that answer the question."""
    return [
        *opening_of(None if result.trusted else "not converged"),
        _of_all(result) + _of_the_rest(result),
        *filter(None, [" ".join(_of_each(result))]),
        of_the_lag(result),
        "These are effects only if nothing else that moves R came with the measures. The report "
        "lists what must be true.",
    ]


def _of_all(result: Effects) -> str:
    effect, count = result.all, len(result.all.measures)
    where = f"{len(result.regions):,} regions" if len(result.regions) > 1 else "one region"
    what = f"the {count} measures together" if count > 1 else effect.measures[0]
    interval = f"95 % interval {round(effect.low)} to {round(effect.high)}"
    if effect.verdict == UNCLEAR:
        return (
            f"NO CLEAR EFFECT of {what} shows in the counts of {where}: the reduction in the "
            f"reproduction number R is {round(effect.median)} % ({interval})."
        )
    way = "lower"
    if effect.verdict == RAISES:
        way, interval = "higher", f"95 % interval {round(-effect.high)} to {round(-effect.low)}"
    finding = (
        f"In {where}, the reproduction number R is {abs(round(effect.median))} % {way} "
        f"({interval}) with {what} in force"
    )
    if effect.doubt:
        return f"{finding}, BUT WITH A DOUBT. {' '.join(effect.doubts.values())}"
    return f"{finding}."


def _of_the_rest(result: Effects) -> str:
    """So that nobody takes a fall which the dates cannot assign for a sign that measures failed."""
    if result.uncredited.low <= 0:
        return ""
    return (
        f" R also fell by {_in_per_cent(result.uncredited)} around the time of the measures, but "
        "not in step with each region's own dates. That part is credited to no measure, though "
        "they may have caused it."
    )


def _in_per_cent(estimate: Estimate) -> str:
    return figures(estimate).replace(" (", " % (")


def _of_each(result: Effects) -> Iterator[str]:
    if len(result.all.measures) == 1:
        return
    single = {name: result.effects[name] for name in result.all.measures}
    if credited := [f"{k} ({v.median:.0f} %)" for k, v in single.items() if v.credited]:
        yield f"R clearly falls with {joined(credited)}."
    else:
        yield "No single measure lowers R clearly and without a doubt."
    if doubtful := [k for k, v in single.items() if v.verdict == LOWERS and v.doubt]:
        yield f"It also seems to fall with {joined(doubtful)}, with the doubts in the table."
    if rising := [name for name, one in single.items() if one.verdict == RAISES]:
        yield f"It is higher with {joined(rising)}, which suggests a cause that the table lacks."
    for effect in result.together.values():
        yield (
            f"The measures {joined(effect.measures)} came together and are inseparable. The "
            f"reduction with {'both' if len(effect.measures) == 2 else 'all of them'} is "
            f"{_in_per_cent(effect)}."
        )


def of_the_lag(result: Effects) -> str:
    """When the measures took effect."""
    lag = result.lag
    if not result.lag_inferred:
        return f"Measures are taken to act {_days_from(lag.median)}, as --lag asks."
    if all(effect.verdict == UNCLEAR for _, effect, _ in result.rows()):
        return f"With no clear effect, the counts do not tell the lag: {figures(lag, 1)} days."
    return (
        f"Measures took effect {_days_from(lag.median)} (95 % interval {lag.low:+.1f} to "
        f"{lag.high:+.1f}, with the error of the delay). That varies between regions by "
        f"{result.standard_deviations['lags']:.1f} days."
    )


def _days_from(lag: float) -> str:
    if not round(lag, 1):
        return "on their official dates"
    days = "1 day" if round(abs(lag), 1) == 1 else f"{round(abs(lag), 1):g} days"
    return f"{days} {'after' if lag > 0 else 'before'} their official dates"


def label(result: Effects, name: str) -> str:
    """What tables and figures call an effect. A long group goes by its first measure."""
    group = result.together.get(name)
    if group is None or len(name) <= _LONGEST_NAME:
        return name
    return f"{group.measures[0]} + {len(group.measures) - 1} more"


def effects_table(result: Effects) -> Table:
    """Each effect with its verdict, and beside it that at the official dates."""

    def verdict(effect: Effect) -> str:
        return f"{effect.verdict}{f'; doubt: {effect.doubt}' if effect.doubt else ''}"

    header = ["Measure", "Verdict", "Reduction, %", "At official dates"]
    rows = [
        [label(result, name), verdict(effect), figures(effect), figures(official)]
        for name, effect, official in result.rows()
    ]
    shown = len(header) - (not result.lag_inferred and result.lag.median == 0)
    return Table(header[:shown], [row[:shown] for row in rows], labels=2)


def legend(result: Effects) -> str:
    """What the table's figures, codes and doubts mean."""
    used = {effect.doubt for _, effect, _ in result.rows()}
    sentences = ["A reduction in R is that in the typical region, with its 95 % interval."]
    if any(" level " in name for name in result.all.measures):
        sentences.append("That of a level is what it adds to the level below.")
    if result.titles:
        sentences.append(f"The codes are Oxford's: {listing(result.titles.values())}.")
    if meanings := [f'"{doubt}" if {text}' for doubt, text in _MEANINGS.items() if doubt in used]:
        sentences.append(f"An effect has the doubt {'; '.join(meanings)}.")
    return " ".join(sentences)


def doubts_table(result: Effects) -> Table:
    """Every doubt, with its reason."""
    rows = [(k, *pair) for k, effect, _ in result.rows() for pair in effect.doubts.items()]
    return Table(("Measure", "Doubt", "Why"), rows, labels=3)


def covariates_table(result: Effects) -> Table:
    """The effects of the continuous covariates."""
    rows = [(name, f"{one.per:g}", figures(one)) for name, one in result.covariates.items()]
    return Table(("Covariate", "For a rise of", "Change in R, %"), rows)


def influence_table(result: Effects) -> Table:
    """For each effect, the regions without which it is least and greatest."""
    medians, rows = {name: effect.median for name, effect, _ in result.rows()}, []
    for name, own in result.without.groupby("measure", sort=False):
        ends = (own.iloc[place] for place in own["reduction"].to_numpy().argsort()[[0, -1]])
        cells = [f"{round(end['reduction'])} without {end['region']}" for end in ends]
        rows.append((str(name), str(round(medians[str(name)])), *cells))
    return Table(("Measure", "Reduction, %", "Least", "Greatest"), rows, labels=4)


def stan_verdict(result: Effects) -> str:
    """How the two back ends compare, if Stan was run."""
    if result.stan is None:
        return ""
    return (
        "These estimates are Stan's. The means of the quick back end lie within "
        f"{result.stan.largest_gap:.2f} posterior standard deviations of them."
    )
