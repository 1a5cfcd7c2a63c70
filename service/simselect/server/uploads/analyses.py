"""What is made of the form of an analysis."""

from dataclasses import replace
from typing import Any

import numpy as np

from simselect.files.results.mends import Unsettled
from simselect.jobs.roster import Roster
from simselect.running.analysis import Recorded, record_results
from simselect.server.uploads.form import Form
from simselect.sources.table.matching.found import systems_of
from simselect.sources.table.matching.results import read_results, settings_of
from simselect.sources.table.matching.scenarios import columns_named, in_table, of_rows, refuse_gaps
from simselect.sources.table.reading.description import describe
from simselect.sources.table.reading.opening import Opener
from simselect.sources.table.reading.params import across_scenarios
from simselect.sources.table.reading.roles import Wanted
from simselect.sources.table.reading.runs import read_runs, table_settings
from simselect_schemas import InvalidInput, parse_job
from simselect_schemas.files import ReadingPreview
from simselect_schemas.table import TableReading

_ANY_QUESTION = {"compare": ["any output"], "replications": 2}


def analyse(form: Form) -> Recorded:
    document, opener, notes = form.opened()
    results = read_results(document, opener, **form.table)
    results.notes[:0] = notes
    job, updates = record_results(results)
    return Recorded(replace(job, fingerprint=form.fingerprint()), updates)


def preview(form: Form) -> ReadingPreview:
    document, opener, _ = form.opened()
    try:
        return ReadingPreview(reading=_reading(document, opener, form.table))
    except Unsettled as error:
        return ReadingPreview(problem=f"{error.cause}.", mend=dict(error.mend))
    except InvalidInput as error:
        return ReadingPreview(problem=str(error))


def _reading(job: dict[str, Any], opener: Opener, table: dict[str, Any]) -> TableReading | None:
    try:
        settings_of(job)
    except InvalidInput:
        return _reading_without_question(job, opener, table)
    return read_results(job, opener, **table).reading


def _reading_without_question(
    job: dict[str, Any], opener: Opener, table: dict[str, Any]
) -> TableReading:
    columns = columns_named(job.get("scenarios")) or []
    how = table_settings(job.get("table"), **table)
    runs = read_runs(opener, how, Wanted(more_params=columns))
    if not columns:
        return describe(runs)
    designs = across_scenarios(runs.table, runs.roles)
    listed = {"systems": systems_of(runs, designs), "scenarios": in_table(runs)}
    asked = parse_job(_ANY_QUESTION | listed)
    roster = Roster.of(asked)
    places = of_rows(runs.table, asked, {column: column for column in runs.roles.claimed})
    cells = places * len(roster) + designs
    refuse_gaps(runs.table, asked, roster, np.arange(len(cells)), cells)
    return describe(runs, scenarios=len(listed["scenarios"]))
