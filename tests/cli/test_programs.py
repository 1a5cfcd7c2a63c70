"""`run` on programs that report in ways of their own."""

import json
import shlex
import sys

import pytest

from tests.cli.commands import simselect

JOB = {
    "grid": {"k": [1, 2]},
    "objective": {"output": "wait", "goal": "min", "indifference": 0.5},
    "seed": 1,
}
SIMULATES = """
import random, sys
random.seed(int(sys.argv[1]))
wait = 4 + 2 * int(sys.argv[2].split()[-1]) + random.random()
"""
XML = """f'<stats>\\n  <trips count="100" wait="{wait:.2f}"/>\\n</stats>\\n'"""
REPORTS = {
    "colons": (
        r"print(f'Summary (mean of 100 trips):\n Length: 50.31\n wait: {wait:.2f}')",
        [],
    ),
    "xml": (f"open('stats.xml', 'w').write({XML})", ["--read", "stats.xml"]),
    "exit code 1": ("print('wait =', wait); sys.exit(1)", ["--accept-exit-code", 1]),
}


def run(folder, script, *flags, job=JOB, argument="{k}", code=0):
    (folder / "sim.py").write_text(script, encoding="utf-8")
    (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
    program = f"{shlex.quote(sys.executable)} -IS {{home}}/sim.py {{seed}} {argument}"
    arguments = ["job.json", "--program", program, "--workers", 1, "--json", *flags]
    return json.loads(simselect(folder, "run", *arguments, code=code).stdout)


@pytest.mark.parametrize(("report", "flags"), REPORTS.values(), ids=REPORTS)
def test_each_way_of_reporting_gives_the_answer(tmp_path, report, flags):
    result = run(tmp_path, SIMULATES + report, *flags)["result"]
    assert result["selected"] == "k=1"
    assert result["outputs"]["wait"]["mean"] == pytest.approx(6.5, abs=0.2)


def test_trusted_params_reach_a_word_that_may_be_a_script(tmp_path):
    script = SIMULATES + "print('wait =', wait)"
    job = JOB | {"grid": {"k": ["a; 1", "a; 2"]}, "procedure": "kn", "first_stage": 5}
    refused = run(tmp_path, script, job=job, argument="'do {k}'", code=1)
    assert "--trust-params" in refused["reason"]
    trusted = run(tmp_path, script, "--trust-params", job=job, argument="'do {k}'")
    assert trusted["result"]["params"] == {"k": "a; 1"}


def test_a_program_that_ignores_its_seed_is_told_so(tmp_path):
    script = SIMULATES.replace("int(sys.argv[1])", "7") + "print('wait =', wait)"
    warnings = run(tmp_path, script)["warnings"]
    assert any("seed may not reach the model" in warning for warning in warnings)
