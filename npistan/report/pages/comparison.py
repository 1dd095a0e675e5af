"""The report of a comparison of models."""

from dataclasses import replace
from pathlib import Path

from npistan.analysis.comparison.result import Comparison
from npistan.report.pages.fit import fit_page
from npistan.report.pages.page import Notes, Page, Section
from npistan.report.text.comparison import LEGEND, comparison_table, comparison_verdict

QUESTION = "Was there a change, and on the official date?"


def comparison_page(comparison: Comparison, folder: Path, *sections: Section) -> Page:
    """The page of the leading fit, whose figures are in `folder`, with the comparison added."""
    criteria = Section(QUESTION, [comparison_table(comparison), LEGEND, Notes(comparison.notes)])
    page = fit_page(comparison.fits[comparison.leading], folder, [criteria, *sections])
    # A date means little unless there was a change, so a doubt about that comes first.
    verdict = comparison_verdict(comparison)
    finding = [*page.finding, verdict] if comparison.shows_change else [verdict, *page.finding]
    return replace(page, finding=finding)
