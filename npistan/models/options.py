"""The options that describe a model, declared once for every function that builds one."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar, cast, get_args

import numpy as np

from npistan.cases.options import Reading
from npistan.cases.signals.kinds import SignalOptions
from npistan.checks import whole_number
from npistan.dates import Dates
from npistan.errors import InputError, suggest
from npistan.models.keywords import Direction, Modelling
from npistan.models.timing import MOST_CHANGES, Change, change_text, parse_change

SHAPE_OPTIONS = ("direction", "gradual", "weekday", "priors")
"""The options of the default model, which the renewal model takes too."""

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True, kw_only=True)
class ModelOptions(SignalOptions):
    """What a user asks of a model.

    Attributes
    ----------
    model
        "seir" or "renewal". The default is "seir", unless delays are given.
    likelihood
        Under "seir": "poisson", which is the default, "tempered" or "negbin".
    change
        "free" to infer the date, a date (or a list) to fix it, or "none" for no change.
    changes
        How many dates to infer.
    direction
        "down", "up" or "any", for every change. By default the first is down and later ones any.
    gradual
        Let a change spread over some days around its date, and infer how many.
    weekday
        Infer how reporting varies over the week.
    official_date
        When the intervention was declared; or a list, whose dates go to the changes in order. It
        is compared with the result, and shapes it only if the priors ask for that. The regions of
        the original study have one built in.
    priors
        The model's own priors: a `Priors` or a `RenewalPriors`, or the path of a TOML file.
    disease
        A preset of delays for the renewal model, such as "covid19".
    generation, delay
        The generation interval, and the days from infection to the date of a count, each as its
        mean and standard deviation. They replace those of a preset.
    delay_error
        The standard deviation of the delay's mean, in days.
    dated_by
        "onset", "test", "report" or "death": which of a preset's delays applies.
    delay_from
        A line list or a table of counts with dates of onset and of report, to estimate the delay.
    deaths_delay, admissions_delay
        The days from infection to the dates of those series, in place of the preset's.
    share_reported
        The 95 % range of the share of infections that the first signal counts, as (low, high).
    immune
        The share of the population that is immune at the start.
    no_immunity
        Leave immunity out, though the population is known.
    """

    model: str | None = None
    likelihood: str | None = None
    change: Dates = "free"
    changes: int = 1
    direction: Direction | None = None
    gradual: bool = False
    weekday: bool = False
    official_date: Dates | None = None
    priors: Any = None
    disease: str | None = None
    generation: str | tuple[float, float] | None = None
    delay: str | tuple[float, float] | None = None
    delay_error: float | None = None
    dated_by: str | None = None
    delay_from: Any = None
    deaths_delay: str | tuple[float, float] | None = None
    admissions_delay: str | tuple[float, float] | None = None
    share_reported: str | tuple[float, float] | None = None
    immune: float | None = None
    no_immunity: bool = False

    def __post_init__(self) -> None:
        changes = whole_number("--changes", self.changes, 0, MOST_CHANGES)
        object.__setattr__(self, "changes", changes)
        if self.direction is not None and self.direction not in (known := get_args(Direction)):
            cure = suggest(str(self.direction), known)
            raise InputError(f"There is no direction `{self.direction}`. {cure}")
        for name in ("gradual", "weekday", "no_immunity"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} is {value!r}. Give True or False.")
            object.__setattr__(self, name, bool(value))

    @property
    def given(self) -> list[str]:
        """The names of the options that are not at their default."""
        return [
            field.name
            for field in fields(self)
            for value in [getattr(self, field.name)]
            if type(value) is not type(field.default) or value != field.default
        ]

    @property
    def timing(self) -> tuple[Change, int]:
        """`change` and `changes`, once each says what the other does. The second is at least 1."""
        change = parse_change(self.change)
        count = len(change) if isinstance(change, tuple) else 0 if change == "none" else 1
        if change == "free":
            change, count = "free" if self.changes else "none", self.changes
        elif self.changes not in (1, count):
            raise InputError(
                f"--changes is {self.changes}, but --change is {change_text(change)}. Drop "
                "--change to infer the dates, or give it one date for each change."
            )
        return change, max(count, 1)

    @property
    def allows_waves(self) -> bool:
        """Whether the user has allowed for a rise in transmission."""
        return self.direction in ("up", "any") or (self.direction is None and self.timing[1] > 1)


def split_options(
    keywords: Mapping[str, Any], *, without: tuple[str, ...] = (), reads: bool = True
) -> tuple[ModelOptions, Reading]:
    """A function's keywords as the model's options, less any it is `without`, and the reader's."""
    ours = Modelling.__optional_keys__ - set(without)
    known = ours | Reading.__optional_keys__ if reads else ours
    for key in keywords.keys() - known:
        raise InputError(f"There is no option {key}. {suggest(key, sorted(known))}")
    reading = cast(Reading, {key: value for key, value in keywords.items() if key not in ours})
    return ModelOptions(**{key: keywords[key] for key in keywords.keys() & ours}), reading


def shows_model_options(without: tuple[str, ...] = ()) -> Callable[[Function], Function]:
    """A decorator that lists the model's options in a function's signature and its help."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        options = [
            inspect.Parameter(
                one.name, inspect.Parameter.KEYWORD_ONLY, default=one.default, annotation=one.type
            )
            for one in fields(ModelOptions)
            if one.name not in (*without, *signature.parameters)
        ]
        function.__signature__ = signature.replace(parameters=[*named, *options, rest])  # type: ignore[attr-defined]
        texts = (inspect.getdoc(one) or "" for one in (ModelOptions, SignalOptions))
        meanings = "\n".join(text.partition("----------\n")[2] for text in texts)
        entries = re.split(r"\n(?=\S)", meanings)
        taken = {one.name for one in (*named, *options)}
        meanings = "\n".join(one for one in entries if re.split(r"[,\n]", one)[0] in taken)
        heading = "The model's options\n-------------------"
        function.__doc__ = f"{inspect.getdoc(function)}\n\n{heading}\n{meanings}"
        return function

    return decorate


def flag_of(keyword: str) -> str:
    """What the command line calls an option."""
    return f"--{keyword.replace('_', '-')}"
