"""Saves a release's databases, with the released code: `python -m tests.release.stored.make 0.2`.

They are never made again, and neither are the answers beside them: they stand for the databases
that users have. If a test of them fails, mend the code. This script overwrites nothing.

The answers give each job's id, and what the release read while it was `paused` and once `finished`.
A job that cannot go on has only one of the two.
"""

import json
import socket
import sqlite3
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import httpx

from simselect_client import Client
from tests.release.records import as_of, recorded
from tests.release.stored.going_on import CALLS, Plant, go_on
from tests.release.stored.jobs import ON_THE_SERVICE, STANDALONE, TABLES
from tests.release.stored.pausing import paused_by_hand, paused_by_its_budget
from tests.release.stored.reading import digest, next_runs, observations, progress
from tests.release.stored.twins import twins
from tests.support.processes import ROOT, start_service
from tests.support.release import unpack_release


def _as_stored(client, job_id):
    rows, now = observations(client, job_id), progress(client, job_id)
    return {"id": job_id, "observations": digest(rows, list(rows[0])), now["state"]: now}


def _save_database(source, target, scratch):
    target.parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(source, isolation_level=None)) as database:
        database.execute("VACUUM INTO ?", [str(target)])
        # A short name may turn up among the bytes of the numbers, so look for it in the text.
        assert socket.gethostname() not in "".join(database.iterdump())
    for local in ("127.0.0.1", str(scratch), str(ROOT)):
        assert local.encode() not in target.read_bytes(), local


def _save_answers(target, jobs):
    with open(target, "x", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(jobs, indent=1) + "\n")


def _begin(client, case, plant, seed):
    """The ids of the jobs that it leaves, by name, and the progress of the same job run whole."""
    if case.spends_budget:
        plant.info["max_batch"] = 10  # or a few requests would bring all that the job needs
    simulator, ids = client.register(plant.url), {}
    given = {"simulator": plant.name, "seed": seed}
    if case.base:
        base = client.wait(client.submit(case.base | given).id)
        ids[f"base of {plant.name}"] = base.id
        given = {"simulator": plant.name, "based_on": base.id}
    whole = client.wait(client.submit(case.job | given).id)
    if case.spends_budget:
        status = paused_by_hand(client, case.job | given, whole, plant)
    else:
        status = paused_by_its_budget(client, case.job | given, whole)
    assert (status.state, status.procedure) == ("paused", case.procedure), status
    assert status.observations.used > status.first_stage_observations, status
    assert not case.base or status.observations.reused, status
    unbroken = progress(client, whole.id)
    client.delete(whole.id)
    client.remove_simulator(simulator.id)
    return ids | {plant.name: status.id}, unbroken


def _analyse(client, table):
    lines = ["size,gain,load" + ",seed" * table.has_seeds]
    for size in table.job["grid"]["size"]:
        for seed in range(1, table.rows + 1):
            cells = [size, *twins({"size": size}, seed).values(), *[seed] * table.has_seeds]
            lines.append(",".join(map(str, cells)))
    files = {"job": ("job.json", json.dumps(table.job)), "results": ("runs.csv", "\n".join(lines))}
    status = httpx.post(f"{client.url}/v1/analyses", files=files).raise_for_status().json()
    assert status["state"] == table.state, status
    runs = next_runs(client, status["id"])
    columns = list(runs[0]) if runs else []
    return _as_stored(client, status["id"]) | {"next_runs": digest(runs, columns)}


def _on_the_service(release, scratch):
    cases = as_of(release, ON_THE_SERVICE)
    with ExitStack() as stack:
        service = stack.enter_context(start_service(scratch))
        client = stack.enter_context(Client(service.url))
        ids, plants, unbroken = {}, {}, {}
        for seed, (name, case) in enumerate(cases.items(), 1):
            plants[name] = Plant(name, case)
            stack.callback(plants[name].stop)
            left, unbroken[name] = _begin(client, case, plants[name], seed)
            ids |= left
        jobs = {name: _as_stored(client, job_id) for name, job_id in ids.items()}
        jobs |= {name: _analyse(client, table) for name, table in as_of(release, TABLES).items()}
        _save_database(scratch / "simselect.db", recorded(release, "service.db"), scratch)
        for name, case in cases.items():
            job = jobs[name]
            client.register(plants[name].url)
            assert go_on(client, job["id"], case).state == "finished", name
            job["finished"] = progress(client, job["id"])
            assert job["finished"] == unbroken[name], name
            assert len(observations(client, job["id"])) > job["observations"]["rows"], name
    _save_answers(recorded(release, "service.json"), jobs)


def _standalone(release, call, scratch):
    database, given = scratch / f"{call}.db", as_of(release, STANDALONE)[call]
    ids = {
        name: CALLS[call](job, database, budget=20 * len(job["grid"]["size"]) + 150).id
        for name, job in given.items()
    }
    _save_database(database, recorded(release, f"{call}.db"), scratch)
    with start_service(scratch, "--database", database) as service, Client(service.url) as client:
        jobs = {name: _as_stored(client, job_id) for name, job_id in ids.items()}
        for name, job in given.items():
            assert "paused" in jobs[name], name
            # These rows are compared once the job has finished, when more of them are used.
            rows = observations(client, ids[name])
            jobs[name]["observations"] = digest(rows, [key for key in rows[0] if key != "used"])
            status = CALLS[call](job, database)
            assert (status.id, status.state) == (ids[name], "finished"), status
            jobs[name]["finished"] = progress(client, ids[name])
    _save_answers(recorded(release, f"{call}.json"), jobs)


def make(release):
    with tempfile.TemporaryDirectory() as scratch:
        _on_the_service(release, Path(scratch))
        for call in CALLS:
            _standalone(release, call, Path(scratch))


if __name__ == "__main__":
    script = f"from tests.release.stored.make import make; make({sys.argv[1]!r})"
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(folder, sys.argv[1]).python("-c", script)
