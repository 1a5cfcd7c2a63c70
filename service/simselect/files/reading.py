"""The ways in: a job or a table from bytes, and a job from a path."""

import contextlib
import os
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError, field_validator

from simselect.files.faults import FileFault, InvalidFile, Note, naming, shown
from simselect.files.json_document import parse_json
from simselect.files.tables.designs import systems_of
from simselect.files.tables.opening import OLD_OFFICE, ZIP, decimal_mark, open_sheet
from simselect.files.tables.rows import FOR_A_JOB
from simselect.files.text import decode
from simselect.files.yaml_document import lines_of, parse_yaml
from simselect_schemas import FieldError, InvalidInput, Job, limits, parse_job
from simselect_schemas.allowance import LETTER, Cause, spend
from simselect_schemas.base import Submitted


class TableSource(Submitted):
    """A table of designs, and what its file does not say about itself.

    A job file gives the same keys as `systems: {file: designs.csv, decimal: comma}`.

    Example:
        Path("designs.csv").write_text("stock;price\\n90;4,5\\n100;5\\n", encoding="utf-8")
        table = files.TableSource(file="designs.csv", decimal="comma")
        print(files.read_job("job.yaml", systems=table).systems)
    """

    file: str = Field(
        description="The path of a CSV or xlsx file. In a job file, it is relative to that file"
    )
    encoding: str | None = Field(None, description="Its code page, such as `cp1250`")
    decimal: str | None = Field(None, description="Its decimal mark: `point` or `comma`")
    sheet: str | None = Field(
        None,
        description="A sheet's name. By default the one called `systems`, or the only visible "
        "one with a table",
    )
    keep: list[str] = Field(
        default_factory=list,
        description="The first cells of rows that are designs, although they look like a total "
        "or a heading",
    )

    @field_validator("keep", mode="before")
    @classmethod
    def _as_texts(cls, keep: Any) -> list[str]:
        return list(map(str, keep if isinstance(keep, list | tuple) else [keep]))


def _job_document(data: bytes, filename: str, note: Note | None) -> tuple[dict[str, Any], str]:
    with naming(filename, note) as named_note:
        FOR_A_JOB.check(data)
        if data.startswith((ZIP, OLD_OFFICE)) or filename.lower().endswith((".csv", ".tsv")):
            raise FileFault(None, "a job is YAML or JSON. A table can only give its `systems`")
        text = decode(data, None, named_note)
        if not text.strip():
            raise FileFault(None, "is empty")
        # The parsers count exactly, but take seconds to reach the limit.
        if max(text.count(","), text.count("\n")) > limits.MAX_BODY_VALUES:
            raise FileFault(None, f"has more than {limits.MAX_BODY_VALUES:,} values or lines")
        spend(Cause.DOCUMENT, LETTER * len(text))
        if re.match(r'\s*\{\s*"', text) or filename.lower().endswith(".json"):
            try:
                document = parse_json(text)
            except FileFault:
                if filename.lower().endswith(".json"):
                    raise
                document = parse_yaml(text)
        else:
            document = parse_yaml(text)
        if not isinstance(document, dict):
            raise FileFault(None, "must hold a job's fields, such as `systems:` and `objective:`")
        return document, text


def job_from_bytes(data: bytes, filename: str, *, note: Note | None = None) -> dict[str, Any]:
    """Read a job file's content. It opens no path, even one that the job names.

    Args:
        data: The content, in YAML or JSON.
        filename: For messages. A name that ends in `.json` asks for strict JSON.
        note: A function that hears of a guessed code page. Without it, a guess that is in doubt is
            refused.

    Returns:
        The job as a dict, not yet checked.

    Raises:
        InvalidInput: The content cannot be read.

    Example:
        print(files.job_from_bytes(b"grid: {stock: [90, 100]}", "job.yaml"))
    """
    return _job_document(data, filename, note)[0]


