"""The ways to go on with a saved job. The release and today's code are driven by the same calls."""

import itertools
import json
import sys

import simselect
from simselect_schemas import Status
from tests.release.stored import model
from tests.support.release import output_of
from tests.support.scripted import Scripted

AMPLE = 10**6


class Plant(Scripted):
    """Serves a saved job's model, and remembers what it was asked."""

    def __init__(self, name, case):
        steady_state = "steady_state" in case.job
        super().__init__(name=name, model=case.model, steady_state=steady_state, max_batch=100)

    def result(self, task):
        if task.get("seeds"):
            return super().result(task)
        run = model.long_run(task["params"], task["seed"])
        rows = itertools.islice(run, task["start"], task["start"] + task["count"])
        return {"outputs": {"gain": [row["gain"] for row in rows]}}

    def asked(self):
        return [
            (task["system"], index, seed)
            for tasks in list(self.requests)
            for task in tasks
            for index, seed in enumerate(
                task.get("seeds") or [task["seed"]] * task["count"], task["start"]
            )
        ]


def go_on(client, job_id, case):
    """Resume a paused job of the service. One that spends its budget keeps that budget."""
    client.resume(job_id, None if case.spends_budget else {"observations": AMPLE})
    return client.wait(job_id, timeout=60)


def by_select(job, database, budget=None):
    limit = {"budget": {"observations": budget}} if budget else {}
    return simselect.select(job | limit, model.plant, database=database)


def by_run(job, database, budget=None):
    file = database.with_name("job.json")
    file.write_text(json.dumps(job), encoding="utf-8")
    command = ["run", file, "--model", f"{model.__file__}:plant", "--database", database]
    command += ["--workers", 1, "--json", *(["--observations", budget] if budget else [])]
    text = output_of(sys.executable, "-m", "simselect", *command, exit_code=3 if budget else 0)
    return Status.model_validate_json(text)


CALLS = {"select": by_select, "run": by_run}
