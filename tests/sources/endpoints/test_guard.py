"""The guard alone. It only judges text, and here even its resolver is a table."""

import asyncio
import socket

import pytest

from simselect.sources.endpoints.guard import Forbidden, Guard, checked_url
from simselect.sources.work import Unreachable

OFF_LIMITS = [
    "169.254.169.254",
    "169.254.0.1",
    "fe80::1",
    "::ffff:169.254.169.254",
    "::169.254.169.254",
    "64:ff9b::a9fe:a9fe",
    "64:ff9b:1::a9fe:a9fe",
    "2002:a9fe:a9fe::",
    "fd00:ec2::254",
    "fd20:ce::254",
    "100.100.100.200",
    "168.63.129.16",
    "0.0.0.0",
    "::",
    "224.0.0.1",
]


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    def forbid(*_, **__):
        pytest.fail("the guard used the network")

    monkeypatch.setattr(socket, "getaddrinfo", forbid)
    monkeypatch.setattr(socket.socket, "connect", forbid)


def judge(host, allowed=(), resolves_to=None):
    async def resolver(_):
        assert resolves_to is not None, "it should not have been looked up"
        if not resolves_to:
            raise socket.gaierror
        return resolves_to

    url = checked_url(f"http://[{host}]" if ":" in host else f"http://{host}")
    return asyncio.run(Guard(allowed, resolver).addresses(url))


@pytest.mark.parametrize("address", OFF_LIMITS)
@pytest.mark.parametrize("allowed", [[], ["*"], ["0.0.0.0/0", "::/0"]])
def test_link_local_and_metadata_addresses_are_refused_whatever_is_listed(address, allowed):
    with pytest.raises(Forbidden):
        judge(address, allowed)
    with pytest.raises(Forbidden):
        judge("lab.example", allowed, ["10.0.0.1", address])


@pytest.mark.parametrize("spelling", ["2852039166", "0xa9fea9fe", "169.254.43518"])
def test_other_spellings_are_judged_by_what_they_resolve_to(spelling):
    with pytest.raises(Forbidden, match="link-local"):
        judge(spelling, resolves_to=["169.254.169.254"])


def test_a_scope_hides_nothing():
    with pytest.raises(Forbidden, match="link-local"):
        judge("lab.example", resolves_to=["fe80::1%eth0"])


@pytest.mark.parametrize("address", ["127.0.0.1", "::1", "10.1.2.3", "fd12::1", "203.0.113.9"])
def test_without_a_list_ordinary_addresses_pass(address):
    assert judge(address) == judge("lab.example", resolves_to=[address]) == [address]


def test_a_list_of_names_looks_up_no_other():
    allowed = ["*.Lab.example", "solo"]
    for host in ("A.lab.example", "solo"):
        assert judge(host, allowed, ["10.0.0.1"]) == ["10.0.0.1"]
    for host in ("lab.example", "a.lab.example.evil.example", "solo2", "10.0.0.1"):
        with pytest.raises(Forbidden, match="simulator_hosts"):
            judge(host, allowed)


def test_a_list_of_networks_keeps_only_their_addresses():
    allowed = ["10.0.0.0/24", "[::1]"]
    assert judge("lab.example", allowed, ["10.0.1.1", "10.0.0.7", "::1"]) == ["10.0.0.7", "::1"]
    assert judge("::ffff:10.0.0.7", allowed)
    for address in ("10.0.1.1", "127.0.0.1", "2002:a00:7::"):
        with pytest.raises(Forbidden, match="simulator_hosts"):
            judge(address, allowed)


@pytest.mark.parametrize("entry", ["10.0.0.*", "10.0.0.0/33", "lab:9000", "http://lab"])
def test_an_entry_that_would_not_mean_what_it_seems_is_refused(entry):
    with pytest.raises(ValueError, match="networks"):
        Guard([entry])


def test_a_name_that_does_not_resolve_says_so():
    with pytest.raises(Unreachable, match="does not resolve"):
        judge("lab.example", resolves_to=[])


@pytest.mark.parametrize(
    "url",
    [
        "file:///model",
        "gopher://lab.example",
        "lab.example:9000",
        "http://",
        "http://me:s3cret@lab.example",
        "http://lab.example?key=s3cret",
        "http://lab.example#s3cret",
        "http://lab.example:0",
        "http://lab.example:65536",
        "http://lab.example/\r\nHost: other",
        "http://xn--a",
    ],
)
def test_only_plain_http_urls_are_accepted(url):
    with pytest.raises(Forbidden) as refusal:
        checked_url(url)
    assert "s3cret" not in str(refusal.value)


def test_spellings_of_one_url_are_one_endpoint():
    assert checked_url(" HTTP://Lab.example:80/model/ ") == checked_url("http://lab.example/model")
