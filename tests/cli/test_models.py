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


SHARES_A_FILE = """
import json, random, time

def model(params, seed):
    with open("in.json", "r+") as file:
        file.write(json.dumps([params["x"], seed]).ljust(40))
    time.sleep(0.03)
    with open("in.json") as file:
        x, seed = json.load(file)
    return {"gain": x + random.Random(seed).gauss(0, 0.3)}
"""


def test_workers_that_share_a_file_are_stopped_and_then_isolated(tmp_path):
    (tmp_path / "model.py").write_text(SHARES_A_FILE)
    (tmp_path / "in.json").touch()
    job = write_job(tmp_path, **SMALL | {"first_stage": 20})
    run = ["run", job, "--model", "model.py:model", "--workers", 2, "--database", "job.db"]
    stopped = " ".join(simselect(tmp_path, *run, code=1).stdout.split())
    assert "workers disturb each other" in stopped
    assert stopped.endswith("the same command with --isolate")

    result = json.loads(simselect(tmp_path, *run, "--isolate", "--json").stdout)["result"]
    assert (result["selected"], result["guarantee"]["kind"]) == ("good", "exact")
