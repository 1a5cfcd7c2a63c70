"""Rows to systems: one row each, `name` and `simulator` in any letter case, the rest params.

Whatever might be a system is either read as one or refused with its line. Only empty rows, the
title, comments and a repeated header are passed over.
"""

import re
from typing import Any

from simselect.files.cells import Column, as_text, column_values, find_decimal_mark
from simselect.files.faults import FileFault, Note, quoted
from simselect.files.rows import Row, Sheet, header_position, too_many_systems
from simselect_schemas import limits
from simselect_schemas.designs import name_from

_OWN_COLUMNS = ("name", "simulator")
_TOTALS = re.compile(r"(?:grand )?totals?:?|sum:?|summe:?|gesamt:?", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def systems_of(sheet: Sheet, decimal: str | None, note: Note | None) -> list[dict[str, Any]]:
    if not sheet.rows:
        raise FileFault(None, "is empty. Give a header row, then one row for each system")
    position = header_position(sheet.rows)
    header = sheet.rows[position]
    rows = [
        row
        for row in sheet.rows[position + 1 :]
        if row.cells != header.cells and not (row.filled == 1 and row.cells[0].startswith("# "))
    ]
    if not rows:
        raise FileFault(header.line, "no systems follow this header. Give one row for each")
    if len(rows) > limits.MAX_SYSTEMS:
        raise too_many_systems(rows[limits.MAX_SYSTEMS].line)
    names = _column_names(header)
    _check_shape(sheet, header, rows, names)
    if note and sheet.hidden_rows:
        note(f"has hidden or filtered rows ({sheet.hidden_rows:,}). They count as systems too")

    columns = {at: Column(name, {}) for at, name in names.items() if name not in _OWN_COLUMNS}
    size = 0
    for line, cells in rows:
        for at, cell in enumerate(cells):
            if cell and at in names:
                # JSON in a cell takes far more memory than its text.
                size += len(names[at]) + len(cell) * (4 if cell[0] in "[{" else 1)
                if at in columns:
                    columns[at].texts.setdefault(cell, line)
        if size > limits.MAX_BODY_BYTES:
            raise FileFault(line, f"the systems take more than {limits.MAX_BODY_BYTES >> 20} MiB")
    decimal = decimal or find_decimal_mark(list(columns.values()), sheet.delimiter)
    values = {at: column_values(column, decimal) for at, column in columns.items()}

    systems = []
    first_lines: dict[str, int] = {}
    for row in rows:
        system = _system(row, names, values)
        if (first := first_lines.setdefault(system["name"], row.line)) != row.line:
            raise FileFault(
                row.line,
                f"the system {quoted(system['name'])} is also on line {first}. "
                "Remove one, or give each its own `name`",
            )
        systems.append(system)
    if note:
        _note_gaps(rows, systems, [column.name for column in columns.values()], note)
    return systems


def _note_gaps(rows: list[Row], systems: list[dict[str, Any]], keys: list[str], note: Note) -> None:
    for row, system in zip(rows, systems, strict=True):
        if len(system["params"]) < len(keys):
            key = next(key for key in keys if key not in system["params"])
            note(
                f"has empty cells, the first on line {row.line} under {quoted(key)}. "
                "Those systems go without that param"
            )
            return


def _column_names(header: Row) -> dict[int, str]:
    if header.filled > limits.MAX_PARAMS + len(_OWN_COLUMNS):
        raise FileFault(header.line, f"has more than {limits.MAX_PARAMS:,} params, the limit")
    names: dict[int, str] = {}
    for at, cell in enumerate(header.cells):
        if cell:
            name = " ".join(_checked_name(as_text(cell, header.line), header.line, True).split())
            name = name.lower() if name.lower() in _OWN_COLUMNS else name
            if name in names.values():
                raise FileFault(header.line, f"two columns are called {quoted(name)}; rename one")
            names[at] = name
    return names


def _checked_name(name: str, line: int, may_wrap: bool = False) -> str:
    if len(name) > limits.MAX_NAME_LENGTH:
        raise FileFault(line, f"{quoted(name)} is longer than {limits.MAX_NAME_LENGTH} letters")
    if not may_wrap and _CONTROL.search(name):
        raise FileFault(line, f"the name {quoted(name)} holds a line break or a control character")
    return name


def _check_shape(sheet: Sheet, header: Row, rows: list[Row], names: dict[int, str]) -> None:
    for first, last, area in sheet.merged:
        if last >= header.line and first <= rows[-1].line:
            raise FileFault(first, f"the cells {area} are merged. Unmerge them and fill in each")
    last_row = rows[-1]
    is_remark = last_row.filled == 1 and len(rows) > 1 and all(row.filled > 1 for row in rows[:-1])
    label = next(filter(None, last_row.cells))
    is_set_apart = is_remark and last_row.line > rows[-2].line + 1
    if _TOTALS.fullmatch(label) or (is_remark and (is_set_apart or len(label.split()) > 2)):
        raise FileFault(
            last_row.line,
            f"{quoted(label)} looks like a total or a remark, not a system. Delete the row, "
            "or move it up if it is a system",
        )
    is_numbered = 0 not in names and any(
        all(row.cells[0] == str(number) for number, row in enumerate(rows, start))
        for start in (0, 1)
    )  # by pandas or R
    width = max(names) + 1
    for line, cells in rows:
        if sheet.delimiter and len(cells) < width:
            raise FileFault(
                line,
                f"the row has {len(cells)} of the header's {width} cells. "
                f"Add a {sheet.delimiter!r} for each empty one",
            )
        for at, cell in enumerate(cells):
            if cell and at not in names and not (at == 0 and is_numbered):
                hint = ", or put quotes around a cell that holds a comma"
                raise FileFault(
                    line,
                    f"{quoted(cell)} is in column {at + 1}, which has no name in the header "
                    f"(line {header.line}). Name it{hint if sheet.delimiter == ',' else ''}",
                )
    if len(names) == 1 and sheet.delimiter:
        _refuse_spaced_columns(header, rows)


def _refuse_spaced_columns(header: Row, rows: list[Row]) -> None:
    split = [Row(line, "".join(cells).split()) for line, cells in [header, *rows[:20]]]
    if split[0].filled > 1 and all(row.filled > 1 and row.numbers for row in split[1:]):
        raise FileFault(
            header.line, "spaces seem to separate the columns. Use commas, semicolons or tabs"
        )


def _system(row: Row, names: dict[int, str], values: dict[int, dict[str, Any]]) -> dict[str, Any]:
    own: dict[str, str] = {}
    params: dict[str, Any] = {}
    for at, cell in enumerate(row.cells):
        if cell and at in values:
            params[names[at]] = values[at][cell]
        elif cell and at in names:
            own[names[at]] = _checked_name(as_text(cell, row.line), row.line)
    name = own.pop("name", None)
    if not name and "name" in names.values():
        raise FileFault(row.line, "the system has no name. Fill it in, or delete the row")
    name = name or name_from(own | params) or f"line {row.line}"
    return {"name": name, "params": params, **own}
