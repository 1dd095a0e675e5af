"""`forecast`: run a fitted epidemic on past its last count, and score it on any later ones."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from npistan import storage
from npistan.analysis.fit.fitting import fit_model
from npistan.analysis.fit.result import Fit
from npistan.analysis.forecast import recent
from npistan.analysis.forecast.codes import Locations
from npistan.analysis.forecast.past import learn_for_one
from npistan.analysis.forecast.paths import Request, forecast_fit, reports_ahead
from npistan.analysis.forecast.reach import last_day
from npistan.analysis.forecast.result import Forecast
from npistan.analysis.forecast.tasks.rules import Tasks
from npistan.analysis.forecast.weekly_plan import WeeklyOptions, plan_weeks, weekly_options
from npistan.analysis.forecast.weeks import Known
from npistan.cases.options import Reading
from npistan.cases.outbreak import cropped
from npistan.cases.read import CaseFile, Source, read_cases
from npistan.cases.series import CaseSeries
from npistan.cases.signals.kinds import SignalOptions, Signals
from npistan.cases.signals.read import open_signals
from npistan.cautions import Caution, coded
from npistan.checks import checked_seed, whole_number
from npistan.dates import Dates
from npistan.errors import InputError
from npistan.loading import as_fit
from npistan.models.building import read_model
from npistan.models.keywords import Fitting
from npistan.models.options import ModelOptions, flag_of, shows_model_options, split_options
from npistan.models.protocol import Model
from npistan.models.registry import chosen_backend, chosen_model, model_named
from npistan.reporting.judge import IRREGULAR_REPORTS, MAYBE_INCOMPLETE, judge
from npistan.reporting.nowcast.files import open_in_real_time
from npistan.results import Result
from npistan.running import Progress, no_progress
from npistan.samplers.sampling import Sampling

MOST_DAYS = 365
DEFAULT_DAYS = 14

# A fitted model carries growth on unchecked and is too sure of it, so it gets the smaller share.
_GROWTH_WEIGHT = 0.7

# Further series are for `fit`, whose result can then be forecast.
_WITHOUT = (*Signals.__optional_keys__, "deaths_delay", "admissions_delay")

_MODEL, _DISEASE = "renewal", "covid19"
_ASSUMED = Caution(
    "delays assumed",
    f"No disease was named, so the delays of {_DISEASE} are assumed. Name yours with --disease, "
    "or give --generation and --delay.",
)
_JUDGED_ALREADY = Caution(
    "data",
    "The fit was made without --keep-zeros, so any reports that it joined, cut or left out stay "
    "so. To undo that, fit again with --keep-zeros, or forecast from the file of cases.",
)


class Start(NamedTuple):
    """The model, the counts as they stand, and the work that gives the fit.

    `file` holds any other regions, and `build` gives the same model of other weeks.
    """

    model: Model
    known: Known
    fitted: Callable[[], Fit]
    file: CaseFile | None = None
    build: Callable[[CaseSeries], Model] | None = None


@shows_model_options(_WITHOUT)
def forecast(
    fit: Fit | Source | CaseSeries,
    *,
    days: int | None = None,
    against: Source | CaseSeries | None = None,
    region: str | None = None,
    weekly: bool = False,
    week_ends: str | None = None,
    growth_weight: float | None = None,
    forecast_date: date | str | None = None,
    reference_date: date | str | None = None,
    target: str | None = None,
    location: str | None = None,
    locations: Locations | None = None,
    learned_weight: float | None = None,
    holidays: Dates | None = None,
    tasks: Tasks | None = None,
    model_id: str | None = None,
    backend: str | None = None,
    draws: int | None = None,
    seed: int = 1,
    out: storage.PathLike | None = None,
    progress: Progress = no_progress,
    **options: Unpack[Fitting],
) -> Forecast:
    """Predict the coming days or weeks, with the uncertainty of the dates and parameters.

    Parameters
    ----------
    fit
        A `Fit`, or the folder of one. Or cases, as `npistan.fit` takes them, whose last weeks are
        then fitted: by default with the renewal model.
    days
        How many days to predict: by default 14, or with `weekly` up to the end of the last week.
    against
        Later counts, to score the forecast on, beside the naive one that repeats the last week.
    region
        Which region of the cases, and of `against`. For a fit it is by default the fit's own.
    weekly
        Also give the totals of the next four weeks, and the files that a forecast hub takes.
    week_ends, growth_weight, forecast_date, reference_date, target, location, locations
        These go with `weekly`. See `WeeklyOptions`.
    learned_weight, holidays, tasks, model_id
        These go with `weekly` too.
    backend, draws
        The sampler that fits cases, by default the model's quickest, and the least draws to keep.
    out
        A folder to save the result in.
    **options
        The reader's, for the cases and for `against`; and for cases the model's, listed below.
    """
    if days is not None:
        days = whole_number("--days", days, 1, MOST_DAYS)
    seed, (modelling, reading) = checked_seed(seed), split_options(options, without=_WITHOUT)
    values = week_ends, growth_weight, forecast_date, reference_date, target, location, locations
    weeks = weekly_options(weekly, *values, learned_weight, holidays, tasks, model_id)
    how = {"backend": backend, "draws": draws}
    if _is_fit(fit):
        if against is None and (region is not None or reading.keys() - {"keep_zeros"}):
            raise InputError("The reading options are for later counts. Give those with --against.")
        sampling = [name for name, value in how.items() if value is not None]
        start = _from_fit(fit, [*modelling.given, *sampling], reading)
    else:
        dated = bool(options.keys() & {"change", "changes", "official_date"})
        modelling, notes = _with_defaults(modelling)
        kind = chosen_model(modelling)
        sampler = Sampling(chosen_backend(kind, backend or kind.quickest), seed=seed, draws=draws)
        start = _from_cases(fit, region, reading, modelling, dated, notes, sampler, progress)
        reading = {**reading, "end": None, "as_of": None}
    series, known = start.model.series, start.known
    if against is None or isinstance(against, CaseSeries):
        later = against
    else:
        later = _later(against, series.counted, region or series.region, reading)
    request = _request(series, known, days, weeks, later, seed)
    if out is not None:
        storage.claim(out, Forecast.kind)
    if request.plan is not None:
        learned = learn_for_one(known, start.file, start.build, request.plan, seed, progress)
        request = replace(request, learned=learned)
    result = forecast_fit(start.fitted(), request)
    if out is not None:
        result.save(out)
    return result


def _later(against: Source, counted: str, region: str | None, reading: Reading) -> CaseSeries:
    """The later counts of what was fitted, which may be deaths or admissions beside the cases."""
    if counted == "cases" or reading.get("cases_column"):
        return read_cases(against, region=region, **reading)
    with suppress(InputError):
        return open_signals(against, SignalOptions(signals=counted), **reading).series(region)
    note = (
        f"No {counted} could be read by that name, so the forecast is scored on its cases. To "
        "score it on another column, name that with --cases-column."
    )
    return _noting(read_cases(against, region=region, **reading), note)


def _is_fit(source: object) -> bool:
    """Whether it is a result or a folder, and so must be a fit."""
    if isinstance(source, str | os.PathLike):
        return Path(source).is_dir()
    return isinstance(source, Result)


def _from_fit(source: Any, given: list[str], reading: Reading) -> Start:
    if given:
        raise InputError(
            f"{flag_of(given[0])} is for fitting, and this is a fit already. Drop it, or give the "
            "file of cases in place of the fit."
        )
    fit = as_fit(source, "forecast from")
    series = fit.model.series
    if reading.get("keep_zeros") and not series.as_reported:
        series = replace(series, as_reported=True)
        if {one.code for one in coded(fit.warnings)} & {"data", IRREGULAR_REPORTS}:
            fit = replace(fit, warnings=(_JUDGED_ALREADY, *fit.warnings))
    return Start(fit.model, _known(series, fit.model, series.end), lambda: fit)


def _from_cases(
    source: Any,
    region: str | None,
    reading: Reading,
    options: ModelOptions,
    dated: bool,
    notes: list[Caution],
    sampling: Sampling,
    progress: Progress,
) -> Start:
    """Another model, or one that is `dated` by the user, is fitted just as `fit` would do it."""
    file = build = None
    if isinstance(source, CaseSeries):
        series, today, own = source, source.end, reading
    else:
        file = open_in_real_time(source, **reading)
        series = file.series(region)
        today, own = last_day(file, region, series), Reading()
    if options.model != _MODEL or dated:
        chosen = series if file is None else file.outbreak(region, waves=options.allows_waves)
        model, official = read_model(_noting(chosen, *notes), region, own, options)
        work = partial(fit_model, model, sampling, official, progress)
    else:
        chosen = series if reading.get("start") else recent.last_weeks(series)
        if file is not None and file.options.crop and any(chosen.counts):
            chosen = cropped(chosen)
        options = replace(options, direction=options.direction or "any")
        model, _ = read_model(_noting(chosen, *notes), region, own, options)
        work = partial(recent.fit_with_any_clear_change, model, sampling, progress)
        build = partial(_model_of, options)
    series = replace(series, as_reported=model.series.as_reported)
    if model.name == _MODEL:
        series = replace(series, completeness=model.series.completeness)
    elif series.log_shares.any():
        # The days that were left out are not late cases of a coming week, but still to be forecast.
        series, today = series.between(date.min, model.series.end), model.series.end
    return Start(model, _known(series, model, today), work, file, build)


def _model_of(options: ModelOptions, series: CaseSeries) -> Model:
    return read_model(series, None, Reading(), options)[0]


def _known(series: CaseSeries, model: Model, today: date) -> Known:
    """The renewal model has left out any incomplete days, and recent growth ends where it does."""
    found = judge(series.between(date.min, model.series.end), keep_last=model.name == _MODEL)
    suspect = any(one.code == MAYBE_INCOMPLETE for one in coded(model.series.warnings))
    return Known(series.filled, found.corrected, today, suspect or found.maybe_incomplete)


def _with_defaults(options: ModelOptions) -> tuple[ModelOptions, list[Caution]]:
    """The renewal model unless the options need another, and a disease if none is described."""
    if options.model is None and options.likelihood in (None, *model_named(_MODEL).likelihoods):
        options = replace(options, model=_MODEL)
    described = {"disease", "generation", "delay", "delay_from"}.intersection(options.given)
    if options.model != _MODEL or described:
        return options, []
    return replace(options, disease=_DISEASE), [_ASSUMED]


def _noting(series: CaseSeries, *notes: str) -> CaseSeries:
    return replace(series, warnings=(*series.warnings, *notes))


def _request(
    series: CaseSeries,
    known: Known,
    days: int | None,
    weeks: WeeklyOptions | None,
    later: CaseSeries | None,
    seed: int,
) -> Request:
    plan = None
    if weeks is not None:
        plan = plan_weeks(weeks, {series.region or "": known}, _GROWTH_WEIGHT)
    if days is None:
        days = DEFAULT_DAYS if plan is None else (plan.ends[-1] - series.end).days
    reports = [] if later is None else reports_ahead(later, series, days)
    return Request(days, seed, known, plan, later, reports)
