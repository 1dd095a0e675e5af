"""The model's options as keywords. Importing them loads no numerical library."""

from typing import Any, Literal

from npistan.cases.options import Reading
from npistan.cases.signals.kinds import Signals
from npistan.dates import Dates

Direction = Literal["down", "up", "any"]


class Modelling(Signals, total=False):
    """The keywords of every function that builds a model. `ModelOptions` gives their meaning."""

    model: str | None
    likelihood: Any
    change: Dates
    changes: int
    direction: Direction | None
    gradual: bool
    weekday: bool
    official_date: Dates | None
    priors: Any
    disease: str | None
    generation: str | tuple[float, float] | None
    delay: str | tuple[float, float] | None
    delay_error: float | None
    dated_by: str | None
    delay_from: Any
    deaths_delay: str | tuple[float, float] | None
    admissions_delay: str | tuple[float, float] | None
    share_reported: str | tuple[float, float] | None
    immune: float | None
    no_immunity: bool


class Fitting(Modelling, Reading, total=False):
    """The keywords of a function that also reads the cases."""


OF_ONE_FIT = (
    *("model", "likelihood", "change", "changes", "direction", "official_date", "priors"),
    *("gradual", "weekday"),
)
"""The options that shape a single fit. `timeline` and `effects` have a shape of their own."""
