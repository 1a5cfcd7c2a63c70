"""What each column of a table of results is for."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from simselect.files.faults import quoted
from simselect.files.results.table import Table, column_called
from simselect.files.tables.cells import folded
from simselect_schemas import JobSettings
from simselect_schemas.base import suggestion

_NAMES = ("name", "design", "system", "scenario")
_SEEDS = ("seed", "random-seed", "random_seed", "random seed")
_COUNTED = (
    "rep",
    "repl",
    "replication",
    "replicate",
    "repetition",
    "run",
    "iteration",
    "trial",
    "observation",
)
_COUNTER = re.compile(
    rf"\[?(?:{'|'.join(_COUNTED)})[ _.-]?(?:number|num|no\.?|nr\.?|id|#)?\]?|\[step\]|unnamed: 0"
)


class Roles(NamedTuple):
    outputs: list[str]  # for the job's simulated outputs, in their order
    name: str | None
    seed: str | None
    counters: list[str]  # they number the replications
    others: list[str]  # params, and whatever else was recorded
    declared: list[str] | None  # the params, if the user has named them

    @classmethod
    def of(
        cls, table: Table, job: JobSettings, params: Collection[str], declared: Sequence[str] | None
    ) -> "Roles":
        """`params` are those of the job's own designs."""
        outputs = [_column(table, output, table.names) for output in job.simulated_outputs]
        free = [name for name in table.names if name not in outputs]
        named = None if declared is None else [_column(table, name, free) for name in declared]
        claimed = {*(named or ()), *(column_called(p, free) for p in params if p != "name")}
        rest = [name for name in free if name not in claimed]
        name, seed = (
            next(filter(None, (column_called(title, rest) for title in titles)), None)
            for titles in (_NAMES, _SEEDS)
        )
        counters = [column for column in rest if _COUNTER.fullmatch(folded(column))]
        # A formula such as `doses: doses` reads the column of its own name.
        worked_out = [f for f, text in job.formulas.items() if text.strip(" `") != f]
        spent = {name, seed, *counters, *(column_called(f, rest) for f in worked_out)}
        return cls(outputs, name, seed, counters, [c for c in free if c not in spent], named)


def _column(table: Table, name: str, among: list[str]) -> str:
    if (column := column_called(name, among)) is None:
        raise table.fault(
            None, f"has no column {quoted(name)} to take for a param. {suggestion(name, among)}"
        )
    return column


def listing(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:12])) + f" and {len(names) - 12} more" * (len(names) > 12)
