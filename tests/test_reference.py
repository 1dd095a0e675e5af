"""A few of the reference posteriors. `benchmarks/reference.py` sweeps them all."""

import json
from pathlib import Path

import pytest

import npistan

REFERENCE = {
    (entry["region"], entry["likelihood"]): entry
    for entry in json.loads(Path(__file__).with_name("reference_posteriors.json").read_text())
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("region", "likelihood", "backend"),
    [
        ("Denmark", "poisson", "smc"),
        ("Austria", "poisson", "smc"),
        ("Wuhan", "tempered", "smc"),
        ("Spain", "negbin", "smc"),
        ("Germany", "poisson", "stan"),
        ("Spain", "negbin", "stan"),
    ],
)
def test_the_posterior_agrees_with_the_reference(real_data, region, likelihood, backend):
    expected = REFERENCE[region, likelihood]
    path = real_data / "study" / expected["file"]
    fit = npistan.fit(path, region=region, likelihood=likelihood, backend=backend, engine="stanli")
    summary = fit.summary()
    assert fit.converged
    for key in ("start", "end", "days", "population"):
        assert summary[key] == expected[key]
    ours, theirs = summary["tau"]["probabilities"], expected["tau"]
    distance = sum(abs(ours.get(day, 0) - theirs.get(day, 0)) for day in {*ours, *theirs}) / 2
    assert distance < (0.2 if likelihood == "negbin" else 0.15)
    assert fit.log_evidence == pytest.approx(expected["log_evidence"], abs=1.5)
    for name, mean in expected["mean"].items():
        assert fit.parameters[name].mean == pytest.approx(mean, abs=0.25 * expected["sd"][name])


def test_the_evidence_for_no_change_agrees_with_the_reference(real_data):
    expected = REFERENCE["Italy", "poisson"]
    path = real_data / "study" / expected["file"]
    fit = npistan.fit(path, region="Italy", change="none", backend="smc")
    assert fit.log_evidence == pytest.approx(expected["log_evidence_no_change"], abs=1.5)


def test_every_region_is_cropped_as_in_the_reference(real_data):
    files = {entry["file"] for entry in REFERENCE.values()}
    opened = {name: npistan.open_cases(real_data / "study" / name) for name in files}
    for entry in REFERENCE.values():
        series = opened[entry["file"]].outbreak(entry["region"])
        assert (series.start.isoformat(), series.days) == (entry["start"], entry["days"])
