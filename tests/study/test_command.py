"""`simselect study`, as a user runs it."""

import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from simselect import InvalidInput
from simselect.cli import app
from simselect.cli.exits import Stop
from simselect.study import paper_configuration, run_study

JOB = """
objective: {output: cost, goal: min, indifference: 1}
constraints: [{output: served, at_least: 0.8, tolerance: 0.05, binary: true}]
systems:
  - {name: cheap, params: {cost: 10, cost_sd: 2, served: 0.5}}
  - {name: fair, params: {cost: 14, cost_sd: 3, served: 0.95}}
  - {name: dear, params: {cost: 19, cost_sd: 1, served: 0.99}}
"""


def study(line):
    return CliRunner().invoke(app, ["study", *line.split()], catch_exceptions=False).stdout


def test_the_command_gives_the_apis_figures_as_json():
    line = "dm -k 4 --constraints 2 --variance-y 0.5 --pattern-x inc --correlation 0.3 "
    line += "-p CMS -p hak -o two_sample=TS2 -o error_ratio=2 --runs 10 --seed 7 --json"
    command = [sys.executable, "-m", "simselect", "study", *line.split()]
    done = subprocess.run(command, capture_output=True, check=True, text=True)
    shape = {"variances": (1, 0.5), "patterns": ("INC", "CONST"), "correlation": 0.3}
    settings = {"procedure": "HAK", "options": {"two_sample": "TS2", "error_ratio": 2}}
    expected = run_study(
        paper_configuration("DM", 4, constraints=2, **shape), settings, runs=10, seed=7
    )
    cms, hak = json.loads(done.stdout)["procedures"]
    assert (cms["procedure"], hak["procedure"], done.stderr) == ("CMS", "HAK", "")
    assert hak["observations"] == expected.observations._asdict()
    assert hak["correct"] == expected.correct._asdict()


@pytest.mark.parametrize(
    ("line", "procedure"),
    [
        ("subjective -k 4 --met 3", "ZAK+"),
        ("inventory", "ZAK+"),
        ("SC -k 2 --autocorrelation 0.5 --first-stage 400", "KN++"),
        ("MFC -k 3 --success 0.8 --indifference 0.1 -p paulson", "Paulson"),
        ("MIM -k 3 --noise lognormal --batch 5 --confidence 0.9 -p AK+", "AK+"),
    ],
)
def test_the_papers_problems(line, procedure):
    header, row, *_ = study(f"{line} --runs 2").splitlines()
    assert "Correct (PCS)" in header
    assert (row.split()[0], row.count("±")) == (procedure, 4)


def test_a_users_means(tmp_path):
    path = tmp_path / "truth.yaml"
    path.write_text(JOB)
    (result,) = json.loads(study(f"{path} --runs 20 --json"))["procedures"]
    assert result["correct"]["mean"] == 1
    path.write_text(JOB.replace("cost_sd: 3, ", ""))
    with pytest.raises(InvalidInput, match="'fair' needs a param 'cost_sd'"):
        study(str(path))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("nothing", "neither a job file"),
        ("inventory -k 5", "--systems does not apply"),
        ("SC --constraints 2", "constraints: must be 0"),
        ("DM --feasible 11", "feasible: must be from 0 to 10"),
        ("DM --pattern-x up", "CONST, INC or DEC"),
        ("DM -o error_ratio", "NAME=VALUE"),
        ("DM -p MD_R -p KN --runs 10000000", "KN takes none"),
    ],
)
def test_bad_input_is_refused_before_any_run(line, words):
    with pytest.raises((InvalidInput, Stop), match=words):
        study(line)
