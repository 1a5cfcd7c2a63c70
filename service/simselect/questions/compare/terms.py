"""What a comparison asks of its intervals, and the verdicts that follow from them."""

from dataclasses import dataclass

import numpy as np

from simselect.jobs.definition import Definition
from simselect.procedures.core.board import NOBODY
from simselect.questions.compare.estimation import Intervals, Layout
from simselect.stats.arrays import Bools, Floats, Ints

VERDICTS = (None, "same", "better", "worse", "higher", "lower", "unclear")
NO_VERDICT, SAME, BETTER, WORSE, HIGHER, LOWER, UNCLEAR = range(len(VERDICTS))
_PART_OF_INDIFFERENCE, _PART_OF_ITSELF = 1 / 2, 1 / 5


@dataclass(frozen=True)
class Terms:
    """Arrays by output have NaN where the job gives nothing."""

    layout: Layout
    outputs: list[str]
    size: int  # of every cell, if the job fixes that; otherwise 0
    amounts: Floats  # indifferences that are numbers
    shares: Floats  # and those that are percentages, as fractions
    signs: Ints  # 1 where higher is better, −1 where lower is, and 0 with no goal
    is_known: Bools

    @classmethod
    def of(cls, definition: Definition) -> "Terms":
        settings, designs = definition.settings, len(definition.designs)
        assert settings.compare
        cells = np.arange(len(definition.roster))
        baselines = np.full(len(cells), NOBODY)
        if (baseline := definition.problem.baseline) is not None:
            baselines = np.where(
                cells % designs == baseline, NOBODY, cells - cells % designs + baseline
            )
        signs = {"max": 1, "min": -1, None: 0}
        return cls(
            layout=Layout(cells // designs, baselines, settings.simultaneous),
            outputs=definition.measures.names,
            size=(settings.replications or 0) // settings.batch,
            amounts=np.array([one.amount or np.nan for one in settings.compare]),
            shares=np.array([one.share or np.nan for one in settings.compare]),
            signs=np.array([signs[one.goal] for one in settings.compare]),
            is_known=np.array([measure.is_known for measure in definition.measures]),
        )

    @property
    def drives(self) -> Bools:
        """By output: whether the job runs until it is known to a precision."""
        return ~(np.isnan(self.amounts) & np.isnan(self.shares)) & ~self.is_known

    def indifferences(self, intervals: Intervals) -> Floats:
        """(cell, output). A percentage is of the least size that the baseline's mean may have."""
        means, baselines = intervals.means, self.layout.baselines
        least = np.maximum(np.maximum(means.low, -means.high), 0)
        references = np.where(baselines == NOBODY, np.arange(len(baselines)), baselines)
        return np.where(np.isnan(self.shares), self.amounts, self.shares * least[references])

    def excess(self, intervals: Intervals) -> Floats:
        """(cell, output): the half-width over the one that is asked for. 0 if none is."""
        wanted = _PART_OF_INDIFFERENCE * self.indifferences(intervals)
        estimates = intervals.means
        if len(self.layout.compared):
            estimates = intervals.differences
            wanted = np.fmax(wanted, _PART_OF_ITSELF * np.abs(estimates.values))
        widths = estimates.half_widths
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.drives & (widths > 0), widths / wanted, 0)

    def is_settled(self, intervals: Intervals) -> Bools:
        """By cell. A baseline goes as far as the cells that are compared with it."""
        is_final = intervals.means.is_final & intervals.differences.is_final
        is_done = (self.excess(intervals) <= 1) & is_final
        return np.asarray((is_done | ~self.drives).all(axis=1))

    def verdicts(self, intervals: Intervals) -> Ints:
        """(cell, output), as places in `VERDICTS`."""
        low, high = intervals.differences.low, intervals.differences.high
        zones = self.indifferences(intervals)
        zones = np.where(self.is_known, np.nan_to_num(zones), zones)
        directions = np.where(low > 0, 1, np.where(high < 0, -1, 0))
        return np.select(
            [
                np.isnan(intervals.differences.values),
                (low >= -zones) & (high <= zones),
                directions == 0,
                directions * self.signs > 0,
                directions * self.signs < 0,
                directions > 0,
            ],
            [NO_VERDICT, SAME, UNCLEAR, BETTER, WORSE, HIGHER],
            LOWER,
        )
