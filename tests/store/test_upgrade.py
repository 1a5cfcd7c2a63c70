"""A database of every format so far opens, reads whole, and finishes its jobs as it would have."""

import json
import shutil
from contextlib import ExitStack

import pytest

from simselect.store.database import MIGRATIONS
from simselect_client import Client
from tests.store.fixtures.make import FOLDER, NOWHERE, outcome
from tests.support.processes import start_service
from tests.support.scripted import CHECKS, Scripted


@pytest.mark.parametrize("name", sorted(path.stem for path in MIGRATIONS.glob("versions/*.py")))
def test_a_saved_database_goes_on(name, tmp_path):
    shutil.copy(FOLDER / f"{name}.db", tmp_path / "simselect.db")
    jobs = json.loads((FOLDER / f"{name}.json").read_text())
    with ExitStack() as stack:
        # The list keeps the service from looking up the saved simulators' names.
        service = stack.enter_context(start_service(tmp_path, "--simulator-host", "localhost"))
        client = stack.enter_context(Client(service.url))
        assert [status.id for status in client.jobs()] == [job["id"] for job in reversed(jobs)]
        saved = {entry.name for entry in client.simulators() if entry.url.startswith(NOWHERE)}
        assert saved == {job["simulator"] for job in jobs}
        for job in jobs:
            status = client.status(job["id"])
            assert status.active if job["state"] == "running" else status.state == job["state"]
            assert len(list(client.systems(status.id))) == status.systems
            assert client.overview(status.id).settings.simulator == job["simulator"]
            rows = b"".join(client.observations_csv(status.id)).decode().splitlines()[1:]
            stored = {(row.split(",")[0], int(row.split(",")[2])) for row in rows}
            assert len(stored) >= status.observations.used > 0

            simulator = Scripted(name=job["simulator"])
            stack.callback(simulator.stop)
            client.register(f"http://localhost:{simulator.port}")
            if job["state"] == "paused":
                client.resume(status.id, budget={"observations": 10**6})
            status = client.wait(status.id, timeout=120)
            assert status.state == "finished", status.reason
            assert outcome(status) == job["outcome"]
            decisions = [[e.kind, e.system, e.used] for e in client.events(status.id)]
            assert decisions[: len(job["decisions"])] == job["decisions"]
            assert simulator.among(stored) <= CHECKS
