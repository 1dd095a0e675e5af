"""The questions that the page offers, and a control for each keyword that they take."""

from calendar import day_name
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from npistan.app.disease import DATED_BY, DISEASES
from npistan.cases.refusals import LISTS, Cure
from npistan.cases.signals.kinds import EVENT_OF, FURTHER, KINDS
from npistan.models.timing import MOST_CHANGES

QUESTIONS = {
    "fit": "When did it take effect?",
    "timeline": "What changed all year?",
    "nowcast": "Is it growing now?",
    "forecast": "What comes next?",
    "effects": "What did each measure do?",
}
"""Each question, by the function that answers it."""

REGION = "Region"

WITH_MEASURES = ("timeline", "effects")
WITH_SIGNALS = ("fit", *WITH_MEASURES)
_MODELLED = (*WITH_SIGNALS, "forecast")
_AHEAD = ("forecast", "nowcast")
_SAMPLED = ("fit", "effects", *_AHEAD)
_MEAN_AND_SD = "mean, sd in days, such as"
_A_DATE, _FROM_THE_FILE = "year-month-day", {None: "Decide from the file"}


@dataclass(frozen=True)
class Control:
    """A field for one keyword. It holds text, which is empty if the keyword is not given.

    Attributes
    ----------
    choices
        The words for each value of a menu. Without them, the value is typed.
    number
        Whether what is typed is a number.
    file
        Whether the keyword names a file, which is then uploaded.
    questions
        Those that take the keyword.
    """

    label: str
    hint: str = ""
    choices: Mapping[Any, str] | None = None
    number: bool = False
    file: bool = False
    questions: tuple[str, ...] = tuple(QUESTIONS)

    def value(self, text: str) -> Any:
        """The keyword's value. What is no number stays text, for the function to refuse."""
        if self.choices is not None:
            return next((one for one in self.choices if as_text(one) == text), None)
        for kind in (int, float) if self.number else ():
            with suppress(ValueError):
                return kind(text)
        return text.strip() or None


READING = {
    "start": Control("First day", _A_DATE),
    "end": Control("Last day", _A_DATE),
    "as_of": Control("As known on", _A_DATE),
    "population": Control("Population", "the number of people at risk"),
    "populations": Control("Table of populations", "a region and a number in each row", file=True),
    "sheet": Control("Sheet"),
    "date_column": Control("Column of dates"),
    "cases_column": Control("Column of cases", "a name, or A+B for a sum"),
    "region_column": Control("Column of regions"),
    "latest": Control("Column of revision dates", "keeps each day's latest count"),
    "where": Control("Keep only rows with", "COLUMN=VALUE, one a line"),
    "sum_over": Control("Add up over", "columns, one a line"),
    "cumulative": Control(
        "The counts are", choices=_FROM_THE_FILE | {False: "New cases", True: "Running totals"}
    ),
    "rolling": Control("Days in each rolling sum", number=True),
    "line_list": Control("A row is", choices=_FROM_THE_FILE | {True: "One case"}),
    "dayfirst": Control(
        "Order of dates", choices=_FROM_THE_FILE | {True: "Day first", False: "Month first"}
    ),
    "weeks": Control(
        "Weeks run",
        choices=_FROM_THE_FILE
        | {"iso": "Monday to Sunday (ISO)", "mmwr": "Sunday to Saturday (MMWR)"},
    ),
    "week_dates": Control(
        "A week's date is", choices=_FROM_THE_FILE | {"start": "Its start", "end": "Its end"}
    ),
    "decimal": Control("Decimal mark", choices=_FROM_THE_FILE | {".": "Point", ",": "Comma"}),
    "time_zone": Control("Time zone", "such as Europe/Rome"),
    "encoding": Control("Text encoding", "such as cp1252"),
    "keep_zeros": Control(
        "Late zeros and backlogs", choices={None: "Allow for them", True: "Take as they stand"}
    ),
    "nowcast": Control(
        "Counts still to be reported",
        choices={None: "Allow for them", False: "Make no allowance"},
    ),
    "reports": Control(
        "Table of late reports",
        "cases or counts, each with its date and that of its report",
        file=True,
    ),
    "crop": Control("Days before the outbreak", choices={None: "Leave out", False: "Keep"}),
}

SIGNALS = {
    **{
        f"{name}_column": Control(f"Column of {KINDS[name].noun}", questions=WITH_SIGNALS)
        for name in FURTHER
    },
    **{
        name: Control(
            f"Table of {KINDS[name].noun}",
            "if they are in another file",
            file=True,
            questions=WITH_SIGNALS,
        )
        for name in FURTHER
    },
    "signals": Control("Series to use", "such as deaths, for those alone", questions=WITH_SIGNALS),
}

ASKING = {
    "measures": Control(
        "Table of measures",
        "a date and a name in each row, or daily levels, with any regions",
        file=True,
        questions=WITH_MEASURES,
    ),
    "disease": Control(
        "Disease",
        choices={None: "Choose one, or give the delays"} | DISEASES,
    ),
    "official_date": Control(
        "Official date, if any", f"{_A_DATE}, for each change", questions=("fit",)
    ),
    "weekly": Control(
        "Forecast",
        choices=_FROM_THE_FILE | {False: "Daily counts", True: "Weekly totals"},
        questions=("forecast",),
    ),
    "days": Control("Days ahead", "14, or four weeks", number=True, questions=("forecast",)),
}

