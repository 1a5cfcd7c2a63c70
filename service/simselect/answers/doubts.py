"""What lowers a job's label before it has a single replication."""

from simselect.jobs.definition import Definition
from simselect.jobs.selection import Doubt
from simselect_schemas.wording import reuse as words


def doubts_at_submission(definition: Definition) -> list[Doubt]:
    basis = definition.resolved.basis
    if not basis or not basis.narrows:
        return []
    return [Doubt(words.CHOSEN_ON_THE_SAME_DATA, words.narrows(basis.narrows[-1]))]
