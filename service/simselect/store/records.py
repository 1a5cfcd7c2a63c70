"""What goes into the store and comes out of it."""

import json
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from simselect.stats.arrays import Bools, Floats, Ints
from simselect_schemas import Budget
from simselect_schemas.progress import EventKind, JobState


@dataclass(frozen=True)
class Block:
    """The observations of one reply."""

    simulator: str
    version: str
    restarts: int
    pieces: Ints  # rows of (phase, system, start, count)
    values: Floats  # the pieces' observations one after another, a column for each output
    others: tuple[str, ...] = ()  # outputs that the job does not read, in further columns
    is_reused: bool = False  # taken from an earlier job or a table

    def only(self, kept: Bools) -> "Block":
        """Some of its pieces."""
        if kept.all():
            return self
        rows = kept.repeat(self.pieces[:, 3])
        return replace(self, pieces=self.pieces[kept], values=self.values[rows])


class EventRow(NamedTuple):
    """A decision; positions are −1 where they do not apply."""

    id: int
    time: float
    kind: EventKind
    system: int
    because_of: int
    detail: int
    observations: int
    used: int
    contenders: int


class StoredDefinition(NamedTuple):
    resolved: str
    roster: bytes
    table_seeds: bytes | None = None


class StoredUrl(NamedTuple):
    url: str
    is_encrypted: bool


@dataclass(frozen=True)
class NewJob:
    id: str
    idempotency_key: str | None
    fingerprint: str
    standalone: bool
    budget: Budget
    progress: str
    resolved: str
    roster: bytes
    earlier_jobs: tuple[int, ...] = ()  # the numbers of the jobs from which it will copy
    table_seeds: bytes | None = None
    submitted_by: str | None = None
    notify: StoredUrl | None = field(default=None, repr=False)


@dataclass(frozen=True)
class JobRow:
    number: int  # the key of its blocks and events; rises with every submission
    id: str
    state: JobState
    reason: str | None
    # Counts the commands given to the job. A driver may change the state only if it has seen the
    # latest, so that a pause and a finish cannot overwrite each other.
    command: int
    budget: Budget
    versions: dict[str, str]  # by simulator, the model version that the job goes on with
    progress: str  # a Status as JSON, less what the other fields hold
    result: str | None
    fingerprint: str
    standalone: bool  # run by `select` or `simselect run`, never by a service
    blocks: int
    events: int
    snapshots: int
    updated_at: float
    checks: str | None = None  # JSON: what the checks of its model have cost and found
    submitted_by: str | None = None  # a token's name, which a status shows as `owner`


@dataclass(frozen=True)
class Lease:
    """The right to write to a job. A later lease has a higher fence, and voids this one."""

    job: int
    fence: int


@dataclass
class Update:
    """What a job's driver stores in one transaction. Storing it twice does no harm."""

    command: int
    blocks: list[Block] = field(default_factory=list)
    blocks_before: int = 0
    events: list[EventRow] = field(default_factory=list)
    progress: str | None = None
    snapshot: bytes | None = None
    state: JobState | None = None
    reason: str | None = None
    result: str | None = None
    versions: dict[str, str] | None = None
    checks: str | None = None
    ends_loans: bool = False  # all that the earlier jobs have for it is copied


@dataclass(frozen=True)
class SimulatorRow:
    id: str
    registration: str  # JSON, with the token
    info: str  # JSON, as of the registration
    registered_by: str | None = None  # a token's name

    @property
    def name(self) -> str:
        return json.loads(self.info)["name"]