DELAYS = {
    "generation": Control("Generation interval", f"{_MEAN_AND_SD} 5.1, 2.3"),
    "delay": Control("Delay from infection to count", f"{_MEAN_AND_SD} 10, 5"),
    "dated_by": Control(
        "The counts are dated by",
        choices=_FROM_THE_FILE | DATED_BY,
    ),
    "delay_error": Control(
        "Uncertainty of the mean delay", "its sd in days", number=True, questions=_MODELLED
    ),
    **{
        f"{name}_delay": Control(
            f"Delay from infection to {event}",
            f"{_MEAN_AND_SD} {KINDS[name].example_delay}",
            questions=WITH_SIGNALS,
        )
        for name, event in EVENT_OF.items()
    },
    "delay_from": Control(
        "Line list for the delay",
        "with dates of onset and of report",
        file=True,
        questions=_MODELLED,
    ),
}

MODEL = {
    "changes": Control(
        "Number of changes",
        choices={None: "1"} | {count: str(count) for count in range(2, MOST_CHANGES + 1)},
        questions=("fit",),
    ),
    "direction": Control(
        "Direction of change",
        choices={None: "The first is down", "down": "Down", "up": "Up", "any": "Either"},
        questions=("fit",),
    ),
    "gradual": Control(
        "A change comes", choices={None: "On one day", True: "Over some days"}, questions=("fit",)
    ),
    "share_reported": Control(
        "Share of infections reported", "low, high, such as 0.1, 0.4", questions=_MODELLED
    ),
    "immune": Control("Share immune at the start", "such as 0.3", number=True, questions=_MODELLED),
    "no_immunity": Control(
        "Immunity",
        choices={None: "Allow for it, given a population", True: "Leave out"},
        questions=_MODELLED,
    ),
    "report_column": Control("Column of report dates", questions=("nowcast",)),
    "holidays": Control("Public holidays", "a country's code, such as DE", questions=("nowcast",)),
    "max_delay": Control(
        "Longest delay of a report", "in days", number=True, questions=("nowcast",)
    ),
    "week_ends": Control(
        "A forecast's weeks end on",
        choices=_FROM_THE_FILE | {day.lower(): day for day in day_name},
        questions=_AHEAD,
    ),
    "location": Control("The region's code in a forecast hub", questions=_AHEAD),
    "measure_column": Control("Columns of measures", "one a line", questions=WITH_MEASURES),
    "measures_region": Control("The region's name among the measures", questions=("timeline",)),
    "lag": Control("Days until a measure acts", "inferred", number=True, questions=("effects",)),
    "combine": Control(
        "Measures to report together", "NAME=A+B, one a line", questions=("effects",)
    ),
    "covariate_column": Control("Columns of covariates", "one a line", questions=("effects",)),
    "covariates": Control(
        "Table of covariates", "such as mobility, by date", file=True, questions=("effects",)
    ),
    "windows": Control(
        "Table of each region's days", "region, start, end", file=True, questions=("effects",)
    ),
    "priors": Control("File of priors", "in TOML", file=True, questions=("fit", "forecast")),
}

SAMPLING = {
    "backend": Control(
        "Sampler", choices={"laplace": "Quick (Laplace)", "stan": "Stan"}, questions=_SAMPLED
    ),
    "draws": Control("Draws", "the least to keep", number=True, questions=_SAMPLED),
    "effort": Control("Effort", "1", number=True, questions=("timeline",)),
    "seed": Control("Seed", "1", number=True),
    "jobs": Control("Processor cores", "all", number=True, questions=WITH_SIGNALS),
}

CONTROLS = READING | SIGNALS | ASKING | DELAYS | MODEL | SAMPLING

FILES = tuple(key for key, control in CONTROLS.items() if control.file)

OF_THE_FILE = (*READING, *SIGNALS, *MODEL, "official_date", "dated_by", "weekly")
"""The keywords that describe one file of counts, and which the next one clears."""

SEVERAL = (*LISTS, "measure_column", "covariate_column", "combine")
"""The keywords that take a value from each line of their control."""


def as_text(value: object) -> str:
    """What a control holds for a value."""
    return "" if value is None else str(value)


def keywords(texts: Mapping[str, str], question: str) -> dict[str, Any]:
    """The keywords that the texts of some controls give to a question."""
    values = {
        key: (_lines(text) or None) if key in SEVERAL else CONTROLS[key].value(text)
        for key, text in texts.items()
        if question in CONTROLS[key].questions
    }
    return {key: value for key, value in values.items() if value is not None}


def cured(texts: Mapping[str, str], cure: Cure) -> dict[str, str]:
    """The new texts of the controls that a cure sets. It adds to a list, and replaces all else."""
    return {
        key: "\n".join(dict.fromkeys([*_lines(texts[key]), *value]))
        if key in SEVERAL
        else as_text(value)
        for key, value in cure.items()
    }


def in_words(cure: Cure) -> str:
    """A cure as the controls that it sets."""
    return "; ".join(
        f"{CONTROLS[key].label}: "
        + (" and ".join(value) if key in SEVERAL else _chosen(CONTROLS[key], value))
        for key, value in cure.items()
    )


def _chosen(control: Control, value: object) -> str:
    return (control.choices or {}).get(value, str(value))


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]
