"""The ways in: a job with tables from paths, from uploads or from Python."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from simselect.files.faults import quoted
from simselect.files.reading import contents, job_document
from simselect.files.results.layout import Layout
from simselect.files.results.records import table_of
from simselect.files.results.saved import ON_DISK, UPLOADED, Hints, read_table
from simselect.files.results.table import Table, column_called
from simselect.files.tables.cells import truth
from simselect.jobs.formulas import Formulas
from simselect.jobs.roster import Roster
from simselect.questions.catalogue import question_of
from simselect.sources.table.matching import found, listed, values
from simselect.sources.table.matching.plans import refuse_unused_params
from simselect.sources.table.matching.repeats import refuse_repeats
from simselect.sources.table.matching.roles import Roles, listing
from simselect.sources.table.results import Results
from simselect.stats.arrays import Floats, Ints
from simselect_schemas import InvalidInput, Job, JobSettings, parse_job
from simselect_schemas.goals import param_as_output
from simselect_schemas.wording.vocabulary import counted

AnyJob = Job | Mapping[str, Any] | str | os.PathLike[str]
_DESIGNS = ("systems", "grid")


def read_results(
    job: AnyJob, results: Any, hints: Hints, params: Sequence[str] | None = None
) -> Results:
    """`results` is a path, several paths, records or a DataFrame. Raises `InvalidInput`."""
    paths = [results] if isinstance(results, str | os.PathLike) else results
    is_saved = isinstance(paths, list | tuple) and paths
    if not is_saved or not all(isinstance(path, str | os.PathLike) for path in paths):
        return _read(job, lambda outputs: table_of(results, outputs), params)
    _refuse_file_twice([os.path.realpath(path) for path in paths])
    files = ((str(path), contents(Path(path), ON_DISK.size)) for path in paths)
    return _read(job, lambda outputs: read_table(files, outputs, hints, ON_DISK), params)


def uploaded_results(
    job: Mapping[str, Any],
    files: Sequence[tuple[str, bytes]],
    hints: Hints,
    params: Sequence[str] | None = None,
) -> Results:
    """`files` are names with their contents. No path is opened."""
    return _read(
        dict(job), lambda outputs: read_table(iter(files), outputs, hints, UPLOADED), params
    )


def holds_other_results(path: Path, results: Results) -> bool:
    """Whether a file is anything but a list of runs, either empty or copied into these results."""
    if not (data := contents(path, ON_DISK.size)).strip():
        return False
    outputs, mark = (
        results.job.simulated_outputs,
        Layout.model_validate_json(results.layout).decimal,
    )
    try:
        table = read_table(iter([(str(path), data)]), outputs, Hints(decimal=mark), ON_DISK)
    except InvalidInput:
        return True
    for output, known in zip(outputs, results.values.T, strict=True):
        column = column_called(output, table.names) or output
        filled = [
            truth(cell) if (value := part.number(cell)) is None else value
            for part, _, cells in table.chunks(column)
            for cell in filter(None, cells)
        ]
        if None in filled or (filled and not _is_run_of(np.array(filled, float), known)):
            return True
    return False


def _is_run_of(some: Floats, values: Floats) -> bool:
    """To six digits, since a spreadsheet may have dropped some on the way."""
    run, whole = (" ".join(f"{value:.6g}" for value in v.tolist()) for v in (some, values))
    return f" {run} " in f" {whole} "


def _refuse_file_twice(paths: list[str]) -> None:
    if twice := [path for at, path in enumerate(paths) if path in paths[:at]]:
        raise InvalidInput.at("", f"{quoted(Path(twice[0]).name)} is given twice")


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


def _settings(document: dict[str, Any]) -> JobSettings:
    """Here a job with no zones needs no budget, since the table is all there is to spend."""
    given = {name: value for name, value in document.items() if name not in _DESIGNS}
    spent = {"budget": {"observations": 1}}
    try:
        settings = JobSettings.model_validate(spent | given)
    except ValidationError as error:
        if any(document.get(name) is not None for name in _DESIGNS):
            parse_job(spent | document)  # it knows the params, and so can say more
        raise InvalidInput.from_pydantic(error.errors(include_input=False)) from None
    if not settings.simulated_outputs:
        raise InvalidInput.at("formulas", "give every output, so no table is needed")
    return settings


def _read(job: AnyJob, load: Callable[[list[str]], Table], params: Sequence[str] | None) -> Results:
    notes: list[str] = []
    with _document(job, notes) as document:
        settings = _settings(document)
        table = load(settings.simulated_outputs)
        for field, value in question_of(settings).fields_for_rows(table.size).items():
            document.setdefault(field, value)
        if any(document.get(name) is not None for name in _DESIGNS):
            checked = parse_job(document)
            roster = Roster.of(checked)
            roles = Roles.of(table, settings, roster.param_names, params)
            columns, name = listed.param_columns(roles, roster), roles.name
            _refuse_foreign_params(table, roles, columns)
            outputs = values.read_outputs(table, roles)
            designs = np.zeros(0, np.int64)
            if table.size:
                designs = _match(table, settings, roles, roster, columns)
        else:
            roles = Roles.of(table, settings, (), params)
            outputs = values.read_outputs(table, roles)
            systems, designs, names, name = found.find(table, roles, settings)
            checked = parse_job(document | {"systems": systems})
            roster, columns = Roster.of(checked), {param: param for param in names}
            by = [name] if name else names
            table.notes.append(_found(designs, by, names if name else []))
        rows, designs = _kept_by_where(table, checked, roster, designs)

    unused = [column for column in roles.others if column not in columns.values()]
    if roles.declared is None and len(rows):
        refuse_unused_params(table, unused, designs, rows)
    if unused and table.size:
        table.notes.append(f"These columns of the table are not used: {listing(unused)}.")
    outputs = outputs[rows]
    seeds, large_seeds = values.read_seeds(table, roles.seed)
    seeds = None if seeds is None else seeds[rows]
    if len(rows):
        values.hold_to_job(table, settings, rows, designs, outputs)
        is_random = [output not in settings.known_outputs for output in settings.simulated_outputs]
        refuse_repeats(table, rows, designs, outputs[:, is_random], seeds)
        values.refuse_summaries(table, roles, rows, designs, outputs[:, is_random])
    own = {column: key for column, key in ((name, "name"), (roles.seed, "seed")) if column}
    keys = own | {column: param for param, column in columns.items()}
    layout = _layout(table, keys, roster).model_dump_json()
    return Results(checked, designs, outputs, seeds, notes + table.notes, layout, large_seeds)


def _match(
    table: Table, job: JobSettings, roles: Roles, roster: Roster, columns: dict[str, str]
) -> Ints:
    """A param's column that the job reads as an output does not tell designs apart."""
    try:
        return listed.match(table, roles, roster, columns)
    except InvalidInput:
        taken = [output for output in job.simulated_outputs if output in roster.param_names]
        if taken and not roles.name:
            raise table.fault(None, param_as_output(taken[0])) from None
        raise


