"""Rounds of `analyse`, from the command line and from Python."""

import csv
import json
import shlex

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import simselect
from simselect.cli import app, exits
from tests.cli import commands
from tests.support.manual import blocks

JOB = {"objective": {"output": "wait", "goal": "min", "indifference": 1}}
GRID = {"grid": {"servers": [1, 2, 3], "rule": ["früh"]}}


def wait(servers, seed):
    return np.random.default_rng([int(servers), int(seed)]).normal(10 / int(servers), 1)


def analyse(*arguments):
    done = CliRunner().invoke(app, ["analyse", "job.json", *arguments])
    if isinstance(done.exception, Exception):
        raise done.exception
    return done


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.json").write_text(json.dumps(JOB | GRID))
    return tmp_path


def fill_in(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        runs = [run | {"wait": wait(run["servers"], run["seed"])} for run in csv.DictReader(file)]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([list(runs[0]), *(run.values() for run in runs)])
    return path.read_bytes()


def test_rounds_lead_from_a_bare_header_to_an_answer(folder):
    results, asked = folder / "results.csv", folder / "next.csv"
    results.write_text("wait\n")
    for round_number in range(8):
        done = analyse("results.csv", "--next", "next.csv", "--json")
        if done.exit_code != exits.PAUSED:
            break
        assert asked.read_bytes().startswith("\ufeffwait,name,servers,rule,seed\r\n,".encode())
        filled = fill_in(asked)
        with pytest.raises(exits.Stop, match="holds something that is not in your table"):
            analyse("results.csv", "--next", "next.csv")
        assert asked.read_bytes() == filled
        rows = results.read_bytes() + filled.partition(b"\n")[2]
        results.write_bytes(rows if round_number else filled)
    assert done.exit_code == exits.FINISHED
    assert json.loads(done.stdout)["result"]["params"]["servers"] == 3
    assert asked.read_text(encoding="utf-8") == "wait,name,servers,rule,seed\n"
    with pytest.raises(exits.Stop, match="which is being read"):
        analyse("results.csv", "--next", "./results.csv")


@pytest.mark.parametrize("job", [JOB, JOB | GRID])
def test_next_runs_can_be_added_to_a_dataframe(job):
    runs = [{"servers": servers, "seed": seed} for servers in (1, 2, 3) for seed in range(3)]
    frame = pd.DataFrame()
    for _ in range(8):
        made = [run | {"wait": wait(run["servers"], run["seed"])} for run in runs]
        frame = pd.concat([frame, pd.DataFrame(made)])
        status = simselect.analyse(job, frame)
        if not (runs := status.next_runs):
            break
    assert (status.state, status.result.params["servers"]) == ("finished", 3)
    assert status.observations.reused == len(frame) > 9


def test_the_manual(folder):
    page = "docs/tables.md#Ask any question"
    (folder / "results.csv").write_text(*blocks(page, "csv"))
    (folder / "job.yaml").write_text(blocks(page, "yaml")[0])
    done = commands.simselect(folder, *shlex.split(blocks(page, "sh")[0])[1:], code=exits.PAUSED)
    assert "3 designs by 'servers'" in done.stdout
    assert (folder / "next.csv").read_text().startswith("servers,seed,wait\n2,3,\n")
    [source], names = blocks(page, "python"), {}
    exec(source, names)
    assert str(names["status"].next_runs[0]) in source


def test_a_job_with_no_zones_gets_the_gap_that_the_table_shows():
    runs = [{"x": x, "wait": wait(x, seed)} for x in (2, 3) for seed in range(100)]
    status = simselect.analyse({"objective": {"output": "wait", "goal": "min"}}, runs)
    assert (status.state, status.result.selected, status.next_runs) == ("finished", "x=3", [])
    assert status.result.guarantee.claim == "within_gap"


def test_a_fault_in_the_job_has_its_line_and_one_in_the_table_its_own(folder):
    (folder / "job.yaml").write_text("objective: {output: wait, goal: min}\nconfidence: 95\n")
    (folder / "r.csv").write_text("x,y,wait\n1,5,2\n1,6,\n")
    with pytest.raises(simselect.InvalidInput, match=r"^confidence: .*job\.yaml, line 2\)$"):
        simselect.analyse("job.yaml", "r.csv")
    with pytest.raises(simselect.InvalidInput, match=r"^r\.csv, line 3: .*answer$"):
        simselect.analyse("job.json", "r.csv")
    (folder / "job.json").write_text(json.dumps(JOB))
    (folder / "r.csv").write_text("x,y,z,wait\n1,5,3,2\n1,5,4,3\n")
    assert json.loads(analyse("r.csv", "--params", "x, y", "--json").stdout)["systems"] == 1


def test_each_setting_has_a_flag_and_a_keyword(folder):
    rows = [
        {"x": x, "try": at // 2, "s": at // 2, "kind": "wait", "y": wait(x, at), "ok": at < 8}
        for x in (1, 2)
        for at in range(10)
    ]
    pd.DataFrame(rows).to_csv("r.csv", index=False)
    (folder / "job.json").write_text(json.dumps(JOB))
    flags = "--params x --run try --seed s --rows ok --per-run max --long kind,y --json"
    reading = json.loads(analyse("r.csv", *flags.split()).stdout)["reading"]
    roles = [column["role"] for column in reading["columns"]]
    assert roles == ["param", "run", "seed", "output name", "output", "filter"]
    assert (reading["runs"], reading["per_run"]) == (8, "max")
    how = {"params": "x", "run": "try", "seed": "s", "rows": "ok", "long": ("kind", "y")}
    assert simselect.analyse(JOB, rows, per_run="max", **how).reading.model_dump() == reading
