"""Variables that were set for other programs."""

import socket
import threading

import pytest

from simselect.server.api.settings import Settings
from simselect_client import Client
from simselect_client.connection import client_options
from simselect_schemas import InvalidInput

PROXY = "http://127.0.0.1:3128"  # which is never called


def proxy_for(url):
    proxy = client_options(url, None)["proxy"]
    return proxy and str(proxy.url)


def test_the_port_that_kubernetes_injects_is_not_ours(monkeypatch):
    monkeypatch.setenv("SIMSELECT_PORT", "tcp://10.96.0.7:80")
    assert (Settings().port, Settings(port=9).port) == (8000, 9)


def test_a_bad_variable_is_named(monkeypatch):
    monkeypatch.setenv("SIMSELECT_PORT", "eighty")
    with pytest.raises(InvalidInput, match="from SIMSELECT_PORT"):
        Settings()
    with pytest.raises(InvalidInput) as refusal:
        Settings(port=-1)
    assert "SIMSELECT_PORT" not in str(refusal.value)


def test_a_call_goes_through_a_socks_proxy(monkeypatch):
    heard = []

    def act_as_proxy_and_service():
        with listener.accept()[0] as caller:
            page = b'HTTP/1.0 200 OK\r\n\r\n{"items": [], "next": null}'
            for reply in (b"\5\0", b"\5\0\0\1" + bytes(6), page):
                heard.append(caller.recv(4_096))
                caller.sendall(reply)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{listener.getsockname()[1]}")
        monkeypatch.setenv("NO_PROXY", "[::1]")
        threading.Thread(target=act_as_proxy_and_service, daemon=True).start()
        with Client("http://service.example") as client:
            assert client.simulators() == []
    assert b"service.example" in heard[1] and heard[2].startswith(b"GET /v1/simulators")


@pytest.mark.parametrize(
    ("entry", "exempt", "proxied"),
    [
        ("[2001:db8::1]", "[2001:db8::1]:8000", "[2001:db8::2]"),
        ("2001:db8::/32", "[2001:db8::1]", "192.0.2.1"),
        ("[2001:db8::1]:8000", "[2001:db8::1]:8000", "[2001:db8::1]"),
        ("192.0.2.0/24", "192.0.2.7:8000", "198.51.100.7"),
        ("Lab.example", "a.lab.example:8000", "collab.example"),
        ("*.lab.example", "a.lab.example", "lab.example.other.example"),
        ("lab.example:80", "lab.example", "lab.example:8000"),
        ("", "127.0.0.1", "lab.example."),
    ],
)
def test_no_proxy_takes_domains_addresses_and_networks(monkeypatch, entry, exempt, proxied):
    monkeypatch.setenv("HTTP_PROXY", PROXY.removeprefix("http://"))
    monkeypatch.setenv("NO_PROXY", f"[::1], ]nonsense[:,{entry}")
    assert (proxy_for(f"http://{exempt}"), proxy_for(f"http://{proxied}")) == (None, PROXY)


def test_a_proxy_that_cannot_be_used_is_named_but_only_where_it_matters(monkeypatch):
    monkeypatch.setenv("ALL_PROXY", "socks4://me:s3cret@127.0.0.1:1080")
    monkeypatch.setenv("HTTPS_PROXY", PROXY)
    assert proxy_for("https://lab.example") == PROXY
    with pytest.raises(ValueError, match="ALL_PROXY") as refusal:
        Client("http://lab.example")
    assert "s3cret" not in str(refusal.value)
    monkeypatch.setenv("NO_PROXY", "*")
    assert proxy_for("http://lab.example") is None


def test_a_missing_file_of_certificates_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent.pem"))
    with pytest.raises(ValueError, match="SSL_CERT_FILE"):
        Client("https://127.0.0.1")
