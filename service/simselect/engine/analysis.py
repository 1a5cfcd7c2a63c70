"""A job whose observations come from a table: one step of the procedure, and its record."""

from typing import TYPE_CHECKING

import numpy as np

from simselect.answers.next_runs import next_runs, plan_runs
from simselect.engine.recorder import Recorder, new_job, status_of
from simselect.jobs.definition import Definition
from simselect.jobs.results import Results
from simselect.jobs.row_order import Reading, reading_of
from simselect.jobs.selection import Doubt
from simselect.jobs.table_seeds import TableSeeds
from simselect.procedures import catalogue
from simselect.procedures.ladder.fixed.table import TABLE, OnTable
from simselect.procedures.ladder.procedure import LADDER
from simselect.stats.arrays import Ints
from simselect.store.records import Block
from simselect_schemas import InvalidInput, Status
from simselect_schemas.progress import JobState
from simselect_schemas.wording import tables as words

if TYPE_CHECKING:  # a job without a database does not pay for importing one
    from simselect.store.jobs import JobStore

_MOST_RUNS = 1_000_000  # in one list of next runs


def analyse_results(results: Results, store: "JobStore | None" = None) -> Status:
    """The answer, or a paused status with the runs to make next. A `store` keeps it as a job."""
    reading = reading_of(results)
    definition, order = _definition(results, reading), reading.order
    counts = np.bincount(results.systems, minlength=len(definition.roster))
    seeds = definition.table_seeds.by_system if definition.table_seeds else None
    lease = None
    if store:
        seized = store.seize(store.create(new_job(definition, None, True)).number, "standalone")
        assert seized
        lease, recorder = seized[0], Recorder(definition, status_of(seized[1]), (store, seized[0]))
    else:
        recorder = Recorder.unstored(definition)
    recorder.add([_block(counts, results, order)] * bool(len(order)))
    recorder.step()
    selection = recorder.selection
    assert isinstance(selection.procedure, OnTable)
    missing = np.maximum(selection.procedure.wanted * definition.settings.batch - counts, 0)
    if missing.sum() > _MOST_RUNS:
        missing = np.ceil(missing * (_MOST_RUNS / missing.sum())).astype(np.int64)
    notes = list(results.notes)
    if reading.sorted_by:
        notes.append(words.sorted_by(reading.sorted_by))
    if output := reading.patterned:
        warning = words.patterned(output, results.seeds is not None)
        selection.doubts.append(Doubt(words.not_independent(output), warning))
    reason = None
    if not selection.finished:
        reason = words.needs_more(int(missing.sum()), int((missing > 0).sum()), seeds is not None)
    runs = plan_runs(missing, seeds)
    state: JobState = "paused" if reason else "finished"
    recorder.publish(state, reason, notes, runs, results.layout)
    if store and lease:
        store.release(lease)
    recorder.status.next_runs = next_runs(definition, recorder.snapshot)
    return recorder.status


def _definition(results: Results, reading: Reading) -> Definition:
    """The ladder must be able to run the job, since the table is judged by its bounds."""
    job = results.job
    if job.procedure.lower() not in ("auto", LADDER.name, TABLE.name):
        name = catalogue.find(job.procedure)[0]
        message = f"{name} must take its own replications. A table is judged by the ladder's bounds"
        raise InvalidInput.at("procedure", f"{message}, so leave `procedure` out")
    for field, why in words.UNFIT_FOR_A_TABLE.items():
        if getattr(job, field):
            raise InvalidInput.at(field, why)
    if not job.objective:
        raise InvalidInput.at("objective", words.NEEDS_AN_OBJECTIVE)
    if any(len(limit.thresholds) > 1 for limit in job.constraints):
        raise InvalidInput.at("constraints", words.NEEDS_ONE_LIMIT)
    plain = Definition.of(job.model_copy(update={"procedure": LADDER.name}))
    changes = {
        "settings": plain.settings.model_copy(update={"procedure": "auto"}),
        "procedure": TABLE.name,
        "revision": TABLE.revision,
        "why": words.WHY,
    }
    seeds = _seeds(results, reading, len(plain.roster))
    return Definition(plain.resolved.model_copy(update=changes), plain.roster, seeds)


def _seeds(results: Results, reading: Reading, systems: int) -> TableSeeds | None:
    """A table with no rows yet is asked for runs with seeds."""
    if results.seeds is None and len(reading.order):
        return None
    values = np.empty(0, np.int64) if results.seeds is None else results.seeds[reading.order]
    counts = np.bincount(results.systems, minlength=systems)
    can_pair = results.job.batch == 1 and not reading.patterned
    return TableSeeds(counts, values, results.large_seeds, can_pair)


def _block(counts: Ints, results: Results, order: Ints) -> Block:
    systems = counts.nonzero()[0]
    pieces = np.column_stack([0 * systems, systems, 0 * systems, counts[systems]])
    return Block(TABLE.name, "unknown", 0, pieces, results.values[order], is_reused=True)
