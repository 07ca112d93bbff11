import base64
import socket

import pytest

from controller.errors import InputError
from controller.web.routes import FILES
from tests.controller.web.plant import served

TOKEN = "c0ld:sh1ft-token"
ROUTES = [*FILES, "/page.json", "/metrics", "/healthz"]


def basic(user, password):
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("state")
    (folder / "token").write_text(f"{TOKEN}\r\n", encoding="utf-8-sig")  # as Notepad saves it
    with served(folder, web={"token_file": str(folder / "token")}) as site:
        yield site


@pytest.fixture(scope="module")
def unguarded(tmp_path_factory):
    with served(tmp_path_factory.mktemp("state")) as site:
        yield site


@pytest.mark.parametrize("route", ROUTES)
def test_a_token_guards_every_route(guarded, route):
    refused = guarded.get(route)
    assert refused.status == 401
    assert refused.headers["WWW-Authenticate"].startswith("Basic")
    assert guarded.get(route, Authorization=f"Bearer {TOKEN}").status == 200
    assert guarded.get(route, Authorization=basic("any", TOKEN), Host="plant.test").status == 200


@pytest.mark.parametrize(
    "header",
    ["Bearer", f"Bearer {TOKEN[:-1]}", "Bearer é", "Basic ?a", basic(TOKEN, ""), f"Other {TOKEN}"],
)
def test_a_wrong_token_is_refused(guarded, header):
    assert guarded.get("/metrics", Authorization=header).status == 401


def test_the_token_is_never_logged(guarded, caplog):
    with socket.create_connection(guarded.address) as client:
        client.sendall(f"GET / HTTP/1.1\r\nAuthorization: Bearer {TOKEN}\0\r\n\r\n".encode())
        assert b" 400 " in client.recv(100)
    assert TOKEN not in caplog.text + repr(guarded.records) + guarded.url


@pytest.mark.parametrize(
    ("written", "problem"),
    [(None, "cannot be read"), ("", "is empty"), (" \n", "is empty"), ("se cret", "one word")],
)
def test_an_unusable_token_file_stops_the_start(tmp_path, written, problem):
    path = tmp_path / "token"
    if written is not None:
        path.write_text(written)
    with (
        served(tmp_path, start=False, web={"token_file": str(path)}) as site,
        pytest.raises(InputError, match=problem) as raised,
    ):
        site.start()
    assert str(path) in str(raised.value)
    assert "cret" not in str(raised.value)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9000", 200),
        ("[::1]:9000", 200),
        ("127.0.0.1", 200),
        ("plant.test", 403),
        ("localhost.plant.test", 403),
        ("127.0.0.1.plant.test:9000", 403),
    ],
)
def test_without_a_token_only_loopback_names_are_served(unguarded, host, status):
    assert unguarded.get("/page.json", Host=host).status == status


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE", "PATCH", "OPTIONS"])
def test_only_reading_is_allowed(unguarded, method):
    assert unguarded.get("/", method).status == 405


def test_head_and_unknown_paths(unguarded):
    head = unguarded.get("/", "HEAD")
    assert (head.status, head.text) == (200, "")
    assert "default-src 'none'" in head.headers["Content-Security-Policy"]
    assert unguarded.get("/routes.py").status == 404
