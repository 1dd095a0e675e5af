"""How well and how quickly `npistan effects` weighs measures.

    python benchmarks/effects.py DATA [PART ...] [--jobs N] [--shuffles N]

DATA is the folder of the real data. Run `speed` and `scaling` on an idle machine.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from parts import run_parts

import npistan
from npistan.analysis.effects.result import Effect
from npistan.report.text.effects import figures

PLANTED = {"generation": "5,2.8", "delay": "11,5", "deaths_delay": "23,10"}
REAL = {"disease": "covid19"}
WAVES = ("first_wave", "second_wave")


def fitted(folder: Path, options: argparse.Namespace, **keywords: object) -> npistan.Effects:
    """The study in a folder, on its cases and deaths, and in its own windows if it has any."""
    windows = folder / "windows.csv"
    told = {"measures": folder / "measures.csv", "windows": windows if windows.exists() else None}
    told |= {"signals": "cases,deaths", "jobs": options.jobs}
    return npistan.effects(folder / "counts.csv", **told | keywords)


def planted(options: argparse.Namespace) -> None:
    """Simulated studies with known effects, of which four are placebos."""
    folder, rows = options.data / "truth" / "planted", []
    print("| study | mean error | at official dates | lag | true lag | all | trusted |")
    for study, truth in pd.read_csv(folder / "truth.csv").groupby("study", sort=False):
        result, own = fitted(folder / str(study), options, **PLANTED), []
        for row in truth.itertuples():
            effect, official = result.effects[row.measure], result.at_official_dates[row.measure]
            own.append(
                {
                    "idle": row.reduction == 0,
                    "placebo": np.isnan(row.lag),
                    "error": abs(effect.median - row.reduction),
                    "official error": abs(official.median - row.reduction),
                    "holds": effect.low <= row.reduction <= effect.high,
                    "official holds": official.low <= row.reduction <= official.high,
                    "lowers": effect.low > 0,
                    "credited": effect.credited,
                    "lag error": abs(result.lag.median - row.lag),
                    "lag holds": result.lag.low <= row.lag <= result.lag.high,
                    "study": study,
                }
            )
        errors, rows = pd.DataFrame(own)[["error", "official error"]].mean(), rows + own
        cells = (*(f"{one:.1f}" for one in errors), figures(result.lag, 1), truth["lag"].iloc[0])
        print("", study, *cells, _verdict(result.all), result.trusted, "", sep=" | ", flush=True)
    table = pd.DataFrame(rows)
    real = table[~table["placebo"]]
    for name, part in (("all studies", table), ("without the placebos", real)):
        means = part[["error", "holds", "official error", "official holds"]].mean()
        print(f"{name}, {len(part)} effects: {means.round(3).to_dict()}")
    lags = real.groupby("study")[["lag error", "lag holds"]].first()
    print(f"lag error: {lags['lag error'].agg(['mean', 'max']).round(2).to_dict()}")
    print(f"lag intervals that hold: {lags['lag holds'].sum()} of {len(lags)}")
    print(table.groupby(["idle", "placebo"])[["lowers", "credited"]].agg(["sum", "size"]))


def real(options: argparse.Namespace) -> None:
    """The two real studies, beside the published figures."""
    for wave in WAVES:
        folder = options.data / "measures" / wave
        published = pd.read_csv(folder / "published.csv")
        combine = {f"= {row.measure}": row.columns for row in published.itertuples()}
        result = fitted(folder, options, combine=combine, **REAL)
        print(f"| {wave}, {len(result.regions)} regions | published | npistan | official dates |")
        for name, row in zip(combine, published.itertuples(), strict=True):
            ours = _verdict(result.effects[name]), figures(result.at_official_dates[name])
            print("", row.measure, f"{row.median} ({row.low} to {row.high})", *ours, "", sep=" | ")
        print(f"lag {figures(result.lag, 1)}, response {figures(result.response)}", end=", ")
        print(f"everywhere {figures(result.everywhere)}")
        print({name: round(sd, 3) for name, sd in result.standard_deviations.items()})
        print(result.diagnostics, f"left out: {result.left_out}", flush=True)


def shuffled(options: argparse.Namespace) -> None:
    """The real counts, with each region given the calendar of another."""
    print("| study | shuffle | measures | lower R | credited | all |")
    for wave in WAVES:
        folder = options.data / "measures" / wave
        measures = pd.read_csv(folder / "measures.csv")
        for seed in range(1, options.shuffles + 1):
            names = np.random.default_rng(seed).permutation(measures["region"].unique())
            swapped = measures["region"].map(dict(zip(names, np.roll(names, 1), strict=True)))
            result = fitted(folder, options, measures=measures.assign(region=swapped), **REAL)
            found = result.effects.values()
            counts = len(found), sum(e.low > 0 for e in found), sum(e.credited for e in found)
            print("", wave, seed, *counts, _verdict(result.all), "", sep=" | ", flush=True)


def stan(options: argparse.Namespace) -> None:
    """The quick back end against Stan, on the first six regions of a planted and a real study."""
    studies = {"truth/planted/study-1": PLANTED, "measures/first_wave": REAL}
    for name, delays in studies.items():
        regions = list(pd.read_csv(options.data / name / "counts.csv")["region"].unique()[:6])
        result = fitted(options.data / name, options, region=regions, backend="stan", **delays)
        print(name, f"largest gap {result.stan.largest_gap:.2f} sd", result.stan, flush=True)


def speed(options: argparse.Namespace) -> None:
    """Whole commands on the two real studies, with their reports."""
    for wave in WAVES:
        folder = options.data / "measures" / wave
        with tempfile.TemporaryDirectory() as out:
            files = folder / "counts.csv", "--measures", folder / "measures.csv"
            _timed(wave, options, *files, "--disease", "covid19", "--out", out)


def scaling(options: argparse.Namespace) -> None:
    """Twenty regions of a planted study, and ten copies of each."""
    folder, runs = options.data / "truth" / "planted" / "study-1", []
    delays = [word for key, value in PLANTED.items() for word in (f"--{key}", value)]
    for copies in (1, 10):
        with tempfile.TemporaryDirectory() as scratch:
            for name in ("counts.csv", "measures.csv"):
                table = pd.read_csv(folder / name)
                table = table[table["region"].isin(sorted(set(table["region"]))[:20])]
                each = (table.assign(region=table["region"] + f" {k}") for k in range(copies))
                pd.concat(each).to_csv(Path(scratch, name), index=False)
            files = Path(scratch, "counts.csv"), "--measures", Path(scratch, "measures.csv")
            flags = (word.replace("_", "-") for word in delays)
            runs.append(_timed(f"{20 * copies} regions", options, *files, *flags))
    print("ratios of wall and of CPU time:", np.divide(runs[1], runs[0]).round(1))


def _verdict(effect: Effect) -> str:
    return f"{figures(effect)}{f', doubt: {effect.doubt}' if effect.doubt else ''}"


def _timed(name: str, options: argparse.Namespace, *arguments: object) -> tuple[float, float]:
    """The wall and the CPU seconds of a command. Its workers count, and so does their memory."""
    words = [*arguments, "--signals", "cases,deaths", "--jobs", options.jobs, "--quiet"]
    command = [Path(sys.executable).with_name("npistan"), "effects", *map(str, words)]
    started, memory, seconds = time.perf_counter(), 0, {}
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            memory = max(memory, sum(one.memory_info().rss for one in family))
            seconds |= {one.pid: sum(one.cpu_times()[:2]) for one in family}
        time.sleep(0.2)
    if process.returncode:
        print(process.stderr.read().decode())
    wall, cpu = time.perf_counter() - started, sum(seconds.values())
    print(f"{name}: {wall:.0f} s, {cpu:.0f} CPU s, of which {seconds[process.pid]:.0f}", end=" ")
    print(f"in the first process; {memory / 1e6:.0f} MB", flush=True)
    return wall, cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--shuffles", type=int, default=2)
    run_parts(parser, planted, real, shuffled, stan, speed, scaling)


if __name__ == "__main__":
    main()
