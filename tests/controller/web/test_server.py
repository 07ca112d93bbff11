import socket
import time
from contextlib import ExitStack, suppress

from controller.web import routes, server
from tests.controller.web.plant import served


def events(site):
    return [record["event"] for record in site.records]


def is_dropped(client):
    with suppress(ConnectionResetError):
        return client.recv(1) == b""
    return True


def test_a_disabled_page_has_no_address(tmp_path):
    with served(tmp_path, web={"enabled": False}) as site:
        assert (site.url, site.records) == (None, [])


def test_a_busy_port_is_logged_once_and_taken_when_it_comes_free(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "RETRY_S", 0.01)
    with (
        socket.create_server(("127.0.0.1", 0)) as other,
        served(tmp_path, web={"port": other.getsockname()[1]}) as site,
    ):
        assert site.url is None
        site.run(1200)
        time.sleep(0.05)
        assert site.decision.state.in_control
        assert events(site) == ["web_unavailable"]
        other.close()
        while len(site.records) < 2:
            time.sleep(0.01)
        assert events(site) == ["web_unavailable", "web_listening"]
        site.url = site.records[1]["url"]
        assert site.get("/healthz").status == 200


def test_stuck_clients_hold_up_neither_control_nor_others_nor_the_exit(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "LIFETIME_S", 3600)
    with served(tmp_path) as site, ExitStack() as stack:
        clients = []
        for _ in range(server.MOST_CONNECTIONS + 3):
            clients.append(stack.enter_context(socket.create_connection(site.address, 30)))
            clients[-1].sendall(b"GET /page.json HTTP/1.1\r\nHo")
        site.run(1200)
        assert site.decision.state.in_control
        assert site.get("/healthz").status == 200
        assert all(map(is_dropped, clients[:4]))
        site.stop()
        assert all(map(is_dropped, clients))


def test_a_silent_client_is_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "LIFETIME_S", 0.05)
    with served(tmp_path) as site, socket.create_connection(site.address, 30) as client:
        assert is_dropped(client)


def test_a_connection_gets_one_answer_however_many_it_asks_for(tmp_path):
    with served(tmp_path) as site, socket.create_connection(site.address, 30) as client:
        client.sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n" * 20)
        assert client.makefile("rb").read().count(b"200 OK") == 1


def test_a_fault_in_the_page_is_logged_once_and_spares_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(routes, "trends", lambda *_: 1 / 0)
    with served(tmp_path) as site:
        assert [site.get("/page.json").status for _ in range(2)] == [500, 500]
        assert site.get("/metrics").status == 200
        assert events(site) == ["web_listening", "web_failed"]
