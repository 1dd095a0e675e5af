"""Stan, smc and emcee on the regions of the original study.

    python benchmarks/crosscheck.py DATA_DIR CACHE_DIR [REGION:LIKELIHOOD ...]

DATA_DIR holds the study's two files. Each fit is kept in CACHE_DIR, so a run that is stopped goes
on where it left off, and --report prints what is there. Empty it after changing a sampler.
"""

import argparse
import json
from pathlib import Path

import npistan

BACKENDS = ("stan", "smc", "emcee")
UNDER_EVERY_LIKELIHOOD = ("Italy", "Spain", "Austria", "Switzerland")

_REFERENCE = Path(__file__).parents[1] / "tests" / "reference_posteriors.json"


def cases() -> dict[str, str]:
    """The file of each REGION:LIKELIHOOD."""
    return {
        f"{row['region']}:{row['likelihood']}": row["file"]
        for row in json.loads(_REFERENCE.read_text(encoding="utf-8"))
        if row["likelihood"] == "poisson" or row["region"] in UNDER_EVERY_LIKELIHOOD
    }


def table_row(name: str, result: npistan.CrossCheck) -> str:
    pairs = result.pairs
    gaps = [gap for pair in pairs for gap in pair.differences.values()]
    cells = [
        *name.split(":"),
        f"{max(pair.total_variation for pair in pairs):.3f}",
        f"{max(abs(gap.errors) for gap in gaps):.1f}",
        f"{max(abs(gap.sds) for gap in gaps):.2f}",
        f"{max(pair.log_likelihood_gap for pair in pairs):.3f}",
        f"{max(abs(pair.log_evidence_gap) for pair in pairs):.2f}",
        f"{result.fits['emcee'].posterior.diagnostics.details['autocorrelation_time']:.0f}",
        "; ".join(result.objections) or "agree",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    files = cases()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("cache", type=Path)
    parser.add_argument("names", nargs="*", help="by default all")
    parser.add_argument("--report", action="store_true", help="fit nothing")
    arguments = parser.parse_args()
    print("| region | likelihood | P(τ) | mean, errors | mean, sds ", end="")
    print("| log-likelihood | evidence | autocorrelation time | verdict |")
    for name in arguments.names or files:
        region, likelihood = name.split(":")
        saved = []
        for backend in BACKENDS:
            folder = arguments.cache / f"{region}-{likelihood}-{backend}"
            if not arguments.report and not (folder / "summary.json").exists():
                options = {"region": region, "likelihood": likelihood, "backend": backend}
                npistan.fit(arguments.data / files[name], **options, out=folder)
            if (folder / "summary.json").exists():
                saved.append(folder)
        if len(saved) == len(BACKENDS):
            print(table_row(name, npistan.crosscheck(saved)), flush=True)


if __name__ == "__main__":
    main()
