"""Killed services and failing simulators change no decision."""

import pytest

from simselect_client import Client
from tests.support.chaos import FAULTS, run_round
from tests.support.processes import start_service, until
from tests.support.scripted import CHECKS, Scripted, taking
from tests.support.toy import answer, decisions, expected, toy_job


def test_seeded_faults_end_with_the_fault_free_answer(tmp_path):
    flaws, tally = run_round(tmp_path, [*range(6), *range(11, 17)])
    assert flaws == {}
    assert all(tally[fault] for fault in (*FAULTS, "service killed", "endpoint killed"))
    assert tally["asked again"] and tally["base deleted"]


@pytest.fixture
def scripted():
    simulator = Scripted(taking(0.01), slots=2, max_batch=4)
    yield simulator
    simulator.stop()


def test_decisions_survive_kills_and_no_stored_observation_is_asked_for_again(tmp_path, scripted):
    job, job_id, stored = toy_job(scripted.name), None, set()
    for requests in (15, 50, None):
        with start_service(tmp_path) as service, Client(service.url) as client:
            before = len(scripted.asked())
            client.register(scripted.url)
            job_id = job_id or client.submit(job).id
            if requests:
                until(lambda: len(scripted.requests) >= requests)  # noqa: B023
            else:
                status = client.wait(job_id)
            assert scripted.among(stored, before) <= CHECKS + 2  # with two slots
            rows = b"".join(client.observations_csv(job_id)).decode().splitlines()[1:]
            stored = {(row.split(",")[0], int(row.split(",")[2])) for row in rows}
            if not requests:
                undisturbed = client.wait(client.submit(job).id)
                assert decisions(client, job_id) == decisions(client, undisturbed.id)
    assert answer(status) == expected(job)
