import hashlib
import json
import shlex
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from npistan.cli.app import app
from typer.testing import CliRunner

from npistan.cases import download

CONTENT = b"date,cases\n2020-03-01,4\n"


@pytest.fixture
def served(monkeypatch, tmp_path):
    """The files of a local server, by path, which stands in for the origin."""
    files = {}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            content = files.get(self.path[1:])
            self.send_response(404 if content is None else 200)
            self.end_headers()
            self.wfile.write(content or b"")

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("NPISTAN_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("NPISTAN_CACHE", str(tmp_path / "my cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield files
        server.shutdown()


@pytest.fixture
def tiny(monkeypatch, served):
    """The server, with a catalogue of one small file."""
    file = download.RemoteFile("tiny.csv", "a/tiny.csv", hashlib.sha256(CONTENT).hexdigest())
    entry = download.DataSet("paper", "Tiny", "The ministry", "CC0", "{0}", (file,))
    monkeypatch.setattr(download, "catalogue", lambda: {"paper": entry})
    served[file.path] = CONTENT
    return served


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_a_file_is_fetched_once_and_credited(tiny):
    document = json.loads(run("download", "--json").stdout)
    assert Path(document["files"][0]).read_bytes() == CONTENT
    tiny.clear()
    assert "The ministry" in run("download").stdout


def test_a_damaged_copy_in_the_cache_is_replaced(tiny):
    download.download().path.write_bytes(b"cut")
    assert download.download().path.read_bytes() == CONTENT


def test_a_file_with_the_wrong_checksum_is_not_kept(tiny, tmp_path):
    tiny["a/tiny.csv"] = b"something else"
    result = run("download", "--out", tmp_path / "here")
    assert (result.exit_code, list((tmp_path / "here").iterdir())) == (2, [])
    assert "wrong checksum" in result.stderr


def test_a_users_own_file_is_not_overwritten(tiny, tmp_path):
    (tmp_path / "tiny.csv").write_text("mine")
    assert run("download", "--out", tmp_path).exit_code == 2
    assert (tmp_path / "tiny.csv").read_text() == "mine"


def test_a_missing_file_names_the_status(tiny):
    tiny.clear()
    assert "status 404" in run("download").stderr


def test_a_misspelt_name_gets_a_suggestion(served):
    assert "Did you mean paper?" in run("download", "papr").stderr
    assert "paper" in run("download", "--list").stdout


@pytest.mark.parametrize("name", download.catalogue())
def test_each_real_set_matches_its_checksum_and_its_example_can_be_fitted(name, served, real_data):
    for file in download.catalogue()[name].files:
        served[file.path] = next(real_data.glob(f"*/{file.name}")).read_bytes()
    example = run("download", name).stdout.split("npistan fit ")[1]
    arguments, _, disease = example.partition("--disease ")
    # Only the paper's own data are meant for the paper's model.
    assert disease.strip() == ("" if name in ("paper", "china") else "covid19")
    document = json.loads(run("check", *shlex.split(arguments), "--json").stdout)
    assert document["fit_ready"]
    assert document["population"] > 1e6
