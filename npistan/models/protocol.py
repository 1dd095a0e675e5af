"""What every analysis, report and saved result may ask of any model.

A model is a frozen dataclass that inherits from `Model`, in a folder of its own, with a line in
`registry.py`. It must define the abstract methods. The others have defaults, or follow from those.
An analysis that needs more declares a small protocol of its own, such as `Poolable`, and applies to
the models that have its methods.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from importlib import import_module
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from npistan.arrays import Floats, Ints
from npistan.cases.series import CaseSeries
from npistan.cautions import Caution
from npistan.errors import InputError
from npistan.models.options import ModelOptions
from npistan.models.posterior import Draws, Posterior
from npistan.models.timing import MOST_CHANGES, Change, unpack
from npistan.running import Progress, no_progress
from npistan.samplers.sampling import Sampling

Observations = Mapping[str, CaseSeries]
"""The series that a model explains, by what they count. Its own `series` comes first."""

NOT_LEFT_OUT = (
    "LOO is no true leave-one-out here: the likelihood is chained, so a count that is left out "
    "still enters later means. The same holds for WAIC."
)


class Backend(Protocol):
    """A module, or any object, that samples one model."""

    def sample(self, model: Any, sampling: Sampling, progress: Progress) -> Posterior:
        """Draw until the chains converge, or until a bound on effort."""

    def log_likelihood(self, model: Any, draws: Draws) -> Floats:
        """The log-likelihood of each draw from this back end's own code, for a cross-check."""


class SearchSpace(NamedTuple):
    """Coordinates in which to climb to the MAP, with their bounds and the maps to and from them."""

    lower: Floats
    upper: Floats
    from_theta: Callable[[Floats], Floats]
    to_theta: Callable[[Floats], Floats]


class Curves(NamedTuple):
    """An epidemic by day of infection, from model day `first` on, with shape (draws, days)."""

    first: int
    infections: Floats
    R: Floats
    R_without_immunity: Floats | None = None


class Evidence(float):
    """A log evidence, with the checks that its sampler failed, in plain words."""

    objections: tuple[str, ...]

    def __new__(cls, value: float, objections: Iterable[str] = ()) -> "Evidence":
        evidence = super().__new__(cls, value)
        evidence.objections = tuple(objections)
        return evidence


class Dated(ABC):
    """The part of a model that the samplers need too: its counts, its changes and its names.

    Attributes
    ----------
    series
        The cases. Their first day is day 1.
    change
        "free" to infer the days, a date or several to fix them, or "none" for no change.
    """

    series: CaseSeries
    change: Change

    @property
    @abstractmethod
    def free_changes(self) -> int:
        """How many dates are inferred, if `change` is "free"."""

    @property
    @abstractmethod
    def rows(self) -> tuple[str, ...]:
        """The name of each row of `theta`."""

    @abstractmethod
    def named(self, theta: Floats) -> dict[str, Floats]:
        """The parameters to report. R1, R2... are the reproduction numbers around the changes."""

    @property
    def candidate_days(self) -> range:
        """The days on which a change can be found."""
        return range(1, self.series.days)

    @property
    def fixed_dates(self) -> tuple[date, ...]:
        """The dates of the changes, if they are given and not inferred."""
        if isinstance(self.change, str):
            return ()
        return self.change if isinstance(self.change, tuple) else (self.change,)

    @property
    def changes(self) -> int:
        """The number of changes."""
        return self.free_changes if self.change == "free" else len(self.fixed_dates)

    @property
    def timing_size(self) -> int:
        """The number of days in a timing. No change is kept as one on the day after the last."""
        return max(self.changes, 1)

    def can_change_on(self, day: date) -> bool:
        """Whether a date is among `candidate_days`."""
        return self.series.day_of(day) in self.candidate_days

    def check_fixed_dates(self) -> None:
        """Refuse given dates that are out of order, or on which no change can be found."""
        first, last = (self.series.date_of(self.candidate_days[k]) for k in (0, -1))
        for day in self.fixed_dates:
            if not (isinstance(day, date) and self.can_change_on(day)):
                raise InputError(
                    f"The change cannot be {day}. Give free, none, or a date from {first} to "
                    f"{last}, whose effect falls inside the fitted series."
                )
        if len(self.fixed_dates) > MOST_CHANGES or any(
            a >= b for a, b in pairwise(self.fixed_dates)
        ):
            raise InputError(f"Give --change up to {MOST_CHANGES} different dates, in time order.")

    def check_room(self, apart: int, *, normal: bool, centres: int) -> None:
        """Refuse free dates that cannot be so far `apart`, or a `normal` prior without centres."""
        if self.change != "free":
            return
        changes, days = self.changes, self.series.days
        lacking = (changes - 1) * apart + 2 - len(self.candidate_days)
        if changes > 1 and lacking > 0:
            raise InputError(
                f"{changes} changes at least {apart} days apart need {days + lacking} days, and "
                f"the series has {days}. Ask for fewer --changes, or give a longer series."
            )
        if normal and centres < changes:
            raise InputError(
                f"The priors centre each change on its official date, so they need {changes}, and "
                f"there {'is' if centres == 1 else 'are'} {centres}. Give --official-date for "
                "each, or drop `sd` from --priors."
            )

    def monitored(self, theta: Floats, timings: Ints) -> list[np.ndarray]:
        """What must converge: every reported parameter, and each date that moves."""
        moving = [days for days in unpack(timings, self.timing_size) if np.ptp(days)]
        return [*self.named(theta).values(), *moving]


