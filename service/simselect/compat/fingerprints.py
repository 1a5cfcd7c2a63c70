"""Finds the jobs that simselect 0.1 stored, which did not note the fields that they left open."""

import json
from collections.abc import Iterator

from simselect.store.jobs import JobStore
from simselect.store.records import JobRow


def jobs_of_first_release(store: JobStore, plain_fingerprint: str) -> Iterator[JobRow]:
    for row in store.standalone(plain_fingerprint):
        stored = store.definition(row.number)
        if stored and json.loads(stored.resolved).get("left_open") is None:
            yield row
