import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "npistan"
STAGES = [
    "cases",
    "changepoint",
    "backends",
    "batch",
    "analysis",
    "tracking",
    "report",
    "saving",
    "api",
]


def stages_imported_by(paths):
    return {
        part
        for path in paths
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("npistan")
        for part in node.module.split(".")[1:2] or [name.name for name in node.names]
        if part in STAGES
    }


def test_every_package_has_its_place_among_the_stages():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(STAGES)


@pytest.mark.parametrize("stage", STAGES)
def test_imports_point_back(stage):
    later = STAGES[STAGES.index(stage) + 1 :]
    assert not stages_imported_by((PACKAGE / stage).rglob("*.py")).intersection(later)


def test_of_the_shared_modules_only_the_results_base_knows_a_stage():
    knowing = [path.name for path in PACKAGE.glob("*.py") if stages_imported_by([path])]
    assert knowing == ["results.py"]
