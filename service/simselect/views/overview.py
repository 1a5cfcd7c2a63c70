"""A stored job at a glance."""

from simselect.questions.catalogue import question_of
from simselect.store.records import JobRow
from simselect.views.status import promised
from simselect.views.stored import StoredJobs
from simselect_schemas import Overview, Result
from simselect_schemas.progress import ContendersPoint


def overview(jobs: StoredJobs, row: JobRow) -> Overview:
    definition, snapshot = jobs.load(row)
    result = Result.model_validate_json(row.result) if row.result else None
    most = int(snapshot.used.max())
    question = question_of(definition.settings)
    return Overview(
        settings=definition.settings.model_copy(update={"budget": row.budget}),
        question=question.in_words(definition.settings),
        outputs=definition.measures.names,
        known_outputs=[measure.name for measure in definition.measures if measure.is_known],
        charts=list(question.charts),
        guarantee=result.guarantee if result else promised(definition),
        thresholds=definition.canonical.thresholds(snapshot.vector),
        contenders=[ContendersPoint(used=u, contenders=c) for u, c in snapshot.contenders.tolist()],
        most_sampled=most,
        equal_allocation=most * len(definition.runs),
    )
