"""The released clients, command line and kit work with today's service, and the other way round."""

import csv
import functools
import json
import shutil
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import pytest

from simselect_client import Client
from tests.release.records import recorded, saved, since
from tests.release.stored import model
from tests.support.processes import start_service, start_simulator, until
from tests.support.programs import need
from tests.support.release import output_of

PROGRAMS = Path(__file__).with_name("programs")
CASES = json.loads((PROGRAMS / "jobs.json").read_text(encoding="utf-8"))
# The released `export` reads these by their position.
OBSERVATION_COLUMNS = ["system", "phase", "observation", "seed", "version"]
SYSTEM_COLUMNS = {
    *("name", "selected", "state", "feasibility", "observations", "reason"),
    *("gain mean", "gain standard error", "size"),
}
since_0_2 = pytest.mark.parametrize("release", since("0.2"))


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
def url_for(tmp_path_factory):
    """Today's service with a release's kits, on the database that it left. Each is started once."""
    with ExitStack() as stack:

        @functools.cache
        def start(release, released):
            folder = tmp_path_factory.mktemp("service")
            shutil.copy(recorded(release, "service.db"), folder / "simselect.db")
            return stack.enter_context(service_with_kits(folder, kit_env=released.env))

        yield start


@pytest.fixture
def url(release, released, url_for):
    return url_for(release, released)


@pytest.fixture
def cases(release):
    """The jobs that the release could run, with their answers."""
    return {
        name: case for name, case in CASES.items() if release in since(case.get("since", "0.1"))
    }


@pytest.fixture
def cases_file(cases, tmp_path):
    file = tmp_path / "cases.json"
    file.write_text(json.dumps(cases), encoding="utf-8")
    return file


@pytest.fixture
def simselect(released, url, tmp_path):
    """The released command line, on today's service."""

    def run(*words, exit_code=0):
        command = ("-m", "simselect", *words, "--url", url)
        return released.python(*command, cwd=tmp_path, exit_code=exit_code)

    return run


def check_jobs(found, cases):
    assert list(found["jobs"]) == list(cases)
    for name, read in found["jobs"].items():
        status, case = read["status"], cases[name]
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


def check_that_a_later_job_reuses(client):
    """It reads outputs that the first job did not ask the kit for."""
    job = CASES["constraints"]["job"]
    first = client.wait(client.submit(job | {"constraints": []}).id)
    second = client.wait(client.submit(job | {"based_on": first.id}).id)
    assert second.result.selected == CASES["constraints"]["answer"]
    assert second.observations.reused == first.observations.simulated


def test_the_released_python_client(release, released, url, cases, cases_file):
    found = json.loads(released.python(PROGRAMS / "python_client.py", url, cases_file))
    check_jobs(found, cases)
    assert found["steered"] == ["paused", "paused", "cancelled", 404]
    assert found["refusal"] == [422, "confidence"]
    assert found["simulators"] == ["long_run", "plant"]
    used = {key: read["status"]["observations"]["used"] for key, read in found["stored"].items()}
    paused = [job for job in saved(release, "service").values() if "paused" in job]
    assert used.items() >= {job["id"]: job["paused"]["used"] for job in paused}.items()


def test_the_released_node_client_and_kit(released, url, cases, cases_file):
    package = released.folder / "clients/javascript"
    printed = output_of(need("node"), PROGRAMS / "node_client.mjs", package, url, cases_file)
    found = json.loads(printed.splitlines()[-1])  # the kit prints its address first
    check_jobs(found, cases)
    assert found["served"] == CASES["defaults"]["answer"]


def test_the_released_command_line(simselect, url, tmp_path):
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


@since_0_2
def test_the_released_python_client_asks_again_and_exports(released, url):
    case = CASES["constraints"]
    found = json.loads(released.python(PROGRAMS / "asking_again.py", url, json.dumps(case["job"])))
    assert found["selected"] == case["answer"]
    assert found["reused"] == found["reusable"] == found["simulated"] > 0
    assert found["light"] == found["ids"]
    (winner,) = [design for design in found["records"] if design["selected"]]
    assert (winner["name"], winner["size"]) == (case["answer"], 16)
    assert winner["gain"] == pytest.approx(4, abs=5 * winner["gain_se"])
    assert case["answer"] in found["report"]
    assert "<svg" in found["charts"]
    assert set(found["systems"].split(";")) >= SYSTEM_COLUMNS
    columns = [*OBSERVATION_COLUMNS, "gain", "load", "late", "used", "price", "damage"]
    assert found["observations"].split(";") == columns


