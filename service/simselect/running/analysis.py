"""A job whose replications come from a table: one step of the procedure, and its record."""

from typing import TYPE_CHECKING, NamedTuple, cast

from simselect.running.recorder import Recorder, new_job
from simselect.sources.defining import define
from simselect.sources.table.feed import Feed
from simselect.sources.table.next_runs import NextRuns
from simselect.sources.table.results import Results
from simselect.sources.table.source import TABLE
from simselect.store.records import Lease, NewJob, Update
from simselect_schemas import Status
from simselect_schemas.progress import JobState

if TYPE_CHECKING:  # a job without a database does not pay for importing one
    from simselect.store.jobs import JobStore


class Recorded(NamedTuple):
    """A job that has run, for `JobStore.create` to store in one transaction."""

    job: NewJob
    updates: list[Update]

    def save(self, _lease: Lease, update: Update) -> None:
        """It stands in for the store while the job runs."""
        self.updates.append(update)


def analyse_results(results: Results) -> Status:
    """The answer, or a paused status with the runs to make next."""
    feed = Feed(results)
    recorder = Recorder.unstored(define(results.job, TABLE, feed.stored_seeds()))
    _run(recorder, feed, results)
    recorder.status.next_runs = list(NextRuns(recorder.definition, recorder.snapshot))
    return recorder.status


def record_results(results: Results) -> Recorded:
    """The same, as a job to keep."""
    feed = Feed(results)
    definition = define(results.job, TABLE, feed.stored_seeds())
    recorded = Recorded(new_job(definition, None, True), [])
    status = Status.model_validate_json(recorded.job.progress)
    status.budget = recorded.job.budget
    recorder = Recorder(definition, status, (cast("JobStore", recorded), Lease(0, 0)))
    recorder.keeps_details = False
    _run(recorder, feed, results)
    return recorded


def _run(recorder: Recorder, feed: Feed, results: Results) -> None:
    recorder.status.reading = results.reading
    recorder.add(feed.blocks())
    recorder.step()
    recorder.selection.doubts += feed.doubts()
    request = feed.request(recorder.selection)
    state: JobState = "paused" if request.reason else "finished"
    recorder.publish(state, request.reason, feed.notes(), request.annexed_to)
