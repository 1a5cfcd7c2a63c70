"""A status's designs as records, wherever the status came from."""

import asyncio
import copy
import pickle
import sys

import pytest

from simselect_client import AsyncClient, Client
from simselect_schemas import Status, SystemStatus
from simselect_schemas.records import records


def test_a_clients_status_lists_its_designs_even_once_the_client_is_closed(service, finished):
    async def listed():
        async with AsyncClient(service.url) as client:
            return [job async for job in client.jobs() if job.id == finished.id][0]  # noqa: RUF015

    rows = finished.to_records()
    assert asyncio.run(listed()).to_records() == rows
    assert sum(row["n"] for row in rows) == finished.observations.used
    [winner] = [row for row in rows if row["selected"]]
    assert (winner["name"], winner["reason"]) == (finished.result.selected, None)
    assert winner["x"] == finished.result.outputs["x"].mean
    assert winner["param_x"] == finished.result.params["x"]
    assert finished.to_pandas().set_index("name").loc[winner["name"], "y_se"] == winner["y_se"]


def test_a_status_compares_and_pickles_without_its_token(service, finished):
    with Client(service.url, "a-secret") as client:
        status = client.status(finished.id)
    bare = Status.model_validate_json(status.model_dump_json())
    assert b"a-secret" not in (pickled := pickle.dumps(status))
    assert status == bare == pickle.loads(pickled) == copy.deepcopy(status)
    assert pickle.loads(pickled).to_records() == finished.to_records()
    with pytest.raises(ValueError, match="read from JSON"):
        bare.to_records()


def test_pandas_is_optional(finished, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert finished.to_records()
    with pytest.raises(ImportError, match="pip install pandas"):
        finished.to_pandas()


def test_no_name_hides_another():
    estimate = dict.fromkeys(["standard_error", "sum", "variance", "first_stage_variance"])
    design = {"index": 0, "name": "a", "state": "feasible", "feasibility": "feasible", "count": 5}
    design |= {"superiors": [], "reason": None, "outputs": {"n": {**estimate, "mean": 1.5}}}
    params = [{"n": 1, "param_n": 2}, {"name": 3}]
    first, second = records([SystemStatus(**design, params=one) for one in params], None)
    assert first.keys() == second.keys()
    assert [first[key] for key in ("n", "output_n", "param_n", "param_param_n")] == [5, 1.5, 1, 2]
    assert (second["name"], second["param_name"], second["param_n"]) == ("a", 3, None)


def test_a_client_asks_again_with_the_job_that_it_gets_back(client, finished):
    again = client.wait(client.submit(client.job(finished.id), based_on=finished.id).id)
    assert again.observations.reused >= again.observations.used > 0
    assert again.to_records() == finished.to_records()
