"""The report of a study."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from npistan.analysis.study.result import RegionResult, Study
from npistan.dates import in_words
from npistan.report.pages.assessment import assessment_section
from npistan.report.pages.comparison import QUESTION
from npistan.report.pages.fit import cautions_of, fit_pictures, limits, outlined
from npistan.report.pages.page import Block, Notes, Page, Picture, Section, folded_if_long
from npistan.report.pages.repairs import repairs_section
from npistan.report.text import study as text
from npistan.report.text.comparison import LEGEND, comparison_table, comparison_verdict, legend
from npistan.report.text.fit import findings, method
from npistan.report.text.pooling import pooled_table
from npistan.report.text.tables import Table

_MOST_IN_FULL = 30


def is_large(results: int) -> bool:
    """Whether a study has so many results that its report shows each one's outline alone."""
    return results > _MOST_IN_FULL


def study_page(study: Study, folder: Path, regions: Mapping[tuple[str, str], Path]) -> Page:
    """The page of a study whose figures are in `folder`, and each region's in `regions`."""
    sections = []
    if study.leading:
        sections.append(_dates(study, folder))
    if study.pooled:
        sections.append(_pooled(study, folder))
    if study.rows():
        sections += [_likelihoods(study, folder)] if study.has_likelihoods else []
        sections += [_models(study), *_errors(study)]
        repairs = {name: one.fit.model.series.warnings for name, _, one in study.rows()}
        sections += [_diagnostics(study), repairs_section(repairs)]
    if (failures := text.failures_table(study)).rows:
        sections.append(Section("Regions without a result", [folded_if_long(failures)]))
    if study.leading:
        each = [_region(k, one, regions[k, study.likelihood]) for k, one in study.leading.items()]
        if is_large(len(study.rows())):
            each = [
                outlined([one], regions[name, study.likelihood])[0]
                for name, one in zip(study.leading, each, strict=True)
            ]
        sections.append(Section("Each region", each))
    return Page(
        "The date of the change, region by region",
        text.study_findings(study),
        [*sections, *map(limits, {one.fit.model.name for _, _, one in study.rows()})],
        alerts=text.study_warnings(study),
    )


def _dates(study: Study, folder: Path) -> Section:
    series = [fit.model.series for fit in study.regions.values()]
    first, last = min(one.start for one in series), max(one.end for one in series)
    return Section(
        "Official and effective dates",
        [
            Picture(
                folder / "overview.svg",
                "Each region's most probable day of change, with the runs of days that hold 75 % "
                "and 95 % of the probability. A hollow mark is in doubt, as the table explains.",
            ),
            folded_if_long(text.dates_table(study)),
            "The lag is the days from the official to the effective date, and R is the "
            f"reproduction number. The counts run from {in_words(first)} to {in_words(last)}.",
        ],
    )


def _pooled(study: Study, folder: Path) -> Section:
    caption = (
        "The lags are taken to follow one normal distribution, so each region's date is drawn "
        "towards the others'. An error in the assumed delays would move them all together."
    )
    blocks: list[Block] = [Picture(folder / "forest.svg", caption)]
    return Section("The lag over all regions", [*blocks, folded_if_long(pooled_table(study))])


def _likelihoods(study: Study, folder: Path) -> Section:
    title = "How the date moves with the likelihood"
    if len(study.results) == 1:
        advice = (
            f"Only the {study.likelihood} likelihood was run. In some regions the date moves by "
            "weeks under another, so run the study again with --likelihood given twice or more."
        )
        return Section(title, [advice])
    caption = "The same counts under each assumption about how they scatter."
    picture = Picture(folder / "likelihoods.svg", caption)
    return Section(
        title, [text.movement(study), picture, folded_if_long(text.likelihoods_table(study))]
    )


def _models(study: Study) -> Section:
    blocks: list[Block] = [LEGEND]
    if "tempered" in study.results:
        blocks.append(
            "The tempered likelihood is not a probability of the counts, so differences in its "
            "evidence are no true Bayes factors."
        )
    for likelihood in study.results:
        table = folded_if_long(text.models_table(study, likelihood))
        blocks.append(Section(f"Under {likelihood}", [table]) if study.has_likelihoods else table)
    return Section(QUESTION, blocks)


def _errors(study: Study) -> Iterator[Section]:
    if (table := text.errors_table(study)).rows:
        meaning = (
            "How far the daily counts are misjudged by assuming that the change came on the "
            "official date. A negative error is an underestimate."
        )
        yield Section("The cost of assuming the official date", [meaning, folded_if_long(table)])


def _diagnostics(study: Study) -> Section:
    rows = []
    for name, likelihood, result in study.rows():
        checks = result.fit.posterior.diagnostics
        short = [model for model, one in result.comparison.models.items() if not one.converged]
        verdict = f"no ({', '.join(short)})" if short else "yes"
        figures = (f"{checks.r_hat:.3f}", f"{checks.ess_bulk:,.0f}", str(checks.divergences))
        rows.append((name, likelihood, verdict, *figures))
    header = ("Region", "Likelihood", "All converged", "R-hat", "Effective draws", "Divergences")
    fit = study.rows()[0][2].fit
    note = (
        f"Sampled with {fit.backend} and seed {fit.seed}. The figures are the worst over the "
        "parameters of the model with a free date. Further cautions stand under each region."
    )
    if not study.has_likelihoods:
        table = Table(header[:1] + header[2:], [row[:1] + row[2:] for row in rows], labels=2)
        return Section("Diagnostics", [note, folded_if_long(table)])
    return Section("Diagnostics", [note, folded_if_long(Table(header, rows, labels=3))])


def _region(name: str, result: RegionResult, folder: Path) -> Section:
    fit, comparison = result.fit, result.comparison
    blocks: list[Block] = [*findings(fit), Notes(cautions_of(fit)), *fit_pictures(fit, folder)]
    blocks += [comparison_verdict(comparison), comparison_table(comparison), legend(comparison)]
    if result.assessment:
        blocks += assessment_section(result.assessment, fit, folder).blocks
    title = f"{name}: {in_words(result.tau.map)}{f' ({result.doubt})' if result.doubt else ''}"
    return Section(title, [*blocks, method(fit)], folded=True)
