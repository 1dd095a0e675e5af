"""A limit on the size of files makes real writes fail half way, as a full disk does."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from npistan.locations import bundled

resource = pytest.importorskip("resource")

SAVED = Path(__file__).parents[1] / "saved" / "format-1-variants.zip"
CHECK = "from npistan.cli.app import app; app()", "check", bundled("data") / "simulated_example.csv"


def limited(size, code, *arguments, **options):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    command = [sys.executable, "-B", "-c", code, *arguments]
    return subprocess.run(command, preexec_fn=limit, stderr=subprocess.PIPE, text=True, **options)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_fit_whose_draws_find_no_room_leaves_the_old_one_and_does_not_crash(tmp_path):
    shutil.unpack_archive(SAVED, tmp_path)
    before = contents(tmp_path / "fit")
    code = "import sys, npistan; npistan.load(sys.argv[1]).save(sys.argv[1])"
    run = limited(40_000, code, tmp_path / "fit")
    assert run.returncode == 1 and "InputError: Cannot write to" in run.stderr.splitlines()[-1]
    assert contents(tmp_path / "fit") == before


def test_a_plot_that_finds_no_room_leaves_the_old_one(tmp_path):
    (tmp_path / "cases.png").write_bytes(b"old")
    run = limited(5000, *CHECK, "--plot", tmp_path / "cases.png")
    assert run.returncode == 2 and "has room" in run.stderr
    assert contents(tmp_path) == {"cases.png": b"old"}


def test_output_that_finds_no_room_gets_one_message(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with (tmp_path / "output.txt").open("w") as output:
        run = limited(100, *CHECK, stdout=output)
    assert run.returncode == 2 and "Traceback" not in run.stderr
    assert run.stderr.splitlines()[-1].startswith("Error: Cannot write the output")
