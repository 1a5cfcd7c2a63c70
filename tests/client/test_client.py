import asyncio
import json
import pickle

import numpy as np
import pytest

from simselect_client import AsyncClient, Client, ServiceError, ServiceUnreachable
from simselect_schemas import Budget, Event, Status, parse_job
from tests.client.servers import kit, scripted
from tests.support.processes import start_service

JOB = {
    "simulator": "moody",
    "seed": np.int64(0),
    "grid": {"odd": np.arange(3)},
    "objective": {"output": "odd", "goal": "max", "indifference": 0.5, "deterministic": True},
    "constraints": [{"output": "y", "at_most": 0.6, "tolerance": 0.02}],
}
TIME = "2030-01-01T00:00:00Z"


def status(state):
    fixed = {"id": "a", "procedure": "F", "seed": 1, "systems": 1, "counts": {}}
    return {**fixed, "state": state, "created_at": TIME, "updated_at": TIME}


def decision(id):
    nulls = dict.fromkeys(["system", "index", "because_of", "output"])
    counts = dict.fromkeys(["count", "used", "contenders"], 1)
    return {"id": id, "time": TIME, "kind": "woke", "message": "a\u2028b", **nulls, **counts}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with start_service(tmp_path_factory.mktemp("service")) as service, kit("moody") as simulator:
        with Client(service.url) as client:
            client.register(simulator.url, timeout_seconds=60)
        yield service.url


def test_a_jobs_whole_life(url):
    with Client(url) as client:
        assert client.validate(JOB).systems == 3
        small = parse_job(JOB | {"budget": {"observations": 10}})
        id = client.submit(small, "a key").id
        assert client.submit(small, "a key").id == id
        assert client.wait(id, 60).state == "paused"
        client.resume(id, Budget(observations=100_000))
        streamed = list(client.stream(id))
        final = client.wait(id, 60)
        assert final.result.params == {"odd": 2} and streamed[-1].state == "finished"
        assert [item for item in streamed if isinstance(item, Event)] == list(client.events(id))
        assert [system.index for system in client.systems(id, descending=True)] == [2, 1, 0]
        assert len(list(client.systems(id, ["inferior", "infeasible"]))) == 2
        assert client.overview(id).settings.simulator == "moody"
        assert b"".join(client.observations_csv(id)).count(b"\n") > final.observations.used
        assert id in [job.id for job in client.jobs("finished")]
        assert "MD_R" in [procedure.name for procedure in client.procedures()]
        with pytest.raises(ServiceError) as refusal:
            client.pause(id)
        assert pickle.loads(pickle.dumps(refusal.value)).status == 409
        client.delete(id)
        with pytest.raises(ServiceError):
            client.wait(id)


def test_the_async_client_and_the_blocking_one_inside_a_loop(url):
    async def main():
        async with AsyncClient(url) as client:
            slow = await client.submit(JOB | {"grid": {"sleep": [0.1, 0.2]}})
            with pytest.raises(TimeoutError, match="still"):
                await client.wait(slow.id, 0.05)
            await client.cancel(slow.id)
            assert (await client.wait(slow.id)).state == "cancelled"
            with pytest.raises(ServiceError, match="confidence") as refusal:
                await client.submit(JOB | {"confidence": 95})
            assert refusal.value.problem.errors[0].field == "confidence"
            with Client(url) as blocking:
                assert next(blocking.jobs()).id == slow.id
                assert [job.id async for job in client.jobs()] == [j.id for j in blocking.jobs()]

    asyncio.run(main())


def test_the_service_judges_only_the_outputs_that_a_job_reads(url):
    def ending(output, **params):
        grid = {name: [value] for name, value in params.items()} | {"a": [1, 2]}
        objective = {"output": output, "goal": "max", "indifference": 0.5}
        job = {"simulator": "moody", "grid": grid, "objective": objective}
        return client.wait(client.submit(job).id, 60)

    with Client(url) as client:
        assert ending("y", odd="high").state == "finished"
        failed = ending("odd", odd="high")
        assert failed.state == "failed" and "high" in failed.reason and "seed" in failed.reason
        assert "TypeError" in ending("y", sleep="never").reason


def playing(*replies):
    """A server that gives these replies in turn, and the list of the requests that it saw."""
    seen, left = [], list(replies)

    def answer(handler, body):
        seen.append(handler)
        return left.pop(0) if left else None

    return scripted(answer), seen


def test_a_retried_submit_keeps_its_key_and_other_writes_are_not_repeated():
    server, seen = playing(None, (503, b"away"), (202, status("queued")))
    with server as url, Client(url, "t0ken") as client:
        assert client.submit(JOB).state == "queued"
        assert len({request.headers["Idempotency-Key"] for request in seen} - {None}) == 1
        assert seen[0].headers["Authorization"] == "Bearer t0ken"
        with pytest.raises(ServiceUnreachable):
            client.cancel("a")
        assert len(seen) == 4


def test_wait_sits_out_an_outage_but_not_for_ever():
    running = (200, status("running"))
    server, _ = playing(running, running, *[None] * 5, (502, b"<html>"), (200, status("failed")))
    states = []
    with server as url, Client(url) as client:
        client.wait("a", on_status=lambda status: states.append(status.state))
        assert states == ["running", "failed"]
        with pytest.raises(ServiceUnreachable):
            client.wait("a", outage_seconds=0.1)


def test_a_broken_stream_resumes_after_its_last_whole_event():
    def sent(kind, data):
        return f"event: {kind}\r\ndata: {json.dumps(data, ensure_ascii=False)}\r\n\r\n".encode()

    first = sent("decision", decision(1)) + b": ping\n\n" + sent("decision", decision(2))[:-9]
    second = sent("decision", decision(2)) + sent("status", status("finished"))
    server, seen = playing((200, first), (200, second))
    with server as url, Client(url) as client:
        items = list(client.stream("a"))
    assert [item.id for item in items] == [1, 2, "a"] and isinstance(items[-1], Status)
    assert seen[1].headers["Last-Event-ID"] == "1"


def test_pages_are_followed_and_ids_stay_one_segment():
    pages = [(200, {"items": [decision(n)], "next": to}) for n, to in ((1, "1"), (2, None))]
    server, seen = playing(*pages, (200, b"<html>"))
    with server as url, Client(url + "/prefix") as client:
        assert [event.id for event in client.events("../x?y", system=[3, 4])] == [1, 2]
        with pytest.raises(ServiceUnreachable, match="not a simselect service"):
            client.status("..")
    assert seen[1].path.startswith(
        "/prefix/v1/jobs/%2E%2E%2Fx%3Fy/events?system=3&system=4&cursor=1"
    )
    assert seen[2].path == "/prefix/v1/jobs/%2E%2E"


def test_bad_settings_show_no_secret():
    for url, token in [("localhost:8000", None), ("http://127.0.0.1", "hunter2\nx")]:
        with pytest.raises(ValueError) as error:
            Client(url, token)
        assert "hunter2" not in str(error.value)
