import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import npistan

ROOT = Path(__file__).parents[1]
FOLDERS = ("npistan", "cli", "stan", "data")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    files = {path.relative_to(source) for name in FOLDERS for path in (source / name).rglob("*.*")}
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as archive:
        yield archive, files


def test_the_wheel_holds_every_file_inside_one_package(wheel):
    archive, files = wheel
    expected = {
        ("npistan" / path).as_posix().replace("npistan/npistan/", "npistan/") for path in files
    }
    assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


@pytest.mark.slow
def test_the_wheel_fits_with_stan_where_no_cache_can_be_written_and_gives_the_same_draws(
    wheel, tmp_path
):
    site = tmp_path / "site packagés"
    wheel[0].extractall(site)
    # Permissions do not stop root, but a file where a folder should be stops anyone.
    for folder in {path.parent for path in site.rglob("*.py")}:
        (folder / "__pycache__").touch()
    home = str(site / "npistan" / "__pycache__" / "home")
    places = {"HOME": home, "XDG_CACHE_HOME": home, "XDG_CONFIG_HOME": home, "NPISTAN_CACHE": home}
    code = (
        "import sys, npistan.cli.app as cli, npistan.locations as places\n"
        "print(cli.__file__, places.bundled('stan'), sep='\\n', file=sys.stderr)\n"
        "cli.app()"
    )
    example, out = site / "npistan/data/simulated_example.csv", tmp_path / "mon résultat"
    options = "--end 2020-03-12 --change none --engine stanli --json --quiet --out"
    command = [sys.executable, "-c", code, "fit", example, *options.split(), out]
    result = subprocess.run(
        command,
        cwd=tmp_path,
        env=os.environ | places | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert all(line.startswith(str(site)) for line in result.stderr.splitlines()[:2])
    assert json.loads(result.stdout)["engine"] == "stanli" and (out / "report.html").exists()

    # Code that was just compiled must round exactly as that from a cache, which this fit fills.
    npistan.fit(example, end="2020-03-12", change="none", backend="smc")
    cached = subprocess.run(command[:-2], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(cached.stdout)["parameters"] == json.loads(result.stdout)["parameters"]
