"""Jobs that a released service stored open whole, and end as they would have in that release."""

import functools
import shutil
from contextlib import ExitStack

import pytest

import simselect
from simselect_client import Client
from tests.release.records import as_of, recorded, saved
from tests.release.stored.going_on import Plant, go_on
from tests.release.stored.jobs import ON_THE_SERVICE
from tests.release.stored.reading import digest, next_runs, observations, progress
from tests.support.processes import start_service
from tests.support.release import RELEASES

PAUSED = [(release, name) for release in RELEASES for name in as_of(release, ON_THE_SERVICE)]
SAVED = [(release, name) for release in RELEASES for name in saved(release, "service")]


@pytest.fixture(scope="module")
def client_of(tmp_path_factory):
    """Today's service on a copy of a release's database. Each is started once."""
    with ExitStack() as stack:

        @functools.cache
        def start(release):
            folder = tmp_path_factory.mktemp("stored")
            shutil.copy(recorded(release, "service.db"), folder / "simselect.db")
            service = stack.enter_context(start_service(folder))
            return stack.enter_context(Client(service.url))

        yield start


@pytest.fixture
def client(release, client_of):
    return client_of(release)


def test_every_job_is_listed(release, client):
    listed = [status.id for status in client.jobs()]
    assert listed[::-1] == [job["id"] for job in saved(release, "service").values()]


@pytest.mark.parametrize(("release", "name"), [job for job in SAVED if job not in PAUSED])
def test_a_finished_job_or_a_table_opens_whole(release, name, client):
    job = saved(release, "service")[name]
    assert progress(client, job["id"]) == (job.get("paused") or job["finished"])
    rows = observations(client, job["id"])
    assert digest(rows, job["observations"]["columns"]) == job["observations"]
    if runs := job.get("next_runs"):
        assert digest(next_runs(client, job["id"]), runs["columns"]) == runs


@pytest.mark.parametrize(("release", "name"), PAUSED)
def test_a_paused_job_goes_on_to_the_released_answer(release, name, client, request):
    job, case = saved(release, "service")[name], as_of(release, ON_THE_SERVICE)[name]
    assert progress(client, job["id"]) == job["paused"]
    rows = observations(client, job["id"])
    assert digest(rows, job["observations"]["columns"]) == job["observations"]

    plant = Plant(name, case)
    request.addfinalizer(plant.stop)
    client.register(plant.url)
    status = go_on(client, job["id"], case)
    assert status.state == "finished", status.reason
    assert progress(client, job["id"]) == job["finished"]

    stored = {(row["system"], int(row["observation"]), int(row["seed"])) for row in rows}
    assert plant.asked()
    checks = [asked for asked in plant.asked() if asked in stored]
    assert len(checks) <= max(10, status.observations.used // 100)


def test_a_job_with_common_seeds_serves_as_a_base(release, client, request):
    name = "auto-common-seeds"
    case = as_of(release, ON_THE_SERVICE)[name]
    base, plant = client.status(saved(release, "service")[name]["id"]), Plant(name, case)
    request.addfinalizer(plant.stop)
    client.register(plant.url)
    job = case.job | {"grid": {"size": list(range(18))[::-1]}}
    status = client.wait(client.submit(job | {"simulator": name, "based_on": base.id}).id)
    client.delete(status.id)
    assert status.observations.reused == base.observations.simulated > 0
    fresh = simselect.select(job | {"seed": base.seed}, case.model)
    assert status.result.outputs == fresh.result.outputs
