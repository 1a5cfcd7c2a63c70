"""A program that extends a table of results until the service answers: `table_rounds.py URL`.

It follows the manual of 0.2, and reads with the released client. It prints what it read.
"""

import csv
import json
import random
import sys

import httpx

from simselect_client import Client
from simselect_schemas import Status

JOB = {"objective": {"output": "gain", "goal": "max", "indifference": 0.5}}
MOST_ROUNDS = 6


def row(size, seed):
    gain = random.Random(f"{size} {seed}").gauss(size, 1)
    return f"{size},{seed},{gain}"


def analyse(url, rows):
    table = "\n".join(["size,seed,gain", *rows])
    files = {"job": ("job.json", json.dumps(JOB)), "results": ("results.csv", table)}
    answer = httpx.post(f"{url}/v1/analyses", files=files, params={"params": "size"}, timeout=60)
    return Status.model_validate_json(answer.raise_for_status().content)


def next_runs(url, job_id):
    answer = httpx.get(f"{url}/v1/jobs/{job_id}/next.csv", timeout=60).raise_for_status()
    return list(csv.DictReader(answer.content.decode("utf-8-sig").splitlines()))


if __name__ == "__main__":
    url, states = sys.argv[1], []
    rows = [row(size, seed) for size in (0, 2, 4) for seed in (1, 2, 3)]
    while "finished" not in states and len(states) < MOST_ROUNDS:
        status = analyse(url, rows)
        states.append(status.state)
        rows += [row(int(run["size"]), int(run["seed"])) for run in next_runs(url, status.id)]
    with Client(url) as client:
        stored = client.status(status.id)
        found = {
            "states": states,
            "selected": stored.result and stored.result.selected,
            "rows": len(rows),
            "counted": sum(design["n"] for design in stored.to_records()),
            "summary": stored.summary(),
        }
    print(json.dumps(found))
