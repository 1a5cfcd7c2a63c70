"""Whether deleting a huge job, or listing large results, makes other calls to the service wait.

python -m benchmarks.storage [MILLIONS_OF_REPLICATIONS]
"""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import httpx
import numpy as np
import sqlalchemy as sa

import simselect
from simselect.running.recorder import new_job
from simselect.sources.defining import define
from simselect.store import tables
from simselect.store.database import Database
from simselect.store.jobs import JobStore
from simselect.store.records import Block, Update
from simselect_schemas import parse_job
from tests.support.processes import start_service
from tests.support.toy import toy, toy_job

BLOCK, FEASIBLE, FINISHED = 4_000, 15_000, 100


def stored(store, **update):
    row = store.create(new_job(define(parse_job(toy_job())), None, False))
    lease, _ = store.seize(row.number, "elsewhere 1 0")
    store.save(lease, Update(0, **update))
    return row, lease


def fill(store, millions):
    """A paused job with a huge log, a small one, and many with large results."""
    huge, lease = stored(store, state="paused")
    values = np.random.default_rng(0).standard_normal((BLOCK, 2))
    block = Block("toy", "1", 0, np.array([[0, 0, 0, BLOCK]]), values)
    for before in range(0, millions * 10**6 // BLOCK, 250):
        store.save(lease, Update(0, [block] * 250, before))
    result = simselect.select(toy_job(), toy).result
    result.feasible = [f"nurses={n}, doctors=100" for n in range(FEASIBLE)]
    for _ in range(FINISHED):
        stored(store, state="finished", result=result.model_dump_json())
    return huge, stored(store, state="paused")[0]


def waits(call, meanwhile):
    """The seconds of each of a stream of calls, for as long as `meanwhile` takes."""
    found = []
    with ThreadPoolExecutor(1) as thread:
        busy = thread.submit(meanwhile)
        while not busy.done():
            started = time.perf_counter()
            call()
            found.append(time.perf_counter() - started)
            time.sleep(0.01)
        busy.result()
    return np.array(found)


def compare(name, call, meanwhile):
    started = time.perf_counter()
    beside = waits(call, meanwhile)
    seconds = time.perf_counter() - started
    alone = waits(call, lambda: time.sleep(min(seconds, 10)))
    print(f"{name} ({seconds:.1f} s)")
    for label, measure in (("median", np.median), ("longest", np.max)):
        one, other = measure(beside), measure(alone)
        print(f"  {label}: {one * 1000:.0f} ms, {one / other:.1f} times that with nothing beside")


def main(millions=20):
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder) / "simselect.db")) as database,
    ):
        huge, small = fill(JobStore(database), millions)
        with start_service(folder) as service:
            measure(service.url, database, huge, small)


def measure(url, database, huge, small):
    with httpx.Client(base_url=f"{url}/v1/jobs", timeout=120, trust_env=False) as http:

        def poll():
            http.get(small.id).raise_for_status()

        def write():
            """From another process than the service's, which is the harder case on SQLite."""
            store = JobStore(database)
            store.retire(store.get(small.id).number)

        def delete():
            http.delete(huge.id).raise_for_status()
            left = sa.select(tables.jobs.c.id).where(tables.jobs.c.id == huge.id)
            with database.reading() as connection:
                while connection.scalar(left):
                    time.sleep(0.1)

        def size_of_list(query):
            """Part by part, or joining them would hold up the polls in this process."""
            with http.stream("GET", f"{url}/v1/jobs{query}") as answer:
                return sum(map(len, answer.raise_for_status().iter_raw()))

        def lists(query):
            return lambda: [size_of_list(query) for _ in range(5)]

        poll()
        compare(f"A poll beside 5 lists of {FINISHED} large results", poll, lists(""))
        compare("A poll beside 5 light lists", poll, lists("?light=true"))
        compare("A write beside the deletion of the huge job", write, delete)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
