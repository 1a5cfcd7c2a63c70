"""`simselect compare`, and the intervals of `analyse` as a file."""

import csv
import json

import pytest
from typer.testing import CliRunner

from simselect.cli import app
from tests.support.nurses import clinic_runs, comparison

ASKED = ["compare", "results.csv", "--baseline", "3", "--scenarios", "demand"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clinic_runs().to_csv("results.csv", index=False, sep=";", decimal=",")
    return tmp_path


def verdicts(path):
    with path.open(encoding="utf-8-sig") as file:
        records = list(csv.DictReader(file, delimiter=";"))
    assert "," in records[0]["mean"]
    return [record["verdict"] for record in records if record["output"] == "wait"]


def test_it_prints_the_table_and_writes_the_intervals(folder):
    for _ in range(2):  # it may replace its own file
        done = CliRunner().invoke(app, [*ASKED, "--outputs", "wait", "--csv", "intervals.csv"])
        assert done.exit_code == 0
    assert all(text in done.stdout for text in ("3 designs by 'nurses'", "demand=36", "lower"))
    assert "mood" not in done.stdout.replace("Not used: 'mood'", "")
    assert verdicts(folder / "intervals.csv") == ["higher", "", "lower"] * 2


def test_analyse_writes_the_intervals_of_a_job(folder):
    (folder / "job.json").write_text(json.dumps(comparison()))
    CliRunner().invoke(app, ["analyse", "job.json", "results.csv", "--csv", "intervals.csv"])
    assert verdicts(folder / "intervals.csv") == ["worse", "", "better"] * 2


@pytest.mark.parametrize("name", ["results.csv", "other.csv"])
def test_it_overwrites_no_results(folder, in_process, name):
    (folder / "other.csv").write_text("nurses,wait\n2,1.5\n")
    before = (folder / name).read_bytes()
    assert "would overwrite" in in_process(*ASKED, "--csv", name, code=2).stderr
    assert (folder / name).read_bytes() == before
