"""A table's runs, from the `table` settings and, if they are known, the names of the outputs."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import ValidationError

from simselect.files.faults import quoted
from simselect.files.results.mends import Unsettled
from simselect.files.results.table import Table
from simselect.files.tables.cells import folded
from simselect.sources.table.reading import cells, kept, once, param_checks, params, per_run
from simselect.sources.table.reading.opening import Opener
from simselect.sources.table.reading.plans import first_change, first_rows, grouped
from simselect.sources.table.reading.roles import Roles, Wanted
from simselect.sources.table.reading.seeds import Seeds, read_seeds
from simselect.stats.arrays import Floats, Ints
from simselect_schemas import InvalidInput, limits
from simselect_schemas.base import suggestion
from simselect_schemas.table import NO_COLUMN, PerRun, TableSettings
from simselect_schemas.wording.vocabulary import counted

_MOST_MENDS = 3  # in one refusal


@dataclass
class Runs:
    table: Table  # with one row of each run
    roles: Roles
    outputs: list[str]
    values: Floats  # (run, output)
    designs: Ints  # equal for runs with the same name and params, and counted from 0
    seeds: Seeds | None
    rows: int  # in the files
    per_run: PerRun | None = None  # if any run has several rows
    rows_of_a_run: tuple[int, int] = (1, 1)  # the fewest and the most
    filters: list[str] = field(default_factory=list)  # the columns that `rows` reads
    left_out: int = 0  # rows, by `rows`
    means: int = 0  # rows that were left out as the means of others
    is_biased: bool = False  # runs were left out for how they ended

    def numbers(self) -> Floats | None:
        """Each run's place in the order of their numbers, if all have one."""
        if len(self.roles.run) != 1 or not self.table.is_numeric(self.roles.run[0]):
            return None
        numbers = self.table.counter(self.roles.run[0]).astype(float)
        if not len(numbers) or np.isnan(numbers).any():
            return None
        return numbers + self.table.rounds() * (np.ptp(numbers) + 1)


def table_settings(in_job: Any = None, **given: Any) -> TableSettings:
    """A job's `table`, with the flags or keywords that are not None in place of its own."""
    if isinstance(in_job, TableSettings):
        in_job = in_job.model_dump()
    stated = {key: value for key, value in given.items() if value is not None}
    try:
        own = TableSettings.model_validate({} if in_job is None else in_job)
        return TableSettings.model_validate(own.model_dump() | stated)
    except ValidationError as error:
        details = error.errors(include_input=False)
        raise InvalidInput.from_pydantic(
            {**e, "loc": ("table", *e["loc"])} for e in details
        ) from None


def read_runs(opener: Opener, settings: TableSettings, wanted: Wanted | None = None) -> Runs:
    """Raises `InvalidInput`; if settings would mend the table, `Unsettled` with all of them."""
    wanted = wanted or Wanted()
    table = None
    refusal: Unsettled | None = None
    for _ in range(_MOST_MENDS):
        try:
            table = table or opener(settings.long or wanted.outputs or ())
            runs = _read(table, settings, wanted)
        except Unsettled as error:
            if refusal and error.mend.keys() & refusal.mend.keys():
                break
            mend = dict(error.mend)
            if "rows" in mend and settings.rows:
                mend["rows"] = f"({settings.rows}) and {mend['rows']}"
            cause = f"{refusal.cause}.\n{error.cause}" if refusal else error.cause
            refusal = Unsettled.of(cause, {**(refusal.mend if refusal else {}), **mend})
            try:
                settings = table_settings(settings, **mend)
            except InvalidInput:
                break
        except InvalidInput:
            if not refusal:
                raise
            break
        else:
            if not refusal:
                return runs
            break
    assert refusal
    raise refusal


