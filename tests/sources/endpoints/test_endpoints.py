"""Endpoints that are slow, busy, dead, new or changed."""

import csv
import random
import threading
import time

import pytest

from tests.support.processes import until
from tests.support.scripted import CHECKS, behave, taking
from tests.support.toy import answer, expected, toy, toy_job


def once(script, then=behave):
    first = threading.Lock()
    return lambda exchange: (script if first.acquire(blocking=False) else then)(exchange)


def held(release, after=0):
    """Answers `after` requests, and then no more until `release` is set."""

    def script(exchange):
        if len(exchange.server.simulator.requests) > after:
            release.wait(120)
        behave(exchange)

    return script


@pytest.fixture
def release():
    event = threading.Event()
    yield event
    event.set()


def in_state(client, job_id, state):
    return until(lambda: (status := client.status(job_id)).state == state and status)


@pytest.mark.parametrize(
    "stall", [lambda exchange: exchange.trickle(100), lambda exchange: time.sleep(100)]
)
def test_the_deadline_holds_and_the_same_seeds_are_asked_again(client, simulator, stall):
    scripted = simulator(once(stall), timeout_seconds=1)
    status = client.wait(client.submit(toy_job(scripted.name)).id, timeout=60)
    assert answer(status) == expected(toy_job())
    assert scripted.requests[1] == scripted.requests[0]


def test_a_time_out_says_how_to_raise_it(client, simulator, release):
    scripted = simulator(held(release), timeout_seconds=0.3)
    job_id = client.submit(toy_job(scripted.name)).id
    warning = until(lambda: client.status(job_id).warnings)[0]
    assert "within 0.3 s" in warning
    assert "larger `timeout_seconds`" in warning
    release.set()
    client.register(scripted.url, timeout_seconds=600)
    assert answer(client.wait(job_id)) == expected(toy_job())


def test_a_long_replication_is_not_taken_for_a_dead_simulator(client, simulator):
    scripted = simulator(once(lambda exchange: (time.sleep(3), behave(exchange))))
    states = set()
    client.wait(client.submit(toy_job(scripted.name)).id, on_status=lambda s: states.add(s.state))
    assert states <= {"queued", "running", "finished"}
    assert scripted.repeats() == CHECKS


def test_cancel_does_not_wait_for_a_silent_simulator(client, simulator, release):
    scripted = simulator(held(release), timeout_seconds=3_600)
    job_id = client.submit(toy_job(scripted.name)).id
    until(lambda: scripted.requests)
    assert client.cancel(job_id).state == "cancelled"
    until(lambda: next(e for e in client.simulators() if e.id == scripted.id).busy == 0)


def test_a_pause_keeps_the_observation_that_was_under_way(client, simulator, release):
    scripted = simulator(held(release))
    job_id = client.submit(toy_job(scripted.name)).id
    until(lambda: scripted.requests)
    assert client.pause(job_id).observations.simulated == 0
    release.set()
    until(lambda: client.status(job_id).observations.simulated == 1)
    assert (client.status(job_id).state, len(scripted.requests)) == ("paused", 1)
    client.resume(job_id)
    assert answer(client.wait(job_id)) == expected(toy_job())
    assert scripted.repeats() == CHECKS


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_is_honoured(client, simulator, status):
    times = []

    def script(exchange):
        times.append(time.monotonic())
        exchange.send({}, status, Retry_After=1) if len(times) == 1 else behave(exchange)

    assert client.wait(client.submit(toy_job(simulator(script).name)).id).state == "finished"
    assert times[1] - times[0] >= 1


def test_an_endpoint_that_always_fails_does_not_fail_the_job(client, simulator):
    sound = simulator(taking(0.002))
    broken = simulator(lambda exchange: exchange.send(b"", 500), sound.name, slots=4)
    assert answer(client.wait(client.submit(toy_job(sound.name)).id)) == expected(toy_job())
    assert broken.requests


