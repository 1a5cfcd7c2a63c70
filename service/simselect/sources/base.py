"""What a source of replications is.

A job's replications are either made for it, by a model in this process or behind endpoints, or
were made elsewhere. A source owns all that follows from that: which procedure can read them, what
their seeds are, and whether more can be had. It keeps no state.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

from simselect.jobs.definition import Definition, Resolved
from simselect.procedures.auto import Choice
from simselect.procedures.base import Entry
from simselect.procedures.core.pairing import Pairing
from simselect.procedures.core.problem import Problem
from simselect.questions.base import Question
from simselect.stats.arrays import Ints
from simselect_schemas import InvalidInput, Job

# Gives the seeds of replications, from their phases, designs and indices. None where it is unknown.
SeedsAt = Callable[[Ints, Ints, Ints], list[int] | list[None]]


class Source(ABC):
    # Why a job cannot be resumed, and cannot lend its replications. None if it can.
    why_not_resumed: str | None = None
    why_not_a_base: str | None = None
    makes_more = True  # so that there is something to forecast, and a budget to warn of

    @abstractmethod
    def ran(self, procedure: str) -> bool:
        """Whether a job with this procedure has this source."""

    def check(self, question: Question, job: Job) -> Job:
        """The job as it is stored. Raises `InvalidInput` if this source cannot serve it."""
        return job

    @abstractmethod
    def choose(self, question: Question, name: str, problem: Problem) -> Choice: ...

    @abstractmethod
    def entry(self, question: Question, resolved: Resolved) -> Entry:
        """Today's revision of the procedure that `choose` gave."""

    def pairing(self, given_seeds: bytes | None) -> Pairing | None:
        """Which replications share a seed, unless that follows from the job's own seeds."""
        return None

    @abstractmethod
    def seeds(self, definition: Definition) -> SeedsAt: ...


class Simulation(Source):
    """Replication i of design d is what the model gives for the seed at that address."""

    def ran(self, procedure: str) -> bool:
        return True

    def check(self, question: Question, job: Job) -> Job:
        if job.table:
            message = "applies only to a table of results. Use `analyse`, or leave it out"
            raise InvalidInput.at("table", message)
        return job

    def choose(self, question: Question, name: str, problem: Problem) -> Choice:
        return question.choose(name, problem)

    def entry(self, question: Question, resolved: Resolved) -> Entry:
        return question.entry(resolved.procedure)

    def seeds(self, definition: Definition) -> SeedsAt:
        def at(phases: Ints, designs: Ints, indices: Ints) -> list[int]:
            if definition.settings.steady_state:  # one run has one seed
                indices = 0 * indices
            return definition.seeds.at(phases, designs, indices).tolist()

        return at


SIMULATION = Simulation()
