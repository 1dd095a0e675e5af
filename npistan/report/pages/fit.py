"""The report of one fit."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from npistan.analysis.fit.result import Fit
from npistan.dates import in_words, span_in_words
from npistan.models.registry import model_named
from npistan.report.figures.outline import OUTLINE
from npistan.report.pages.page import Notes, Page, Picture, Section, with_one_picture
from npistan.report.text.fit import findings, method, parameter_table, verdict
from npistan.report.text.tables import Table
from npistan.report.text.words import titled
from npistan.reporting.judge import IRREGULAR_REPORTS


def limits(model: str) -> Section:
    """What the reader of any report on a model should bear in mind."""
    return Section(
        "How to read this",
        [
            "The date is the one seen in the counts. A change in testing or reporting can "
            "pass for a change in transmission, and a date alone does not show what caused it.",
            "The reproduction number is how many people one case infects; below 1 the outbreak "
            "shrinks. Ranges in brackets hold 95 % of the probability, if the model is right.",
            *model_named(model).about,
        ],
    )


def fit_page(fit: Fit, folder: Path, sections: Sequence[Section] = ()) -> Page:
    """The page of a fit whose figures are in `folder`. Any `sections` follow the figures."""
    series = fit.model.series
    found = "a change that is in doubt" if fit.doubt else "when transmission changed"
    subject = found if fit.tau else "a fit with no change"
    finding = findings(fit)
    return Page(
        titled(series.region, subject),
        finding,
        [
            Section("The figures", fit_pictures(fit, folder)),
            *sections,
            Section("Diagnostics", [method(fit), verdict(fit), parameter_table(fit)]),
            Section("Data repairs", [Notes(series.warnings, "The counts were used as given.")]),
            limits(fit.model.name),
        ],
        alerts=[one for one in cautions_of(fit) if one not in " ".join(finding)],
    )


def sensitivity_section(table: pd.DataFrame) -> Section:
    """The table of `sensitivity`."""
    several = bool(table["change"].max() > 1)
    rows = [
        (
            row["assumption"] + f", change {row['change']}" * several,
            in_words(row["median"], year=False),
            span_in_words(row["low_95"], row["high_95"]),
            f"{row['days_moved']:+d}" if row["days_moved"] else "0",
            row["doubt"] if isinstance(row["doubt"], str) else "",
        )
        for row in table.to_dict("records")
    ]
    header = ("Assumption", "Median date", "95 % interval", "Days moved", "Doubt")
    meaning = (
        "The same counts, fitted again by the quickest back end with one assumption changed. An "
        "assumed delay that is too short makes the date too late, and the other way round."
    )
    return Section("How far the date depends on the assumptions", [meaning, Table(header, rows)])


def fit_pictures(fit: Fit, folder: Path) -> list[Picture]:
    """The saved figures of a fit, with their captions."""
    cases = Picture(
        folder / "cases.svg",
        "The counts, and the band in which the model expects each one. Many dots outside the "
        "band mean that the counts scatter more than the model allows.",
    )
    further = [
        Picture(folder / f"{name}.svg", f"The same for the {name}.")
        for name in list(fit.model.observations)[1:]
    ]
    epidemic = Picture(
        folder / "epidemic.svg",
        "People are counted some days after they are infected, so the counts turn that much later "
        "than transmission does. The dotted ends are projected: few of those infections are "
        "counted yet.",
    )
    first = [epidemic] if epidemic.path.exists() else []
    if fit.tau is None:
        return [*first, cases, *further]
    caption = "How probable each day is as the day of a change."
    if fit.doubt:
        caption = "The weight that the fit gives each day. It is in doubt, as the finding explains."
    return [*first, Picture(folder / "tau.svg", caption), cases, *further]


def outlined(sections: Sequence[Section], folder: Path) -> list[Section]:
    """The sections on a fit with its outline, which is in `folder`, in place of its figures."""
    caption = (
        "The counts in grey, the model in blue, and in orange how probable each day is as the day "
        "of the change. A dashed line marks an official date, and purple any last days whose "
        "counts are not final."
    )
    return with_one_picture(sections, Picture(folder / OUTLINE, caption))


def cautions_of(fit: Fit) -> list[str]:
    """The warnings that are about the fit, rather than about the reading of the file."""
    return [warning for warning in fit.cautions if warning.code not in ("data", IRREGULAR_REPORTS)]
