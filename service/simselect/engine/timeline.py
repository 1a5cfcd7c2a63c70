"""When each system was sampled, dormant and out, worked out from the decision log.

Time is the job's count of observations used, which is the same on any machinery. Every system
starts awake. Its own events put it to rest, wake it or drop it, and a restart brings all back.
"""

from collections.abc import Iterable

from simselect.engine.definition import Definition
from simselect.procedures.ladder import LADDER, MOST_SYSTEMS_WITH_DORMANCY_EVENTS
from simselect.store.records import EventRow
from simselect_schemas.dashboard import Activity, Span


def spans(definition: Definition, events: Iterable[EventRow], count: int, used: int) -> list[Span]:
    """`events` are one system's and the job's own, in order; `count` and `used` are as of now."""
    is_logged = (
        definition.entry is not LADDER
        or len(definition.roster) <= MOST_SYSTEMS_WITH_DORMANCY_EVENTS
    )
    awake: Activity = "sampled" if is_logged else "contending"
    after: dict[str, Activity | None] = {
        "dormant": "dormant",
        "woke": awake,
        "restarted": awake,
        "infeasible": None,
        "inferior": None,
    }
    if not definition.settings.objective:
        after["feasible"] = None  # the verdict is all that such a job asks for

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
