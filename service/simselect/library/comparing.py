"""`compare`: how the designs in a table of results differ, with no job."""

from collections.abc import Sequence
from typing import Any

from simselect.files.results.saved import Hints
from simselect.running.analysis import analyse_results
from simselect.sources.table.matching.comparison import read_comparison
from simselect.sources.table.reading.opening import given
from simselect_schemas import Status
from simselect_schemas.table import PerRun


def compare(
    results: Any,
    *,
    baseline: str | None = None,
    scenarios: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    confidence: float = 0.95,
    simultaneous: bool = True,
    params: Sequence[str] | None = None,
    seed: str | None = None,
    run: Sequence[str] | None = None,
    rows: str | None = None,
    per_run: PerRun | None = None,
    long: Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Status:
    """Give every design's outputs, and its differences from the `baseline`, with intervals.

    `results` is the path of a CSV, xlsx or Parquet file, a list of paths, records or a DataFrame.
    `scenarios` names the columns that hold what you cannot choose. Without `outputs`, all numeric
    outputs are compared. The other keywords are those of `analyse`.

    The intervals are in `status.intervals()`. They hold together, for a number of runs that was
    fixed beforehand. Raises `InvalidInput` for a bad table.
    """
    read = read_comparison(
        given(results, Hints(encoding, decimal, sheet)),
        {
            "baseline": baseline,
            "scenarios": scenarios,
            "compare": outputs,
            "confidence": confidence,
            "simultaneous": simultaneous,
        },
        params=params,
        seed=seed,
        run=run,
        rows=rows,
        per_run=per_run,
        long=long,
    )
    return analyse_results(read)
