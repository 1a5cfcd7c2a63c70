"""A question and a source each have one home, and the manual's new question works."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.manual import blocks
from tests.support.processes import ROOT

PACKAGES = ["service/simselect", "schemas/simselect_schemas", "clients/python/simselect_client"]
ASKS = """
import json
import simselect

job = {
    "grid": {"x": [1, 2]},
    "objective": {"output": "y", "goal": "max", "indifference": 1},
    "glance": True,
}


def model(x, seed):
    return {"y": 10 * x + seed % 7 / 1000}


first, again = (simselect.select(job, model, database="job.db") for _ in range(2))
print(json.dumps([str(first.summary()), first.observations.used, again.id == first.id]))
"""


@pytest.mark.parametrize(
    ("asking", "homes"),
    [
        (r"spends_budget", ["/budget/", "/cheapest/", "/compare/", "/feasible/", "/listing.py"]),
        (r"ROWS_PROCEDURE|[=!]= \"table\"|\bis (not )?TABLE", ["sources/table/", "/on_rows.py"]),
    ],
    ids=["a budget", "a table"],
)
def test_no_other_code_asks_what_kind_a_job_is(asking, homes):
    askers = [
        path.as_posix()
        for path in (ROOT / "service").rglob("*.py")
        if re.search(asking, path.read_text(encoding="utf-8"))
    ]
    assert askers
    assert [path for path in askers if not any(home in path for home in homes)] == []


def apply(diff, folder):
    """A line that is added follows the one above it. Returns the files that changed."""
    changed, place = [], 0
    for line in diff.splitlines():
        if line.startswith("--- "):
            changed.append(folder / line[4:])
            lines = changed[-1].read_text(encoding="utf-8").splitlines()
        elif line[0] == "+":
            lines.insert(place, line[1:])
        else:
            place = lines.index(line[1:]) + 1
            if line[0] == "-":
                place -= 1
                del lines[place]
        changed[-1].write_text("\n".join(lines), encoding="utf-8")
    return changed


def test_the_manuals_question_works_and_touches_four_other_files(tmp_path):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / package)
    [question] = [code for code in blocks("docs/architecture.md", "python") if "Question" in code]
    (tmp_path / "service/simselect/questions/glance.py").write_text(question, encoding="utf-8")
    [diff] = blocks("docs/architecture.md", "diff")
    assert len(apply(diff, tmp_path)) <= 4

    path = os.pathsep.join(str((tmp_path / package).parent) for package in PACKAGES)
    (tmp_path / "asks.py").write_text(ASKS)
    done = subprocess.run(
        [sys.executable, "asks.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    summary, used, is_found_again = json.loads(done.stdout)
    assert summary.startswith("A first look")
    assert "x=1: 10.0" in summary
    assert "x=2: 20.0" in summary
    assert (used, is_found_again) == (40, True)
