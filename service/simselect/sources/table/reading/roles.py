"""What each column of a table is for, as far as the settings and the columns' names tell."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

from simselect.files.faults import quoted
from simselect.files.results.table import Table, column_called
from simselect.files.tables.cells import folded
from simselect_schemas.base import suggestion
from simselect_schemas.table import NO_COLUMN, TableSettings

_NAMES = ("name", "design", "system", "scenario")
_SEEDS = ("seed", "random-seed", "random_seed", "random seed")
_GENERATORS = ("rng", "rngrun")  # seeds if they are numbers, and not the names of generators


def _numbering(words: str) -> re.Pattern[str]:
    return re.compile(rf"\[?(?:{words})[ _.-]?(?:number|num|no\.?|nr\.?|id|#)?\]?")


_RUNS = _numbering("rep|repl|replication|replicate|repetition|run")
# Programs also use these for a design's number, or for the steps of a run.
_TURNS = _numbering("iteration|trial|observation")
STEPS = _numbering("steps?|ticks?|time|cycle")
AGENTS = _numbering("agent|customer|entity|patient")
PERIODS = _numbering("t|hour|day|week|month|year|period")


class Wanted(NamedTuple):
    """What the question says about the columns. All of it may be left out."""

    outputs: Sequence[str] | None = None  # otherwise all numeric columns with no other role
    listed_params: Collection[str] | None = None  # those of a job that lists its designs
    more_params: Sequence[str] = ()  # those of the scenarios
    formulas: Mapping[str, str] = MappingProxyType({})  # the columns that they read are params
    where: str | None = None


@dataclass
class Roles:
    outputs: list[str]  # their columns; in a long table, the one with the values
    output_names: str | None  # that column of a long table
    name: str | None
    seed: str | None
    run: list[str]
    turns: list[str]  # they tell runs apart if nothing else does
    declared: list[str] | None  # the params, if the user has named them
    claimed: list[str]  # the params of the scenarios
    others: list[str]  # the params, and whatever else was recorded
    params: list[str] = field(default_factory=list)
    step: str | None = None  # it orders the rows of a run
    agent: str | None = None  # it tells apart the rows of a step

    @classmethod
    def of(cls, table: Table, settings: TableSettings, wanted: Wanted) -> "Roles":
        free = _Free(table)
        output_names = free.take(settings.long[0], "long") if settings.long else None
        titles = settings.long[1:] if settings.long else wanted.outputs or ()
        outputs = [_column(table, title, table.names, "an output") for title in titles]
        free.drop(outputs)
        seed = next(iter(free.stated([settings.seed] if settings.seed else [], "seed")), None)
        run = free.stated(settings.run or [], "run")
        others = list(free.names)

        declared = None
        if settings.params is not None:
            declared = [free.take(name, "params") for name in dict.fromkeys(settings.params)]
        claimed = [_column(table, name, others, "a param") for name in wanted.more_params]
        free.drop(claimed)
        free.drop(column_called(p, others) for p in wanted.listed_params or () if p != "name")
        name = free.first(_NAMES)
        if not name and declared and wanted.listed_params is not None:
            name = next((c for c in declared if folded(c) in _NAMES and c not in claimed), None)
            if name and column_called(name, wanted.listed_params):
                name = None
            declared = [column for column in declared if column != name]

        # With `none`, a column that is called so is still no param.
        called_seed = None if seed else free.first(_SEEDS) or free.first(_GENERATORS, True)
        if not settings.seed:
            seed = called_seed if called_seed and table.filled(called_seed) else None
            seed = seed if table.size else called_seed
        numbered = free.matching(_RUNS)
        turns = free.matching(_TURNS)
        if table.preset and (own := column_called(table.preset.run, [*free.names, *numbered])):
            free.drop([own])
            numbered = [own]
            turns = []
        if settings.run is None:
            run = [column for column in numbered if table.filled(column)]
        else:
            turns = []
        step = free.first(("[step]", "step") if table.preset else ("[step]",))
        if table.preset and table.preset.per_run:  # it may be an output too
            step = column_called("[step]", table.names) or column_called("step", table.names)
        free.first(("unnamed: 0",))
        # A formula such as `doses: doses` reads the column of its own name.
        worked_out = [f for f, text in wanted.formulas.items() if text.strip(" `") != f]
        free.drop(column_called(formula, free.names) for formula in worked_out)

        listed = [column_called(p, others) for p in wanted.listed_params or ()]
        wanted_anyway = {*free.names, *(declared or ()), *claimed, *listed} - {name}
        others = [column for column in others if column in wanted_anyway]
        return cls(
            outputs, output_names, name, seed, run, turns, declared, claimed, others, step=step
        )

    @property
    def markers(self) -> list[str]:
        """The columns that may tell runs apart."""
        return [*(self.run or self.turns), *filter(None, [self.seed])]

    @property
    def design_params(self) -> list[str]:
        return [column for column in self.params if column not in self.claimed]

    @property
    def used(self) -> list[str]:
        single = (self.output_names, self.name, self.seed, self.step)
        return [*self.outputs, *self.params, *self.run, *filter(None, single)]

    @property
    def unused(self) -> list[str]:
        used = set(self.used)
        return [column for column in self.others if column not in used]


class _Free:
    """The columns that have no role yet."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.names = list(table.names)

    def drop(self, columns: Iterable[str | None]) -> None:
        spent = set(columns)
        self.names = [name for name in self.names if name not in spent]

    def take(self, name: str, setting: str) -> str:
        column = _column(self._table, name, self.names, f"`{setting}`")
        self.drop([column])
        return column

    def stated(self, names: Sequence[str], setting: str) -> list[str]:
        if list(names) == [NO_COLUMN] and NO_COLUMN not in self.names:
            return []
        return [self.take(name, setting) for name in names]

    def first(self, titles: Sequence[str], is_numeric: bool = False) -> str | None:
        for title in titles:
            column = column_called(title, self.names)
            if column and (not is_numeric or self._table.is_numeric(column)):
                self.drop([column])
                return column
        return None

    def matching(self, pattern: re.Pattern[str]) -> list[str]:
        found = [name for name in self.names if pattern.fullmatch(folded(name))]
        self.drop(found)
        return found


def _column(table: Table, name: str, among: list[str], purpose: str) -> str:
    if column := column_called(name, among):
        return column
    if column_called(name, table.names):
        raise table.fault(None, f"{quoted(name)} has another role, and cannot serve for {purpose}")
    raise table.fault(
        None, f"has no column {quoted(name)} to take for {purpose}. {suggestion(name, among)}"
    )


def listing(names: Sequence[str]) -> str:
    shown = ", ".join(map(quoted, names[:12]))
    return f"{shown} and {len(names) - 12} more" if len(names) > 12 else shown
