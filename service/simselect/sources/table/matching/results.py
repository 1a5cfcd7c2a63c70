"""A job with its table: the runs, each matched with one of the job's designs."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from simselect.files.faults import quoted
from simselect.files.reading import contents, job_document
from simselect.files.results.layout import Layout
from simselect.files.results.saved import ON_DISK, Hints, read_table
from simselect.files.results.table import Table, column_called
from simselect.files.tables.cells import truth
from simselect.jobs.formulas import kept_by_where
from simselect.jobs.roster import Roster
from simselect.questions.catalogue import question_of
from simselect.sources.table import wording as words
from simselect.sources.table.matching import formula_outputs, found, listed, scenarios, values
from simselect.sources.table.matching.repeats import refuse_repeats
from simselect.sources.table.reading import cells
from simselect.sources.table.reading.description import describe
from simselect.sources.table.reading.once import refuse_seed_twice
from simselect.sources.table.reading.opening import Opener
from simselect.sources.table.reading.params import across_scenarios, listed_columns
from simselect.sources.table.reading.roles import Wanted
from simselect.sources.table.reading.runs import Runs, read_runs, table_settings
from simselect.sources.table.results import Results
from simselect.stats.arrays import Floats, Ints
from simselect_schemas import InvalidInput, Job, JobSettings, parse_job
from simselect_schemas.goals import param_as_output
from simselect_schemas.table import TableSettings
from simselect_schemas.wording.vocabulary import counted

AnyJob = Job | Mapping[str, Any] | str | os.PathLike[str]
_DESIGNS = ("systems", "grid")
# Here a job with no zones needs no budget, since the table is all there is to spend.
_SPENT = {"budget": {"observations": 1}}


def read_results(job: AnyJob, opener: Opener, **table: Any) -> Results:
    """`table` has settings that replace those in the job's `table`. Raises `InvalidInput`."""
    notes: list[str] = []
    with _document(job, notes) as document:
        how = table_settings(document.pop("table", None), **table)
        document["table"] = how
        roster = None
        if any(document.get(name) is not None for name in _DESIGNS):
            job = parse_job(_SPENT | _without_named_scenarios(document))
            roster = Roster.of(job)
            document["read_by_formulas"] = job.read_by_formulas
        elif document.get("formulas"):
            document["read_by_formulas"] = _read_by_formulas(document, opener, how)
        settings = settings_of(document)
        wanted = Wanted(
            outputs=settings.simulated_outputs,
            listed_params=None if roster is None else roster.param_names,
            more_params=_scenario_params(settings),
            formulas=settings.formulas,
            where=settings.where,
        )
        results = results_of(document, read_runs(opener, how, wanted), roster)
    results.notes[:0] = notes
    return results


def results_of(document: dict[str, Any], runs: Runs, roster: Roster | None = None) -> Results:
    """`document` is a job, and `roster` has its designs if it lists them."""
    table = runs.table
    settings = settings_of(document)
    of_scenarios = dict(zip(_scenario_params(settings), runs.roles.claimed, strict=True))
    document = question_of(settings).fields_for_rows(table.size) | document
    if scenarios.columns_named(document.get("scenarios")):
        document["scenarios"] = scenarios.in_table(runs)
        of_scenarios = {column: column for column in runs.roles.claimed}
    if roster is None:
        designs = across_scenarios(table, runs.roles) if of_scenarios else runs.designs
        job = _with_designs(document, found.systems_of(runs, designs))
        roster = Roster.of(job)
        columns = {param: param for param in runs.roles.design_params}
    else:
        job = parse_job(document)
        columns = listed_columns(runs.roles, list(roster.param_names))
        designs = _match(runs, settings, roster, columns)
    if unread := set(job.simulated_outputs) ^ set(settings.simulated_outputs):
        cause = f"a formula reads {quoted(min(unread))}, which may be a param or an output"
        raise table.fault(None, f"{cause}. Name the `params`")
    places = scenarios.of_rows(table, job, of_scenarios) if job.scenarios else 0 * designs
    if runs.seeds and _are_merged(runs, cells_of_rows := places * len(roster) + designs):
        refuse_seed_twice(table, runs.roles, cells_of_rows, runs.seeds.values, runs.values)
    layout = _layout(runs, columns | of_scenarios, roster).model_dump_json()
    table.forget()

    roster, rows, designs = _kept_by_where(table, job, roster, designs)
    if job.scenarios:
        designs = places[rows] * len(roster) + designs
        scenarios.refuse_gaps(table, job, roster, rows, designs)
    outputs = runs.values if len(rows) == table.size else runs.values[rows]
    if len(rows):
        values.hold_to_job(table, settings, rows, designs, outputs)
        values.hold_formulas_to_job(table, job.settings, roster, rows, designs, outputs)
        is_random = [output not in settings.known_outputs for output in settings.simulated_outputs]
        random = outputs if all(is_random) else outputs[:, is_random]
        refuse_repeats(runs, rows, designs, random)
        values.refuse_summaries(table, rows, designs, random)
    notes = list(table.notes)
    if runs.left_out and not runs.is_biased:
        notes.append(words.rows_left_out(runs.left_out))
    numbers = None if runs.seeds else runs.numbers()
    results = Results(
        job,
        designs.astype(np.int64, copy=False),
        outputs,
        runs.seeds.values[rows] if runs.seeds else None,
        notes,
        layout,
        numbers=None if numbers is None else numbers[rows],
        reading=describe(runs, designs, len(job.scenarios or [None])),
        left_out_by_outcome=runs.left_out if runs.is_biased else 0,
    )
    if runs.seeds:
        return results._replace(large_seeds=runs.seeds.large, fraction_seeds=runs.seeds.fractions)
    return results


