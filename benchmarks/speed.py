"""Effective draws per CPU second, wall time and peak memory of the samplers of seir.

    python benchmarks/speed.py DATA CACHE [PART ...] [--samplers smc stanli cmdstan emcee]

Run it on an idle Linux machine. Each measurement is made in a warm copy of this process, and
includes the scout. The fits are left in CACHE, for reference.py and crosscheck.py.
"""

import argparse
import gc
import multiprocessing
import os
import re
import resource
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import baseline
import numba
import numpy as np
from parts import run_parts
from study_fits import (
    LIKELIHOODS,
    UNDER_EVERY_LIKELIHOOD,
    fit_region,
    folder_in,
    options_for,
    warm_up,
)

import npistan
from npistan.models.seir import kernel
from npistan.models.seir.likelihood import as_points, kernel_data
from npistan.samplers.stan.engines import cmdstan_present

_SEEDS = 6


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.wall:.1f} s, {self.cpu:.1f} CPU s, {self.megabytes:.0f} MB"


def measured(work: Callable[[], Any]) -> tuple[Any, Cost]:
    """The result of `work` and its cost, in a process of its own so that its memory shows."""
    # Else the copy's first garbage collection would copy every page that it shares.
    gc.freeze()
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(_measure, work).result()


def _measure(work: Callable[[], Any]) -> tuple[Any, Cost]:
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    result = work()
    wall, cpu = time.perf_counter() - wall, sum(os.times()[:4]) - cpu
    return result, Cost(wall, cpu, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def ess_across_seeds(fit: Callable[..., npistan.Fit], seeds: int) -> float:
    """The lowest posterior variance over the variance of its mean, which owes nothing to chains."""
    runs = [fit(seed=seed) for seed in range(2, 2 + seeds)]
    draws = np.array([[*run.draws.values(), run.posterior.tau] for run in runs])
    between = draws.mean(axis=(2, 3)).var(axis=0, ddof=1)
    return float((draws.var(axis=(0, 2, 3))[between > 0] / between[between > 0]).min())


def fits(options: argparse.Namespace) -> None:
    """Every sampler on four regions."""
    for case in [(r, k) for k in options.likelihoods for r in UNDER_EVERY_LIKELIHOOD]:
        for sampler in options.samplers:
            work = partial(fit_region, options.data, *case, **options_for(sampler))
            fit, cost = measured(work)
            npistan.save(fit, folder_in(options.cache, *case, sampler))
            checks = fit.posterior.diagnostics
            ess = ess_across_seeds(work, _SEEDS) if sampler == "smc" else checks.ess_bulk
            details = {key: round(value, 1) for key, value in checks.details.items()}
            print(
                *case, sampler, f"{ess / cost.cpu:.1f} draws/CPU s; ESS {ess:.0f}; {cost};", end=""
            )
            print("" if fit.converged else " NOT CONVERGED", details)


def stretch(options: argparse.Namespace) -> None:
    """The likelihoods that the paper's sampler needs for one effective draw, in a long run."""
    for region in baseline.EVALUATIONS_PER_DRAW:
        fit = fit_region(options.data, region, "tempered", backend="smc")
        evaluations, steps = baseline.evaluations_per_draw(fit)
        print(f"{region}: {evaluations:,.0f}, at an autocorrelation time of {steps:,.0f} steps")


def plain(options: argparse.Namespace) -> None:
    """Stan on the bounded parameters."""
    fit = fit_region(options.data, "Italy", "tempered", backend="smc")
    (checks, steps), cost = measured(partial(baseline.plain_stan, fit))
    print(
        f"Italy tempered: {checks.ess_bulk / cost.cpu:.2f} draws/CPU s; {cost}; {steps:.0f} "
        f"leapfrog steps; {'; '.join(checks.shortfalls) or 'converged'}"
    )


def likelihood(options: argparse.Namespace) -> None:
    """One compiled likelihood of 35 days, and the instructions that compute it."""
    for name in ("poisson", "negbin"):
        fit = fit_region(
            options.data, "Italy", name, end="2020-03-27", change="2020-03-16", backend="smc"
        )
        theta, taus = fit.posterior.pooled()
        call = partial(kernel.log_likelihood, as_points(theta, [taus]), kernel_data(fit.model))
        seconds = min(timeit.repeat(call, number=1, repeat=100)) / taus.size
        print(f"{name}, {fit.model.series.days} days: {1e6 * seconds:.2f} µs")
    # Numba does not show code that came from its cache.
    fresh = numba.jit(**kernel.log_likelihood.targetoptions)(kernel.log_likelihood.py_func)
    fresh(*call.args)
    [code] = fresh.inspect_llvm().values()
    widths = re.findall(r"\bfdiv [a-z ]*<(\d+) x double>", code)
    calls = re.findall(r"call [^\n]*@(?:llvm\.)?(?:log|lgamma)[.(]", code)
    print(
        f"{len(widths)} divisions on {max(map(int, widths), default=1)} numbers at once;", end=" "
    )
    print(f"{len(calls)} calls of a library's logarithm")


def _tracking(data: Path, every: int = 1) -> Callable[..., Any]:
    file = data / "germany" / "counties_2020-04-08.csv"
    regions = npistan.open_cases(file).regions[::every]
    return partial(npistan.track, file, region=regions, forecast=14, jobs=2)


def growth(options: argparse.Namespace) -> None:
    """Ten times the days, the regions and the draws."""

    def compare(name: str, small: Cost, large: Cost) -> None:
        print(f"{name}: {small} against {large}; wall time × {large.wall / small.wall:.2f}")

    def smc(*arguments: Any, **more: Any) -> Cost:
        return measured(partial(npistan.fit, *arguments, backend="smc", **more))[1]

    known = {"Z": 3.5, "D": 3.5, "mu": 0.6, "beta": 1, "lambda": 0.42, "alpha1": 0.3, "alpha2": 0.4}
    series = partial(npistan.simulate, change="2020-03-08", parameters=known)
    compare("smc, 13 and 130 days", *(smc(series(days=days).series) for days in (13, 130)))
    short = series(days=13).series
    compare("smc, 4,000 and 40,000 draws", *(smc(short, draws=n) for n in (4000, 40_000)))
    _tracking(options.data, every=200)()
    counties = (measured(_tracking(options.data, every))[1] for every in (10, 1))
    compare("track, 42 and 412 counties", *counties)


def cores(options: argparse.Namespace) -> None:
    """Two jobs against one, beside the most that this machine gives: two separate runs at once."""
    austria = partial(fit_region, options.data, "Austria")
    _tracking(options.data, every=200)()
    for name, work, rounds in (
        ("smc, Austria negbin", partial(austria, "negbin", backend="smc"), 9),
        ("stanli, Austria poisson", partial(austria, "poisson", engine="stanli"), 3),
        ("track, 412 counties", _tracking(options.data), 3),
    ):
        gains, ceilings = [], []
        for _ in range(rounds):
            one, two = (measured(partial(work, jobs=jobs))[1].wall for jobs in (1, 2))
            with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
                both = list(pool.map(_measure, [partial(work, jobs=1)] * 2))
            gains.append(one / two)
            ceilings.append(sum(one / cost.wall for _, cost in both))
        print(f"{name}: {_spread(gains)} of a possible {_spread(ceilings)}")


def _spread(ratios: list[float]) -> str:
    return f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def main() -> None:
    samplers = ["smc", "stanli", *["cmdstan"] * cmdstan_present(), "emcee"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("cache", type=Path)
    parser.add_argument("--samplers", nargs="*", default=samplers)
    parser.add_argument("--likelihoods", nargs="*", default=LIKELIHOODS)
    parts = likelihood, plain, stretch, growth, cores, fits
    run_parts(parser, *parts, first=lambda options: warm_up(*options.samplers))


if __name__ == "__main__":
    main()
