"""What is compared of a stored job. It holds no wording, which a later version may improve."""

import csv
import hashlib
import json
from pathlib import Path

FOLDER = Path(__file__).parent


def saved(database):
    """By job: its id, and what the release read while it was `paused` and once `finished`."""
    return json.loads((FOLDER / f"{database}.json").read_text(encoding="utf-8"))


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
    text = b"".join(client.observations_csv(job_id)).decode("utf-8-sig")
    return list(csv.DictReader(text.splitlines()))


def digest(rows, columns):
    cells = [[row[column] for column in columns] for row in rows]
    return {
        "columns": columns,
        "rows": len(rows),
        "sha256": hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16],
    }
