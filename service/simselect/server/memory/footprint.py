"""An estimate of the memory that a job takes in the service. `benchmarks/memory.py` checks it."""

from dataclasses import dataclass
from typing import NamedTuple

from simselect.jobs.definition import Resolved
from simselect.procedures.base import PAIRWISE_LIMIT
from simselect.questions.catalogue import question_of
from simselect.sources.defining import entry_of
from simselect.stats.bounds import TRUSTED_SIZE

MIB = 2**20
_JOB_BYTES = MIB
_DESIGN_BYTES, _DESIGN_OUTPUT_BYTES = 1_500, 300
_ROSTER_COPIES = 14  # as it is stored, as Python objects, and in the requests
# A value is 8 bytes, in arrays with room to grow. The published procedures keep running sums too.
_VALUE_BYTES, _PASSING_VALUE_BYTES = 24, 8
_PAIR_BYTES, _PASSING_PAIR_BYTES = 30, 50
_PARTNER_BYTES, _PASSING_PARTNER_BYTES = 100, 150  # for each objective of a list


class Need(NamedTuple):
    """In bytes. Large jobs take their steps in turn, so only the largest `passing` counts."""

    held: int = 0
    passing: int = 0

    def beside(self, other: "Need") -> "Need":
        return Need(self.held + other.held, max(self.passing, other.passing))

    @property
    def total(self) -> int:
        return self.held + self.passing


@dataclass(frozen=True)
class Footprint:
    """All that the estimate rests on, but for the replications, whose number grows."""

    designs: int = 0
    outputs: int = 0
    pairs: int = 0
    roster_bytes: int = 0
    first_stage: int = 0
    partners: int = 0  # of a design with a large sample, times the objectives

    @classmethod
    def of(cls, resolved: Resolved, designs: int, roster_bytes: int, first: int) -> "Footprint":
        compares_pairs = entry_of(resolved).max_systems <= PAIRWISE_LIMIT
        settings = resolved.settings
        outputs = len(settings.measures) + (not settings.goals)
        partners = question_of(settings).partners(settings, designs) * len(settings.goals)
        return cls(designs, outputs, designs**2 * compares_pairs, roster_bytes, first, partners)

    def need(self, replications: int = 0) -> Need:
        replications = max(replications, self.first_stage)
        values = replications * self.outputs
        partners = min(replications // TRUSTED_SIZE, self.designs) * self.partners
        held = (
            _JOB_BYTES
            + self.designs * (_DESIGN_BYTES + self.outputs * _DESIGN_OUTPUT_BYTES)
            + self.roster_bytes * _ROSTER_COPIES
            + self.pairs * _PAIR_BYTES
            + partners * _PARTNER_BYTES
            + values * _VALUE_BYTES
        )
        passing = (
            self.pairs * _PASSING_PAIR_BYTES
            + partners * _PASSING_PARTNER_BYTES
            + values * _PASSING_VALUE_BYTES
        )
        return Need(held, passing)
