"""The guards, each tried on an app that the test itself started on 127.0.0.1."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest
from npistan.cli.app import app as program
from typer.testing import CliRunner
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from npistan.app.uploads import file_name
from npistan.cases.formats.limits import LIMITS

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")


def ask(app, path="", *, token=None, method="GET", body=None, **headers):
    """The answer to a request. Whatever its headers say, it goes to the app's own port."""
    address = urlsplit(app.address)
    with closing(HTTPConnection("127.0.0.1", address.port, timeout=120)) as connection:
        connection.request(method, (token or address.path) + path, body, headers)
        return connection.getresponse()


def open_socket(app, *, token=None, host=None, origin=None):
    """A WebSocket over a connection to the app's own port. `host` only fills its header."""
    address = urlsplit(app.address)
    return connect(
        f"ws://{host or address.netloc}{token or address.path}websocket/",
        sock=socket.create_connection(("127.0.0.1", address.port)),
        origin=origin,
        open_timeout=120,
    )


@contextmanager
def uploading(app):
    """Send a file as the page does, and give the address that took it."""
    with open_socket(app) as line:
        line.send(json.dumps({"method": "init", "data": {}}))
        file = {"name": "people.csv", "size": 4, "type": "text/csv"}
        line.send(json.dumps({"method": "uploadInit", "args": [[file]], "tag": 1}))
        reply = next(one["response"] for one in map(json.loads, line) if "response" in one)
        path = reply["value"]["uploadUrl"]
        assert ask(app, path, method="POST", body=b"name").status == 200
        assert "0.csv" in app.files()
        yield path


def test_it_listens_on_loopback_alone(served):
    sockets = psutil.Process(served.process.pid).net_connections()
    listening = [tuple(one.laddr) for one in sockets if one.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", urlsplit(served.address).port)]


def test_every_request_needs_the_token(served):
    token = urlsplit(served.address).path
    assert ask(served, token=token.rstrip("/")).getheader("Location") == token
    with uploading(served) as upload:
        for method, path in [("GET", ""), ("GET", "page.js"), ("POST", upload)]:
            for wrong in ("/", f"{token[:-2]}/", f"{token[:-1]}0/", "/%C3%A9/"):
                assert ask(served, path, token=wrong, method=method).status == 403
    assert ask(served).status == ask(served, "page.js").status == 200


@pytest.mark.parametrize(
    "wrong", [{"token": "/"}, {"host": "other.invalid"}, {"origin": "http://other.invalid"}]
)
def test_a_socket_needs_the_token_and_our_host_and_origin(served, wrong):
    with pytest.raises(InvalidStatus, match="403"), open_socket(served, **wrong):
        pass


def test_other_hosts_and_origins_are_refused_even_with_the_token(served):
    ours = urlsplit(served.address)
    for host in ("other.invalid", f"other.invalid:{ours.port}", "127.0.0.1"):
        assert ask(served, Host=host).status == 403
    for origin in ("http://other.invalid", "null", f"http://127.0.0.1:{ours.port + 1}"):
        assert ask(served, Origin=origin).status == 403
    page = ask(served, Origin=f"http://{ours.netloc}")
    assert page.status == 200 and page.getheader("Cache-Control") == "no-store"
    assert "frame-ancestors 'none'" in page.getheader("Content-Security-Policy")


def test_an_upload_past_the_readers_limit_is_refused_before_it_is_read(served):
    with uploading(served) as path:
        too_long = {"Content-Length": str(LIMITS["bytes"] + 1)}
        assert ask(served, path, method="POST", **too_long).status == 413
        assert ask(served, path, method="POST", **{"Transfer-Encoding": "chunked"}).status == 411


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_uploads_are_private_and_deleted_on_exit(running, tmp_path, stop):
    with running(tmp_path) as app, uploading(app):
        [folder] = tmp_path.iterdir()
        assert folder.stat().st_mode & 0o777 == 0o700
        app.process.send_signal(getattr(signal, stop))
        assert app.process.wait(120) == 0
    assert not list(tmp_path.iterdir())


@posix
def test_the_next_start_deletes_what_a_killed_app_left_and_spares_a_running_one(served, running):
    [own] = served.temporary.iterdir()
    with running(served.temporary) as killed, uploading(killed):
        killed.process.kill()
    assert "0.csv" in served.files()
    with running(served.temporary):
        assert "0.csv" not in served.files() and own.exists()


@pytest.mark.parametrize(
    ("given", "saved"),
    [
        ("Fälle 2020.csv", "Fälle 2020.csv"),
        ("../../cases.csv", "cases.csv"),
        ("C:\\data\\cases.csv", "cases.csv"),
        ("..", "_."),
        ("-", "_"),
        ("", "table"),
        ("Measures.csv", "other-Measures.csv"),
    ],
)
def test_a_files_name_stays_inside_its_folder(given, saved):
    assert file_name(given, ["measures.csv"]) == saved


def test_a_port_in_use_is_refused_with_the_cure(served):
    result = CliRunner().invoke(program, ["app", "--port", str(urlsplit(served.address).port)])
    assert result.exit_code == 2 and "Give another --port" in result.stderr


def test_without_shiny_the_command_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    result = CliRunner().invoke(program, ["app"])
    assert result.exit_code == 2 and 'pip install ".[app]"' in result.stderr


def test_neither_the_library_nor_the_commands_nor_a_worker_import_shiny():
    code = (
        "import sys, npistan, npistan.cli.app, npistan.app.jobs\n"
        "[getattr(npistan, name) for name in npistan.__all__]\n"
        "sys.exit('shiny' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
