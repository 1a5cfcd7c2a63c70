"""Answers that the dashboard needs, and that any other front end may use."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from simselect_schemas.progress import SystemState

Activity = Literal["sampled", "dormant", "contending"]
ChartName = Literal[
    "comparison",
    "response",
    "spread",
    "intervals",
    "forest",
    "narrowing",
    "timeline",
    "curve",
    "ranking",
]


Role = Literal["admin", "user", "reader", "simulator"]


class Access(BaseModel):
    may_write: bool = Field(description="Whether the token may submit jobs")
    role: Role | None = None
    name: str | None = Field(None, description="Of a named token: the `owner` of what it submits")


class Choice(BaseModel):
    """Another way to see a chart. Send `name` with an option's key in the query."""

    name: str
    label: str
    options: dict[str, str]
    chosen: str


class Chart(BaseModel):
    """A drawing for people. Its elements and words may change."""

    title: str
    note: str
    choices: list[Choice]
    body: list[Any] = Field(description="HTML and SVG, as `[tag, attributes, ...children]`")
    is_empty: bool = Field(False, description="Then the body only says why")


class Span(BaseModel):
    """A stretch of the job, measured in the replications that the whole job had used."""

    activity: Activity = Field(
        description="`sampled`: awake, and taking its turns. `contending`: sampled or dormant, in "
        "a job too large to log which"
    )
    start: int
    stop: int
    observations: int = Field(description="Those of this design, within the stretch")


class Lane(BaseModel):
    """One design's history. Between its spans and after the last, it was out or settled."""

    index: int
    name: str
    state: SystemState
    count: int = Field(description="Replications used")
    reason: str | None
    spans: list[Span]
