"""What the service makes of an uploaded file."""

from typing import Any

from pydantic import BaseModel, Field

from simselect_schemas.table import TableReading

_NOTES = "What was guessed or passed over, such as the code page. Show these to the user"


class JobFile(BaseModel):
    job: dict[str, Any] = Field(description="As written: `/v1/jobs/validate` checks it")
    notes: list[str] = Field(description=_NOTES)


class SystemsFile(BaseModel):
    systems: list[dict[str, Any]] = Field(description="Ready to be a job's `systems`")
    notes: list[str] = Field(description=_NOTES)


class ResultsColumn(BaseModel):
    name: str
    numeric: bool = Field(description="Whether it could be an output")


class ResultsFile(BaseModel):
    columns: list[ResultsColumn]
    rows: int = Field(description="How many replications it holds")
    first: list[list[str]] = Field(description="The cells of its first rows")
    notes: list[str] = Field(description=_NOTES)


class ReadingPreview(BaseModel):
    reading: TableReading | None = None
    problem: str | None = Field(None, description="Why the tables cannot be read as they stand")
    mend: dict[str, str | list[str]] = Field({}, description="The `table` settings that mend it")
