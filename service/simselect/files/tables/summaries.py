"""Rows that sum up other rows: a total, a mean, or another statistic. These are heuristics.

A sum or a mean that fits in every column is seldom chance, and is found in any language. Many a
real design has the median or the largest level of each column, though, so those count only in a
row that is called so.
"""

import functools
import re
import statistics
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, pairwise

from simselect.files.tables.cells import is_number, number
from simselect.files.tables.rows import Row

SAMPLE = 200  # rows that show what a column holds
# For a total that the numbers do not give away, as of 1 and 2.
TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|gesamt):?", re.IGNORECASE)
_STATISTIC = re.compile(
    rf"{TOTAL.pattern}|(?:average|avg|mean|median|min|max|minimum|maximum|count|sd|std|stdev"
    r"|std\.? dev|mittelwert|durchschnitt|zwischensumme|moyenne|promedio|gemiddelde)[.:]?",
    re.IGNORECASE,
)
_MOST_SUMMARY_ROWS = 5
_MOST_SUMMED = 200_000  # cells

Doubt = tuple[Row, str]  # and what the row looks like
Numbers = Callable[[int, str], list[float | None]]  # a column's, under a decimal mark


def summaries(rows: list[Row], starts: list[Row], numeric: list[int]) -> Iterator[Doubt]:
    """`starts` follow an empty row, and `numeric` are the columns of numbers."""

    @functools.cache
    def numbers(column: int, mark: str) -> list[float | None]:
        cells = [row.text(column) for row in rows]
        known = {cell: number(cell, mark) for cell in set(cells)}
        return list(map(known.__getitem__, cells))

    numeric = numeric[: max(_MOST_SUMMED // len(rows), 2)]
    lines = {row.line for row in starts[:SAMPLE]}
    cuts = [0, *(at for at, row in enumerate(rows) if at and row.line in lines), len(rows)]
    for first, end in dict.fromkeys([*pairwise(cuts), (0, len(rows))]):
        for at in range(max(first + 2, end - _MOST_SUMMARY_ROWS), end):
            if what := _by_shape(rows, at, slice(first, at), numeric, numbers):
                yield rows[at], f"the {what} of the rows above it"
    # A first row at the mean is a plan's base case, more often than not.
    if len(rows) > 3 and _by_shape(rows, 0, slice(1, None), numeric, numbers) == "sum":
        yield rows[0], "the sum of the rows below it"
    yield from _by_name(rows, numeric, numbers)


def _by_shape(
    rows: list[Row], at: int, span: slice, numeric: list[int], numbers: Numbers
) -> str | None:
    """What the row is of those in `span`, if anything."""
    row, others = rows[at], rows[span][:SAMPLE]
    is_labelled = not is_number(row.label)
    if is_labelled and _stem(row) in map(_stem, others):
        return None
    has_gaps = row.filled < min(other.filled for other in others)
    filled = [column for column in numeric if is_number(row.text(column))]
    # In one column, or in any of several rows, a whole number is near the mean too often.
    may_be_rounded = is_labelled and len(filled) > 1 and at == len(rows) - 1
    for mark in ".,":
        columns = (
            (row.text(column), numbers(column, mark)[at], numbers(column, mark)[span])
            for column in filled
        )
        if what := _summary(columns, mark, is_labelled, has_gaps, may_be_rounded):
            return what
    return None


def _summary(
    columns: Iterator[tuple[str, float | None, list[float | None]]],
    mark: str,
    is_labelled: bool,
    has_gaps: bool,
    may_be_rounded: bool,
) -> str | None:
    """Each column is the row's cell, its value, and the others' values. Every one must fit."""
    fits, weight = {"sum", "mean"}, 0
    for cell, value, others in columns:
        values = [other for other in others if other is not None]
        if value is None or len(values) < 2:
            return None
        rounding = _rounding(cell, mark) * (may_be_rounded or mark in cell)
        found = _summaries_like(value, values, rounding)
        # A row of totals may add up some columns, and average others.
        may_mix = is_labelled and len(values) > 2
        if not found or not ((fits := fits & found) or may_mix):
            return None
        # 1, 2, 3 is a series of levels, and a value half way is a plan's centre point.
        is_series = len(values) == 2 and value == 2 * values[1] - values[0]
        is_centre = 2 * value == min(values) + max(values) and not is_labelled
        # A design that has all the options, of which each other has one, is their sum too.
        if not is_series and not is_centre and not {value, 0} >= set(values):
            is_only_fraction = value % 1 != 0 and not any(other % 1 for other in values)
            weight += len(values) - 1 + has_gaps + is_only_fraction
    # With no label, one column such as 10, 20, 30, 60 shows too little.
    return max(fits, default="sum or mean") if weight >= (2 if is_labelled else 4) else None


def _summaries_like(value: float, values: list[float], rounding: float) -> set[str]:
    """Which of their sum and their mean this value is, as far as its digits show."""
    total = sum(values)
    if value in values:  # a level that is met again must fit exactly
        rounding = 0
    near = {"sum": total, "mean": total / len(values)}
    slack = min(rounding, (max(values) - min(values)) / 50) + 1e-9 * abs(value)
    return {what for what, exact in near.items() if abs(value - exact) <= slack}


def _by_name(rows: list[Row], numeric: list[int], numbers: Numbers) -> Iterator[Doubt]:
    """Rows that are called as a statistic, against the block above them and against all above."""
    above: list[int] = []
    block: list[int] = []
    runs = groupby(range(len(rows)), lambda at: bool(_STATISTIC.fullmatch(rows[at].label)))
    for _, (is_named, run) in zip(range(_MOST_SUMMARY_ROWS * 2), runs, strict=False):
        if not is_named:
            above += (block := list(run))
            continue
        for at in list(run)[:_MOST_SUMMARY_ROWS]:
            cells = {c: rows[at].text(c) for c in numeric if is_number(rows[at].text(c))}
            if cells and any(
                all(
                    _is_statistic(cell, mark, map(numbers(column, mark).__getitem__, others))
                    for column, cell in cells.items()
                )
                for others in (block, above)
                for mark in ".,"
            ):
                yield rows[at], "a statistic of the rows above it"


def _is_statistic(cell: str, mark: str, others: Iterable[float | None]) -> bool:
    value, values = number(cell, mark), [other for other in others if other is not None]
    if value is None or len(values) < 2:
        return False
    mean = sum(values) / len(values)
    deviation = (sum((one - mean) * (one - mean) for one in values) / (len(values) - 1)) ** 0.5
    found = (sum(values), mean, statistics.median(values), min(values), max(values), deviation)
    slack = _rounding(cell, mark) + 1e-9 * abs(value)
    return any(abs(value - one) <= slack for one in (*found, len(values)))


def _rounding(cell: str, mark: str) -> float:
    return 0.5 * 10.0 ** -len(cell.partition(mark)[2])


def _stem(row: Row) -> str:
    """What names such as `plan 1` and `plan 2`, or `A` and `B`, have in common."""
    return re.sub(r"\d+(?:[.,]\d+)?|\b[^\W\d]\b", "#", row.label)
