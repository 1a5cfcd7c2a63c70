"""Tells the forms of a program's outputs apart: JSON, XML, lines with names, or a table.

A stored job may hold replications that an earlier release read. So a form that is added may give
new names, but not another number for a name that had one.
"""

import contextlib
import json
import locale
import re
from collections.abc import Iterator
from typing import Any

from simselect_client.kit.models.command import outputs_of
from simselect_client.kit.models.faults import UnusableModel
from simselect_client.kit.programs.outputs.lines import is_a_colon_line, with_colons, with_equals
from simselect_client.kit.programs.outputs.markup import from_xml, looks_like_xml
from simselect_client.kit.programs.outputs.table import filled_lines, last_row
from simselect_client.kit.programs.outputs.values import Outputs, value_of

_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w-]+)""")
_LONGEST_KEY = 2_000  # of an object, whose key is repeated in the name of each value inside it
_SENTENCE = re.compile(r"\W*[^\W\d]+ +[^\W\d]+ .*")


def read_outputs(data: bytes, is_file: bool) -> Outputs:
    text = decode(data)
    if not text.strip():
        raise UnusableModel("it is empty")
    if outputs := _json(text):
        return outputs
    outputs = _xml(text) if looks_like_xml(text) else _plain_text(text, is_file)
    if not outputs:
        raise UnusableModel(
            "found no JSON object, no XML, no `name = value` or `name: value` lines, and no table "
            "with a header and numbers"
        )
    return outputs


def decode(data: bytes) -> str:
    try:
        text = data.decode(json.detect_encoding(data))  # by its mark, or by UTF-16's zeros
    except UnicodeDecodeError:
        text = _in_a_code_page(data)
    text = re.sub(r"\x1b\[[\d;]*m|[\ufeff\u200b]", "", text)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")


def _in_a_code_page(data: bytes) -> str:
    if declared := _DECLARED_ENCODING.match(data):
        with contextlib.suppress(LookupError, UnicodeError):
            return data.decode(declared[1].decode())
    local = locale.getencoding()
    return data.decode("cp1252" if local.upper() == "UTF-8" else local, "replace")


def _plain_text(text: str, is_file: bool) -> Outputs:
    """Standard output is mostly chatter, so there a table is the last thing to look for."""
    pairs = with_equals(text)
    labelled = with_colons(text)
    outputs = pairs
    if is_file or not pairs:
        outputs = _row(text, labelled) or pairs
    if not outputs and not labelled:
        return last_row(text, takes_signs=True)
    # These come last, since a job keeps only so many of the outputs that it does not read.
    return outputs | {name: value for name, value in labelled.items() if name not in outputs}


def _row(text: str, labelled: Outputs) -> Outputs:
    """Among `name: value` lines, a last line such as `Done in 3 s` only looks like a row."""
    if not labelled:
        return last_row(text)
    last = "".join(filled_lines(text)[-1:])
    is_labelled = is_a_colon_line(last)
    try:
        row = last_row(text)
    except UnusableModel:
        if is_labelled or _SENTENCE.fullmatch(last):
            return {}
        raise
    if is_labelled:
        disputed = [name for name in row if labelled.get(name, row[name]) != row[name]]
        return row | dict.fromkeys(disputed, "both a line's name and a column")
    return row


def _xml(text: str) -> Outputs:
    """Lines with no markup count too, since a log may begin with a tag."""
    plain_lines = [line for line in text.split("\n") if not re.search(r"""[<>]|=["']""", line)]
    pairs = with_equals("\n".join(plain_lines))
    try:
        return from_xml(text) | pairs
    except UnusableModel:
        if pairs:
            return pairs
        raise


def _json(text: str) -> Outputs | None:
    """The last object, among any other lines."""
    found, end, decoder = None, 0, json.JSONDecoder()
    for opening in re.finditer(r'^[ \t]*(?=(?:\[\s*)?\{\s*["\'])', text, re.MULTILINE):
        if opening.start() >= end:
            try:
                found, end = decoder.raw_decode(text, opening.end())
            except (ValueError, RecursionError) as error:
                raise UnusableModel(f"this is not valid JSON: {error}") from None
    if isinstance(found, list):
        found = found[-1]
    return dict(_flat(outputs_of(found, unbox=True), "")) if isinstance(found, dict) else None


def _flat(values: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, dict) and len(prefix) < 200 and len(name) <= _LONGEST_KEY:
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value_of(value) if isinstance(value, str) else value
