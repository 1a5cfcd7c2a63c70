"""Comparisons and scenarios over HTTP, in the clients and in `simselect export`."""

import asyncio
import csv
import json

import pytest

from simselect.cli.commands.export import PARTS, export_job
from simselect_client import AsyncClient, ServiceError
from tests.support.nurses import cheapest, clinic, comparison
from tests.support.processes import ROOT
from tests.support.programs import need
from tests.support.release import output_of
from tests.support.scripted import Scripted

NODE = """
const { Client } = await import(process.argv[1]);
const [client, id] = [new Client(process.argv[2]), process.argv[3]];
const found = { records: [], csv: "" };
for await (const record of client.intervals(id)) found.records.push(record);
for await (const text of client.intervalsCsv(id, { decimal: "comma" })) found.csv += text;
console.log(JSON.stringify(found));
"""


@pytest.fixture(scope="module")
def run(client):
    simulator = Scripted(name="clinic", model=clinic)
    entry = client.register(simulator.url)
    yield lambda job: client.wait(client.submit(job).id)
    client.remove_simulator(entry.id)
    simulator.stop()


@pytest.fixture(scope="module")
def compared(run):
    return run(comparison(scenarios=[{"name": "=1+1", "demand": 24}, {"demand": 36}]))


def rows_of(chunks, delimiter=","):
    return list(csv.DictReader(b"".join(chunks).decode().splitlines(), delimiter=delimiter))


def test_the_pages_and_the_python_clients_give_the_same_records(http, service, compared):
    path = f"/v1/jobs/{compared.id}/intervals"
    first = http.get(path, params={"limit": 10}).json()
    second = http.get(path, params={"limit": 10, "cursor": first["next"]}).json()
    assert (first["total"], second["next"]) == (18, None)
    assert first["items"] + second["items"] == compared.intervals()

    async def read():
        async with AsyncClient(service.url) as client:
            records = [one async for one in client.intervals(compared.id)]
            return records, (await client.status(compared.id)).intervals()

    assert asyncio.run(read()) == (compared.intervals(),) * 2


def test_the_csv_has_safe_cells_and_either_decimal_mark(client, compared):
    records = compared.intervals()
    rows = rows_of(client.intervals_csv(compared.id))
    assert list(rows[0]) == list(records[0])
    assert [float(row["mean"]) for row in rows] == [one["mean"] for one in records]
    assert (rows[0]["scenario"], rows[3]["difference"]) == ("'=1+1", "")
    with_commas = rows_of(client.intervals_csv(compared.id, decimal="comma"), ";")
    assert with_commas[0]["mean"] == rows[0]["mean"].replace(".", ",")


def test_the_node_client(service, client, compared):
    package = (ROOT / "clients/javascript/index.js").as_uri()
    words = ("--input-type=module", "-e", NODE, package, service.url, compared.id)
    found = json.loads(output_of(need("node"), *words))
    assert found["records"] == compared.intervals()
    assert found["csv"].encode() == b"".join(client.intervals_csv(compared.id, decimal="comma"))


def test_another_kind_of_job_has_none(http, client, finished):
    for path in ("intervals", "intervals.csv"):
        assert http.get(f"/v1/jobs/{finished.id}/{path}").status_code == 409
    with pytest.raises(ServiceError, match="`compare`"):
        list(client.intervals(finished.id))
    with pytest.raises(ValueError, match="`compare`"):
        finished.intervals()


def test_export_writes_intervals_only_for_a_comparison(client, compared, finished, tmp_path):
    def written(status):
        return {path.name for path in export_job(client, status.id, tmp_path / status.id, PARTS)}

    assert written(compared) - written(finished) == {"intervals.csv"}


def test_a_job_has_the_charts_that_its_overview_names(http, client, compared):
    def chart(**query):
        return http.get(f"/v1/jobs/{compared.id}/chart", params=query).json()

    assert client.overview(compared.id).charts == ["intervals", "forest"]
    assert chart() == chart(name="intervals") == chart(scenario="7") != chart(scenario="1")
    for name in ("comparison", "spread", "narrowing", "timeline"):
        assert chart(name=name)["is_empty"]


def test_a_light_list_leaves_out_provisional_intervals(client, run):
    paused = run(comparison(budget={"observations": 200}))
    assert paused.provisional
    assert next(client.jobs(light=True)).provisional is None


def test_the_designs_csv_marks_what_was_selected(client, run):
    each = rows_of(client.systems_csv(run(cheapest(per_scenario=True)).id))
    selected = [(row["demand"], row["nurses"]) for row in each if row["selected"] == "true"]
    assert selected == [("24", "2"), ("36", "3")]
    joined = rows_of(client.systems_csv(run(cheapest()).id))
    (winner,) = [row for row in joined if row["selected"] == "true"]
    assert float(winner["wait (demand=36) mean"]) == pytest.approx(12, abs=0.5)
