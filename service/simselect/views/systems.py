"""A stored job's designs: filtered, thinned, sorted, and a page at a time."""

from collections.abc import Collection

import numpy as np

from simselect.answers.designs import system_status
from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.procedures.core.board import (
    DORMANT,
    FEASIBLE,
    INFEASIBLE,
    INFERIOR,
    STATE_NAMES,
    UNDECIDED,
)
from simselect.stats.arrays import Floats, Ints
from simselect.store.records import JobRow
from simselect.views.stored import StoredJobs
from simselect_schemas import InvalidInput, Page, Result, SystemStatus
from simselect_schemas.base import suggestion
from simselect_schemas.progress import SystemState

# By state: its place when designs are sorted, the nearest to being the answer first.
_STANDING = np.argsort([FEASIBLE, UNDECIDED, DORMANT, INFERIOR, INFEASIBLE])


def systems_page(
    jobs: StoredJobs,
    row: JobRow,
    states: Collection[SystemState],
    search: str,
    sort: str,
    descending: bool,
    sample: int | None,
    offset: int,
    limit: int,
) -> Page[SystemStatus]:
    definition, snapshot = jobs.load(row)
    chosen = np.arange(len(definition.roster))
    if states:
        chosen = chosen[np.isin(snapshot.state, [STATE_NAMES.index(state) for state in states])]
    if search:
        names, text = definition.roster.names, search.casefold()
        chosen = chosen[[text in names[system].casefold() for system in chosen.tolist()]]
    if sample and len(chosen) > sample:
        chosen = _thinned(chosen, snapshot, sample)
    chosen = _sorted(chosen, definition, snapshot, sort, descending)
    if sort == "objective" and definition.settings.goals and row.result and not descending:
        result = Result.model_validate_json(row.result)
        is_selected = np.isin(chosen, result.selected_indices())
        first = chosen[is_selected]
        if listed := [design.index for design in result.designs]:
            first = np.array(listed)[np.isin(listed, first)]
        chosen = np.concatenate([first, chosen[~is_selected]])
    page = chosen[offset : offset + limit].tolist()
    return Page(
        items=[system_status(definition, snapshot, system) for system in page],
        next=str(offset + limit) if offset + limit < len(chosen) else None,
        total=len(chosen),
    )


def importance(systems: Ints, snapshot: Snapshot) -> Floats:
    """Highest for the leader, then for contenders, and within each kind for the most sampled."""
    weight = snapshot.used[systems] + 2.0**52 * (snapshot.state[systems] <= DORMANT)
    weight += 0.5 * (snapshot.state[systems] == INFERIOR)
    weight[systems == snapshot.leader] = np.inf
    return weight


def _thinned(systems: Ints, snapshot: Snapshot, size: int) -> Ints:
    """Half are those that matter most: the leader, contenders, the most sampled. The rest are
    spread evenly, so that the picture of the whole field stays true.
    """
    weight = importance(systems, snapshot)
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
    goal, outputs = definition.settings.objective, definition.measures.names
    if sort == "objective" and goal:
        means = snapshot.means[systems, outputs.index(goal.output)]
        worse = -means if (goal.goal == "max") != descending else means
        is_leader = systems == snapshot.leader
        return systems[np.lexsort((worse, is_leader if descending else ~is_leader))]
    if sort in ("state", "objective"):
        steps = (-snapshot.used[systems], _STANDING[snapshot.state[systems]])
        order = np.lexsort((*steps, systems != snapshot.leader))
        return systems[order[::-1] if descending else order]
    keys: dict[str, np.ndarray] = {"count": snapshot.used}
    keys |= {f"output:{name}": means for name, means in zip(outputs, snapshot.means.T, strict=True)}
    if sort not in keys:
        known = ["index", "name", "state", "objective", *keys]
        raise InvalidInput.at("sort", f"is unknown. {suggestion(sort, known)}")
    key = keys[sort][systems]
    return systems[np.argsort(-key if descending else key, kind="stable")]