def _read(table: Table, settings: TableSettings, wanted: Wanted) -> Runs:
    size = table.size
    preset = table.preset
    filters: list[str] = []
    reads: list[list[str]] = []  # for each formula that leaves rows out, its columns
    for formula in (settings.rows, preset and preset.rows):
        if formula and size:
            rows = kept.Rows(table, formula)
            if set(rows.columns) & set(filters):
                continue  # the user's formula has judged how the runs ended
            filters += rows.columns
            fewer = table.taken(rows.kept())
            if fewer.size < table.size:
                reads.append(rows.columns)
            table = fewer
    left_out = size - table.size

    roles = Roles.of(table, settings, wanted)
    kept.refuse_summaries(table, roles)
    with_means = table
    table = kept.without_means(table, roles)
    designs = params.choose(table, roles, wanted)
    if wanted.outputs is None and (fewer := kept.without_means(table, roles)) is not table:
        table = fewer
        designs = params.designs_of(table, roles)
    means = with_means.size - table.size
    for part in table.parts:
        if twice := [name for name in part.doubled if name in (*roles.used, *filters)]:
            raise table.fault(None, f"two columns are called {quoted(twice[0])}; rename one")

    whole = table
    runs = _one_row_each(table, roles, settings, wanted, designs)
    table = runs.table
    if not runs.per_run and not preset and settings.run != [NO_COLUMN]:
        roles.step = None  # no run has several rows, so these may yet be params
        roles.agent = None
    if table.size > limits.MAX_RESULT_ROWS:
        limit = limits.MAX_RESULT_ROWS
        raise table.fault(limit, f"there are more than {limit:,} runs, the limit")
    if table.size and roles.declared is None:
        if wanted.listed_params is None:
            param_checks.check_guess(table, roles, runs.designs)
        param_checks.refuse_overlooked(table, roles, wanted, runs.designs)
    if runs.seeds and table.size:
        once.refuse_seed_twice(table, roles, runs.designs, runs.seeds.values, runs.values)

    _refuse_runs_without_outputs(whole, roles, wanted, designs)

    runs.rows = size
    runs.filters = filters
    runs.left_out = left_out
    runs.means = means
    results = {preset and preset.outcome, *(() if runs.per_run else roles.outputs)}
    runs.is_biased = any(map(results.intersection, reads))
    return runs


def _one_row_each(
    table: Table, roles: Roles, settings: TableSettings, wanted: Wanted, designs: Ints
) -> Runs:
    outputs = list(wanted.outputs or roles.outputs)
    kinds: np.ndarray = np.zeros(table.size, np.int32)
    if roles.output_names:
        outputs, kinds = _kinds(table, roles.output_names, wanted)
        designs = grouped(int((kinds >= 0).sum()), [designs[kinds >= 0]])
        table = table.taken((kinds >= 0).nonzero()[0])
        kinds = kinds[kinds >= 0]
    seeds = read_seeds(table, roles.seed) if roles.seed and table.size else None
    if not table.size:
        return Runs(table, roles, outputs, np.zeros((0, len(outputs))), designs, None, 0)

    once.settle_run(table, roles, designs)
    if not roles.run and not seeds:
        if settings.per_run or kinds.any():
            raise table.fault(None, "no column says which rows are of one run. Name it as `run`")
        if settings.run is None:
            once.refuse_steps_alone(table, roles, designs)
        return Runs(
            table, roles, outputs, per_run.values_of(table, roles.outputs), designs, None, 0
        )

    is_stated = bool(settings.run and roles.run)
    runs = once.runs_of(table, roles, designs, seeds.values if seeds and not is_stated else None)
    groups = grouped(table.size, [runs, kinds]) if kinds.any() else runs
    how = None
    if groups.max() + 1 == table.size:
        rows = np.arange(table.size)
        values = per_run.values_of(table, roles.outputs)
    else:
        how = settings.per_run or (table.preset.per_run if table.preset and roles.run else None)
        if not how:
            if seeds and not roles.run and not kinds.any() and not (roles.step or roles.agent):
                values = per_run.values_of(table, roles.outputs)
                once.refuse_seed_twice(table, roles, designs, seeds.values, values, False)
            raise once.several_rows(table, roles, wanted, groups, designs)
        rows, values = per_run.reduced(table, roles, groups, how)
    if seeds and is_stated and (change := first_change(runs, seeds.values)):
        cause = f"this run has another seed on {table.place(change[1], change[0])}"
        raise table.fault(change[0], cause, {"seed": "none"})
    counts = np.bincount(groups)
    rows_of_a_run = int(counts.min()), int(counts.max())
    if roles.output_names:
        rows, values = _side_by_side(table, outputs, rows, runs[rows], kinds[rows], values[:, 0])
    if how and not settings.per_run:
        per_run.refuse_unfinished(table, roles, runs, designs, rows)

    if how or roles.output_names or table.preset:
        order = _in_order(table, roles, rows)
        rows = rows[order]
        table = table.taken(rows)
        values = values[order]
        designs = grouped(len(rows), [designs[rows]])
        seeds = seeds and seeds._replace(values=seeds.values[rows])
    return Runs(table, roles, outputs, values, designs, seeds, 0, how, rows_of_a_run)


