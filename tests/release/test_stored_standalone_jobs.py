"""The call that began a job in a release continues that job, whatever the defaults are now."""

import hashlib
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from simselect_client import Client
from tests.release.records import as_of, recorded, saved
from tests.release.stored import model
from tests.release.stored.going_on import CALLS
from tests.release.stored.jobs import STANDALONE
from tests.release.stored.reading import digest, observations, progress
from tests.support.processes import start_service


def test_the_model_file_is_the_one_that_the_release_hashed():
    assert hashlib.sha256(Path(model.__file__).read_bytes()).hexdigest()[:12] == "236b09d27c47"


@pytest.mark.parametrize("call", CALLS)
def test_the_same_call_goes_on_to_the_released_answer(release, call, tmp_path, monkeypatch):
    database, jobs = tmp_path / "simselect.db", saved(release, call)
    shutil.copy(recorded(release, f"{call}.db"), database)
    with closing(sqlite3.connect(database)) as as_released:
        ((version,),) = as_released.execute("SELECT DISTINCT version FROM blocks")
    for name, given in as_of(release, STANDALONE)[call].items():
        monkeypatch.setenv("PLANT_CALLS", str(tmp_path / name))
        status = CALLS[call](given, database)
        assert (status.id, status.state) == (jobs[name]["id"], "finished")

    with start_service(tmp_path) as service, Client(service.url) as client:
        for name, job in jobs.items():
            assert progress(client, job["id"]) == job["finished"]
            rows = observations(client, job["id"])
            # The model's version may be hashed anew, as long as it stays one version.
            assert len({row["version"] for row in rows}) == 1
            rows = [row | {"version": version} for row in rows[: job["observations"]["rows"]]]
            assert digest(rows, job["observations"]["columns"]) == job["observations"]
            simulated = (tmp_path / name).read_text(encoding="utf-8").splitlines()
            assert simulated
            stored = {f"{row['system']} {row['seed']}" for row in rows}
            assert sum(line in stored for line in simulated) <= 10  # the checks of the model


def test_a_spelt_out_default_is_the_same_job_for_0_1_and_another_job_now(tmp_path):
    name, given = next(iter(STANDALONE["0.1"]["select"].items()))
    spelt_out = {**given, "common_random_numbers": False}
    shutil.copy(recorded("0.1", "select.db"), tmp_path / "old.db")
    continued = CALLS["select"](spelt_out, tmp_path / "old.db")
    assert continued.id == saved("0.1", "select")[name]["id"]
    ids = [CALLS["select"](job, tmp_path / "new.db").id for job in (given, spelt_out, spelt_out)]
    assert ids[0] != ids[1] == ids[2]
