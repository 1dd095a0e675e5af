"""The search over days: screen every one cheaply, then refine those that carry mass."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from npistan.backends.smc.tempering import Run, temper
from npistan.changepoint.model import Model
from npistan.changepoint.priors import Floats
from npistan.running import Progress, in_threads

REPLICATES = 4

# A day this far behind the best, in nats, gets a second look: a small run can only fall short.
_REACH = {"poisson": 25.0, "tempered": 12.0, "negbin": 12.0}

# A refined day that holds less than this gets one run instead of independent replicates.
_MAJOR = 0.04
_NEGLIGIBLE = 2e-4


@dataclass(frozen=True)
class Scouted:
    """The best runs so far for every day that τ may take."""

    runs: Mapping[int, tuple[Run, ...]]

    @property
    def log_evidences(self) -> Floats:
        """log p(cases | τ) by day: the mean over its runs."""
        return np.array(
            [
                logsumexp([r.log_evidence for r in runs], b=1 / len(runs))
                for runs in self.runs.values()
            ]
        )

    @property
    def log_evidence(self) -> float:
        """log p(cases), under the uniform prior on τ."""
        return float(logsumexp(self.log_evidences, b=1 / len(self.runs)))

    @property
    def probabilities(self) -> dict[int, float]:
        """P(τ) by day."""
        return dict(zip(self.runs, softmax(self.log_evidences).tolist(), strict=True))

    def draws(self, tau: int) -> Floats:
        """`theta` from all the runs of one day."""
        return np.hstack([run.theta for run in self.runs[tau]])

    def replicate(self, k: int) -> "Scouted":
        """Run k of each day, or share k of the draws where a day has a single run."""

        def part(runs: tuple[Run, ...]) -> Run:
            if len(runs) > 1:
                return runs[k]
            return Run(np.array_split(runs[0].theta, REPLICATES, axis=1)[k], runs[0].log_evidence)

        return Scouted({tau: (part(runs),) for tau, runs in self.runs.items()})


def scout(
    model: Model, *, effort: int, draws: int, seed: int, jobs: int, progress: Progress
) -> Scouted:
    """Find each day's evidence, and about `draws` draws a replicate over the days that matter."""
    again = f" with {effort} times the effort" if effort > 1 else ""
    runs: dict[int, tuple[Run, ...]] = {}

    def run_all(stage: str, plan: dict[int, tuple[int, int]], sweeps: int) -> None:
        """Replace the runs of the planned days by so many new ones of such a size."""
        tasks = [(tau, size, k) for tau, (count, size) in plan.items() for k in range(count)]

        def run(task: tuple[int, int, int]) -> Run:
            rng = np.random.default_rng([seed, effort, sweeps, *task])
            return temper(model, task[0], task[1], sweeps, rng)

        results = in_threads(run, tasks, jobs, progress, stage + again)
        for tau in plan:
            runs[tau] = tuple(r for task, r in zip(tasks, results, strict=True) if task[0] == tau)

    size = 256 * min(effort, 2)
    run_all("Screening the days", dict.fromkeys(model.taus, (1, size)), sweeps=4)
    screened = Scouted(dict(runs))
    behind = screened.log_evidences.max() - screened.log_evidences
    in_reach = {
        tau for tau, gap in zip(runs, behind, strict=True) if gap < _REACH[model.likelihood]
    }

    # Refining one day changes the shares of the others, so plan again until none needs more.
    refined: dict[int, tuple[int, int]] = {}
    while True:
        plan = {}
        for tau, share in Scouted(runs).probabilities.items():
            if share >= _MAJOR:
                wanted = (REPLICATES, draws if share > 0.4 else draws // 2)
            else:
                wanted = (1, draws * 4 // 5 if share > _NEGLIGIBLE else 320 * effort)
            if (share > _NEGLIGIBLE or tau in in_reach) and wanted > refined.get(tau, (0, 0)):
                plan[tau] = wanted
        if not plan:
            return Scouted(runs)
        run_all("Refining the likely days", plan, sweeps=4 + 2 * effort)
        refined |= plan
