"""Reading a job's systems, events and observations from the store, on any replica."""

import csv
import io
import json
import threading
from collections.abc import Callable, Collection, Iterator
from datetime import UTC, datetime
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache, cached

from simselect.engine import timeline, wording
from simselect.engine.definition import Definition
from simselect.engine.guarantee import guarantee
from simselect.engine.intake import addresses
from simselect.engine.snapshot import Snapshot
from simselect.files.spreadsheet import safe_cell
from simselect.procedures.board import (
    DORMANT,
    FEASIBLE,
    INFEASIBLE,
    INFERIOR,
    NOBODY,
    STATE_NAMES,
    UNDECIDED,
)
from simselect.stats.arrays import Floats, Ints
from simselect.store.jobs import JobStore
from simselect.store.records import EventRow, JobRow
from simselect_schemas import Event, InvalidInput, Overview, Page, Result, SystemStatus
from simselect_schemas.base import suggestion
from simselect_schemas.dashboard import Lane
from simselect_schemas.limits import MAX_COUNT
from simselect_schemas.status import ContendersPoint, SystemState

# The caches hold about 128 small jobs, or 4 of 100,000 systems.
_CACHED_SYSTEMS, _SMALL_JOB = 512_000, 4_000
_CHUNK_CHARACTERS = 65_536
# By state: its place when systems are sorted, the nearest to being the answer first.
_STANDING = np.argsort([FEASIBLE, UNDECIDED, DORMANT, INFERIOR, INFEASIBLE])

Loader = TypeVar("Loader")


class NoSuchJob(LookupError):
    pass


def _cache(systems: Callable[[Any], int]) -> Callable[[Loader], Loader]:
    held: LRUCache[Any, Any] = LRUCache(_CACHED_SYSTEMS, lambda one: systems(one) + _SMALL_JOB)
    return cached(held, lock=threading.Lock())  # type: ignore[return-value]