def systems_from_bytes(
    data: bytes,
    filename: str,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    keep: Collection[str] = (),
    note: Note | None = None,
) -> list[dict[str, Any]]:
    """Read the designs in a CSV or xlsx file. Its content tells which it is, not its name.

    The other arguments are those of `TableSource`.

    Args:
        data: The content.
        filename: For messages.
        note: A function that hears what was guessed or passed over. Without it, a code page that is
            in doubt is refused.

    Returns:
        The designs as dicts, ready to be a job's `systems`.

    Raises:
        InvalidInput: The table cannot be read.

    Example:
        print(files.systems_from_bytes(b"name,stock\\nlean,90\\nfull,120\\n", "designs.csv"))
    """
    with naming(filename, note) as named_note:
        mark = decimal_mark(decimal)
        rows = open_sheet(data, filename, FOR_A_JOB, encoding, sheet, "systems", named_note)
        return systems_of(rows, mark, keep, named_note)


def contents(path: Path, most: int = limits.MAX_BODY_BYTES) -> bytes:
    """A file's bytes, and no more of them than show that it is too large."""
    try:
        with path.open("rb") as file:
            return file.read(most + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "not a usable path"
        raise InvalidFile.at("", f"{shown(str(path))}: cannot be read: {cause}") from None


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


def read_job(
    path: str | os.PathLike[str], *, systems: TableSource | None = None, note: Note = _warn
) -> Job:
    """Read and check a job file, with the table of designs that it names.

    Args:
        path: The file, in YAML or JSON. A table that it names lies relative to it.
        systems: A `TableSource` that takes the place of the file's own `systems` or `grid`.
        note: A function that hears what was guessed or passed over. By default, each note is a
            warning.

    Returns:
        The `Job`.

    Raises:
        InvalidInput: The file or the job is bad. The message names the field and the line.

    Example:
        Path("job.yaml").write_text(json.dumps(job), encoding="utf-8")
        print(files.read_job("job.yaml").grid)
    """
    with job_document(path, systems=systems, note=note) as document:
        return parse_job(document)


@contextlib.contextmanager
def job_document(
    path: str | os.PathLike[str],
    *,
    systems: TableSource | None = None,
    note: Note = _warn,
    on_table: Callable[[TableSource], None] | None = None,
) -> Iterator[dict[str, Any]]:
    """The same, unchecked. An error in the block that names a field of the job gets its line."""
    path = Path(path)
    document, text = _job_document(contents(path), str(path), note)
    if systems:
        document.pop("grid", None)
    elif isinstance(named := document.get("systems"), str | dict):
        with _with_lines(text, path):
            systems = _table_source(named, path.parent)
    if systems:
        document["systems"] = systems_from_bytes(
            contents(Path(systems.file)),
            systems.file,
            note=note,
            **systems.model_dump(exclude={"file"}),
        )
        if on_table:
            on_table(systems)
    with _with_lines(text, path):
        yield document


def _table_source(named: str | dict[str, Any], folder: Path) -> TableSource:
    if isinstance(named, dict) and not named.keys() & TableSource.model_fields.keys():
        raise InvalidInput.at(
            "systems", "must be a list, with a dash before each design, or the name of a table"
        )
    try:
        source = TableSource.model_validate({"file": named} if isinstance(named, str) else named)
    except ValidationError as error:
        details = [{**detail, "loc": ("systems", *detail["loc"])} for detail in error.errors()]
        raise InvalidInput.from_pydantic(details) from None
    # A job that was written on Windows should run elsewhere too.
    source.file = str(folder / os.path.expanduser(source.file.replace("\\", "/")))
    return source


@contextlib.contextmanager
def _with_lines(text: str, path: Path) -> Iterator[None]:
    try:
        yield
    except InvalidInput as invalid:
        if isinstance(invalid, InvalidFile):
            raise
        lines = lines_of(text, [error.field for error in invalid.errors])
        errors = []
        for error in invalid.errors:
            line = f", line {lines[error.field]}" if error.field in lines else ""
            message = f"{error.message} ({shown(str(path))}{line})"
            errors.append(FieldError(field=error.field, message=message))
        raise InvalidInput(errors) from None