def _in_order(table: Table, roles: Roles, rows: Ints) -> Ints:
    """A program that is known numbers its runs, and writes them as they end.

    When a run ends may depend on its results, so those are read in the order of their numbers.
    """
    if not table.preset or roles.run != [table.preset.run] or not table.preset.per_run:
        return np.arange(len(rows))
    numbers = table.counter(roles.run[0])[rows]
    rounds = table.rounds()[rows]
    for number in np.unique(rounds).tolist():
        own = np.unique(numbers[(rounds == number) & ~np.isnan(numbers)])
        if len(gaps := (np.diff(own) > 1).nonzero()[0]):
            note = (
                f"The table lacks {counted(int(np.ptp(own)) + 1 - len(own), 'run')}, the first "
                f"being run {own[gaps[0]] + 1:.0f}. If they failed or were cut off, the runs that "
                "remain may give a biased answer."
            )
            table.notes[:] = dict.fromkeys([*table.notes, note])
    return np.lexsort((numbers, rounds))


def _kinds(table: Table, column: str, wanted: Wanted) -> tuple[list[str], Ints]:
    """A long table's outputs, and each row's place among them. It is -1 for other outputs."""
    found = table.levels(column, limits.MAX_RESULT_COLUMNS)
    if found is None:
        raise table.fault(None, f"{quoted(column)} has too many values to be the outputs' names")
    names = [" ".join(cells.plain(level.text).split()) for level in found.levels]
    outputs = list(wanted.outputs or dict.fromkeys(filter(None, names)))
    places = {name: at for at, name in enumerate(outputs)}
    loosely = {folded(name): at for name, at in places.items()}
    kinds = [places.get(name, loosely.get(folded(name), -1)) for name in names]
    for at, output in enumerate(outputs):
        if at not in kinds and table.size:
            hint = suggestion(output, names)
            raise table.fault(None, f"no row has {quoted(output)} under {quoted(column)}. {hint}")
    return outputs, np.array(kinds, np.int64)[found.codes]


def _refuse_runs_without_outputs(table: Table, roles: Roles, wanted: Wanted, designs: Ints) -> None:
    """In a long table, a run that has rows only for other outputs must not vanish."""
    if not roles.output_names or not roles.markers or not table.size:
        return
    if any(table.filled(name) < table.size for name in roles.markers):
        return
    outputs, kinds = _kinds(table, roles.output_names, wanted)
    markers = [cells.ids(table, name) for name in roles.markers]
    runs = grouped(table.size, [table.rounds(), designs, *markers])
    if (is_bare := np.bincount(runs, kinds >= 0)[runs] == 0).any():
        raise table.fault(
            int(is_bare.argmax()),
            f"this run has no row for {quoted(outputs[0])}. Add one with what the run should "
            "count as: to leave out runs that failed would bias the answer",
        )


def _side_by_side(
    table: Table, outputs: list[str], rows: Ints, runs: Ints, kinds: Ints, values: Floats
) -> tuple[Ints, Floats]:
    """A row for each run of a long table, and its outputs."""
    firsts = rows[first_rows(runs)]
    is_short = np.bincount(runs) < len(outputs)
    if is_short.any():
        run = int(is_short.argmax())
        lacking = min(set(range(len(outputs))) - set(kinds[runs == run].tolist()))
        raise table.fault(int(firsts[run]), f"this run has no row for {quoted(outputs[lacking])}")
    wide = np.empty((len(firsts), len(outputs)))
    wide[runs, kinds] = values
    return firsts, wide
