"""Answers that the dashboard needs, and that any other front end may use."""

from typing import Literal

from pydantic import BaseModel, Field

from simselect_schemas.progress import SystemState

Activity = Literal["sampled", "dormant", "contending"]


class Access(BaseModel):
    may_write: bool = Field(description="False for the read-only token")


class Span(BaseModel):
    """A stretch of the job, measured in the observations that the whole job had used."""

    activity: Activity = Field(
        description="`sampled`: awake, and taking its turns. `contending`: sampled or dormant, in "
        "a job too large to log which"
    )
    start: int
    stop: int
    observations: int = Field(description="Those of this system, within the stretch")


class Lane(BaseModel):
    """One system's history. Between its spans and after the last, it was out or settled."""

    index: int
    name: str
    state: SystemState
    count: int = Field(description="Observations used")
    reason: str | None
    spans: list[Span]
