"""A comparison with no job: the table gives the designs, and unless they are named, the outputs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from simselect.files.results.table import column_called
from simselect.sources.table.matching import scenarios
from simselect.sources.table.matching.results import read_results, results_of
from simselect.sources.table.reading.opening import Opener
from simselect.sources.table.reading.roles import Wanted
from simselect.sources.table.reading.runs import Runs, read_runs, table_settings
from simselect.sources.table.results import Results
from simselect_schemas import InvalidInput
from simselect_schemas.base import as_list


def read_comparison(opener: Opener, fields: dict[str, Any], **table: Any) -> Results:
    """`fields` are a job's, with None for those that are left out. Raises `InvalidInput`."""
    job = {name: value for name, value in fields.items() if value is not None}
    how = table_settings(**table)
    job["table"] = how
    columns = scenarios.columns_named(job.get("scenarios")) or []
    try:
        runs = read_runs(opener, how, Wanted(more_params=columns))
        if "compare" in job:
            runs = _with_outputs(runs, as_list(job["compare"]))
    except InvalidInput:
        if "compare" not in job:
            raise
        # The other outputs may have gaps, or one that is named may look like a param.
        return read_results(job, opener)
    return results_of({**job, "compare": runs.outputs}, runs)


def _with_outputs(runs: Runs, names: Sequence[Any]) -> Runs:
    """The columns keep the roles that they have when every output is compared."""
    found = [column_called(name, runs.outputs) if isinstance(name, str) else None for name in names]
    outputs = [column for column in found if column]
    if not outputs or len(outputs) < len(found):
        raise InvalidInput.at("compare", "names something that is not among the table's outputs")
    places = [runs.outputs.index(output) for output in outputs]
    roles = runs.roles if runs.roles.output_names else replace(runs.roles, outputs=outputs)
    return replace(runs, roles=roles, outputs=outputs, values=runs.values[:, places])