def test_a_straggler_is_overtaken_and_its_late_answer_counts_once(client, simulator, release):
    def overtake(exchange):
        if sum(map(len, quick.requests)) > 60:
            release.set()
        taking(0.002)(exchange)

    slow = simulator(held(release))
    quick = simulator(overtake, slow.name, max_batch=4)
    status = client.wait(client.submit(toy_job(slow.name)).id)
    assert answer(status) == expected(toy_job())
    assert slow.asked()[0] in quick.asked()
    rows = b"".join(client.observations_csv(status.id)).splitlines()[1:]
    assert len(set(rows)) == len(rows) == status.observations.simulated


@pytest.mark.parametrize("how", ["dies and returns", "dies and another joins", "is removed"])
def test_without_endpoints_a_job_waits_and_then_goes_on(client, simulator, release, how):
    scripted = simulator(held(release, after=3), max_batch=10)
    job_id = client.submit(toy_job(scripted.name)).id
    until(lambda: len(scripted.requests) > 3)
    client.remove_simulator(scripted.id) if how == "is removed" else scripted.stop()
    release.set()
    waiting = in_state(client, job_id, "waiting")
    assert f"No endpoint of the simulator {scripted.name!r} answers" in waiting.reason
    scripted.start() if how == "dies and returns" else simulator(name=scripted.name)
    assert answer(client.wait(job_id)) == expected(toy_job())


def changed_midway(client, simulator, release):
    scripted = simulator(held(release, after=3), max_batch=10)
    job_id = client.submit(toy_job(scripted.name)).id
    until(lambda: len(scripted.requests) > 3)
    scripted.info["version"] = "2"
    release.set()
    paused = client.wait(job_id)
    assert paused.state == "paused"
    assert "now serves version '2'" in paused.reason
    return scripted, job_id


def versions_in_log(client, job_id):
    lines = b"".join(client.observations_csv(job_id)).decode().splitlines()
    return {row["version"] for row in csv.DictReader(lines)}


def test_a_changed_model_is_mixed_in_only_when_accepted(client, simulator, release):
    _, job_id = changed_midway(client, simulator, release)
    client.resume(job_id)
    assert client.wait(job_id).state == "paused"
    assert versions_in_log(client, job_id) == {"1"}
    client.resume(job_id, accept_version=True)
    assumptions = client.wait(job_id).result.guarantee.assumptions
    assert "The model versions '1' and '2' behave alike." in assumptions
    assert versions_in_log(client, job_id) == {"1", "2"}


def test_a_job_keeps_to_its_version_in_a_mixed_pool(client, simulator, release):
    scripted, job_id = changed_midway(client, simulator, release)
    simulator(name=scripted.name)
    client.resume(job_id)
    assert answer(client.wait(job_id)) == expected(toy_job())
    assert versions_in_log(client, job_id) == {"1"}


def test_a_model_mended_before_any_observation_needs_no_acceptance(client, simulator):
    scripted = simulator(lambda exchange: exchange.send({"detail": "a typo"}, 422))
    failed = client.wait(client.submit(toy_job(scripted.name)).id)
    assert (failed.state, failed.observations.simulated) == ("failed", 0)
    scripted.script, scripted.info["version"] = behave, "2"
    client.resume(failed.id)
    assert answer(client.wait(failed.id)) == expected(toy_job())


def test_common_random_numbers_warn_of_a_simulator_that_ignores_its_seed(client, simulator):
    chance = random.Random(0)
    deaf = simulator(model=lambda params, seed: toy(params, chance.randrange(2**31)))
    for name, is_warned in ((deaf.name, True), (simulator().name, False)):
        status = client.wait(client.submit(toy_job(name, common_random_numbers=True)).id)
        assert any("may ignore its seed" in warning for warning in status.warnings) == is_warned


def test_a_job_goes_on_where_its_version_is_a_former_name(client, simulator, release):
    scripted, job_id = changed_midway(client, simulator, release)
    scripted.info["former_versions"] = ["1"]
    client.resume(job_id)
    assert answer(client.wait(job_id)) == expected(toy_job())
    assert versions_in_log(client, job_id) == {"1"}
