"""Fit the study's regions, and compare each posterior with the reference.

    python benchmarks/reference.py DATA_DIR smc
    python benchmarks/reference.py DATA_DIR stan [--engine cmdstan]

`smc` runs 12 regions under three likelihoods. `stan` runs them under `poisson`, and Italy, Spain
and Austria under the other two. The exit status is 1 if any fit misses a tolerance.
"""

import argparse
import json
import os
import resource
import statistics
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import npistan
from npistan.changepoint.posterior import total_variation
from npistan.locations import bundled

REFERENCE = Path(__file__).parents[1] / "tests" / "reference_posteriors.json"
STAN_REGIONS = ("Italy", "Spain", "Austria")


def compare(fit: npistan.Fit, expected: dict[str, Any]) -> tuple[float, float, float]:
    """The total variation in P(τ), the worst error of a mean in sd, and that of the evidence."""
    distance = total_variation(fit.summary()["tau"]["probabilities"], expected["tau"])
    errors = [
        abs(fit.parameters[name].mean - mean) / expected["sd"][name]
        for name, mean in expected["mean"].items()
    ]
    return distance, max(errors), fit.log_evidence - expected["log_evidence"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("backend", choices=["smc", "stan"])
    parser.add_argument("--engine", default="stanli", choices=["stanli", "cmdstan"])
    parser.add_argument("--likelihood", nargs="*", default=["poisson", "tempered", "negbin"])
    parser.add_argument("--region", nargs="*")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    options = {"backend": arguments.backend, "engine": arguments.engine, "seed": arguments.seed}

    # Load the compiled code first, so that every timed fit is warm.
    example = bundled("data") / "simulated_example.csv"
    npistan.fit(example, end="2020-03-08", change="none", backend="smc")

    print("region          likelihood    TV  mean/sd  evidence  R-hat   ESS  div  wall s  CPU s")
    seconds, failures = defaultdict(list), 0
    for expected in json.loads(REFERENCE.read_text()):
        region, likelihood = expected["region"], expected["likelihood"]
        usual = arguments.backend == "smc" or likelihood == "poisson" or region in STAN_REGIONS
        chosen = region in arguments.region if arguments.region else usual
        if not chosen or likelihood not in arguments.likelihood:
            continue
        wall, cpu = time.perf_counter(), sum(os.times()[:4])
        path = arguments.data / "study" / expected["file"]
        fit = npistan.fit(path, region=region, likelihood=likelihood, **options)
        wall, cpu = time.perf_counter() - wall, sum(os.times()[:4]) - cpu
        distance, mean, evidence = compare(fit, expected)
        close = distance <= (0.2 if likelihood == "negbin" else 0.15)
        passed = fit.converged and close and mean <= 0.25 and abs(evidence) <= 1.5
        failures += not passed
        seconds[likelihood].append(wall)
        checks = fit.posterior.diagnostics
        print(
            f"{region:16}{likelihood:10}{distance:6.3f}{mean:9.2f}{evidence:10.2f}"
            f"{checks.r_hat:7.3f}{checks.ess_bulk:6.0f}{checks.divergences:5}{wall:8.1f}{cpu:7.1f}"
            f"{'' if passed else '  MISSED'}",
            flush=True,
        )
    for likelihood, times in seconds.items():
        print(f"{likelihood}: median {statistics.median(times):.1f} s, worst {max(times):.1f} s")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    return int(failures > 0)


if __name__ == "__main__":
    raise SystemExit(main())
