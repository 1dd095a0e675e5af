"""The search over days: screen every one cheaply, then refine those that carry mass."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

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
_AROUND = (-2, -1, 1, 2)

# A run this many nats behind another of the same day sits in a lesser mode, and is made again.
_LAG = 3.0
_MOST_REPEATS = 4


@dataclass(frozen=True)
class Scouted:
    """The latest runs for every day that τ may take.

    Attributes
    ----------
    records
        By day, the highest log evidence that any finished run has found.
    """

    runs: Mapping[int, tuple[Run, ...]]
    records: Mapping[int, float]

    @property
    def log_evidences(self) -> Floats:
        """log p(cases | τ) by day: the mean over its runs."""
        by_day = [[run.log_evidence for run in runs] for runs in self.runs.values()]
        return np.array([np.logaddexp.reduce(day) - math.log(len(day)) for day in by_day])

    @property
    def log_evidence(self) -> float:
        """log p(cases), under the uniform prior on τ."""
        return float(logsumexp(self.log_evidences, b=1 / len(self.runs)))

    @property
    def probabilities(self) -> dict[int, float]:
        """P(τ) by day."""
        return dict(zip(self.runs, softmax(self.log_evidences).tolist(), strict=True))

    @property
    def lost_evidence(self) -> float:
        """How much higher the log evidence would be at the records: large if a mode was lost."""
        return float(logsumexp(list(self.records.values())) - logsumexp(self.log_evidences))

    def draws(self, tau: int) -> Floats:
        """`theta` from all the runs of one day."""
        return np.hstack([run.theta for run in self.runs[tau]])

    def replicate(self, k: int) -> "Scouted":
        """Run k of each day, or share k of the draws where a day has a single run."""

        def part(runs: tuple[Run, ...]) -> Run:
            if len(runs) > 1:
                return runs[k]
            return Run(np.array_split(runs[0].theta, REPLICATES, axis=1)[k], runs[0].log_evidence)

        return Scouted({tau: (part(runs),) for tau, runs in self.runs.items()}, self.records)


class _Plan(NamedTuple):
    """The runs that a day gets. A plan that compares greater is the more thorough."""

    replicates: int
    size: int
    sweeps: int


class Scout:
    """Searches one model, and remembers between searches what evidence there is to be found."""

    def __init__(self, model: Model, *, seed: int, jobs: int, progress: Progress) -> None:
        self._model, self._seed, self._jobs, self._progress = model, seed, jobs, progress
        self._runs: dict[int, tuple[Run, ...]] = {}
        self._records: dict[int, float] = {}
        self._started: Counter[int] = Counter()

    def search(self, effort: int, draws: int) -> Scouted:
        """Find each day's evidence, and about `draws` draws a replicate on the days that matter."""
        again = f" with {effort} times the effort" if effort > 1 else ""
        self._screen(_Plan(1, 256 * min(effort, 2), 4), f"Screening the days{again}")

        # Refining one day changes the shares of the others, so plan again until none needs more.
        sweeps = 4 + 2 * effort
        done: dict[int, _Plan] = {}
        while True:
            plans, shares = {}, self._result().probabilities
            # When the right day is missed, it is mostly its neighbour that takes its place.
            beside = {tau + k for tau, share in shares.items() if share >= _MAJOR for k in _AROUND}
            for tau, share in shares.items():
                if share >= _MAJOR:
                    plan = _Plan(REPLICATES, draws if share > 0.4 else draws // 2, sweeps)
                elif share > _NEGLIGIBLE or tau in beside:
                    plan = _Plan(1, draws * 4 // 5, sweeps)
                elif self._in_reach(tau):
                    plan = _Plan(1, 320 * effort, sweeps)
                else:
                    continue
                if tau not in done or plan > done[tau]:
                    plans[tau] = plan
            if not plans:
                return self._result()
            self._refine(plans, 0.16 / math.sqrt(effort), f"Refining the likely days{again}")
            done |= plans

    def _result(self) -> Scouted:
        return Scouted(dict(sorted(self._runs.items())), dict(self._records))

    def _to_beat(self) -> float:
        return max(self._records.values(), default=-math.inf) - _REACH[self._model.likelihood]

    def _in_reach(self, tau: int) -> bool:
        return self._records.get(tau, -math.inf) > self._to_beat()

    def _screen(self, plan: _Plan, stage: str) -> None:
        days = self._model.taus
        self._runs = {}

        def report(stage: str, done: int, total: int) -> None:
            self._progress(stage, len(self._runs) + done, len(days))

        # Coarse to fine, so that most runs know early what they have to beat.
        for wave in (days[4::8], days[::8], days[2::4], days[1::2]):
            runs = self._run([(tau, plan) for tau in wave], stage, report, to_beat=self._to_beat())
            self._runs |= {tau: (run,) for tau, run in zip(wave, runs, strict=True)}

        # Now and then a small run collapses and falls far short, so no day is dismissed on one.
        doubted = [tau for tau in days if not self._in_reach(tau)]
        if doubted:
            tasks = [(tau, plan) for tau in doubted]
            runs = self._run(tasks, f"{stage} again", self._progress, to_beat=self._to_beat())
            for tau, run in zip(doubted, runs, strict=True):
                if run.log_evidence > self._runs[tau][0].log_evidence:
                    self._runs[tau] = (run,)

    def _refine(self, plans: Mapping[int, _Plan], memory: float, stage: str) -> None:
        slots = [(tau, k) for tau, plan in plans.items() for k in range(plan.replicates)]
        runs: dict[tuple[int, int], Run] = {}
        for _ in range(1 + _MOST_REPEATS):
            tasks = [(tau, plans[tau]) for tau, _ in slots]
            runs |= zip(slots, self._run(tasks, stage, self._progress, memory=memory), strict=True)
            matters = max(self._records.values()) + math.log(_NEGLIGIBLE)
            slots = [
                (tau, k)
                for (tau, k), run in runs.items()
                if self._records[tau] > max(run.log_evidence + _LAG, matters)
            ]
            if not slots:
                break
        for tau, plan in plans.items():
            self._runs[tau] = tuple(runs[tau, k] for k in range(plan.replicates))

    def _run(
        self,
        tasks: Sequence[tuple[int, _Plan]],
        stage: str,
        progress: Progress,
        *,
        memory: float = 1.0,
        to_beat: float = -math.inf,
    ) -> list[Run]:
        """One run for each task, on a random stream that no other run has."""
        numbered = []
        for tau, plan in tasks:
            self._started[tau] += 1
            numbered.append((tau, plan, self._started[tau]))

        def run(task: tuple[int, _Plan, int]) -> Run:
            tau, plan, number = task
            rng = np.random.default_rng([self._seed, tau, number])
            kept = memory if plan.replicates > 1 else 1.0
            return temper(
                self._model, tau, plan.size, plan.sweeps, rng, memory=kept, to_beat=to_beat
            )

        runs = in_threads(run, numbered, self._jobs, progress, stage)
        for (tau, _), result in zip(tasks, runs, strict=True):
            if not result.gave_up:
                self._records[tau] = max(self._records.get(tau, -math.inf), result.log_evidence)
        return runs
