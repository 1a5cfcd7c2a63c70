"""A table as a job's source: replication i of design d is its i-th row, and there are no more."""

from simselect.jobs.definition import Definition, Resolved
from simselect.procedures import auto, catalogue
from simselect.procedures.base import Entry
from simselect.procedures.core.pairing import Pairing, UnknownSeeds
from simselect.procedures.core.problem import Problem
from simselect.procedures.ladder.fixed.on_rows import ROWS_PROCEDURE
from simselect.questions.base import Question
from simselect.sources.base import SeedsAt, Source
from simselect.sources.table import wording as words
from simselect.sources.table.seeds import BySeed, TableSeeds
from simselect_schemas import InvalidInput, Job


class Table(Source):
    why_not_resumed = words.NOT_RESUMED
    why_not_a_base = words.NOT_A_BASE
    makes_more = False

    def ran(self, procedure: str) -> bool:
        return procedure == ROWS_PROCEDURE

    def check(self, question: Question, job: Job) -> Job:
        if job.procedure.lower() not in ("auto", "ladder", ROWS_PROCEDURE):
            name = catalogue.find(job.procedure)[0]
            raise InvalidInput.at("procedure", words.takes_its_own(name))
        for field, why in words.UNFIT_FOR_A_TABLE.items():
            if getattr(job, field):
                raise InvalidInput.at(field, why)
        if not question.on_rows:
            raise InvalidInput.at("table", words.NOT_FROM_A_TABLE)
        if any(len(limit.thresholds) > 1 for limit in job.constraints):
            raise InvalidInput.at("constraints", words.NEEDS_ONE_LIMIT)
        return job.model_copy(update={"procedure": "auto"})

    def choose(self, question: Question, name: str, problem: Problem) -> auto.Choice:
        assert question.on_rows
        return auto.choice_of(question.on_rows, problem, words.WHY)

    def entry(self, question: Question, resolved: Resolved) -> Entry:
        assert question.on_rows
        return question.on_rows

    def pairing(self, given_seeds: bytes | None) -> Pairing:
        seeds = TableSeeds.from_bytes(given_seeds) if given_seeds else None
        return BySeed(seeds.by_system) if seeds and seeds.can_pair else UnknownSeeds()

    def seeds(self, definition: Definition) -> SeedsAt:
        if not definition.given_seeds:
            return lambda phases, designs, indices: [None] * len(indices)
        given = TableSeeds.from_bytes(definition.given_seeds)
        return lambda phases, designs, indices: given.as_given(given.at(designs, indices))


TABLE = Table()
