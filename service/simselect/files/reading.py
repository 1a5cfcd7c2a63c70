"""The ways in: a job or a table from bytes, and a job from a path."""

import contextlib
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from simselect.files.delimited import read_delimited
from simselect.files.faults import FileFault, Note, quoted
from simselect.files.json_document import parse_json
from simselect.files.table import systems_of
from simselect.files.text import decode
from simselect.files.workbook import read_workbook
from simselect.files.yaml_document import lines_of, parse_yaml
from simselect_schemas import FieldError, InvalidInput, Job, limits, parse_job
from simselect_schemas.base import Submitted

_DECIMAL_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class TableSource(Submitted):
    """A table of systems, and what its file does not say about itself."""

    file: str
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


def _shown(filename: str) -> str:
    plain = filename.isprintable() and len(filename) <= limits.MAX_NAME_LENGTH
    return (filename or "the file") if plain else ascii(filename[-60:])


@contextlib.contextmanager
def _reading(data: bytes, filename: str, note: Note | None) -> Iterator[Note | None]:
    """Puts the file's name to every fault and note from inside."""
    name = _shown(filename)
    try:
        if len(data) > limits.MAX_BODY_BYTES:
            raise FileFault(None, f"is larger than {limits.MAX_BODY_BYTES >> 20} MiB, the limit")
        yield note and (lambda message: note(f"{name} {message}"))
    except FileFault as fault:
        place = f"{name}, line {fault.line}" if fault.line else name
        raise InvalidInput.at("", f"{place}: {fault}") from None


def _job_document(data: bytes, filename: str, note: Note | None) -> tuple[dict[str, Any], str]:
    with _reading(data, filename, note) as named_note:
        if data.startswith((_ZIP, _OLD_OFFICE)) or filename.lower().endswith((".csv", ".tsv")):
            raise FileFault(None, "a job is YAML or JSON. A table can only give its `systems`")
        text = decode(data, None, named_note)
        if not text.strip():
            raise FileFault(None, "is empty")
        # The parsers count exactly, but take seconds to reach the limit.
        if max(text.count(","), text.count("\n")) > limits.MAX_BODY_VALUES:
            raise FileFault(None, f"has more than {limits.MAX_BODY_VALUES:,} values or lines")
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
    """A job file as plain data, not yet checked as a job. It opens no path, even one it names.

    `note` hears of a guessed code page. Without it, a guess that is in doubt is refused.
    """
    return _job_document(data, filename, note)[0]


def systems_from_bytes(
    data: bytes,
    filename: str,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    note: Note | None = None,
) -> list[dict[str, Any]]:
    """The systems in a CSV or xlsx file. Its content tells which it is, not its name."""
    with _reading(data, filename, note) as named_note:
        if decimal and decimal.lower() not in _DECIMAL_MARKS:
            raise FileFault(None, f"`decimal` must be point or comma, not {quoted(decimal)}")
        if data.startswith(_OLD_OFFICE):
            raise FileFault(None, "is an old xls file, or has a password. Save it as xlsx or CSV")
        if data.startswith(_ZIP):
            rows = read_workbook(data, sheet or None)
        elif sheet:
            raise FileFault(None, "is not an xlsx workbook, so it has no `sheet`")
        else:
            text = decode(data, encoding, named_note)
            is_markup = re.match(r'\s*(?:<[?!]|<html|<table|\[\s*\{|\{\s*")', text, re.IGNORECASE)
            if is_markup or filename.lower().endswith((".json", ".yaml", ".yml")):
                raise FileFault(None, "is not a table. Save the systems as CSV or xlsx")
            rows = read_delimited(text)
        return systems_of(rows, _DECIMAL_MARKS[decimal.lower()] if decimal else None, named_note)


def _contents(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(limits.MAX_BODY_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "not a usable path"
        raise InvalidInput.at("", f"{_shown(str(path))}: cannot be read: {cause}") from None


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


def read_job(
    path: str | os.PathLike[str], *, systems: TableSource | None = None, note: Note = _warn
) -> Job:
    """The checked job in a file, with the table that it names, which lies relative to it.

    `systems` takes the place of the file's own systems or grid.
    """
    path = Path(path)
    document, text = _job_document(_contents(path), str(path), note)
    if systems:
        document.pop("grid", None)
    elif isinstance(named := document.get("systems"), str | dict):
        with _with_lines(text, path):
            systems = _table_source(named, path.parent)
    if systems:
        document["systems"] = systems_from_bytes(
            _contents(Path(systems.file)),
            systems.file,
            note=note,
            **systems.model_dump(exclude={"file"}),
        )
    with _with_lines(text, path):
        return parse_job(document)


def _table_source(named: str | dict[str, Any], folder: Path) -> TableSource:
    if isinstance(named, dict) and not named.keys() & TableSource.model_fields.keys():
        raise InvalidInput.at(
            "systems", "must be a list, with a dash before each system, or the name of a table"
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
        lines = lines_of(text, [error.field for error in invalid.errors])
        errors = []
        for error in invalid.errors:
            line = f", line {lines[error.field]}" if error.field in lines else ""
            message = f"{error.message} ({_shown(str(path))}{line})"
            errors.append(FieldError(field=error.field, message=message))
        raise InvalidInput(errors) from None
