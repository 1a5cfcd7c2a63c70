"""When each design was simulated, dormant and out, worked out from the decision log.

Time is the job's count of replications used, which is the same on any machinery. Every design
starts awake. Its own events put it to rest, wake it or drop it, and a restart brings all back.
"""

from collections.abc import Iterable

import numpy as np

from simselect.answers.designs import system_status
from simselect.jobs.definition import Definition
from simselect.procedures.core.board import NOBODY
from simselect.questions.catalogue import question_of
from simselect.store.records import EventRow, JobRow
from simselect.views.stored import StoredJobs
from simselect.views.systems import importance
from simselect_schemas import Page
from simselect_schemas.dashboard import Activity, Lane, Span
from simselect_schemas.limits import MAX_COUNT


def lanes_page(jobs: StoredJobs, row: JobRow, offset: int, limit: int) -> Page[Lane]:
    definition, snapshot = jobs.load(row)
    order = np.argsort(-importance(np.arange(len(snapshot.used)), snapshot), kind="stable")
    page, used = order[offset : offset + limit].tolist(), int(snapshot.contenders[-1, 0])
    events = jobs.store.events(row.number, None, MAX_COUNT, [NOBODY, *page])
    lanes = []
    for system in (system_status(definition, snapshot, index) for index in page):
        own = (event for event in events if event.system in (system.index, NOBODY))
        spans = _spans(definition, own, system.count, used)
        lanes.append(Lane(**system.model_dump(include=set(Lane.model_fields)), spans=spans))
    following = str(offset + limit) if offset + limit < len(order) else None
    return Page(items=lanes, next=following, total=len(order))


def _spans(definition: Definition, events: Iterable[EventRow], count: int, used: int) -> list[Span]:
    """`events` are one system's and the job's own, in order; `count` and `used` are as of now."""
    is_logged = len(definition.roster) <= definition.entry.most_with_rest_logged
    awake: Activity = "sampled" if is_logged else "contending"
    after: dict[str, Activity | None] = {"dormant": "dormant", "woke": awake, "restarted": awake}
    after |= dict.fromkeys(question_of(definition.settings).settling_events)

    found: list[Span] = []
    activity: Activity | None = awake
    start = taken = 0

    def close(stop: int, total: int) -> None:
        if not activity or stop <= start:
            return
        if found and (last := found[-1]).activity == activity and last.stop == start:
            last.stop, last.observations = stop, last.observations + total - taken
        else:
            found.append(
                Span(activity=activity, start=start, stop=stop, observations=total - taken)
            )

    for event in events:
        if event.kind not in after or event.used > used or after[event.kind] == activity:
            continue
        # A restart does not say how much each system has, but one that was not awake took nothing.
        total = taken if event.kind == "restarted" else event.observations
        close(event.used, total)
        activity, start, taken = after[event.kind], event.used, total
    close(used, count)
    return found
