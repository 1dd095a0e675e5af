"""The published delays, reporting and immunity of each disease, read from `data/diseases`."""

import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from npistan.errors import InputError, suggest
from npistan.locations import bundled
from npistan.models.renewal.delays.assumptions import EVENTS, Interval
from npistan.models.renewal.delays.given import default_error, generation_interval

# How far a mean may be from the preset's in another outbreak, as a share of that mean. These are
# judgements. The course of a disease varies less between places than testing and reporting do.
_ERRORS = {"incubation": 1 / 5, "death": 1 / 5, "test": 1 / 3, "report": 1 / 3}
_ERRORS["admission"] = 1 / 3


@dataclass(frozen=True)
class Figure:
    """A mean and a standard deviation in days, with where they come from.

    `source` is a short citation, `note` says how the numbers follow from it, and `assumed` lists
    those of "mean" and "sd" that are the project's own assumption.
    """

    mean: float
    sd: float
    note: str
    source: str | None = None
    assumed: tuple[str, ...] = ()

    def credit(self, stage: str) -> str:
        """The citation, or the admission that there is none, for a result to print."""
        if self.source is None or "mean" in self.assumed:
            return f"npistan's own assumption for {stage}"
        return f"{self.source}, with an assumed spread" if self.assumed else self.source


@dataclass(frozen=True)
class Share:
    """The 95 % range of the share of infections that a signal counts.

    No study covers every place, so the range is the project's judgement. `sources` has the short
    citations that it rests on, if any, and `note` says how.
    """

    low: float
    high: float
    note: str
    sources: tuple[str, ...] = ()

    @property
    def source(self) -> str:
        """The words with which a result credits the range."""
        return _judged_from(self.sources)


@dataclass(frozen=True)
class Duration:
    """The mean years that immunity lasts, with `note` and `sources` as in `Share`."""

    years: float
    note: str
    sources: tuple[str, ...] = ()

    @property
    def source(self) -> str:
        """The words with which a result credits the duration."""
        return _judged_from(self.sources)


@dataclass(frozen=True)
class Preset:
    """A disease's figures. `onset_to` has those of the later events that are known.

    `share_reported` has "cases", and "deaths" and "admissions" where they are known. `seasonal`
    says that the time of year drives transmission. `caveat` is a sentence for a disease that does
    not simply spread from person to person, and `at_risk` one for a disease to which much of a
    population is immune or never exposed.
    """

    name: str
    title: str
    generation: Figure
    incubation: Figure
    onset_to: Mapping[str, Figure]
    references: Mapping[str, str]
    share_reported: Mapping[str, Share]
    immunity: Duration
    seasonal: bool
    caveat: str | None = None
    at_risk: str | None = None

    @property
    def immunity_years(self) -> float:
        """The mean duration of immunity, which is infinite if it is lifelong."""
        return self.immunity.years

    def generation_interval(self) -> Interval:
        """The time from one infection to the next."""
        figure = self.generation
        return generation_interval(figure.mean, figure.sd, figure.credit("this interval"))

    def delay(self, dated_by: str) -> Interval:
        """The time from infection to one of the `EVENTS`, or to "admission"."""
        if dated_by == "onset":
            return _in_sequence(self.incubation_period())
        if dated_by not in self.onset_to:
            raise InputError(
                f"--disease {self.name} has no figure for counts dated by {dated_by}. Leave out "
                f"--dated-by, and give the days from infection to {EVENTS[dated_by]} as a mean and "
                "a standard deviation, in the form --delay 20,8."
            )
        figure = self.onset_to[dated_by]
        credit = figure.credit(f"onset to {EVENTS.get(dated_by, dated_by)}")
        error = _ERRORS[dated_by] * figure.mean
        return self.after_incubation(Interval(figure.mean, figure.sd, error, credit))

    def after_incubation(self, from_onset: Interval) -> Interval:
        """The time from infection to an event, given the time from symptom onset to it."""
        return _in_sequence(self.incubation_period(), from_onset)

    def incubation_period(self) -> Interval:
        """The time from infection to symptom onset."""
        figure = self.incubation
        error = _ERRORS["incubation"] * figure.mean
        return Interval(figure.mean, figure.sd, error, figure.credit("incubation"))


def preset_names() -> tuple[str, ...]:
    """The names that `--disease` takes."""
    return tuple(sorted(path.stem for path in (bundled("data") / "diseases").glob("*.toml")))


def load_preset(disease: str) -> Preset:
    """The preset of that name, in any case and with any hyphens: COVID-19 is covid19."""
    names = {_bare(name): name for name in preset_names()}
    name = names.get(_bare(str(disease)))
    if name is None:
        raise InputError(
            f"--disease is {disease!r}, for which there is no preset. "
            f"{suggest(str(disease).lower(), preset_names())} For another disease, give "
            "--generation and --delay in its place."
        )
    return _preset(name)


@cache
def _preset(name: str) -> Preset:
    path = bundled("data") / "diseases" / f"{name}.toml"
    entries = tomllib.loads(path.read_text(encoding="utf-8"))
    return Preset(
        name,
        entries["title"],
        Figure(**_frozen(entries["generation"])),
        Figure(**_frozen(entries["incubation"])),
        {event: Figure(**_frozen(entry)) for event, entry in entries["onset_to"].items()},
        entries["references"],
        {name: Share(**_frozen(entry)) for name, entry in entries["share_reported"].items()},
        Duration(**_frozen(entries["immunity"])),
        entries["seasonal"],
        entries.get("caveat"),
        entries.get("at_risk"),
    )


def _bare(name: str) -> str:
    return re.sub(r"[-_\s]", "", name.lower())


def _frozen(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(one) if isinstance(one, list) else one for key, one in entry.items()}


def _judged_from(sources: tuple[str, ...]) -> str:
    return f"judged from {' and '.join(sources)}" if sources else "npistan's own assumption"


def _in_sequence(*stages: Interval) -> Interval:
    """The gamma distribution with the mean and variance of a sum of independent stages."""
    mean = sum(stage.mean for stage in stages)
    sd = math.hypot(*(stage.sd for stage in stages))
    # Figures from another outbreak are never taken to be surer than a user's own.
    error = max(math.hypot(*(stage.error for stage in stages)), default_error(mean))
    return Interval(mean, sd, error, "; ".join(stage.source for stage in stages))
