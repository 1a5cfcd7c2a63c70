"""Which names in a job's formulas are outputs, where the table says what the params are."""

from collections.abc import Iterator, Sequence

from simselect.files.results.table import column_called
from simselect.sources.table.reading.opening import Opener
from simselect.sources.table.reading.plans import first_change
from simselect.sources.table.reading.roles import Wanted
from simselect.sources.table.reading.runs import read_runs
from simselect_schemas import InvalidInput, JobSettings
from simselect_schemas.formulas import what_they_read
from simselect_schemas.table import TableSettings


def candidates(
    job: JobSettings, opener: Opener, how: TableSettings, scenario_params: Sequence[str]
) -> Iterator[list[str]]:
    """First all that the table reads as outputs, then only those that vary within a design.

    A column that never varies may be a price, or a loss that has not happened yet. It is taken for
    an output wherever the job's zones allow, since a param would make its formula look certain.
    """
    params = [*scenario_params, *(how.params or ())]
    reads = what_they_read(job.formulas, lambda name: bool(column_called(name, params)))
    names = list(dict.fromkeys(name for one in reads.values() for name in one.outputs))
    direct = [name for name in names if name in job.outputs and name not in job.formulas]
    if how.params is not None or names == direct:
        yield names
        return
    try:
        runs = read_runs(opener, how, Wanted(more_params=scenario_params))
    except InvalidInput:
        if not job.simulated_outputs:
            raise
        yield direct
        return
    outputs = {name: column_called(name, runs.outputs) for name in names}
    unknown = [name for name in names if not column_called(name, runs.table.names)]
    yield [name for name in names if outputs[name] or name in (*direct, *unknown)]

    def varies(output: str | None) -> bool:
        if output is None:
            return False
        return bool(first_change(runs.designs, runs.values[:, runs.outputs.index(output)]))

    yield [name for name in names if name in direct or varies(outputs[name])]
