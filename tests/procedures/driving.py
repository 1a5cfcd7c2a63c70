"""Drives a procedure on observations that the test controls, and keeps all that it decided."""

import itertools
from typing import NamedTuple

import numpy as np

from simselect.jobs.selection import Selection
from simselect.procedures.core.sampler import Demand
from simselect.sources import defining
from simselect_schemas import parse_job


class Trace(NamedTuple):
    events: list
    standing: list
    used: int
    switches: int
    spent: list
    vector: int
    constants: set


def source(configuration, seed, change=lambda rows: rows):
    """`rows(phase, system, start, stop)` of a configuration, the same however often it is read."""
    draws, held = {}, {}

    def rows(phase, system, start, stop):
        if phase not in draws:
            draws[phase] = configuration.streams((seed, phase))
        have = held.get((phase, system), np.empty((0, configuration.true_means.shape[1])))
        if len(have) < stop:
            more = draws[phase]([system], [2 * stop - len(have)])
            have = held[phase, system] = np.concatenate([have, more])
        return change(have[start:stop])

    return rows


def define(settings, systems):
    return defining.define(parse_job({**settings, "grid": {"i": list(range(systems))}, "seed": 0}))


def drive(settings, systems, rows, ahead=(200,), budgets=(), limit=2_000_000):
    """Deliveries exceed the need by each of `ahead` in turn. The job pauses at `budgets`."""
    selection, extras = Selection(define(settings, systems)), itertools.cycle(ahead)
    log, columns = selection.log, selection.definition.canonical.columns
    for allowance in (*budgets, limit):
        while isinstance(demand := selection.step(allowance), Demand):
            for system, needed in zip(demand.systems.tolist(), demand.needed.tolist(), strict=True):
                start, stop = int(log.counts(demand.phase)[system]), needed + next(extras)
                if start < stop and (start < needed or len(ahead) > 1):
                    block = columns(rows(demand.phase, system, start, stop))
                    log.add(demand.phase, system, start, block)
        assert selection.sampler.used <= allowance
    assert selection.finished, f"no end within {limit:,} observations"
    board, sampler = selection.board, selection.sampler
    return Trace(
        board.decisions,
        board.standing().tolist(),
        sampler.used,
        sampler.switches,
        sampler.spent.tolist(),
        board.vector,
        board.assumed_constant,
    )


def job_for(entry, zone=0.5, constraints=1, limit=0.0, **more):
    """The plainest job that this procedure takes: x to be maximised, and y0, y1 … capped."""
    limits = [limit - 3 * zone, limit, limit + 2 * zone] if entry.threshold_lists else limit
    job = {"procedure": entry.name}
    if entry.objective:
        job["objective"] = {"output": "x", "goal": "max", "indifference": zone}
    if entry.constraints:
        job["constraints"] = [
            {"output": f"y{number}", "at_most": limits, "tolerance": zone}
            for number in range(constraints)
        ]
    return {**job, **more}


def outputs_of(job):
    return ("objective" in job) + len(job.get("constraints", ()))
