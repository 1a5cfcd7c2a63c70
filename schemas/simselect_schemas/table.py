"""How to read a table of results, and how one was read."""

from typing import Annotated, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
)

from simselect_schemas import limits
from simselect_schemas.base import Name, Submitted, as_list

NO_COLUMN = "none"  # as `seed` or `run`: the table has no such column, whatever its header suggests
PerRun = Literal["last", "mean", "sum", "min", "max"]
Role = Literal[
    "name", "param", "scenario", "seed", "run", "step", "filter", "output name", "output", "unused"
]


Columns = Annotated[
    list[Name], Field(max_length=limits.MAX_RESULT_COLUMNS), BeforeValidator(as_list)
]


class TableSettings(Submitted):
    """How to read a table of results, where its shape does not say."""

    params: Columns | None = Field(None, description="The columns that make a design")
    seed: Name | None = Field(None, description="The column of each run's seed, or `none`")
    run: Columns | None = Field(
        None,
        description="The column or columns that tell a design's runs apart, or `none` if every "
        "row is a run",
    )
    rows: Annotated[str, Field(min_length=1, max_length=limits.MAX_FORMULA_LENGTH)] | None = Field(
        None,
        description="The rows to keep, as a formula on the columns, such as `state == "
        "'COMPLETE'`. An empty cell is `''`",
    )
    per_run: PerRun | None = Field(None, description="What counts of a run that has several rows")
    long: Annotated[list[Name], Field(min_length=2, max_length=2)] | None = Field(
        None, description="The columns that hold an output's name and its value"
    )

    @model_serializer(mode="wrap")
    def _without_unused_fields(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # With a return type, pydantic would document that in place of the fields.
        return {key: value for key, value in serialize(self).items() if value is not None}


class ColumnRole(BaseModel):
    name: str = Field(description="The column's header")
    role: Role = Field(description="What it was taken for")


class TableReading(BaseModel):
    """What was made of a table of results."""

    lines: list[str] = Field(description="How the table was read, in plain sentences")
    tool: str | None = Field(None, description="The program that was known by the header")
    columns: list[ColumnRole] = Field(description="What each column was taken for")
    outputs: list[str] = Field(description="The outputs that were found")
    per_run: PerRun | None = Field(
        None, description="What counted of a run, if any run has several rows"
    )
    rows: int = Field(description="How many rows the files have")
    runs: int = Field(description="How many runs those rows make")
    designs: int = Field(description="How many designs those runs are of")