def holds_other_results(path: Path, results: Results) -> bool:
    """Whether a file is anything but a list of runs, either empty or copied into these results."""
    if not (data := contents(path, ON_DISK.size)).strip():
        return False
    long = (results.job.table or TableSettings()).long
    outputs = long[1:] if long else results.job.simulated_outputs
    known = [results.values.ravel()] if long else results.values.T
    mark = Layout.model_validate_json(results.layout).decimal
    try:
        table = read_table(iter([(str(path), data)]), outputs, Hints(decimal=mark), ON_DISK)
    except InvalidInput:
        return True
    for output, own in zip(outputs, known, strict=True):
        column = column_called(output, table.names) or output
        filled = [
            truth(cell) if (value := part.number(cell)) is None else value
            for part, _, chunk in table.chunks(column)
            for cell in filter(None, chunk)
        ]
        if None in filled or (filled and not _is_run_of(np.array(filled, float), own)):
            return True
    return False


def _is_run_of(some: Floats, values: Floats) -> bool:
    """To six digits, since a spreadsheet may have dropped some on the way."""
    run, whole = (" ".join(f"{value:.6g}" for value in v.tolist()) for v in (some, values))
    return f" {run} " in f" {whole} "


@contextlib.contextmanager
def _document(job: AnyJob, notes: list[str]) -> Iterator[dict[str, Any]]:
    if isinstance(job, str | os.PathLike):
        with job_document(job, note=lambda message: notes.append(f"{message}.")) as document:
            yield document
    elif isinstance(job, Mapping):
        yield dict(job)
    else:
        job = parse_job(job)
        yield {name: getattr(job, name) for name in job.model_fields_set}


def settings_of(document: dict[str, Any]) -> JobSettings:
    """All of a job but its designs, which it may lack."""
    settings = _validated(document)
    if not settings.simulated_outputs:
        raise InvalidInput.at("formulas", "give every output, so no table is needed")
    return settings


def _validated(document: dict[str, Any]) -> JobSettings:
    document = _without_named_scenarios(document)
    given = {name: value for name, value in document.items() if name not in _DESIGNS}
    given.pop("notify", None)  # it is none of the settings, and `define` says why it is refused
    if not isinstance(given.get("baseline"), str):
        given.pop("baseline", None)  # it may be a value in the table, such as 3
    try:
        return JobSettings.model_validate(_SPENT | given)
    except ValidationError as error:
        if any(document.get(name) is not None for name in _DESIGNS):
            parse_job(_SPENT | document)  # it knows the params, and so can say more
        raise InvalidInput.from_pydantic(error.errors(include_input=False)) from None


def _without_named_scenarios(document: dict[str, Any]) -> dict[str, Any]:
    """Until the table is read, one scenario stands for those that it holds."""
    if columns := scenarios.columns_named(document.get("scenarios")):
        return document | {"scenarios": [{"params": dict.fromkeys(columns, 0)}]}
    return document


