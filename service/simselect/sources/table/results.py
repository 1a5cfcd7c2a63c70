"""Replications that were run elsewhere, each matched with one of a job's designs."""

from typing import NamedTuple

import numpy as np

from simselect.stats.arrays import Floats, Ints
from simselect_schemas import Job
from simselect_schemas.table import TableReading


class Results(NamedTuple):
    job: Job  # with `systems` taken from the table, if the job left its designs to it
    systems: Ints  # for each run, in the table's order: its design's position after `where`
    # With scenarios it is that of the design in its scenario, as `jobs.scenarios` numbers them.
    values: Floats  # (row, output), for `job.simulated_outputs`
    seeds: Ints | None  # if the table has a seed column
    notes: list[str]  # what the reader wants the user to know
    layout: str = ""  # the table's `Layout` as JSON, in which the next runs are written
    large_seeds: Ints = np.empty(0, np.int64)  # as in `TableSeeds`
    fraction_seeds: Ints = np.empty(0, np.int64)
    numbers: Floats | None = None  # without seeds: they give the runs' order, and pair nothing
    reading: TableReading | None = None
    left_out_by_outcome: int = 0  # rows, such as those of pruned trials
