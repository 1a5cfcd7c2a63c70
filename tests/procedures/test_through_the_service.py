"""Every procedure decides over HTTP, and across a pause, as it does in-process."""

import simselect
from simselect.procedures.catalogue import CATALOGUE, find
from simselect_client import Client
from tests.procedures import models
from tests.procedures.driving import job_for
from tests.support.processes import start_service, start_simulator


def jobs():
    for entry in CATALOGUE:
        job = job_for(entry, zone=0.4, simulator="replication")
        if entry.name == "Paulson":
            job["objective"].update(output="success", binary=True, indifference=0.2)
        yield job
    run = {"simulator": "long_run", "steady_state": {"warmup": 25}, "zone": 0.25}
    for name in ("R+", "KN+", "KN++"):
        yield job_for(find(name)[1], first_stage=400, **run)
    for name in ("Restarting_II", "ZAK+"):
        yield job_for(find(name)[1], batch=20, **run)


def outcome(status):
    assert status.state == "finished", status.reason
    return status.result, status.observations.used, status.switches, status.events


def test_the_same_results(tmp_path):
    with (
        start_service(tmp_path) as service,
        start_simulator(f"{models.__file__}:replication", "--workers", "2") as replications,
        start_simulator(f"{models.__file__}:long_run", "--workers", "1") as runs,
        Client(service.url) as client,
    ):
        client.register(replications.url)
        client.register(runs.url)
        for job in jobs():
            job.update(grid={"i": [0, 1, 2, 3]}, seed=5)
            local = simselect.select(job, getattr(models, job["simulator"]))
            short = {"observations": local.observations.used * 4 // 5}
            paused = client.wait(client.submit({**job, "budget": short}).id)
            assert paused.state == "paused", paused.reason
            client.resume(paused.id, budget={"observations": 10**6})
            assert outcome(client.wait(paused.id)) == outcome(local), job["procedure"]
            assert len(list(client.events(paused.id))) == local.events
            assert len(list(client.systems(paused.id))) == 4
