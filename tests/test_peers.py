"""The bookkeeping of `benchmarks/peers.py`. Stand-ins answer for the peers."""

import importlib
import sys
from pathlib import Path
from types import ModuleType

import pandas as pd
import pytest

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
TRUTH = "2020-03-10"


@pytest.fixture
def peers(monkeypatch: pytest.MonkeyPatch) -> ModuleType:
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module("peers")


@pytest.fixture
def outbreaks(peers: ModuleType, tmp_path: Path) -> list:
    """Two outbreaks with a change in each set. The placebo beside them is left out."""
    for name in peers.SETS:
        folder = tmp_path / "truth" / name
        folder.mkdir(parents=True)
        (folder / "truth.csv").write_text(f"region,date\na,{TRUTH}\nb,{TRUTH}\nplacebo,\n")
    return peers.in_order(tmp_path)


@pytest.fixture
def asked(peers: ModuleType, monkeypatch: pytest.MonkeyPatch) -> list[str]:
    """The methods that were run. Each takes a minute and is 2 days late, but epyestim fails."""
    methods: list[str] = []

    def ask(method: str, *_: object) -> dict:
        methods.append(method)
        if method == "epyestim":
            return {"failure": "It broke, badly."}
        return {"days": {"2020-03-10": 0.2, "2020-03-12": 0.8}, "cpu_fit": 1.0}

    measured = peers.measured
    monkeypatch.setattr(peers, "ask", ask)
    monkeypatch.setattr(peers, "measured", lambda *given: measured(*given) | {"wall": 60, "cpu": 2})
    return methods


def test_the_sets_take_turns_and_no_method_is_told_the_date(outbreaks: list) -> None:
    assert [one.set for one in outbreaks] == ["ramps", "agents", "first_wave"] * 2
    assert not any(TRUTH in str(one.task) for one in outbreaks)


def test_a_resumed_run_repeats_no_fit_and_remembers_the_time_spent(
    peers: ModuleType, outbreaks: list, asked: list[str], tmp_path: Path
) -> None:
    peers.run(outbreaks[:2], Path(), tmp_path, minutes=3)
    results = peers.run(outbreaks, Path(), tmp_path, minutes=3)
    counts = {"npistan": 6, "covid19-inference": 3, "epyestim": 6, "ruptures": 6}
    assert pd.Series(asked).value_counts().to_dict() == counts
    assert results["method"].value_counts().to_dict() == counts


def test_the_tables_keep_failures_and_the_shared_outbreaks_apart(
    peers: ModuleType, outbreaks: list, asked: list[str], tmp_path: Path
) -> None:
    report = peers.report(peers.run(outbreaks, Path(), tmp_path, minutes=2))
    every, shared = report.split("The outbreaks that covid19-inference finished")
    assert "| all | npistan | 6 | 2.0 | 2 | +2.0 | 100 % | 3 | 0 | 2.0 |" in every
    assert "| all | ruptures | 6 | 2.0 | 2 | +2.0 |  |  | 0 | 2.0 |" in every
    assert "| all | epyestim | 6 |  |  |  |  |  | 6 | 2.0 |" in every
    assert "| all | npistan | 2 |" in shared


def test_a_method_that_raises_is_a_failure_with_its_reason(
    peers: ModuleType, monkeypatch: pytest.MonkeyPatch, tmp_path: Path
) -> None:
    (tmp_path / "with_ruptures.py").write_text("raise ValueError('Too few days.')")
    monkeypatch.setattr(peers, "SCRIPTS", tmp_path)
    answer = peers.ask("ruptures", {}, Path(sys.executable), tmp_path)
    assert answer == {"failure": "ValueError: Too few days."}
