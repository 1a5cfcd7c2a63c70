"""The runs to make next, as CSV in the form of the user's own table.

With the same columns, separator and decimal mark, its rows can be pasted under that table, and no
value lands under the wrong output.
"""

import csv
import io
import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from pydantic import BaseModel

from simselect.files.spreadsheet import safe_cell
from simselect.files.tables.cells import number


class Layout(BaseModel):
    # Each column's title, and the key in a run that fills it. The others are left empty.
    columns: list[tuple[str, str | None]]
    delimiter: str = ","
    decimal: str = "."
    fixed: dict[str, str] = {}  # by title: what every row holds
    numbered: tuple[str, int] | None = None  # the column that numbers the runs, and the next number
    long: tuple[str, list[str]] | None = None  # the column of the outputs' names, and those

    def csv(self, runs: Sequence[Mapping[str, Any]]) -> Iterator[str]:
        """A few rows at a time, for UTF-8. Excel needs a mark to read more than ASCII as that."""
        header = self._lines([[safe_cell(title) for title, _ in self.columns]])
        texts = (value for run in runs for value in run.values() if isinstance(value, str))
        own = [header, *self.fixed.values(), *(self.long[1] if self.long else ())]
        yield header if all(map(str.isascii, chain(own, texts))) else f"\ufeff{header}"
        rows = self._rows(runs)
        while some := list(islice(rows, 2_000)):
            yield self._lines(some)

    def _rows(self, runs: Sequence[Mapping[str, Any]]) -> Iterator[list[str]]:
        given = {title: safe_cell(text) for title, text in self.fixed.items()}
        for at, run in enumerate(runs):
            if self.numbered:
                given[self.numbered[0]] = str(self.numbered[1] + at)
            for output in self.long[1] if self.long else [""]:
                if self.long:
                    given[self.long[0]] = safe_cell(output)
                yield [given.get(title) or self._cell(run, key) for title, key in self.columns]

    def _lines(self, rows: list[list[str]]) -> str:
        # A spreadsheet may split at another mark than ours, and a formula could start there.
        text = io.StringIO()
        plain = csv.writer(text, delimiter=self.delimiter)
        quoted = csv.writer(text, delimiter=self.delimiter, quoting=csv.QUOTE_ALL)
        marks = set(",;\t") - {self.delimiter, self.decimal}
        for row in rows:
            (plain if marks.isdisjoint("".join(row)) else quoted).writerow(row)
        return text.getvalue()

    def _cell(self, run: Mapping[str, Any], key: str | None) -> str:
        value = run.get(key) if key else None
        if isinstance(value, str):
            is_like_number = key != "name" and number(value, self.decimal) is not None
            return f"'{value}" if is_like_number else safe_cell(value)
        if isinstance(value, float):
            return repr(value).replace(".", self.decimal)
        return "" if value is None else json.dumps(value, ensure_ascii=False)
