"""Registering and removing simulators."""

import pytest

from tests.support.answers import problem, strict
from tests.support.scripted import Exchange, Scripted


@pytest.fixture
def simulator():
    scripted = Scripted(slots=3)
    yield scripted
    scripted.stop()


def test_registering_again_updates_and_removing_forgets(http, client, simulator):
    created = http.post("/v1/simulators", json={"url": simulator.url})
    entry = strict(created)
    assert (created.status_code, entry["name"], entry["slots"]) == (201, simulator.name, 3)
    for version, seconds in (("2", 3_600), ("3", 7)):
        simulator.info["version"] = version
        client.register(f"{simulator.url}/", timeout_seconds=seconds)
        (listed,) = [one for one in client.simulators() if one.name == simulator.name]
        assert (listed.id, listed.version, listed.timeout_seconds) == (
            entry["id"],
            version,
            seconds,
        )
    assert http.delete(f"/v1/simulators/{entry['id']}").status_code == 204
    problem(http.delete(f"/v1/simulators/{entry['id']}"), 404)
    assert entry["id"] not in {one.id for one in client.simulators()}


@pytest.mark.parametrize(
    ("info", "words"),
    [({"protocol": 2}, "protocol"), ({"name": ""}, "name"), ({"outputs": [None] * 10**5}, "10000")],
)
def test_a_server_that_does_not_follow_the_protocol_is_refused(http, simulator, info, words):
    simulator.info |= info
    (error,) = problem(http.post("/v1/simulators", json={"url": simulator.url}), 422).errors
    assert error.field == "url" and words in error.message


def test_a_redirect_is_not_followed(http, simulator, monkeypatch):
    paths, usual = [], Exchange.do_GET

    def redirect(exchange):
        if exchange.server.simulator is not simulator:
            return usual(exchange)
        paths.append(exchange.path)
        return exchange.send(b"", 307, Location=f"{simulator.url}/elsewhere")

    monkeypatch.setattr(Exchange, "do_GET", redirect)
    refusal = problem(http.post("/v1/simulators", json={"url": simulator.url}), 422)
    assert "redirects are not followed" in refusal.detail
    assert paths == ["/info"]
