"""What a simulator returns never reaches a procedure unchecked, and costs no other observation."""

import csv
import json
from functools import cache

import pytest

from tests.support.scripted import CHECKS, behave
from tests.support.toy import answer, expected, toy, toy_job

SYSTEM, INDEX = "s3", 7


@cache
def right_answer():
    return expected(toy_job())


def spoiling(spoil):
    """Calls `spoil(exchange, result, place)` for each request that holds the observation."""

    def script(exchange):
        found = exchange.find(SYSTEM, INDEX)
        spoil(exchange, *found) if found else behave(exchange)

    return script


def value(text):
    def spoil(exchange, result, place):
        result["outputs"]["y"][place] = "MARK"
        exchange.send(json.dumps(exchange.reply).replace('"MARK"', text).encode())

    return spoil


def edit(change):
    return lambda exchange, result, place: (change(result), behave(exchange))


def model_error(exchange, result, place):
    result["outputs"] = {name: values[:place] for name, values in result["outputs"].items()}
    result["error"] = {"index": place, "detail": "division by zero"}
    behave(exchange)


def refusal(exchange, result, place):
    exchange.send({"detail": "division by zero"}, 422)


def fails_then_resumes(client, scripted):
    failed = client.wait(client.submit(toy_job(scripted.name)).id)
    assert failed.state == "failed"
    assert failed.result is None
    assert scripted.url in failed.reason
    assert failed.observations.simulated > 0

    rows = csv.reader(b"".join(client.observations_csv(failed.id)).decode().splitlines()[1:])
    kept = {(row[0], int(row[2])) for row in rows}
    assert len(kept) >= failed.observations.simulated
    scripted.script, before = behave, len(scripted.asked())
    client.resume(failed.id)
    finished = client.wait(failed.id)
    assert answer(finished) == right_answer()
    assert scripted.among(kept, before) <= CHECKS
    return failed.reason


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (value("NaN"), "'y' is nan"),
        (value("-Infinity"), "'y' is -inf"),
        (value("1e999"), "'y' is inf"),
        (value("1e200"), "'y' is 1e+200"),
        (value("1" + "0" * 400), "'y' is too large"),
        (value("null"), "'y' is null"),
        (value('"1.5"'), "'y' is '1.5'"),
        (value("[1]"), "'y' is [1]"),
        (model_error, "division by zero"),
        (refusal, "division by zero"),
    ],
)
def test_a_bad_observation_is_named_by_system_and_seed(client, simulator, spoil, words):
    scripted = simulator(spoiling(spoil))
    reason = fails_then_resumes(client, scripted)
    seed = next(seed for *address, seed in scripted.asked() if address == [SYSTEM, INDEX])
    assert f"Design 's3', replication {INDEX} (seed {seed})" in reason
    assert words in reason


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (edit(lambda result: result["outputs"]["y"].pop()), "values of 'y' instead of"),
        (edit(lambda result: result["outputs"]["y"].append(0)), "values of 'y' instead of"),
        (edit(lambda result: result["outputs"].pop("y")), "lacks the output 'y'; it has x"),
        (edit(lambda result: result.update(outputs=[])), "no object `outputs`"),
        (edit(lambda result: result.update(error={"index": -1})), "needs an `index`"),
        (edit(lambda result: result.update(setup_seconds="soon")), "setup_seconds"),
        (lambda exchange, *_: exchange.send(b"<html>Log in</html>"), "not JSON"),
        (lambda exchange, *_: exchange.send({"results": []}), "needs `results`"),
        (lambda exchange, *_: exchange.send(b" " * (33 << 20)), "larger than the limit"),
        (lambda exchange, *_: exchange.send(b"[%s0]" % (b"0," * 4_100_000)), "4,000,000 values"),
        (lambda exchange, *_: exchange.send(b"[" * 100_000), "not JSON"),
        (lambda exchange, *_: exchange.send(b"", 307, Location="/other"), "not followed"),
    ],
)
def test_a_malformed_reply_is_named_by_its_endpoint(client, simulator, spoil, words):
    assert words in fails_then_resumes(client, simulator(spoiling(spoil)))


def test_an_endless_reply_is_cut_off(client, simulator):
    def pour(exchange, *_):
        exchange.send_response(200)
        exchange.end_headers()
        for _ in range(2_000):
            exchange.wfile.write(b" " * 2**20)

    assert "larger than the limit" in fails_then_resumes(client, simulator(spoiling(pour)))


def test_a_seed_that_keeps_failing_is_given_up_after_ten_tries(client, simulator):
    scripted = simulator(spoiling(lambda exchange, *_: exchange.send(b"it crashed", 500)))
    reason = fails_then_resumes(client, scripted)
    assert f"replication {INDEX} " in reason
    assert "failed 10 times; the last time, it answered 500: it crashed" in reason
    assert len({seed for *address, seed in scripted.asked() if address == [SYSTEM, INDEX]}) == 1


@pytest.mark.parametrize("spoil", [value("NaN"), model_error, refusal])
def test_a_failure_in_look_ahead_does_not_fail_the_job(client, simulator, spoil):
    sound = client.wait(client.submit(toy_job(simulator().name)).id)
    first_unused = {system.name: system.count for system in client.systems(sound.id)}
    spoiled = []

    def script(exchange):
        for address in first_unused.items():
            if found := exchange.find(*address):
                spoiled.append(address)
                return spoil(exchange, *found)
        return behave(exchange)

    status = client.wait(client.submit(toy_job(simulator(script, slots=4).name)).id)
    assert spoiled
    assert answer(status) == right_answer()


def test_booleans_and_unread_outputs_are_accepted(client, simulator):
    def model(params, seed):
        return {"x": toy(params, seed)["x"], "y": params["y"] > 0, "note": "anything"}

    constraint = {"output": "y", "at_most": 0.5, "tolerance": 0.1, "deterministic": True}
    job = toy_job(simulator(model=model).name, constraints=[constraint])
    assert client.wait(client.submit(job).id).result.selected == "s3"


@pytest.mark.parametrize("declared", ["binary", "deterministic"])
def test_an_output_must_be_what_the_job_declares(client, simulator, declared):
    constraint = {"output": "y", "at_most": 0.5, "tolerance": 0.1, declared: True}
    status = client.wait(client.submit(toy_job(simulator().name, constraints=[constraint])).id)
    assert status.state == "failed"
    assert f"declared `{declared}`" in status.reason
