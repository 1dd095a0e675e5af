"""A calibration in plain words."""

from npistan.analysis.calibration.result import Calibration, Coverage
from npistan.analysis.calibration.trial import LEVELS
from npistan.report.text.terminal import wrapped


def describe_calibration(result: Calibration) -> str:
    """The text that `npistan calibrate` prints: the verdict first."""
    blocks = [wrapped(_verdict(result)), _table(result), wrapped(_date_intervals(result))]
    return "\n\n".join(block for block in [*blocks, wrapped(_method(result))] if block)


def _verdict(result: Calibration) -> str:
    if not result.calibrated:
        return f"NOT CALIBRATED: {'; '.join(result.objections)}."
    return (
        f"Calibrated: over {len(result.fitted)} simulated series, the true values rank uniformly "
        "in their posteriors, as far as that many can show."
    )


def _table(result: Calibration) -> str:
    levels = "".join(f"{f'in the {100 * level:.0f} % interval':>24}" for level in LEVELS)
    lines = [f"  {'quantity':16}{'p, uniform':>10}{levels}"]
    for name, p in result.p_values.items():
        cells = "".join(f"{_share(c):>24}" for c in result.coverage.get(name, {}).values())
        shown = f"{p:.4f}" if p >= 1e-4 else "<0.0001"
        flag = "   not uniform" if name in result.not_uniform else ""
        lines.append(f"  {name:16}{shown:>10}{cells:{24 * len(LEVELS)}}{flag}".rstrip())
    return "\n".join(lines)


def _share(coverage: Coverage) -> str:
    return (
        f"{100 * coverage.observed:.0f} % ({100 * coverage.low:.0f} to {100 * coverage.high:.0f})"
    )


def _date_intervals(result: Calibration) -> str:
    if "tau" not in result.coverage:
        return ""
    claimed = " and ".join(f"{100 * c.claimed:.0f} %" for c in result.coverage["tau"].values())
    lengths = " and ".join(f"{days:.1f}" for days in result.tau_days.values())
    return (
        "The intervals of tau are runs of whole days, so they hold more probability than their "
        f"level. On average they hold {claimed}, and are {lengths} days long."
    )


def _method(result: Calibration) -> str:
    experiment = result.experiment
    scenario = experiment.scenario
    given = "".join(f", {name} = {value:g}" for name, value in scenario.given.items())
    how = f"drawn from the {scenario.model.name} model{given}, and fitted with it"
    if len(scenario.model.likelihoods) > 1:
        how = (
            f"drawn with {scenario.likelihood} counts{given}, and fitted with the "
            f"{experiment.likelihood} likelihood"
        )
    return (
        f"Brackets hold 95 % confidence intervals. A quantity fails at p = {result.threshold:.4f} "
        f"or below. {len(result.trials)} series of {scenario.days} days were {how} "
        f"({experiment.sampling.backend}, seed {experiment.sampling.seed}). "
        f"{len(result.unconverged)} fits did not converge, and {len(result.failed)} failed."
    )