def _refuse_foreign_params(table: Table, roles: Roles, columns: dict[str, str]) -> None:
    if foreign := [column for column in roles.declared or () if column not in columns.values()]:
        raise table.fault(
            None,
            f"{quoted(foreign[0])} is named under `params`, but the job's designs have no such "
            "param. Add it to them, or leave the designs to the table",
        )


def _found(designs: Ints, by: list[str], params: list[str]) -> str:
    counts = np.bincount(designs)
    fewest = f"{counts.min():,} to " * bool(counts.min() < counts.max())
    return (
        f"The table has {counted(len(counts), 'design')}, told apart by {listing(by)}, with "
        f"{fewest}{counted(int(counts.max()), 'replication')} each."
        + f" Their params are {listing(params)}."
        * bool(params)
    )


def _kept_by_where(table: Table, job: Job, roster: Roster, designs: Ints) -> tuple[Ints, Ints]:
    """The rows that count, and their designs' positions among those that `where` keeps."""
    if not job.where:
        return np.arange(table.size), designs
    kept = Formulas(job.formulas, roster).kept_by(job.where)
    places = np.full(len(roster), -1)
    places[kept] = np.arange(len(kept))
    is_kept = places[designs] >= 0
    if not is_kept.all():
        table.notes.append(
            f"`where` leaves out {counted(int((~is_kept).sum()), 'row')} of the table, the first "
            f"at {table.place(int(is_kept.argmin()))}."
        )
    return is_kept.nonzero()[0], places[designs[is_kept]]


def _layout(table: Table, keys: dict[str, str], roster: Roster) -> Layout:
    first = table.parts[0]
    titles = [first.names.get(at, "") for at in range(max(first.names) + 1)]
    columns = [(title, keys.get(title)) for title in titles]
    if not table.size:  # there are no rows to agree with, so nothing that a run needs is left out
        wanted = [key for key in ("name", *roster.param_names, "seed") if key not in keys.values()]
        columns += [(key, key) for key in dict.fromkeys(wanted) if key not in titles]
    delimiter = first.delimiter if first.delimiter and len(titles) > 1 else ","
    return Layout(columns=columns, delimiter=delimiter, decimal=first.mark)
