"""`run` on models that need more than a call: programs, and those with files of their own."""

import json
import shlex
import sys

from tests.cli.commands import simselect, write_job

SMALL = {
    "systems": [{"name": name, "params": {"x": x}} for name, x in (("poor", 0), ("good", 9))],
    "constraints": [],
    "procedure": "kn",
    "first_stage": 5,
}
WRITES_A_TABLE = """
import random, sys
seed, x = int(sys.argv[1]), float(open("x.txt").read())
assert seed <= 900_000_000
open("out.csv", "w").write(f"day,gain\\n1,0\\n2,{x + random.Random(seed).gauss(0, 0.3)}\\n")
"""


def test_a_program_that_writes_a_table_and_exits(tmp_path):
    (tmp_path / "sim.py").write_text(WRITES_A_TABLE)
    (tmp_path / "x.txt").write_text("{x}")
    run = ["run", write_job(tmp_path, **SMALL), "--workers", 1]
    python = shlex.quote(sys.executable)
    program = ["--program", f"{python} -IS sim.py {{seed}}", "--read", "out.csv"]
    files = ["--copy", "sim.py", "--template", "x.txt"]
    done = simselect(tmp_path, *run, *program, *files, "--max-seed", 900_000_000, "--json")
    assert json.loads(done.stdout)["result"]["selected"] == "good"
    assert not (tmp_path / "out.csv").exists()

    (tmp_path / "x.txt").write_text("1")
    refused = simselect(tmp_path, *run, "--command", f"{python} -IS sim.py 1", code=1)
    assert "needs --program" in " ".join(refused.stdout.split())