def _scenario_params(settings: JobSettings) -> list[str]:
    return list(dict.fromkeys(name for one in settings.scenarios or () for name in one.params))


def _read_by_formulas(document: dict[str, Any], opener: Opener, how: TableSettings) -> list[str]:
    """The first reading of the formulas that the job's zones agree with."""
    job = _validated(document)
    names: list[str] = []
    for names in formula_outputs.candidates(job, opener, how, _scenario_params(job)):
        with contextlib.suppress(InvalidInput):
            _validated(document | {"read_by_formulas": names})
            break
    return names


def _with_designs(document: dict[str, Any], systems: list[dict[str, Any]]) -> Job:
    given = {"systems": systems}
    if document.get("baseline") is not None:
        given["baseline"] = found.named_in_full(document["baseline"], systems)
    return parse_job(document | given)


def _are_merged(runs: Runs, matched: Ints) -> bool:
    """Whether the table has two ways to write one of the job's designs or scenarios."""
    return bool(len(matched) and np.count_nonzero(np.bincount(matched)) <= runs.designs.max())


def _match(runs: Runs, job: JobSettings, roster: Roster, columns: dict[str, str]) -> Ints:
    table = runs.table
    roles = runs.roles
    known = [*columns.values(), *roles.claimed]
    if foreign := [column for column in roles.declared or () if column not in known]:
        raise table.fault(
            None,
            f"{quoted(foreign[0])} is named under `params`, but the job's designs have no such "
            "param. Add it to them, or leave the designs to the table",
        )
    if not table.size:
        return runs.designs
    try:
        return listed.match(table, roles, roster, columns)
    except InvalidInput:
        # A param's column that the job reads as an output does not tell designs apart.
        taken = [output for output in job.simulated_outputs if output in roster.param_names]
        if taken and not roles.name:
            raise table.fault(None, param_as_output(taken[0])) from None
        raise


def _kept_by_where(
    table: Table, job: Job, roster: Roster, designs: Ints
) -> tuple[Roster, Ints, Ints]:
    """The designs that `where` keeps, the rows that count, and those rows' designs among them."""
    if not job.where:
        return roster, np.arange(table.size), designs
    kept = kept_by_where(job, roster)
    places = np.full(len(roster), -1)
    places[kept] = np.arange(len(kept))
    is_kept = places[designs] >= 0
    if not is_kept.all():
        table.notes.append(
            f"`where` leaves out {counted(int((~is_kept).sum()), 'row')} of the table, the first "
            f"at {table.place(int(is_kept.argmin()))}."
        )
    return roster.only(kept), is_kept.nonzero()[0], places[designs[is_kept]]


def _layout(runs: Runs, params: dict[str, str], roster: Roster) -> Layout:
    table = runs.table
    roles = runs.roles
    keys = {column: key for column, key in ((roles.name, "name"), (roles.seed, "seed")) if column}
    keys |= {column: param for param, column in params.items()}
    first = table.parts[0]
    titles = [first.names.get(at, "") for at in range(max(first.names) + 1)]
    columns = [(title, keys.get(title)) for title in titles]
    if not table.size:  # there are no rows to agree with, so nothing that a run needs is left out
        wanted = [key for key in ("name", *roster.param_names, "seed") if key not in keys.values()]
        columns += [(key, key) for key in dict.fromkeys(wanted) if key not in titles]
    delimiter = first.delimiter if first.delimiter and len(titles) > 1 else ","
    layout = Layout(columns=columns, delimiter=delimiter, decimal=first.mark)
    if roles.output_names:
        layout.long = (roles.output_names, runs.outputs)
    if not table.size:
        return layout
    # The new rows must pass `rows`, and those of one run must be known as such.
    for column in runs.filters:
        if column not in (*keys, *roles.outputs, *roles.run, roles.output_names):
            layout.fixed[column] = cells.plain(table.first_cells(column, 1)[0])
    is_needed = runs.per_run or roles.output_names or set(roles.run) & set(runs.filters)
    if is_needed and roles.run:
        numbers = table.counter(roles.run[-1])
        layout.numbered = (roles.run[-1], int(numbers[np.isfinite(numbers)].max(initial=0)) + 1)
    return layout
