"""What the checks of a job's model have cost and found. It is stored with the job."""

from pydantic import BaseModel, ConfigDict

from simselect.jobs.selection import Doubt
from simselect_schemas.wording import model_checks as words
from simselect_schemas.wording.reuse import inherited


class Finding(BaseModel):
    model_config = ConfigDict(frozen=True)

    cause: words.Cause
    system: str
    seed: int | None = None

    @property
    def doubt(self) -> Doubt:
        return Doubt(words.caveat(self.cause), words.warning(self.cause, self.system, self.seed))


class Record(BaseModel):
    """It is replaced and never changed, as two threads use it."""

    model_config = ConfigDict(frozen=True)

    spent: int = 0
    agreed: int = 0
    unrepeatable: Finding | None = None
    copies: Finding | None = None
    inherited: tuple[Finding, ...] = ()  # with the replications of earlier jobs
    not_reused: tuple[str, ...] = ()  # warnings about those that it did not take

    @classmethod
    def of(cls, stored: str | None) -> "Record":
        return cls.model_validate_json(stored) if stored else cls()

    @property
    def is_disturbed(self) -> bool:
        return self.unrepeatable is not None and self.unrepeatable.cause == "disturbed"

    @property
    def is_stale(self) -> bool:
        """Whether the model has changed, under the same version, since the jobs that it reuses."""
        return self.unrepeatable is not None and self.unrepeatable.cause == "stale"

    @property
    def findings(self) -> list[Finding]:
        return [found for found in (self.unrepeatable, self.copies, *self.inherited) if found]

    @property
    def doubts(self) -> list[Doubt]:
        """Each caveat once. What this job saw for itself comes first."""
        by_caveat: dict[str, Doubt] = {}
        for found in self.findings:
            caveat, warning = found.doubt
            is_own = found in (self.unrepeatable, self.copies)
            by_caveat.setdefault(caveat, Doubt(caveat, warning if is_own else inherited(warning)))
        return list(by_caveat.values())
