"""The runs to make next, as CSV in the form of the user's own table.

With the same columns, separator and decimal mark, its rows can be pasted under that table, and no
value lands under the wrong output.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from pydantic import BaseModel

from simselect.files.spreadsheet import cell_of, csv_lines, in_chunks, safe_cell
from simselect.files.tables.cells import number


class Layout(BaseModel):
    # Each column's title, and the key in a run that fills it. The others are left empty.
    columns: list[tuple[str, str | None]]
    delimiter: str = ","
    decimal: str = "."
    fixed: dict[str, str] = {}  # by title: what every row holds
    numbered: tuple[str, int] | None = None  # the column that numbers the runs, and the next number
    long: tuple[str, list[str]] | None = None  # the column of the outputs' names, and those

    def csv(self, runs: Iterable[Mapping[str, Any]]) -> Iterator[str]:
        """A few rows at a time, for UTF-8. Excel needs a mark to read more than ASCII as that.

        It goes through `runs` twice.
        """
        titles = [safe_cell(title, self.delimiter) for title, _ in self.columns]
        header = csv_lines([titles], self.delimiter, self.decimal)
        texts = (value for run in runs for value in run.values() if isinstance(value, str))
        own = [header, *self.fixed.values(), *(self.long[1] if self.long else ())]
        yield header if all(map(str.isascii, chain(own, texts))) else f"\ufeff{header}"
        yield from in_chunks(self._rows(runs), self.delimiter, self.decimal)

    def _rows(self, runs: Iterable[Mapping[str, Any]]) -> Iterator[list[str]]:
        given = {title: safe_cell(text, self.delimiter) for title, text in self.fixed.items()}
        for at, run in enumerate(runs):
            if self.numbered:
                given[self.numbered[0]] = str(self.numbered[1] + at)
            for output in self.long[1] if self.long else [""]:
                if self.long:
                    given[self.long[0]] = safe_cell(output, self.delimiter)
                yield [given.get(title) or self._cell(run, key) for title, key in self.columns]

    def _cell(self, run: Mapping[str, Any], key: str | None) -> str:
        value = run.get(key) if key else None
        if isinstance(value, str) and key != "name" and number(value, self.decimal) is not None:
            return f"'{value}"
        return cell_of(value, self.delimiter, self.decimal)