class Views:
    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._definitions = _cache(lambda one: len(one.roster))(self._load_definition)
        self._snapshots = _cache(lambda one: len(one.used) + one.superiors.size // 100)(
            self._load_snapshot
        )

    def systems(
        self,
        row: JobRow,
        states: Collection[SystemState],
        search: str,
        sort: str,
        descending: bool,
        sample: int | None,
        offset: int,
        limit: int,
    ) -> Page[SystemStatus]:
        definition, snapshot = self._load(row)
        chosen = np.arange(len(definition.roster))
        if states:
            chosen = chosen[np.isin(snapshot.state, [STATE_NAMES.index(state) for state in states])]
        if search:
            names, text = definition.roster.names, search.casefold()
            chosen = chosen[[text in names[system].casefold() for system in chosen.tolist()]]
        if sample and len(chosen) > sample:
            chosen = _thinned(chosen, snapshot, sample)
        chosen = _sorted(chosen, definition, snapshot, sort, descending)
        page = chosen[offset : offset + limit].tolist()
        return Page(
            items=[_system(definition, snapshot, system) for system in page],
            next=str(offset + limit) if offset + limit < len(chosen) else None,
            total=len(chosen),
        )

    def events(
        self,
        row: JobRow,
        cursor: int | None,
        limit: int,
        systems: Collection[int] = (),
        descending: bool = False,
    ) -> Page[Event]:
        definition = self._definitions(row.number)
        rows = self._store.events(row.number, cursor, limit + 1, systems, descending)
        return Page(
            items=[_event(definition, event) for event in rows[:limit]],
            next=str(rows[limit - 1].id) if len(rows) > limit else None,
            total=None if systems else row.events,
        )

    def overview(self, row: JobRow) -> Overview:
        definition, snapshot = self._load(row)
        result = Result.model_validate_json(row.result) if row.result else None
        most = int(snapshot.used.max())
        return Overview(
            settings=definition.settings.model_copy(update={"budget": row.budget}),
            guarantee=result.guarantee if result else guarantee(definition),
            thresholds=definition.canonical.thresholds(snapshot.vector),
            contenders=[
                ContendersPoint(used=u, contenders=c) for u, c in snapshot.contenders.tolist()
            ],
            most_sampled=most,
            equal_allocation=most * len(definition.roster),
        )

    def timeline(self, row: JobRow, offset: int, limit: int) -> Page[Lane]:
        definition, snapshot = self._load(row)
        order = np.argsort(-_importance(np.arange(len(snapshot.used)), snapshot), kind="stable")
        page, used = order[offset : offset + limit].tolist(), int(snapshot.contenders[-1, 0])
        events = self._store.events(row.number, None, MAX_COUNT, [NOBODY, *page])
        lanes = []
        for system in (_system(definition, snapshot, index) for index in page):
            own = (event for event in events if event.system in (system.index, NOBODY))
            spans = timeline.spans(definition, own, system.count, used)
            lanes.append(Lane(**system.model_dump(include=set(Lane.model_fields)), spans=spans))
        following = str(offset + limit) if offset + limit < len(order) else None
        return Page(items=lanes, next=following, total=len(order))

    def systems_csv(self, row: JobRow) -> Iterator[str]:
        """Every system as of one moment, with its estimates and its params."""
        definition, snapshot = self._load(row)
        systems, outputs = range(len(definition.roster)), definition.settings.outputs
        selected = Result.model_validate_json(row.result).selected if row.result else None
        header = ["name", "selected", "state", "feasibility", "observations", "reason"]
        header += [f"{output} {what}" for output in outputs for what in ("mean", "standard error")]
        keys = dict.fromkeys(key for system in systems for key in definition.roster.params(system))
        taken = {name.lower() for name in header}
        header += [f"param {key}" if key.lower() in taken else key for key in keys]
        text = io.StringIO()
        table = csv.writer(text)
        table.writerow(map(_cell, header))
        for one in (_system(definition, snapshot, system) for system in systems):
            cells: list[Any] = [one.name, one.name == selected, one.state, one.feasibility]
            cells += [one.count, one.reason]
            for output in outputs:
                cells += [one.outputs[output].mean, one.outputs[output].standard_error]
            table.writerow(map(_cell, [*cells, *map(one.params.get, keys)]))
            if text.tell() > _CHUNK_CHARACTERS:
                yield _drained(text)
        yield text.getvalue()

    def observations_csv(self, row: JobRow) -> Iterator[str]:
        """Every stored observation, look-ahead included, in order of storage."""
        definition = self._definitions(row.number)
        outputs, is_one_run = (
            definition.canonical.outputs,
            definition.settings.steady_state is not None,
        )
        text = io.StringIO()
        table = csv.writer(text)
        table.writerow(
            ["system", "phase", "observation", "seed", "version", *map(safe_cell, outputs)]
        )
        for block in self._store.blocks(row.number, len(outputs)):
            phases, systems, indices = addresses(block.pieces)
            seeds = definition.seeds.at(phases, systems, indices * (not is_one_run))
            names = {s: safe_cell(definition.roster.name(s)) for s in block.pieces[:, 1].tolist()}
            columns = [c.tolist() for c in (phases, indices, seeds)]
            versions = [safe_cell(block.version)] * len(seeds)
            values = block.values.T.tolist()
            table.writerows(
                zip(map(names.get, systems.tolist()), *columns, versions, *values, strict=True)
            )
            if text.tell() > _CHUNK_CHARACTERS:
                yield _drained(text)
        yield text.getvalue()

    def _load(self, row: JobRow) -> tuple[Definition, Snapshot]:
        return self._definitions(row.number), self._snapshots(row.number, row.snapshots)

    def _load_definition(self, job: int) -> Definition:
        if stored := self._store.definition(job):
            return Definition.from_stored(*stored)
        raise NoSuchJob

    def _load_snapshot(self, job: int, _revision: int) -> Snapshot:
        if stored := self._store.snapshot(job):
            return Snapshot.from_bytes(stored)
        definition = self._definitions(job)
        return Snapshot.before_sampling(len(definition.roster), len(definition.canonical.outputs))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return safe_cell(value)
    return "" if value is None else json.dumps(value, ensure_ascii=False)


