"""npistan beside covid19-inference, epyestim and ruptures, on outbreaks with a known date.

    python benchmarks/peers.py DATA FOLDER [--python python3.11] [--minutes 30]

The peers are installed into FOLDER/environment. Every fit is a process of its own on one core, and
is added to FOLDER/results.csv when it ends, so the same command resumes an interrupted run.
covid19-inference starts no further fit once its fits have taken --minutes in all.
"""

import argparse
import csv
import hashlib
import itertools
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from dates import MODELS, SETS, accuracy_cells, delays_of, score

from npistan.analysis.fit.estimates import ChangeDate
from npistan.models.renewal.delays.choice import choose_delays

SCRIPTS = Path(__file__).resolve().with_suffix("")
OURS, CLOSEST = "npistan", "covid19-inference"
METHODS = (OURS, CLOSEST, "epyestim", "ruptures")
WITH_INTERVAL = (OURS, CLOSEST)
LONGEST_FIT = 15 * 60
COLUMNS = (
    *("set", "region", "method", "truth", "estimate", "error", "held", "length", "failure"),
    *("wall", "cpu", "cpu_fit", "cpu_compile"),
    *("converged", "rhat", "rhat_worst", "ess", "divergences"),
)


@dataclass(frozen=True)
class Outbreak:
    """An outbreak's true date, and the `task` that the methods get, which does not hold it."""

    set: str
    region: str
    truth: date
    task: dict[str, Any]


def outbreaks_of(data: Path, name: str) -> Iterator[Outbreak]:
    """The outbreaks of one set in which transmission changed."""
    folder = data.resolve() / "truth" / name
    truths = pd.read_csv(folder / "truth.csv", parse_dates=["date"]).dropna(subset="date")
    for truth in truths.itertuples():
        options = delays_of(truth, "renewal")
        delays, _ = choose_delays(**options)
        task = {
            "file": str(folder / "counts.csv"),
            "region": truth.region,
            "generation": asdict(delays.generation),
            "delay": asdict(delays.delay),
            "options": MODELS["renewal"] | options,
        }
        yield Outbreak(name, truth.region, truth.date.date(), task)


def in_order(data: Path) -> list[Outbreak]:
    """The sets in turn, each shuffled by a hash of its names, so that any first few are fair."""
    shuffled = [
        sorted(
            outbreaks_of(data, name), key=lambda one: hashlib.sha256(one.region.encode()).digest()
        )
        for name in SETS
    ]
    return [one for turn in itertools.zip_longest(*shuffled) for one in turn if one]


def install(environment: Path, python: str) -> Path:
    """The interpreter of the peers' environment, which is made if it is missing or out of date."""
    requirements, installed = SCRIPTS / "requirements.txt", environment / "requirements.txt"
    interpreter = environment / "bin" / "python"
    if not installed.exists() or installed.read_bytes() != requirements.read_bytes():
        subprocess.run([python, "-m", "venv", environment], check=True)
        pip = [interpreter, "-I", "-m", "pip", "install", "--quiet", "-r", requirements]
        subprocess.run(pip, check=True, stdout=sys.stderr)
        installed.write_bytes(requirements.read_bytes())
    return interpreter


def variables(method: str, folder: Path) -> dict[str, str]:
    """The environment variables of a fit."""
    threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
    found = dict(os.environ) | dict.fromkeys(threads, "1")
    if method != OURS:
        found.pop("PYTHONPATH", None)
        # JAX compiles the model, so PyTensor would spend minutes on C++ that is hardly used.
        found["PYTENSOR_FLAGS"] = f"cxx=,base_compiledir={folder / 'pytensor'}"
    return found


def children_cpu() -> float:
    """The CPU seconds of every process that this one has waited for, and of their children."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def ask(method: str, task: dict[str, Any], peers: Path, folder: Path) -> dict[str, Any]:
    """A method's answer, or the reason for its `failure`."""
    script = SCRIPTS / f"with_{method.replace('-', '_')}.py"
    with tempfile.TemporaryDirectory() as scratch:
        question, reply = Path(scratch, "task.json"), Path(scratch, "answer.json")
        question.write_text(json.dumps(task), encoding="utf-8")
        try:
            process = subprocess.run(
                [sys.executable if method == OURS else peers, script, question, reply],
                env=variables(method, folder),
                capture_output=True,
                text=True,
                timeout=LONGEST_FIT,
            )
        except subprocess.TimeoutExpired:
            return {"failure": f"It gave no answer in {LONGEST_FIT} seconds."}
        if process.returncode:
            lines = process.stderr.strip().splitlines()
            return {"failure": lines[-1] if lines else f"It exited with {process.returncode}."}
        return json.loads(reply.read_text(encoding="utf-8"))


def measured(method: str, outbreak: Outbreak, peers: Path, folder: Path) -> dict[str, Any]:
    """One row of the results."""
    wall, cpu = time.perf_counter(), children_cpu()
    row = ask(method, outbreak.task, peers, folder)
    row |= {"wall": time.perf_counter() - wall, "cpu": children_cpu() - cpu}
    if days := row.pop("days", None):
        tau = ChangeDate({date.fromisoformat(day): chance for day, chance in days.items()})
        row |= {"estimate": tau.median} | score(tau, outbreak.truth)
        if method not in WITH_INTERVAL:
            del row["held"], row["length"]
    place = {"set": outbreak.set, "region": outbreak.region, "truth": outbreak.truth}
    return row | place | {"method": method}


