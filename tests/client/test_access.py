import pytest

from simselect_client.access import bearer_matches, browser_refusal, is_loopback


def test_loopback():
    for host in ("127.0.0.1", "127.8.9.1", "::1", "[::1]", "LocalHost", "::ffff:127.0.0.1"):
        assert is_loopback(host)
    for host in ("", "0.0.0.0", "::", "192.0.2.1", "127.0.0.1.example", "localhost.example"):
        assert not is_loopback(host)


@pytest.mark.parametrize(
    ("host", "origin", "blamed"),
    [
        ("127.0.0.1:8000", None, None),
        ("[::1]:8000", "http://[::1]:8000", None),
        ("Proxy.example", "https://proxy.example", None),
        ("localhost:8000", "https://board.example", None),
        ("page.example:8000", "http://page.example:8000", "Host"),
        ("localhost:8000@page.example", None, "Host"),
        ("localhost:8000", "http://localhost:3000", "Origin"),
        ("localhost:8000", "null", "Origin"),
        (None, "http://", "Origin"),
    ],
)
def test_pages_are_told_from_programs(host, origin, blamed):
    refusal = browser_refusal(host, origin, ["proxy.example"], ["https://board.example/"])
    assert blamed in refusal if blamed else refusal is None


def test_only_the_token_matches():
    assert bearer_matches("Bearer abc", "abc") and bearer_matches("bearer  abc", "abc")
    for header in (None, "", "abc", "Basic abc", "Bearer ab", "Bearer ab\u00e9"):
        assert not bearer_matches(header, "abc")
    assert not bearer_matches("Bearer ", "")
