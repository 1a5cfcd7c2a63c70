"""The estimate by which jobs are admitted, over the memory that they really take. Needs Linux.

python -m benchmarks.memory [CASE …]

Each case runs DM jobs on a fresh service, until they finish or have spent their budget. What they
take is the rise in the service's peak resident size, from after a tiny first job.
"""

import sys
from functools import reduce

from benchmarks.support import models
from benchmarks.support.rig import peak_mebibytes, service_with, timed
from benchmarks.support.target import Target, report
from simselect.server.memory.footprint import MIB, Footprint, Need
from simselect.sources.defining import define
from simselect_schemas import parse_job


def _job(designs, constraints, procedure, replications, **fields):
    job = models.job(designs, constraints, procedure, 1)
    return job | {"budget": {"observations": replications}, **fields}


def _listed(job, padding):
    fixed = {name: values[0] for name, values in job["grid"].items()}
    notes = {f"note {at}": at for at in range(padding)}
    systems = [{"name": f"d{i}", "params": fixed | notes | {"i": i}} for i in job["grid"]["i"]]
    return job | {"grid": None, "systems": systems}


_HOPELESS = {"objective": {"output": "x", "goal": "min", "indifference": 1e-4}}
CASES = {
    "designs": lambda: [_job(50_001, 3, "ladder", 500_000)],
    "params": lambda: [_listed(_job(10_001, 1, "ladder", 100_000), 40)],
    "pairs": lambda: [_job(2_001, 1, "MD_R", 50_000)],
    "pairs-together": lambda: [_job(1_001, 1, "MD_R", 25_000)] * 4,
    "short-list": lambda: [_job(1_001, 0, "auto", 2_000_000, top=700)],
    "long-ladder": lambda: [_job(9, 3, "ladder", 4_000_000, **_HOPELESS)],
    "long-MD_R": lambda: [_job(9, 3, "MD_R", 4_000_000, **_HOPELESS)],
}


def _need(job, status):
    definition = define(parse_job(job))
    size, first = len(definition.roster.to_bytes()), status.first_stage_observations
    footprint = Footprint.of(definition.resolved, status.systems, size, first)
    return footprint.need(status.observations.simulated)


def measure(case):
    jobs = CASES[case]()
    with service_with("free", "--batched", "--workers", 2) as (client, service):
        timed(client, models.job(5, 1, "ladder", 1))
        before = peak_mebibytes(service.pid)
        statuses = [client.wait(status.id) for status in list(map(client.submit, jobs))]
        taken = peak_mebibytes(service.pid) - before
    assert all(status.state != "failed" for status in statuses)
    estimate = reduce(Need.beside, map(_need, jobs, statuses)).total / MIB
    made = sum(status.observations.simulated for status in statuses)
    print(f"{case}: {made:,} replications, {before:.0f} + {taken:.0f} MiB, estimate {estimate:.0f}")
    return Target(f"{case}: the estimate over the memory taken", estimate / taken, least=1)


if __name__ == "__main__":
    report([measure(case) for case in sys.argv[1:] or CASES])