def run(outbreaks: list[Outbreak], peers: Path, folder: Path, minutes: float) -> pd.DataFrame:
    """Make the fits that the results lack. The methods take turns, so they meet the same load."""
    file = folder / "results.csv"
    if not file.exists():
        file.write_text(",".join(COLUMNS) + "\n", encoding="utf-8")
    earlier = pd.read_csv(file)
    done = set(zip(earlier["set"], earlier["region"], earlier["method"], strict=True))
    spent = earlier.loc[earlier["method"] == CLOSEST, "wall"].sum()
    for outbreak, method in itertools.product(outbreaks, METHODS):
        out_of_time = method == CLOSEST and spent >= 60 * minutes
        if out_of_time or (outbreak.set, outbreak.region, method) in done:
            continue
        row = measured(method, outbreak, peers, folder)
        spent += row["wall"] if method == CLOSEST else 0
        with file.open("a", newline="", encoding="utf-8") as results:
            csv.DictWriter(results, COLUMNS, lineterminator="\n").writerow(row)
        outcome = row.get("failure", f"{row['wall']:.1f} s")
        print(f"{outbreak.set}, {outbreak.region}, {method}: {outcome}", file=sys.stderr)
    return pd.read_csv(file)


def line(*cells: object) -> str:
    """A row of a Markdown table."""
    return f"| {' | '.join(map(str, cells))} |"


def heading(*cells: str) -> str:
    """The first two rows of a Markdown table."""
    return f"{line(*cells)}\n|{'---|' * len(cells)}"


def accuracy_table(results: pd.DataFrame) -> Iterator[str]:
    """The errors of the fits that gave a date, for each set and then for all of them."""
    yield heading(
        *("set", "method", "outbreaks", "mean error", "median error", "bias"),
        *("95 % intervals hold", "their median length", "failures", "median CPU s"),
    )
    for name, method in itertools.product((*SETS, "all"), METHODS):
        rows = results[(results["method"] == method) & ((results["set"] == name) | (name == "all"))]
        if len(rows):
            dated = rows[rows["failure"].isna()]
            cells = accuracy_cells(dated) if len(dated) else [""] * 5
            failures, cpu = len(rows) - len(dated), f"{rows['cpu'].median():.1f}"
            yield line(name, method, len(rows), *cells, failures, cpu)


def finished_by_closest(results: pd.DataFrame) -> pd.DataFrame:
    """Every method's rows for the outbreaks that covid19-inference dated."""
    dated = results[(results["method"] == CLOSEST) & results["failure"].isna()]
    return results.merge(dated[["set", "region"]])


def speed_table(results: pd.DataFrame) -> Iterator[str]:
    """Median CPU seconds, and the median over the outbreaks of their ratio to npistan's."""
    dated = results[results["failure"].isna()].set_index(["set", "region"])
    ours = dated[dated["method"] == OURS]
    yield heading("method", "what is timed", "outbreaks", "median CPU s", "times npistan's")
    for method in METHODS:
        rows = dated[dated["method"] == method]
        sampling = rows["cpu_fit"] - rows["cpu_compile"]
        for what, seconds, our_seconds in (
            ("the whole process", rows["cpu"], ours["cpu"]),
            ("the fit", rows["cpu_fit"], ours["cpu_fit"]),
            ("the fit, less compiling", sampling.dropna(), ours["cpu_fit"]),
        ):
            if len(seconds):
                ratio = (seconds / our_seconds).dropna().median()
                yield line(method, what, len(seconds), f"{seconds.median():.2f}", f"{ratio:.2f}")


def closest_table(results: pd.DataFrame) -> Iterator[str]:
    """Each fit of covid19-inference, with its convergence and npistan's error beside it."""
    ours, theirs = (results[results["method"] == method] for method in (OURS, CLOSEST))
    pairs = theirs.merge(ours, on=["set", "region"], suffixes=("", "_ours"))
    yield heading(
        *("outbreak", "npistan's error", "its error", "R-hat of its date", "worst R-hat"),
        *("ESS of its date", "divergences", "CPU s"),
    )
    for one in pairs.itertuples():
        yield line(
            *(one.region, f"{one.error_ours:+.0f}", f"{one.error:+.0f}"),
            *(f"{one.rhat:.2f}", f"{one.rhat_worst:.2f}", f"{one.ess:.0f}"),
            *(f"{one.divergences:.0f}", f"{one.cpu:.0f}"),
        )


def report(results: pd.DataFrame) -> str:
    """Every table, in Markdown."""
    shared = finished_by_closest(results)
    tables = {"All outbreaks": accuracy_table(results), "CPU time": speed_table(results)}
    if len(shared):
        tables[f"The outbreaks that {CLOSEST} finished"] = accuracy_table(shared)
        tables[f"Each fit of {CLOSEST}"] = closest_table(shared)
    return "\n\n".join(f"{title}\n\n" + "\n".join(rows) for title, rows in tables.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--python", default=sys.executable, help="the peers' interpreter")
    parser.add_argument("--minutes", type=float, default=30)
    arguments = parser.parse_args()
    if not (arguments.data / "truth").is_dir():
        parser.error(f"{arguments.data} has no folder named truth. Name the folder of the data.")
    outbreaks = in_order(arguments.data)
    folder = arguments.folder.resolve()
    try:
        peers = install(folder / "environment", arguments.python)
    except (OSError, subprocess.CalledProcessError) as error:
        parser.error(
            f"The peers could not be installed with {arguments.python} ({error}). Their versions "
            "are pinned for Python 3.11, so name such an interpreter with --python."
        )
    if hasattr(os, "sched_setaffinity"):  # JAX heeds no limit on its threads but this one.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(report(run(outbreaks, peers, folder, arguments.minutes)))


if __name__ == "__main__":
    main()
