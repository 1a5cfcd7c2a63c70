"""A table of results, uploaded with its job."""

import csv
import json

import pytest

from simselect_schemas.wording.guarantee import JOINTLY_NORMAL
from tests.support.results import GOAL, runs, text

TABLE = text("servers,rate,wait,cost", ([*row, at * at] for at, row in enumerate(runs())))


def upload(http, *tables, job=GOAL, **query):
    files = [("results", (f"rü{at}.csv", table.encode())) for at, table in enumerate(tables)]
    return http.post("/v1/analyses", data={"job": json.dumps(job)}, files=files, params=query)


def test_a_table_becomes_a_job_whose_next_runs_come_back_as_a_second_file(http):
    first = upload(http, TABLE.replace(",", ";").replace(".", ","))
    assert (first.status_code, first.json()["state"]) == (201, "paused")
    stored = http.get(first.headers["Location"]).json()
    assert stored["reading"]["columns"][-1] == {"name": "cost", "role": "unused"}
    header, *asked = http.get(f"{first.headers['Location']}/next.csv").text.splitlines()
    assert (header, asked[0]) == ("servers;rate;wait;cost", "1;0,5;;")
    filled = [row.replace(";;", f";{at},5;") for at, row in enumerate(asked)]
    second = upload(http, TABLE, "\n".join([header, *filled]), params=["servers", "rate"])
    assert second.json()["observations"]["reused"] == 24 + len(asked)


def seeded(seeds):
    rows = ([at, seed, (seed * 37 + at) % 11] for at in (1, 2) for seed in seeds[: 2 + 2 * at])
    return text("servers,seed,wait", rows)


def test_a_stored_table_keeps_the_users_seeds_however_large(http):
    seeds = [2**64 - 1, -5, 2**63, 7, 2**63 + 9, -(2**63) + 1]
    job = upload(http, seeded(seeds)).headers["Location"]
    exported = csv.DictReader(
        http.get(f"{job}/observations.csv").text.lstrip("\ufeff").splitlines()
    )
    assert [int(row["seed"]) for row in exported] == seeds[:4] + seeds
    asked = csv.DictReader(http.get(f"{job}/next.csv").text.splitlines())
    assert [int(row["seed"]) for row in asked][:3] == [*seeds[4:], 1]


@pytest.mark.parametrize(("table", "is_paired"), [(TABLE, False), (seeded(range(6)), True)])
def test_a_stored_table_assumes_something_of_pairs_only_if_it_has_seeds(http, table, is_paired):
    job = upload(http, table).headers["Location"]
    assumptions = http.get(f"{job}/overview").json()["guarantee"]["assumptions"]
    assert (JOINTLY_NORMAL in assumptions) == is_paired


def test_a_table_is_shown_before_there_is_a_job(http):
    shown = http.post("/v1/files/results", content="Plans\n\nname;wait\na;1,5\nb;2\n").json()
    assert shown["columns"] == [
        {"name": "name", "numeric": False},
        {"name": "wait", "numeric": True},
    ]
    assert (shown["rows"], shown["first"]) == (2, [["a", "1,5"], ["b", "2"]])


@pytest.mark.parametrize(
    ("tables", "job", "message"),
    [
        ([TABLE, "servers,rate,wait\n1,0.5,\n"], GOAL, "rü1.csv, line 2: there is no value"),
        ([TABLE], {**GOAL, "confidence": 95}, "confidence: is a probability"),
        ([TABLE], {**GOAL, "systems": "designs.csv"}, "the service opens no paths"),
    ],
)
def test_bad_input_is_named(http, tables, job, message):
    answer = upload(http, *tables, job=job)
    assert (answer.status_code, message in answer.json()["detail"]) == (422, True)


def test_a_form_that_is_cut_short_or_is_none_is_refused(http, finished):
    whole = http.build_request("POST", "/", files={"job": json.dumps(GOAL), "results": TABLE})
    headers = {"content-type": whole.headers["content-type"]}
    assert http.post("/v1/analyses", content=whole.read()[:-60], headers=headers).status_code == 400
    assert http.post("/v1/analyses", json=GOAL).status_code == 415
    assert http.post("/v1/analyses", files={"job": "{}"}).json()["errors"][0]["field"] == "results"
    assert http.get(f"/v1/jobs/{finished.id}/next.csv").status_code == 409


def test_a_row_in_doubt_can_be_kept_as_a_design(http):
    table = "name,x,y\na,3,1.5\nb,5,2.5\nMid,4,2\n"
    assert "`keep`" in http.post("/v1/files/systems", content=table).json()["detail"]
    assert len(http.post("/v1/files/systems?keep=Mid", content=table).json()["systems"]) == 3


def test_the_reading_is_previewed_mended_by_the_query_and_stored(http):
    rows = ([staff, at // 3, staff + at * at / 7] for staff in (1, 2) for at in range(12))
    table = text("staff,rep,wait", rows)

    def preview(job, **query):
        files = {"job": json.dumps(job), "results": table}
        return http.post("/v1/analyses/reading", files=files, params=query).json()

    mend = preview(GOAL)["mend"]
    assert mend == preview({})["mend"] == {"per_run": "mean"}
    shown = preview(GOAL, **mend)["reading"]
    assert (shown["rows"], shown["runs"], shown["designs"]) == (24, 8, 2)
    assert preview({"table": mend})["reading"] == shown
    job = upload(http, table, job={**GOAL, "table": {"per_run": "max"}}, **mend).headers["Location"]
    assert http.get(job).json()["reading"] == shown
    assert http.get(f"{job}/job").json()["table"] == mend
    assert http.get(f"{job}/summary").json()["sections"][0]["lines"] == shown["lines"]
