"""The folder of a calibration."""

import json
from dataclasses import asdict
from pathlib import Path

from npistan import storage
from npistan.analysis.calibration.result import Calibration
from npistan.analysis.calibration.trial import Experiment, Trial
from npistan.backends.protocol import Sampling
from npistan.changepoint.building import build_scenario
from npistan.changepoint.priors import Priors
from npistan.changepoint.variant import Variant
from npistan.errors import InputError
from npistan.report.figures.calibration import calibration_figures
from npistan.report.figures.style import save_figures

TRIALS = "trials.json"


def save(result: Calibration, directory: storage.PathLike) -> None:
    """Write `summary.json`, `ranks.csv`, `trials.json` and the figures."""
    with storage.writing(directory, result.summary()) as scratch:
        result.to_frame().to_csv(scratch / "ranks.csv", index=False)
        trials = storage.to_json({"trials": [asdict(trial) for trial in result.trials]})
        (scratch / TRIALS).write_text(trials, encoding="utf-8")
        save_figures(calibration_figures(result), scratch)


def load(directory: storage.PathLike) -> Calibration:
    """Open a result that `npistan calibrate --out` saved."""
    summary, path = storage.read_summary(directory, "calibrate"), Path(directory, TRIALS)
    if not path.exists():
        raise InputError(
            f"{directory} has no {TRIALS}. Read its {storage.SUMMARY} and ranks.csv, or run "
            "`npistan calibrate` again."
        )
    with storage.reading(directory, TRIALS):
        trials = tuple(map(Trial.restored, json.loads(path.read_bytes())["trials"]))
    with storage.reading(directory):
        settings = summary["settings"]
        scenario = build_scenario(
            summary["days"],
            summary["population"],
            summary["simulated_with"],
            settings["change"],
            Variant.of(settings),
            settings["official_dates"],
            settings["given"],
            Priors.from_dict(settings["priors"]),
        )
        sampling = Sampling(
            summary["backend"], settings["engine"], summary["seed"], settings["draws"]
        )
        experiment = Experiment(scenario, summary["likelihood"], sampling)
        return Calibration(experiment, trials, summary["seconds"])