@since_0_2
def test_the_released_node_client_asks_again(released, url):
    case, package = CASES["constraints"], released.folder / "clients/javascript"
    program = (need("node"), PROGRAMS / "asking_again.mjs", package, url, json.dumps(case["job"]))
    found = json.loads(output_of(*program))
    assert found["selected"] == case["answer"]
    assert found["reused"] == found["simulated"] > 0


@since_0_2
def test_a_released_program_extends_a_table_until_it_is_answered(released, url):
    found = json.loads(released.python(PROGRAMS / "table_rounds.py", url))
    assert (found["states"][0], found["states"][-1]) == ("paused", "finished")
    assert found["selected"] == "size=4"
    assert found["counted"] == found["rows"]
    assert "size=4" in found["summary"]


@since_0_2
def test_the_released_command_line_asks_again_with_a_budget(simselect, url, tmp_path):
    case = CASES["budget"]
    with Client(url) as client:
        first = client.wait(client.submit(case["job"] | {"budget": {"observations": 100}}).id)
    (tmp_path / "job.json").write_text(json.dumps(case["job"]), encoding="utf-8")
    printed = simselect("submit", "job.json", "--based-on", first.id, "--watch", "--json")
    status = json.loads(printed)
    assert status["observations"]["reused"] == first.observations.simulated
    assert status["result"]["selected"] == case["answer"]
    assert status["gap"] >= 0
    (bound,) = status["result"]["bounds"]
    assert (bound["output"], bound["meets_limit"]) == ("load", True)


@since_0_2
def test_the_released_command_line_exports_a_table_job(release, simselect, tmp_path):
    job = saved(release, "service")["table-seeds"]
    simselect("export", job["id"], "--to", "results", "--decimal", "comma")
    text = (tmp_path / "results/observations.csv").read_text(encoding="utf-8-sig")
    rows = list(csv.DictReader(text.splitlines(), delimiter=";"))
    assert [row["used"] for row in rows] == ["true"] * job["observations"]["rows"]
    assert "," in rows[0]["gain"]


@pytest.mark.parametrize("release", ["0.1"])
def test_the_released_client_lists_a_job_whose_claim_it_does_not_know(simselect, url):
    job = CASES["defaults"]["job"] | {"budget": {"observations": 600}}
    job["objective"] = {name: job["objective"][name] for name in ("output", "goal")}
    with Client(url) as client:
        status = client.wait(client.submit(job).id)
        assert next(iter(client.jobs())).result.guarantee.claim == "within_gap"
    assert status.id in simselect("jobs")


def test_the_released_client_lists_polls_and_streams_later_kinds_of_job(released, simselect, url):
    job = CASES["defaults"]["job"] | {"scenarios": {"site": ["north", "south"]}}
    compared = job | {"objective": None, "compare": ["gain"], "replications": 5}
    with Client(url) as client:
        done = [
            client.wait(client.submit(one).id) for one in (compared, job | {"per_scenario": True})
        ]
    assert [status.result.outcome for status in done] == ["compared", "per_scenario"]
    ids = [status.id for status in done]
    found = json.loads(released.python(PROGRAMS / "later_jobs.py", url, *ids))
    assert len(found) == 8
    for state, result, reason in found:
        assert (state, result) == ("finished", None)
        assert "Upgrade" in reason
    assert ids[0] in simselect("jobs")


def test_the_released_kit_gives_the_outputs_that_a_later_job_needs(url):
    with Client(url) as client:
        check_that_a_later_job_reuses(client)


@pytest.mark.parametrize("path", ["/", "/docs", "/openapi.json", "/healthz", "/metrics"])
def test_the_pages_beside_the_api(path, url):
    assert httpx.get(url + path, follow_redirects=True).status_code == 200


def test_the_present_kit_serves_the_released_service(release, released, cases, tmp_path):
    with service_with_kits(tmp_path, service_env=released.env) as url, Client(url) as client:
        for case in cases.values():
            status = client.wait(client.submit(case["job"]).id, timeout=60)
            assert status.state == "finished", status.reason
            assert (status.result.selected or status.result.outcome) == case["answer"]
        if release in since("0.2"):
            check_that_a_later_job_reuses(client)
