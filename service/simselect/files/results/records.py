"""Python's tables: a DataFrame, records, or a dict of columns."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from simselect.files.faults import STORED_TEXT, FileFault, naming, quoted
from simselect.files.results.table import Part, Table, too_many_rows
from simselect.files.tables.cells import stored_text
from simselect.files.tables.rows import trimmed
from simselect_schemas import limits
from simselect_schemas.base import is_sequence, json_value

_SOURCE = "results"
_EXPECTED = "must be a path, a DataFrame, or records such as [{'servers': 3, 'wait': 1.5}]"


def table_of(given: Any, wanted: Sequence[str]) -> Table:
    """`wanted` are columns that it must have."""
    with naming(_SOURCE, unit="row"):
        columns = _columns(given) or {name: [] for name in wanted}
        sizes = {len(column) for column in columns.values()}
        if not sizes:
            raise FileFault(None, "has no columns")
        if len(sizes) > 1:
            raise FileFault(None, "has columns of different lengths")
        titles = [name if str(name) in wanted else _joined(name) for name in columns]
        part = Part(_SOURCE, dict(enumerate(header_of(titles))), None, "row")
        rows = range(1, sizes.pop() + 1)
        for start in range(0, len(rows), part.chunk_rows):
            chunk = slice(start, start + part.chunk_rows)
            part.add(rows[chunk], [cells_of(column[chunk]) for column in columns.values()])
        part.require(wanted)
        part.settle_decimal_mark(wanted)
    return Table([part])


def header_of(titles: Iterable[Any]) -> list[str]:
    names = [" ".join(str(title).split()) for title in titles]
    if len(set(names)) < len(names):
        raise FileFault(None, "has two columns of one name; rename one")
    return names


def _joined(title: Any) -> Any:
    """A DataFrame's column may have a name on each of several levels."""
    return "_".join(filter(None, map(str, title))) if isinstance(title, tuple) else title


def _columns(given: Any) -> dict[Any, Any]:
    if hasattr(given, "iloc") and hasattr(given, "columns"):
        if not given.columns.is_unique:
            raise FileFault(None, "has two columns of one name; rename one")
        if levels := [n for n in given.index.names if n is not None and n not in given.columns]:
            given = given.reset_index(levels)
        # As arrays of their own type, so that a column with gaps keeps its whole numbers.
        return {name: given[name].array for name in given.columns}
    if hasattr(given, "to_dicts"):  # polars
        return {name: given[name].to_list() for name in given.columns}
    if fields := getattr(getattr(given, "dtype", None), "names", None):
        return {name: given[name] for name in fields}
    if isinstance(given, Mapping):
        columns = {k: v.array if hasattr(v, "iloc") else v for k, v in given.items()}
        if not all(map(is_sequence, columns.values())):
            raise FileFault(None, _EXPECTED)
        return columns
    if not isinstance(given, Iterable):
        raise FileFault(None, _EXPECTED)
    records = list(islice(given, limits.MAX_RESULT_ROWS + 1))
    if len(records) > limits.MAX_RESULT_ROWS:
        raise too_many_rows(len(records), limits.MAX_RESULT_ROWS)
    names: dict[Any, None] = {}
    for at, record in enumerate(records):
        if hasattr(record, "_asdict"):
            records[at] = record = record._asdict()
        if not isinstance(record, Mapping):
            raise FileFault(at + 1, f"{quoted(str(record))} is no record. The results {_EXPECTED}")
        if not names.keys() >= record.keys():
            names.update(dict.fromkeys(record))
            if len(names) > limits.MAX_RESULT_COLUMNS:
                raise FileFault(at + 1, f"there are over {limits.MAX_RESULT_COLUMNS:,} columns")
    return {name: [record.get(name) for record in records] for name in names}


def cells_of(values: Any) -> list[str]:
    if getattr(getattr(values, "dtype", None), "name", "").lower() == "float32":
        values = [float(str(value).replace("<NA>", "nan")) for value in values]  # 0.1 stays 0.1
    values = values.tolist() if hasattr(values, "tolist") else values
    if {float, int}.issuperset(map(type, values)):
        return ["" if cell == "nan" else cell for cell in map(repr, values)]
    texts: dict[str, str] = {}
    return [
        (texts.get(value) or texts.setdefault(value, _cell(value)))
        if type(value) is str
        else _cell(value)
        for value in values
    ]


def _cell(value: Any) -> str:
    if isinstance(value, str):
        text = value.encode(errors="replace").decode().replace("\0", " ")
        return stored_text(trimmed(text.replace(STORED_TEXT, " ")))
    try:
        return "" if value is None else json.dumps(json_value(value), ensure_ascii=False)
    except ValueError:
        text = str(value).replace("\0", " ")  # such as a Decimal, or a date
        return "" if text in ("nan", "<NA>", "NaT") else text
