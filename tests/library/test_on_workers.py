"""`select` on several workers, from a script and from a notebook."""

import os
import re
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import nbformat
import numpy as np
import psutil
import pytest
from nbclient import NotebookClient

import simselect
from simselect_client.kit.models.adapter import Model
from simselect_client.kit.models.loading import load_model
from tests.support.manual import blocks
from tests.support.processes import ROOT
from tests.support.toy import answer, expected, toy, toy_job

pytestmark = pytest.mark.slow

JOB = {
    "grid": {"x": [-1, 0, 1]},
    "objective": {"output": "y", "goal": "max", "indifference": 0.5},
    "procedure": "KN",
    "first_stage": 8,
    "seed": 1,
}
MODEL = """
import functools, os, random

SIGN = 1

def model(x, seed):
    return {"y": SIGN * x + random.Random(seed).gauss(0, 0.1)}
"""


def python(*arguments, folder):
    command, environment = [sys.executable, *arguments], {**os.environ, "PYTHONUTF8": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_an_interrupted_job_leaves_no_worker_and_goes_on_to_the_same_answer(tmp_path):
    def interrupt(status):
        raise KeyboardInterrupt

    children, database = psutil.Process().children(), tmp_path / "jobs.db"
    with pytest.raises(KeyboardInterrupt):
        simselect.select(toy_job(), toy, workers=2, database=database, on_status=interrupt)
    assert psutil.Process().children() == children
    threads = set()

    def note(status):
        threads.add(threading.current_thread())

    status = simselect.select(toy_job(), toy, workers=2, database=database, on_status=note)
    assert (answer(status), threads) == (expected(toy_job()), {threading.current_thread()})


def test_a_script_needs_no_guard_and_run_goes_on_with_its_job(tmp_path):
    (tmp_path / "job.json").write_text(simselect.Job(**JOB).model_dump_json(exclude_unset=True))
    call = f"{JOB} | dict(budget=dict(observations=10)), model, workers=2, database='jobs.db'"
    script = f"""{MODEL}
import simselect, sys
if sys.argv[1:] == ["select"]:
    print(simselect.select({call}, progress=True).id)
"""
    (tmp_path / "study.py").write_text(script)
    paused = python("study.py", "select", folder=tmp_path)
    assert "Running: " in paused.stderr
    arguments = ["run", "job.json", "--model=study.py:model", "--database=jobs.db", "--workers=1"]
    finished = python("-m", "simselect", *arguments, "--json", folder=tmp_path)
    status = simselect.Status.model_validate_json(finished.stdout)
    assert [status.id] == paused.stdout.split()
    assert (status.result.params, status.result.guarantee.kind) == ({"x": 1}, "exact")
    assert not any("alike" in text for text in status.result.guarantee.assumptions)


@pytest.mark.parametrize("is_cached", [False, True])
def test_a_global_that_was_set_after_the_import_is_never_lost(tmp_path, monkeypatch, is_cached):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "library_model", raising=False)
    text = MODEL.replace("def ", "@functools.cache\ndef ") if is_cached else MODEL
    (tmp_path / "library_model.py").write_text(text)
    model = load_model(f"{tmp_path / 'library_model.py'}:model")
    sys.modules["library_model"].SIGN = -1
    if is_cached:  # pickle can only name it
        with pytest.raises(simselect.InvalidInput, match="library_model has changed since"):
            simselect.select(JOB, model, workers=2)
    else:
        assert simselect.select(JOB, model, workers=2).result.params == {"x": -1}


def test_workers_that_share_a_file_are_stopped_and_isolate_mends_it(tmp_path, monkeypatch):
    def model(x, seed):
        import random
        import time

        with open("input", "ab") as file:
            file.write(b"%d\n" % x)
        time.sleep(0.03)
        with open("input", "rb") as file:
            return {"y": int(file.read().split()[-1]) + random.Random(seed).gauss(0, 0.1)}

    monkeypatch.chdir(tmp_path)
    with pytest.raises(simselect.JobFailed, match=r"disturb each other.*isolate=True"):
        simselect.select(JOB, model, workers=2)
    result = simselect.select(JOB, model, workers=2, isolate=True).result
    assert (result.params, result.guarantee.kind) == ({"x": 1}, "exact")


def test_what_cannot_go_to_workers_is_refused():
    with closing(sqlite3.connect(":memory:")) as rates:
        with pytest.raises(simselect.InvalidInput, match="Use one worker"):
            simselect.select(JOB, lambda x, seed: {"y": rates.total_changes}, workers=2)
        for workers in (0, 1.5, None):
            with pytest.raises(simselect.InvalidInput, match="workers: must be a whole number"):
                simselect.select(JOB, toy, workers=workers)


def test_the_example_notebook_in_a_real_kernel(tmp_path):
    notebook = nbformat.read(ROOT / "examples/notebook/bakery.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    _, first, params, doubled = (c.outputs for c in notebook.cells if c.cell_type == "code")
    bar, summary = (output.data["text/html"] for output in first if "data" in output)
    assert '<progress value="1" max="1">' in bar
    # In each case two designs are about equally good, and the third is worse by 40 or more.
    assert re.search("Selected: ovens=[34], minutes=6", summary)
    assert re.fullmatch("{'ovens': [34], 'minutes': 6}", params[-1].data["text/plain"])
    assert re.fullmatch("{'ovens': [56], 'minutes': 6}", doubled[-1].data["text/plain"])


def test_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec("\n".join(blocks("docs/models.md", "python")), names)
    assert names["status"].result.params == {"stock": 20}
    seeds, right = np.array([7]), names["shop"](20, 7)["profit"]
    for form in ("shop_with_a_dict", "shops", "Shop", "shop_days"):
        run = Model(names[form], batched=form == "shops").run({"stock": 20}, 0, 1, seeds)
        assert run.outputs["profit"].tolist() == [right]
