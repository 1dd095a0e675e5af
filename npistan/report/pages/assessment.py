"""The report of an assessment, and its section in that of a study."""

from dataclasses import replace
from pathlib import Path

from npistan.analysis.assessment.result import Assessment
from npistan.analysis.fit.result import Fit
from npistan.report.pages.fit import limits
from npistan.report.pages.page import Block, Notes, Page, Picture, Section
from npistan.report.text.assessment import assessment_findings, counterfactual_table, legend
from npistan.report.text.words import titled


def assessment_page(assessment: Assessment, folder: Path) -> Page:
    """The page of an assessment whose figure is in `folder`."""
    return Page(
        titled(assessment.region, f"what the date is worth in {assessment.noun}"),
        assessment_findings(assessment),
        [Section("The predictions", _evidence(assessment, folder)), limits(assessment.model)],
        alerts=assessment.warnings,
    )


def assessment_section(assessment: Assessment, fit: Fit, folder: Path) -> Section:
    """An assessment whose figure is in `folder`, for a page that has the fit's own doubts."""
    cautions = Notes([warning for warning in assessment.warnings if warning not in fit.warnings])
    blocks: list[Block] = [
        *assessment_findings(replace(assessment, doubt=None)),
        *_evidence(assessment, folder),
        cautions,
    ]
    return Section(f"What the date is worth in {assessment.noun}", blocks)


def _evidence(assessment: Assessment, folder: Path) -> list[Block]:
    picture = Picture(
        folder / "assessment.svg",
        "The fitted epidemic run forward from its first day. Dark bands hold 95 % of the counts "
        "at the best-fitting parameters, and light bands also allow for doubt about those.",
    )
    return [picture, counterfactual_table(assessment), legend(assessment)]
