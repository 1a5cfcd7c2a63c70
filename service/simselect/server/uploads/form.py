"""The form of an analysis: a job and its tables, with the settings from the query."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.exceptions import HTTPException

from simselect.files import job_from_bytes
from simselect.files.results.saved import Hints
from simselect.sources.table.reading.opening import Opener, uploaded
from simselect_schemas import InvalidInput

_MOST_PARTS = 200


@dataclass
class Form:
    body: bytes
    content_type: str
    hints: Hints
    table: dict[str, Any]  # each replaces the setting of its name in the job's `table`

    @cached_property
    def _files(self) -> list[tuple[str, bytes]]:
        """The job's name and contents, then each table's."""
        parts = _parts(self.body, self.content_type)
        if len(parts["job"]) != 1:
            raise InvalidInput.at("job", "send one part of that name, with the job")
        if not parts["results"]:
            raise InvalidInput.at("results", "send a part of that name for each table")
        return parts["job"] + parts["results"]

    def opened(self) -> tuple[dict[str, Any], Opener, list[str]]:
        """The job, the tables, and notes on the job's file."""
        (filename, job), *tables = self._files
        notes: list[str] = []
        document = job_from_bytes(job, filename, note=lambda note: notes.append(f"{note}."))
        return document, uploaded(tables, self.hints), notes

    def fingerprint(self) -> str:
        """Not of the body, whose boundary a client draws anew each time."""
        files = [hashlib.sha256(contents).hexdigest() for _, contents in self._files]
        return hashlib.sha256(json.dumps([files, self.hints, self.table]).encode()).hexdigest()


def _parts(body: bytes, content_type: str) -> dict[str, list[tuple[str, bytes]]]:
    """The name and the contents of each file. Unlike Starlette's form, it writes none to disk."""
    kind, options = parse_options_header(content_type)
    if kind.lower() != b"multipart/form-data" or not options.get(b"boundary"):
        raise HTTPException(415, "Send multipart/form-data, with the parts `job` and `results`.")
    found: list[tuple[bytearray, bytearray]] = []  # each part's headers, and its contents
    ended = []

    def begin() -> None:
        if len(found) == _MOST_PARTS:
            raise HTTPException(413, f"The form has over {_MOST_PARTS} parts.")
        found.append((bytearray(), bytearray()))

    try:
        parser = MultipartParser(
            options[b"boundary"],
            {
                "on_part_begin": begin,
                "on_header_begin": lambda: found[-1][0].extend(b"\n"),
                "on_header_field": lambda data, a, b: found[-1][0].extend(data[a:b].lower()),
                "on_header_value": lambda data, a, b: found[-1][0].extend(data[a:b]),
                "on_part_data": lambda data, a, b: found[-1][1].extend(data[a:b]),
                "on_end": lambda: ended.append(True),
            },
        )
        parser.write(body)
    except ValueError:
        ended.clear()
    if not ended:  # a table that is cut short would pass for a shorter one
        raise HTTPException(400, "The form is damaged, or did not arrive whole.")
    parts: dict[str, list[tuple[str, bytes]]] = {"job": [], "results": []}
    for headers, contents in found:
        disposition = bytes(headers).partition(b"\ncontent-disposition")[2].partition(b"\n")[0]
        given = parse_options_header(disposition[:4_000])[1]
        name = given.get(b"name", b"").decode(errors="replace")
        if name not in parts:
            raise InvalidInput.at("", "The form's parts must be called `job` and `results`.")
        parts[name].append(
            (given.get(b"filename", b"").decode(errors="replace") or name, bytes(contents))
        )
    return parts
