"""What is compared of a stored job. It holds no wording, which a later version may improve."""

import csv
import hashlib
import json

import httpx


def progress(client, job_id):
    status = client.status(job_id)
    result = status.result
    return {
        "state": status.state,
        "procedure": status.procedure,
        "seed": status.seed,
        "answer": result
        and [result.outcome, result.selected, *(t.value for t in result.thresholds)],
        "used": status.observations.used,
        "switches": status.switches,
        "systems": [f"{one.name} {one.state} {one.count}" for one in client.systems(job_id)],
        "decisions": [
            f"{e.kind} {e.system} {e.because_of} {e.output} {e.count} {e.used} {e.contenders}"
            for e in client.events(job_id)
        ],
    }


def observations(client, job_id):
    """The rows of observations.csv, in order of arrival."""
    return _rows(b"".join(client.observations_csv(job_id)))


def next_runs(client, job_id):
    """The rows of next.csv, for a job that was made from a table."""
    return _rows(httpx.get(f"{client.url}/v1/jobs/{job_id}/next.csv").raise_for_status().content)


def _rows(data):
    return list(csv.DictReader(data.decode("utf-8-sig").splitlines()))


def digest(rows, columns):
    cells = [[row[column] for column in columns] for row in rows]
    return {
        "columns": columns,
        "rows": len(rows),
        "sha256": hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16],
    }