class Model(Dated):
    """A model of one region's counts, with its priors and its changes.

    Attributes
    ----------
    name
        What `--model` and a saved result call it.
    options
        The `ModelOptions` that it takes, besides those of the dates.
    likelihoods, backends
        The names that it knows, each default first. The last back end is the reference.
    quickest, usual_days
        The back end and the length of series that a calibration takes by default.
    chained
        Whether each count's mean depends on the earlier counts, so that none can be left out.
    about
        Paragraphs that tell the reader of a report what the model assumes.
    alternative
        A paragraph that points to another model, for when its date is in doubt.
    expected
        The centres of the dates' prior, if it is not uniform.
    """

    name: ClassVar[str]
    options: ClassVar[tuple[str, ...]] = ()
    likelihoods: ClassVar[tuple[str, ...]]
    backends: ClassVar[tuple[str, ...]]
    quickest: ClassVar[str]
    usual_days: ClassVar[int] = 20
    chained: ClassVar[bool] = False
    about: ClassVar[tuple[str, ...]] = ()
    alternative: ClassVar[str] = ""

    likelihood: str
    expected: tuple[date, ...] = ()

    # Making, varying and saving it.

    @classmethod
    def prepared(cls, options: ModelOptions) -> ModelOptions:
        """The options with their files read, refused if no series could be fitted with them."""
        return options

    @classmethod
    @abstractmethod
    def build(cls, series: CaseSeries, options: ModelOptions, official: Sequence[date]) -> Self:
        """The model that prepared options describe."""

    @abstractmethod
    def with_change(self, change: Change, changes: int = 1) -> Self:
        """The same model with its changes freed, fixed on other dates or removed."""

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """As JSON, all that `restored` needs besides the counts, the likelihood and the dates."""

    @classmethod
    @abstractmethod
    def restored(
        cls,
        observations: Observations,
        likelihood: str,
        change: Change,
        official: Sequence[date],
        settings: Mapping[str, Any],
    ) -> Self:
        """The model that was saved."""

    @property
    def observations(self) -> Observations:
        """The series that it explains."""
        return {"cases": self.series}

    def aspects(self) -> dict[str, object]:
        """What else two fits must share to have one posterior, under the name that a user knows."""
        return {f"the setting {name}": value for name, value in self.settings().items()}

    # Its parameters and densities.

    @property
    @abstractmethod
    def meanings(self) -> dict[str, str]:
        """What each of the `named` parameters means, in the order to show them."""

    @property
    def latent(self) -> tuple[str, ...]:
        """The rows that are saved though they are not reported. Any others mean nothing."""
        return ()

    @abstractmethod
    def log_prior(self, theta: Floats) -> Floats:
        """The prior density of each column, which is -inf where it is impossible."""

    @abstractmethod
    def pointwise_log_likelihood(self, draws: Draws) -> dict[str, Floats]:
        """The terms of each series' log-likelihood, with shape (draws, reports)."""

    def log_likelihood(self, draws: Draws) -> Floats:
        """The sum of those terms, for each draw."""
        return np.hstack(list(self.pointwise_log_likelihood(draws).values())).sum(axis=1)

    def centre(self, draws: Draws) -> Draws:
        """The one point that stands for some draws, for DIC."""
        return draws.mean()

    def search_space(self, draws: Draws) -> SearchSpace:
        """Where to seek the MAP, given draws that share their days: by default, in all `theta`."""
        infinite = np.full(len(self.rows), np.inf)
        return SearchSpace(-infinite, infinite, np.asarray, np.asarray)

    # Its back ends.

    @classmethod
    def backend(cls, name: str) -> Backend:
        """One of `backends`, imported only now so that nobody waits for one they do not use."""
        return import_module(f"npistan.models.{cls.name}.{name}.sampler")

    def log_evidence_no_change(self, posterior: Posterior, sampling: Sampling) -> float:
        """The log evidence of the model with no change: an `Evidence`, if it can fail a check."""
        quick = Sampling(self.quickest, sampling.engine, sampling.seed, None, sampling.jobs)
        unchanged = self.with_change("none")
        found = self.backend(quick.backend).sample(unchanged, quick, no_progress)
        return Evidence(found.log_evidence, found.diagnostics.shortfalls)

    # Simulation.

    @abstractmethod
    def replicate(self, draws: Draws, rng: np.random.Generator) -> dict[str, Ints]:
        """Draw each series' reports anew, with shape (draws, reports)."""

    @abstractmethod
    def simulate(
        self,
        draws: Draws,
        days: int,
        rng: np.random.Generator | None = None,
        *,
        after_the_counts: bool = False,
    ) -> Floats:
        """Daily cases up to day `days`, with shape (draws, days run).

        They are drawn with `rng`, or else are the expected ones. They start on day 1, or go on
        from the real counts. A change may be on any day, or on `NEVER`.
        """

    # What to tell the user.

    def cautions(self, posterior: Posterior, official: Sequence[date]) -> Iterable[Caution]:
        """The model's own warnings about a posterior, the gravest first."""
        return ()

    def forecast_cautions(self) -> Iterable[Caution]:
        """Warnings about what `simulate` counts, for a forecast or an assessment."""
        return ()

    @property
    def limitless(self) -> bool:
        """Whether its epidemic never runs out of people to infect."""
        return False

    def may_rise(self, change: int) -> bool:
        """Whether the priors let a change, numbered from 1, raise transmission."""
        return False

    @property
    def days_to_show(self) -> int:
        """How long after a change the counts begin to tell its size."""
        return 7

    @property
    def label(self) -> str:
        """What a title calls it."""
        return label_of(type(self), self.likelihood)

    def in_words(self) -> str:
        """What the counts were fitted with, to end a sentence."""
        return f"the {self.name} model"


def label_of(model: type[Model], likelihood: str) -> str:
    """What a title calls a model: its likelihood if it has a choice of them, and else its name."""
    return likelihood if len(model.likelihoods) > 1 else model.name
