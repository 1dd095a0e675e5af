"""The result of simulation-based calibration (Talts et al., 2018).

If the truth comes from the prior and the counts from the model, a right posterior ranks the truth
uniformly, and its intervals hold the truth as often as they claim.
"""

from collections import Counter
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest, poisson

from npistan import storage
from npistan.analysis.calibration import uniformity
from npistan.analysis.calibration.trial import LEVELS, Experiment, Trial
from npistan.results import Result

FALSE_ALARM = 0.01
"""The chance that a right sampler is called wrong, over all the quantities together."""

# Unconverged fits are ranked with the rest. Beyond this share, the sampler is not dependable.
_MOST_UNCONVERGED = 0.1

# With fewer data sets, intervals that hold half of what they claim would often pass.
_FEW = 50


@dataclass(frozen=True)
class Coverage:
    """The share of intervals that held the truth, with its 95 % confidence interval."""

    claimed: float
    observed: float
    low: float
    high: float


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """The trials of an experiment, and what they show together."""

    kind = "calibrate"

    experiment: Experiment
    trials: tuple[Trial, ...]
    seconds: float = 0.0

    @cached_property
    def fitted(self) -> tuple[Trial, ...]:
        """The trials that gave a posterior, converged or not."""
        return tuple(trial for trial in self.trials if trial.failure is None)

    @property
    def failed(self) -> dict[int, str]:
        """The reason for each trial that gave no posterior, by its number."""
        return {trial.index: trial.failure for trial in self.trials if trial.failure is not None}

    @property
    def unconverged(self) -> tuple[int, ...]:
        """The numbers of the trials whose fit did not converge."""
        return tuple(trial.index for trial in self.fitted if not trial.converged)

    @cached_property
    def ranks(self) -> dict[str, list[float]]:
        """The rank of the truth, from 0 to 1, by quantity and trial."""
        names = self.fitted[0].ranks if self.fitted else ()
        return {name: [trial.ranks[name] for trial in self.fitted] for name in names}

    @cached_property
    def p_values(self) -> dict[str, float]:
        """The chance of ranks so far from uniform, by quantity."""
        return {name: uniformity.p_value(ranks) for name, ranks in self.ranks.items()}

    @property
    def threshold(self) -> float:
        """The p-value at which one test fails: `FALSE_ALARM` shared among the ranks and misses."""
        return FALSE_ALARM / (len(self.ranks) + 1)

    @property
    def not_uniform(self) -> tuple[str, ...]:
        """The quantities whose ranks fail."""
        return tuple(name for name, p in self.p_values.items() if p <= self.threshold)

    @cached_property
    def coverage(self) -> dict[str, dict[float, Coverage]]:
        """The coverage of the intervals that a fit reports, by quantity and level."""
        names = self.fitted[0].covered if self.fitted else ()
        return {
            name: {level: self._coverage(name, k) for k, level in enumerate(LEVELS)}
            for name in names
        }

    def _coverage(self, name: str, k: int) -> Coverage:
        test = binomtest(sum(trial.covered[name][k] for trial in self.fitted), len(self.fitted))
        claimed = np.mean([trial.claims.get(name, LEVELS)[k] for trial in self.fitted])
        return Coverage(float(claimed), test.statistic, *map(float, test.proportion_ci()))

    @property
    def tau_days(self) -> dict[float, float]:
        """The mean length in days of the intervals of τ, by level. Empty unless τ is free."""
        lengths = zip(*(trial.tau_days for trial in self.fitted), strict=True)
        return {level: float(np.mean(days)) for level, days in zip(LEVELS, lengths, strict=False)}

    @property
    def missed(self) -> tuple[int, ...]:
        """The numbers of the trials in which the widest interval of some date missed the truth."""
        return tuple(t.index for t in self.fitted if any(not t.covered[k][-1] for k in t.claims))

    @property
    def expected_misses(self) -> float:
        """How many of the dates' widest intervals should miss the truth, if they are right."""
        return sum(
            max(1 - mass[-1], 0.0) for trial in self.fitted for mass in trial.claims.values()
        )

    @property
    def objections(self) -> tuple[str, ...]:
        """Every failed check, in plain words."""
        total, stalled = len(self.trials), len(self.unconverged)
        # Ranks hardly notice a sampler that is sure of the wrong day one time in fifty. The
        # Poisson tail is at least that of the misses, so this raises no extra false alarms.
        misses, expected = len(self.missed), self.expected_misses
        too_many = poisson.sf(misses - 1, expected) <= self.threshold
        checks = {
            f"the ranks of {', '.join(self.not_uniform)} are not uniform": self.not_uniform,
            f"the {100 * LEVELS[-1]:.0f} % interval of tau missed the true day {misses} times, "
            f"where {expected:.1f} were expected": too_many,
            f"{len(self.failed)} of {total} fits failed": self.failed,
            f"{stalled} of {total} fits did not converge": stalled > _MOST_UNCONVERGED * total,
        }
        return tuple(words for words, failed in checks.items() if failed)

    @property
    def calibrated(self) -> bool:
        """The verdict. `objections` has the reasons."""
        return not self.objections

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader of the result should know, in plain words."""
        notes = [
            f"{count} of the fits failed, and have no ranks: {reason}"
            for reason, count in Counter(self.failed.values()).most_common(3)
        ]
        if self.unconverged:
            notes.append(f"{len(self.unconverged)} of the fits did not converge. They are ranked.")
        if not self.experiment.exact:
            notes.append(
                "The counts do not come from the prior and likelihood that were fitted, so even a "
                "right sampler need not give uniform ranks. Read the coverage."
            )
        if self.calibrated and len(self.fitted) < _FEW:
            notes.append(f"So few data sets show only gross faults. Use --datasets {_FEW} or more.")
        return tuple(notes)

    def to_frame(self) -> pd.DataFrame:
        """A row for each data set, with the rank of the truth in each quantity."""
        rows = [{"dataset": t.index, "converged": t.converged, **t.ranks} for t in self.trials]
        return pd.DataFrame(rows)

    def summary(self) -> dict[str, Any]:
        """The JSON document that `--json` prints and `summary.json` holds."""
        scenario, sampling = self.experiment.scenario, self.experiment.sampling
        return {
            **storage.header(self.kind),
            "model": scenario.model.name,
            "calibrated": self.calibrated,
            "objections": list(self.objections),
            "datasets": len(self.trials),
            "days": scenario.days,
            "population": scenario.population,
            "likelihood": self.experiment.likelihood,
            "simulated_with": scenario.likelihood,
            "backend": sampling.backend,
            "seed": sampling.seed,
            "settings": {**scenario.settings(), "engine": sampling.engine, "draws": sampling.draws},
            "threshold": self.threshold,
            "p_values": self.p_values,
            "coverage": {
                name: {str(level): asdict(value) for level, value in levels.items()}
                for name, levels in self.coverage.items()
            },
            "tau_interval_days": {str(level): days for level, days in self.tau_days.items()},
            "tau_missed": list(self.missed),
            "tau_expected_misses": self.expected_misses,
            "unconverged": list(self.unconverged),
            "failed": {str(index): reason for index, reason in self.failed.items()},
            "warnings": list(self.warnings),
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        verdict = "calibrated" if self.calibrated else "not calibrated"
        return f"<Calibration over {len(self.trials)} data sets: {verdict}>"
