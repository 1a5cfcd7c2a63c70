"""A program on the released Python client: `python_client.py URL CASES`. It prints what it read.

That client checks every document, and raises at a field or a value that it does not know.
"""

import asyncio
import json
import sys
from pathlib import Path

from simselect_client import AsyncClient, Client, ServiceError
from simselect_schemas import Event, parse_job

CASES = json.loads(Path(sys.argv[2]).read_text(encoding="utf-8"))


def read(client, job_id):
    streamed = list(client.stream(job_id))
    status = client.wait(job_id, timeout=60)
    assert status.summary()
    return {
        "status": status.model_dump(mode="json"),
        "simulator": client.overview(job_id).settings.simulator,
        "systems": [system.name for system in client.systems(job_id, sort="count")],
        "events": [event.id for event in client.events(job_id)],
        "streamed": [item.id for item in streamed if isinstance(item, Event)],
        "csv": b"".join(client.observations_csv(job_id)).decode("utf-8-sig").splitlines(),
    }


def run(client, job):
    preview = client.validate(parse_job(job))
    return {"previewed": preview.procedure, **read(client, client.submit(job).id)}


def steer(client):
    """A budget pauses a job, in its first stage and after it. Returns the states that it saw."""
    close = {"grid": {"size": [0, 0.01]}, "budget": {"observations": 5, "seconds": 600}, "seed": 1}
    job = CASES["defaults"]["job"] | close
    job["objective"] = job["objective"] | {"indifference": 0.001}
    job_id = client.submit(job).id
    states = [read(client, job_id)["status"]["state"]]
    client.resume(job_id, {"observations": 500})
    states += [read(client, job_id)["status"]["state"], client.cancel(job_id).state]
    client.delete(job_id)
    try:
        client.status(job_id)
    except ServiceError as error:
        states.append(error.status)
    return states


def refusal(client):
    try:
        client.submit(CASES["defaults"]["job"] | {"confidence": 95})
    except ServiceError as error:
        return [error.status, *(fault.field for fault in error.problem.errors)]


async def listed(url):
    async with AsyncClient(url) as client:
        return [status.id async for status in client.jobs()]


if __name__ == "__main__":
    with Client(sys.argv[1]) as client:
        found = {
            "stored": {status.id: read(client, status.id) for status in client.jobs("paused")},
            "jobs": {name: run(client, case["job"]) for name, case in CASES.items()},
            "steered": steer(client),
            "refusal": refusal(client),
            "listed": asyncio.run(listed(client.url)),
            "procedures": [entry.name for entry in client.procedures()],
            "simulators": sorted(simulator.name for simulator in client.simulators()),
        }
    print(json.dumps(found))
