"""The time of whole commands, as a user meets them, from the start of Python to its end.

    python benchmarks/commands.py DATA [PART ...] [--rounds N]

Run it on an idle machine. A first fit starts with an empty cache. Each ratio is the median over
the rounds, of commands that ran one after the other.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import baseline
from parts import run_parts
from study_fits import REFERENCE, fit_region

from npistan.locations import bundled


class Run(NamedTuple):
    """The seconds that a command took, and its JSON."""

    wall: float
    cpu: float
    result: dict[str, Any]


def run(*arguments: object, cache: str | None = None) -> Run:
    """Run a command of the npistan that is installed beside this Python."""
    command = [Path(sys.executable).with_name("npistan"), *map(str, arguments), "--json"]
    variables = os.environ | ({"NPISTAN_CACHE": cache} if cache else {})
    wall, cpu = time.perf_counter(), sum(os.times()[2:4])
    ended = subprocess.run(command, env=variables, capture_output=True, text=True, check=False)
    wall, cpu = time.perf_counter() - wall, sum(os.times()[2:4]) - cpu
    # A result that is not trusted exits with 3, and is still timed.
    if ended.returncode not in (0, 3):
        raise SystemExit(ended.stderr)
    return Run(wall, cpu, json.loads(ended.stdout))


def first(options: argparse.Namespace) -> None:
    """The first fit and a later one, beside `check` on the same file."""
    italy = (options.data / "study" / "ecdc_2020-04-24.csv", "--region", "Italy")
    example = (bundled("data") / "simulated_example.csv",)
    fits = {
        "renewal, laplace": (italy, "--disease covid19 --backend laplace"),
        "renewal, Stan": (italy, "--disease covid19 --engine stanli"),
        "seir, smc": (example, "--backend smc"),
        "seir, Stan": (example, "--engine stanli"),
    }
    print("| fit | check, s | first, s | later, s | first over check | first over later |")
    for name, (cases, flags) in fits.items():
        rounds = []
        for _ in range(options.rounds):
            with tempfile.TemporaryDirectory() as cache:
                check = run("check", *cases, cache=cache).wall
                one, two = (run("fit", *cases, *flags.split(), cache=cache).wall for _ in range(2))
            rounds.append((check, one, two, one / check, one / two))
        cells = (f"{median(column):.1f}" for column in zip(*rounds, strict=True))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def paper(options: argparse.Namespace) -> None:
    """Effective draws per CPU second of Stan under seir, over those of the paper's method."""
    print("| region | CPU s | ESS | the paper's likelihood, ms | ratio | by seed |")
    for region, evaluations in baseline.EVALUATIONS_PER_DRAW.items():
        # This fit also fills the cache.
        posterior = fit_region(options.data, region, "tempered", engine="stanli")
        file = options.data / "study" / REFERENCE[region, "tempered"]["file"]
        flags = ("--region", region, "--likelihood", "tempered", "--engine", "stanli")
        rounds = []
        for seed in range(1, options.rounds + 1):
            fit = run("fit", file, *flags, "--seed", seed)
            ess, seconds = fit.result["diagnostics"]["ess_bulk"], baseline.odeint_seconds(posterior)
            rounds.append((fit.cpu, ess, 1e3 * seconds, ess / fit.cpu * seconds * evaluations))
        cells = (f"{median(column):.1f}" for column in zip(*rounds, strict=True))
        print(f"| {region} | {' | '.join(cells)} | {[round(one[-1]) for one in rounds]} |")


def reopening(options: argparse.Namespace) -> None:
    """A drop and then a reopening in 55 days, under seir."""
    file = options.data / "truth" / "slow_on_stan.csv"
    flags = ("--changes", 2, "--population", 5_000_000, "--seed", 5)
    for sampler in (("--backend", "smc"), ("--engine", "stanli")):
        fit = run("fit", file, *flags, *sampler)
        print(*sampler, f"{fit.wall:.0f} s, {fit.cpu:.0f} CPU s, doubt: {fit.result['doubt']}")


def study(options: argparse.Namespace) -> None:
    """Every country in ECDC's file on laplace, with the report."""
    file = options.data / "study" / "ecdc_2020-04-24.csv"
    with tempfile.TemporaryDirectory() as out:
        flags = ("--all", "--disease", "covid19", "--backend", "laplace", "--out", out)
        done, size = run("study", file, *flags), Path(out, "report.html").stat().st_size
    regions = len(done.result["results"]["negbin"])
    print(f"{regions} regions in {done.wall:.0f} s, with a report of {size / 1e6:.1f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=5)
    run_parts(parser, first, paper, reopening, study)


if __name__ == "__main__":
    main()
