"""The released clients, command line and kit work with today's service, and the other way round."""

import csv
import json
import shutil
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from simselect_client import Client
from tests.release.records import recorded, saved
from tests.release.stored import model
from tests.support.processes import start_service, start_simulator, until
from tests.support.release import output_of

PROGRAMS = Path(__file__).with_name("programs")
CASES = json.loads((PROGRAMS / "jobs.json").read_text(encoding="utf-8"))
# The released `export` reads these by their position.
OBSERVATION_COLUMNS = ["system", "phase", "observation", "seed", "version"]
SYSTEM_COLUMNS = {
    *("name", "selected", "state", "feasibility", "observations", "reason"),
    *("gain mean", "gain standard error", "size"),
}


@contextmanager
def service_with_kits(folder, service_env=None, kit_env=None):
    """The URL of a service with which a kit for each model has registered itself."""
    with start_service(folder, env=service_env) as service, Client(service.url) as client:
        flags = ("--workers", 1, "--register", service.url)
        with (
            start_simulator(f"{model.__file__}:plant", *flags, env=kit_env),
            start_simulator(f"{model.__file__}:long_run", *flags, env=kit_env),
        ):
            until(lambda: len(client.simulators()) == 2, seconds=30)
            yield service.url


@pytest.fixture(scope="module")
def url(release, released, tmp_path_factory):
    """Today's service with the released kits, on a database that the release left."""
    folder = tmp_path_factory.mktemp("service")
    shutil.copy(recorded(release, "service.db"), folder / "simselect.db")
    with service_with_kits(folder, kit_env=released.env) as url:
        yield url


def check_jobs(found):
    assert list(found["jobs"]) == list(CASES)
    for name, read in found["jobs"].items():
        status, case = read["status"], CASES[name]
        assert status["state"] == "finished", (name, status["reason"])
        assert (status["result"]["selected"] or status["result"]["outcome"]) == case["answer"]
        assert read["previewed"] == status["procedure"]
        assert read["simulator"] == case["job"]["simulator"]
        assert len(read["systems"]) == status["systems"]
        assert read["events"] == read["streamed"] == list(range(1, status["events"] + 1))
        assert read["csv"][0].split(",")[:5] == OBSERVATION_COLUMNS
        assert len(read["csv"]) > status["observations"]["used"] > 0
        assert status["id"] in found["listed"]
    assert {"MD_R", "ladder", "CMS"} <= set(found["procedures"])


def test_the_released_python_client(release, released, url):
    found = json.loads(released.python(PROGRAMS / "python_client.py", url))
    check_jobs(found)
    assert found["steered"] == ["paused", "paused", "cancelled", 404]
    assert found["refusal"] == [422, "confidence"]
    assert found["simulators"] == ["long_run", "plant"]
    used = {key: read["status"]["observations"]["used"] for key, read in found["stored"].items()}
    paused = [job for job in saved(release, "service").values() if "paused" in job]
    assert used == {job["id"]: job["paused"]["used"] for job in paused}


def test_the_released_node_client_and_kit(released, url):
    package = released.folder / "clients/javascript"
    printed = output_of("node", PROGRAMS / "node_client.mjs", package, url)
    found = json.loads(printed.splitlines()[-1])  # the kit prints its address first
    check_jobs(found)
    assert found["served"] == CASES["defaults"]["answer"]


def test_the_released_command_line(released, url, tmp_path):
    def simselect(*words):
        return released.python("-m", "simselect", *words, "--url", url, cwd=tmp_path)

    case = CASES["constraints"]
    (tmp_path / "job.json").write_text(json.dumps(case["job"]), encoding="utf-8")
    job_id = simselect("submit", "job.json").strip()
    assert case["answer"] in simselect("status", job_id, "--watch")
    assert job_id in simselect("jobs")
    simselect("export", job_id, "--to", "results")

    def exported(name):
        return (tmp_path / "results" / name).read_text(encoding="utf-8-sig")

    assert case["answer"] in exported("report.html")
    first, *_ = csv.DictReader(exported("observations.csv").splitlines())
    assert list(first)[:8] == [*OBSERVATION_COLUMNS, "gain", "load", "late"]
    served = httpx.get(f"{url}/v1/jobs/{job_id}/systems.csv").content.decode("utf-8-sig")
    for text in (exported("systems.csv"), served):
        rows = list(csv.DictReader(text.splitlines()))
        assert set(rows[0]) >= SYSTEM_COLUMNS
        assert [row["name"] for row in rows if row["selected"] == "true"] == [case["answer"]]


def test_the_released_client_lists_a_job_whose_claim_it_does_not_know(released, url):
    job = CASES["defaults"]["job"] | {"budget": {"observations": 600}}
    job["objective"] = {name: job["objective"][name] for name in ("output", "goal")}
    with Client(url) as client:
        status = client.wait(client.submit(job).id)
        assert next(iter(client.jobs())).result.guarantee.claim == "within_gap"
    assert status.id in released.python("-m", "simselect", "jobs", "--url", url)


def test_the_released_kit_gives_the_outputs_that_a_later_job_needs(url):
    job = CASES["constraints"]["job"]
    with Client(url) as client:
        first = client.wait(client.submit(job | {"constraints": []}).id)
        second = client.wait(client.submit(job | {"based_on": first.id}).id)
    assert second.result.selected == CASES["constraints"]["answer"]
    assert second.observations.reused == first.observations.simulated


@pytest.mark.parametrize("path", ["/", "/docs", "/openapi.json", "/healthz", "/metrics"])
def test_the_pages_beside_the_api(path, url):
    assert httpx.get(url + path, follow_redirects=True).status_code == 200


def test_the_present_kit_serves_the_released_service(released, tmp_path):
    with service_with_kits(tmp_path, service_env=released.env) as url, Client(url) as client:
        for case in (CASES["constraints"], CASES["steady-state"]):
            status = client.wait(client.submit(case["job"]).id, timeout=60)
            assert status.state == "finished", status.reason
            assert status.result.selected == case["answer"]
