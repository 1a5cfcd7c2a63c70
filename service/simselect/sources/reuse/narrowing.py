"""Whether a job leaves out designs that an earlier job ran on the same seeds.

The error of certifying a design is shared among a job's designs. A job that keeps only those which
looked good shares it among too few, and then judges them on the same luck. A tighter limit is
another matter, even on a formula: the designs that it rules out keep their shares.
"""

from typing import TYPE_CHECKING

import numpy as np

from simselect.jobs.definition import Basis, Definition
from simselect.sources.defining import restore
from simselect.sources.reuse.matching import match
from simselect.store.errors import StorageDamaged
from simselect.store.records import JobRow

if TYPE_CHECKING:
    from simselect.store.jobs import JobStore


def narrowed_jobs(store: "JobStore", definition: Definition, of_base: Basis | None) -> list[str]:
    """Of its lineage, oldest first. For one that cannot be read, what the base found stands."""
    rows = {row.id: row for row in store.with_ids(definition.resolved.lineage)}
    inherited = of_base.narrows if of_base else []
    found = []
    for job_id in definition.resolved.lineage:
        earlier = _readable(store, rows.get(job_id))
        if earlier is None:
            is_narrowed = job_id in inherited
        else:
            # One with no replications of its own still stands for those that went before it.
            has_shown_data = bool(rows[job_id].blocks or earlier.resolved.lineage)
            is_narrowed = has_shown_data and _narrows(definition, earlier)
        if is_narrowed:
            found.append(job_id)
    return found


def _readable(store: "JobStore", row: JobRow | None) -> Definition | None:
    try:
        stored = store.definition(row.number) if row else None
    except StorageDamaged:
        return None
    return restore(*stored) if stored else None


def _narrows(later: Definition, earlier: Definition) -> bool:
    """The model's version does not count: an edited model may well have the same luck."""
    if later.roster.to_bytes() == earlier.roster.to_bytes():
        return False
    if not np.isin(later.seeds.streams, earlier.seeds.streams).any():
        return False
    found = match(earlier, np.ones(len(earlier.runs), bool), later, np.ones(len(later.runs), bool))
    is_kept = (found.places >= 0).reshape(-1, len(earlier.designs)).any(axis=0)
    if earlier.settings.scenarios or later.settings.scenarios:  # it may be run under others now
        is_kept |= np.isin(earlier.designs.identities, later.designs.identities)
    return not is_kept.all()
