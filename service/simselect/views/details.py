"""What a status of `select` or `analyse` keeps of its job, for its records and a notebook."""

from collections.abc import Iterator
from copy import deepcopy
from typing import TYPE_CHECKING, Any

from simselect.answers.charts.scene import Scene
from simselect.answers.designs import system_statuses
from simselect.answers.replications import used_replications
from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.jobs.selection import Selection
from simselect.questions.catalogue import question_of
from simselect.sources.defining import restore
from simselect.stats.arrays import Floats
from simselect.store.records import JobRow
from simselect.views.pages import kept_designs
from simselect_schemas import Status, SystemStatus
from simselect_schemas.status import Details

if TYPE_CHECKING:  # a job without a database does not pay for importing one
    from simselect.store.jobs import JobStore


class LocalDetails(Details):
    def __init__(
        self,
        definition: Definition,
        snapshot: Snapshot,
        replications: dict[int, Floats] | None = None,
    ) -> None:
        self._definition, self._snapshot = definition, snapshot
        self._replications = replications or {}

    def designs(self) -> Iterator[SystemStatus]:
        return system_statuses(self._definition, self._snapshot)

    def intervals(self) -> Iterator[dict[str, Any]]:
        question = question_of(self._definition.settings)
        return question.intervals(self._definition, self._snapshot).records()

    def charts(self, status: Status) -> str:
        from simselect.views.report import charts_html

        scene = Scene(self._definition, self._snapshot, status.result)
        return charts_html(scene, self._replications)

    def __reduce__(self) -> tuple[Any, ...]:
        """In the stored forms, which later versions can read."""
        resolved, roster = self._definition.resolved, self._definition.roster
        stored = (resolved.model_dump_json(), roster.to_bytes(), self._snapshot.to_bytes())
        return restored, (*stored, self._replications)


def restored(
    resolved: str, roster: bytes, snapshot: bytes, replications: dict[int, Floats]
) -> LocalDetails:
    definition = restore(resolved, roster)
    return LocalDetails(definition, Snapshot.from_bytes(snapshot), replications)


def detailed(status: Status, selection: Selection, snapshot: Snapshot) -> Status:
    """For a job in hand. Its snapshot shares arrays with the procedure, which may go on."""
    definition = selection.definition
    kept = used_replications(selection, kept_designs(Scene(definition, snapshot, status.result)))
    return status.with_details(LocalDetails(definition, deepcopy(snapshot), kept))


def detailed_from_store(status: Status, store: "JobStore", row: JobRow) -> Status:
    from simselect.views.stored import StoredJobs

    jobs = StoredJobs(store)
    definition, snapshot = jobs.load(row)
    kept = jobs.replications(row, kept_designs(Scene(definition, snapshot, status.result)))
    return status.with_details(LocalDetails(definition, snapshot, kept))
