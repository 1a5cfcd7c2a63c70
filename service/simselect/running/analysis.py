"""A job whose replications come from a table: one step of the procedure, and its record."""

from typing import TYPE_CHECKING

from simselect.running.recorder import Recorder, new_job, status_of
from simselect.sources.defining import define
from simselect.sources.table.feed import Feed
from simselect.sources.table.next_runs import next_runs
from simselect.sources.table.results import Results
from simselect.sources.table.source import TABLE
from simselect_schemas import Status

if TYPE_CHECKING:  # a job without a database does not pay for importing one
    from simselect.store.jobs import JobStore


def analyse_results(results: Results, store: "JobStore | None" = None) -> Status:
    """The answer, or a paused status with the runs to make next. A `store` keeps it as a job."""
    feed = Feed(results)
    definition = define(results.job, TABLE, feed.stored_seeds())
    lease = None
    if store:
        seized = store.seize(store.create(new_job(definition, None, True)).number, "standalone")
        assert seized
        lease, row = seized
        recorder = Recorder(definition, status_of(row), (store, lease))
    else:
        recorder = Recorder.unstored(definition)
    recorder.status.reading = results.reading
    recorder.add(feed.blocks())
    recorder.step()
    recorder.selection.doubts += feed.doubts()
    request = feed.request(recorder.selection)
    if request.reason:
        recorder.publish("paused", request.reason, feed.notes(), request.annexed_to)
    else:
        recorder.publish("finished", None, feed.notes(), request.annexed_to)
    if store and lease:
        store.release(lease)
    recorder.status.next_runs = next_runs(definition, recorder.snapshot)
    return recorder.status
