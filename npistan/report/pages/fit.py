"""The report of one fit."""

from collections.abc import Sequence
from pathlib import Path

from npistan.changepoint.result import Fit
from npistan.report.pages.page import Notes, Page, Picture, Section
from npistan.report.text.fit import findings, method, parameter_table, verdict
from npistan.report.text.words import titled

LIMITS = Section(
    "How to read this",
    [
        "The date is the one seen in confirmed cases. A change in testing or reporting can pass "
        "for a change in transmission, and a date alone does not show what caused the change.",
        "The model is an SEIR epidemic with reported and unreported cases, in which transmission "
        "and reporting are steady between changes. The reproduction number is how many people one "
        "case infects; below 1 the outbreak shrinks. Ranges in brackets hold 95 % of the "
        "probability, if the model is right.",
        "The likelihood says how daily counts scatter about the model. With poisson they scatter "
        "least, and the date looks surer than it is. With tempered the whole series weighs as "
        "much as one day. With negbin the scatter is measured from the counts.",
    ],
)


def fit_page(fit: Fit, folder: Path, sections: Sequence[Section] = ()) -> Page:
    """The page of a fit whose figures are in `folder`. Any `sections` follow the figures."""
    series = fit.model.series
    subject = "when transmission changed" if fit.tau else "a fit with no change"
    return Page(
        titled(series.region, subject),
        findings(fit),
        [
            Section("The figures", fit_pictures(fit, folder)),
            *sections,
            Section("Diagnostics", [method(fit), verdict(fit), parameter_table(fit)]),
            Section("Data repairs", [Notes(series.warnings, "The counts were used as given.")]),
            LIMITS,
        ],
        alerts=cautions_of(fit),
    )


def fit_pictures(fit: Fit, folder: Path) -> list[Picture]:
    """The saved figures of a fit, with their captions."""
    cases = Picture(
        folder / "cases.svg",
        "Confirmed cases, and the band in which the model expects each count given those before "
        "it. Many dots outside the band mean that the counts scatter more than the model allows.",
    )
    if fit.tau is None:
        return [cases]
    return [Picture(folder / "tau.svg", "How probable each day is as the day of a change."), cases]


def cautions_of(fit: Fit) -> list[str]:
    """The warnings that are about the fit, rather than about the reading of the file."""
    return [warning for warning in fit.warnings if warning not in fit.model.series.warnings]