def _drained(text: io.StringIO) -> str:
    chunk = text.getvalue()
    text.seek(0)
    text.truncate()
    return chunk


def _importance(systems: Ints, snapshot: Snapshot) -> Floats:
    """Highest for the leader, then for contenders, and within each kind for the most sampled."""
    weight = snapshot.used[systems] + 2.0**52 * (snapshot.state[systems] <= DORMANT)
    weight += 0.5 * (snapshot.state[systems] == INFERIOR)
    weight[systems == snapshot.leader] = np.inf
    return weight


def _thinned(systems: Ints, snapshot: Snapshot, size: int) -> Ints:
    """Half are those that matter most: the leader, contenders, the most sampled. The rest are
    spread evenly, so that the picture of the whole field stays true.
    """
    weight = _importance(systems, snapshot)
    kept = np.zeros(len(systems), bool)
    kept[np.argpartition(-weight, size // 2)[: (size + 1) // 2]] = True
    others = (~kept).nonzero()[0]
    kept[others[np.linspace(0, len(others) - 1, size // 2).astype(int)]] = True
    return systems[kept]


def _sorted(
    systems: Ints, definition: Definition, snapshot: Snapshot, sort: str, descending: bool
) -> Ints:
    if sort == "name":
        by_name = sorted(
            systems.tolist(), key=definition.roster.names.__getitem__, reverse=descending
        )
        return np.array(by_name, np.int64)
    if sort == "index":
        return systems[::-1] if descending else systems
    if sort == "state":
        steps = (-snapshot.used[systems], _STANDING[snapshot.state[systems]])
        order = np.lexsort((*steps, systems != snapshot.leader))
        return systems[order[::-1] if descending else order]
    outputs = definition.canonical.outputs
    keys: dict[str, np.ndarray] = {"count": snapshot.used}
    keys |= {f"output:{name}": means for name, means in zip(outputs, snapshot.means.T, strict=True)}
    if sort not in keys:
        known = ["index", "name", "state", *keys]
        raise InvalidInput.at("sort", f"is unknown. {suggestion(sort, known)}")
    key = keys[sort][systems]
    return systems[np.argsort(-key if descending else key, kind="stable")]


def _system(definition: Definition, snapshot: Snapshot, system: int) -> SystemStatus:
    roster, state = definition.roster, STATE_NAMES[snapshot.state[system]]
    superiors = snapshot.superiors_of(system)
    cause = int(snapshot.because_of[system])
    if state == "dormant" and superiors and cause not in superiors:
        cause = superiors[0]
    return SystemStatus(
        index=system,
        name=roster.name(system),
        params=roster.params(system),
        state=state,
        feasibility=("undecided", "feasible", "undecided", "infeasible")[
            snapshot.feasibility[system]
        ],
        count=int(snapshot.used[system]),
        outputs=snapshot.estimates(definition, system),
        superiors=[roster.names[superior] for superior in superiors],
        reason=wording.reason(definition, state, cause, int(snapshot.broken[system])),
    )


def _event(definition: Definition, row: EventRow) -> Event:
    roster, has_constraint = definition.roster, row.kind == "infeasible" and row.detail != NOBODY
    return Event(
        id=row.id,
        time=datetime.fromtimestamp(row.time, UTC),
        kind=row.kind,
        system=None if row.system == NOBODY else roster.name(row.system),
        index=None if row.system == NOBODY else row.system,
        because_of=None if row.because_of == NOBODY else roster.name(row.because_of),
        output=definition.settings.constraints[row.detail].output if has_constraint else None,
        count=row.observations,
        used=row.used,
        contenders=row.contenders,
        message=wording.message(definition, row),
    )
