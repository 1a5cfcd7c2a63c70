"""How the databases here were made, by the released code: `python -m tests.release.stored.make`.

They are never made again, and neither are the answers beside them: they stand for the databases
that users have. If a test of them fails, mend the code. This script overwrites nothing.
"""

import json
import socket
import sqlite3
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from simselect_client import Client
from tests.release.stored.going_on import AMPLE, CALLS, Plant
from tests.release.stored.jobs import ON_THE_SERVICE, STANDALONE
from tests.release.stored.reading import FOLDER, digest, observations, progress
from tests.support.processes import ROOT, start_service
from tests.support.release import unpack_release


def _midway(client, job):
    """A budget that ends halfway through the job's last phase, found by running it whole."""
    whole = client.wait(client.submit(job).id)
    events = list(client.events(whole.id))
    client.delete(whole.id)
    begun = max(event.used for event in events if event.kind in ("first_stage", "restarted"))
    return (begun + whole.observations.used) // 2


def _paused(client, job_id):
    status, rows = client.status(job_id), observations(client, job_id)
    assert status.state == "paused", status
    assert status.observations.used > status.first_stage_observations, status
    stored = digest(rows, list(rows[0]))
    return {"id": job_id, "observations": stored, "paused": progress(client, job_id)}


def _save_database(source, name, scratch):
    target = FOLDER / f"{name}.db"
    with closing(sqlite3.connect(source, isolation_level=None)) as database:
        database.execute("VACUUM INTO ?", [str(target)])
    for local in (socket.gethostname(), "127.0.0.1", str(scratch), str(ROOT)):
        assert local.encode() not in target.read_bytes(), local


def _save_answers(name, jobs):
    for job in jobs.values():
        assert job["finished"]["state"] == "finished", job
    with open(FOLDER / f"{name}.json", "x", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(jobs, indent=1) + "\n")


def _on_the_service(scratch):
    with ExitStack() as stack:
        service = stack.enter_context(start_service(scratch))
        client = stack.enter_context(Client(service.url))
        jobs, plants = {}, []
        for seed, (name, (procedure, job)) in enumerate(ON_THE_SERVICE.items(), 1):
            plants.append(Plant(name, "steady_state" in job))
            stack.callback(plants[-1].stop)
            simulator = client.register(plants[-1].url)
            job = job | {"simulator": name, "seed": seed}
            job["budget"] = {"observations": _midway(client, job)}
            status = client.wait(client.submit(job).id)
            assert status.procedure == procedure, status
            client.remove_simulator(simulator.id)
            jobs[name] = status.id
        jobs = {name: _paused(client, job_id) for name, job_id in jobs.items()}
        _save_database(scratch / "simselect.db", "service", scratch)
        for plant, job in zip(plants, jobs.values(), strict=True):
            client.register(plant.url)
            client.wait(client.resume(job["id"], {"observations": AMPLE}).id)
            job["finished"] = progress(client, job["id"])
            assert len(observations(client, job["id"])) > job["observations"]["rows"], plant.name
    _save_answers("service", jobs)


def _standalone(call, scratch):
    database, given = scratch / f"{call}.db", STANDALONE[call]
    ids = {
        name: CALLS[call](job, database, budget=20 * len(job["grid"]["size"]) + 150).id
        for name, job in given.items()
    }
    _save_database(database, call, scratch)
    with start_service(scratch, "--database", database) as service, Client(service.url) as client:
        jobs = {name: _paused(client, job_id) for name, job_id in ids.items()}
        for name, job in given.items():
            assert CALLS[call](job, database).id == ids[name]
            jobs[name]["finished"] = progress(client, ids[name])
    _save_answers(call, jobs)


def make():
    with tempfile.TemporaryDirectory() as scratch:
        _on_the_service(Path(scratch))
        for call in CALLS:
            _standalone(call, Path(scratch))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(folder).python("-c", "from tests.release.stored.make import make; make()")
