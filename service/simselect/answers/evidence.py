"""What a job's own observations say about the assumptions of its guarantee.

An answer rests on some outputs of some systems: on every output of the selected system, on the
objective of each that was dismissed, and on the broken constraint of each that is infeasible. Each
such *deciding* sample is judged on all its observations. The rules here are heuristics. They can
lower a label, and never change a decision.
"""

from dataclasses import dataclass, field

import numpy as np

from simselect.answers.tally import Tally
from simselect.jobs.selection import Selection
from simselect.procedures.core.board import DORMANT, INFEASIBLE, INFERIOR, NOBODY
from simselect.procedures.core.problem import OBJECTIVE
from simselect.stats.arrays import Bools, Ints
from simselect.stats.bounds import COUNTS_FROM, THIN_BELOW, TRUSTED_SIZE
from simselect.stats.normality import SMALLEST_SAMPLE, normality_p_values
from simselect.stats.variance import without_rounding

# At most this share of the answers on normal data lose their `exact`.
_FALSE_ALARMS = 0.03
# Sorting every sample would take longer than the job. So the moments of all pick out this many of
# the most skewed, and as many of the largest, which are the close calls.
_SORTED = 10
_MOST_ROWS_UNDER_WAY = 2_000  # of each, so that a status stays cheap
# A mean that lies this many deviations of one observation from its verdict's edge is beyond doubt.
_CLEAR_DEVIATIONS = 3
# The differences of so many systems are tested, and at most this share of normal jobs fails that.
_TESTED_PAIRS, _FALSE_ALARMS_ON_PAIRS = 10, 0.01


@dataclass(frozen=True)
class Shortfall:
    """Deciding samples are small for their output's skew."""

    skewness: float
    enough: float  # observations, or batch means


@dataclass(frozen=True)
class Evidence:
    """Each finding names outputs. With none, the data give no reason to doubt the guarantee."""

    constants: list[str] = field(default_factory=list)  # they never varied
    not_normal: list[str] = field(default_factory=list)
    undeclared_binary: list[str] = field(default_factory=list)
    shortfalls: dict[str, Shortfall] = field(default_factory=dict)
    approximations: list[str] = field(default_factory=list)  # other reasons not to say `exact`
    # Raw observations of the least sampled system that was kept, and that was ruled out by chance.
    fewest_kept: int = 0
    fewest_ruled_out: int = 0


def examine(selection: Selection, tally: Tally, leader: int) -> Evidence:
    definition, board, moments = selection.definition, selection.board, tally.moments
    problem, output_of = definition.problem, definition.canonical.output_of
    is_exact = problem.binomial & definition.entry.proved_for_binary
    deciding = _deciding(selection) & ~problem.deterministic
    varied = moments.variances(slice(None)) > 0
    constant = {c for c in board.assumed_constant if not problem.deterministic[c]}
    if selection.finished:
        flat = deciding & ~varied & ~is_exact & (moments.counts[:, None] > 0)
        constant.update(flat.nonzero()[1].tolist())
    # The single observations of one long run are not meant to be normal, nor independent.
    is_one_run = problem.warmup is not None and problem.batch == 1
    judged = deciding & varied & ~is_exact & (not is_one_run)
    not_normal, zero_or_one = _test(selection, tally, judged, leader)
    shortfalls = {
        output_of(column): shortfall
        for column in not_normal.nonzero()[0].tolist()
        if (shortfall := _shortfall(selection, tally, judged[:, column], column, leader))
    }

    def outputs(columns: Bools) -> list[str]:
        return list(dict.fromkeys(map(output_of, columns.nonzero()[0].tolist())))

    def fewest(systems: Bools) -> int:
        counts = moments.counts[systems & deciding.any(axis=1)]
        return int(counts.min()) * problem.batch if len(counts) else 0

    kept = board.state <= DORMANT
    if selection.selected != NOBODY:
        kept = np.arange(problem.systems) == selection.selected
    return Evidence(
        constants=sorted(set(map(output_of, constant))),
        not_normal=outputs(not_normal),
        undeclared_binary=outputs(zero_or_one & ~problem.binary),
        shortfalls=shortfalls,
        fewest_kept=fewest(kept),
        fewest_ruled_out=fewest(~kept),
    )


def odd_differences(selection: Selection, others: Ints, is_tested: Bools) -> Bools:
    """By column: whether the most sampled systems' differences from their `others` look odd.

    `is_tested` is (system, column).
    """
    problem, sampler, taken = (
        selection.definition.problem,
        selection.sampler,
        selection.sampler.taken,
    )
    is_odd = np.zeros(is_tested.shape[1], bool)
    systems = (is_tested.any(axis=1) & (taken >= TRUSTED_SIZE)).nonzero()[0]
    systems = systems[np.argsort(-taken[systems], kind="stable")[:_TESTED_PAIRS]]
    level = _FALSE_ALARMS_ON_PAIRS / max(len(systems) * len(selection.definition.measures.names), 1)
    for system, other in zip(systems.tolist(), others[systems].tolist(), strict=True):
        own, theirs = problem.pairing.places(taken, system, other)
        if len(own) < SMALLEST_SAMPLE:
            continue
        rows = sampler.read(system, 0, int(taken[system]))[own]
        differences = rows - sampler.read(other, 0, int(taken[other]))[theirs]
        # Well above rounding, which comes in steps and so does not look normal.
        varies = without_rounding(differences.var(axis=0), 1e3 * np.abs(rows).max(axis=0)) > 0
        tested = is_tested[system] & varies
        is_odd[tested] |= normality_p_values(differences[:, tested]) < level
    return is_odd


def _deciding(selection: Selection) -> Bools:
    """(system, column): what the answer rests on, or may yet."""
    board, problem = selection.board, selection.definition.problem
    deciding = np.ones(problem.formulas.shape, bool)
    deciding[np.ix_(board.state == INFEASIBLE, problem.objectives)] = False
    if len(problem.thresholds) == 1:  # with lists, a system leaves on all its constraints
        deciding[board.state == INFERIOR, 1:] = False
        deciding[np.ix_(board.state == INFERIOR, problem.objectives)] = True
        named = (board.broken != NOBODY).nonzero()[0]
        deciding[named, 1:] = board.broken[named, None] == np.arange(problem.constraints)
    deciding[(board.state == INFEASIBLE) & (board.because_of != NOBODY)] = False  # it was cut
    if (selected := selection.selected) != NOBODY and board.contenders > 1:
        # Of those that stay open, only the gap is claimed.
        is_open = (board.state <= DORMANT) & (np.arange(problem.systems) != selected)
        deciding[is_open] = False
        deciding[is_open, OBJECTIVE] = selection.procedure.gap(selected) is not None
    return deciding


def _test(selection: Selection, tally: Tally, judged: Bools, leader: int) -> tuple[Bools, Bools]:
    """By column: whether some deciding sample does not look normal, and whether they are 0/1."""
    definition, moments = selection.definition, tally.moments
    systems = (judged.any(axis=1) & (moments.counts >= SMALLEST_SAMPLE)).nonzero()[0]
    judged, counts = judged[systems], moments.counts[systems]
    not_normal, zero_or_one = np.zeros((2, judged.shape[1]), bool)
    if not len(systems):
        return not_normal, zero_or_one
    # Under common seeds, the comparisons rest on the differences from the selected system.
    is_paired = definition.problem.common_random_numbers and selection.selected != NOBODY
    own = tally.rows(leader)[:, OBJECTIVE] if is_paired else np.empty(0)
    # A third of the false alarms goes to all samples alike, a third by size, since large ones show
    # more, and a third to the leader's.
    tests = judged.sum(axis=1) + judged[:, OBJECTIVE] * is_paired
    weights = np.array([np.ones(len(systems)), counts, systems == leader])
    levels = _FALSE_ALARMS / 3 * (weights / np.maximum(weights @ tests, 1)[:, None]).sum(axis=0)
    oddness = np.abs(moments.skewness(systems) * judged).max(axis=1) * np.sqrt(counts)
    picked = [np.argsort(-key, kind="stable")[:_SORTED] for key in (counts, oddness)]
    is_other = np.zeros_like(zero_or_one)
    for at in np.unique(np.concatenate([*picked, (systems == leader).nonzero()[0]])).tolist():
        rows = tally.rows(systems[at], None if selection.finished else _MOST_ROWS_UNDER_WAY)
        columns = judged[at] & (np.ptp(rows, axis=0) > 0)
        not_normal[columns] |= normality_p_values(rows[:, columns]) < levels[at]
        zero_or_one |= columns
        is_other |= columns & ~definition.canonical.are_zero_or_one(rows)
        if columns[OBJECTIVE] and (common := min(len(own), len(rows))) >= SMALLEST_SAMPLE:
            leads = rows[:common, :1] - own[:common, None]
            # Well above rounding, which comes in steps and so does not look normal.
            size = 1e3 * max(np.abs(own).max(), np.abs(rows[:, OBJECTIVE]).max())
            if without_rounding(leads.var(), size) > 0:
                not_normal[OBJECTIVE] |= normality_p_values(leads)[0] < levels[at]
    zero_or_one &= ~is_other
    return not_normal | zero_or_one, zero_or_one


def _shortfall(
    selection: Selection, tally: Tally, judged: Bools, column: int, leader: int
) -> Shortfall | None:
    """A sample is large for a skewness g from n = 25·g² on (Cochran's rule)."""
    problem, moments = selection.definition.problem, tally.moments
    if selection.definition.entry.guards_against_skew:
        # Its own rules see to small samples, but they stop waiting at some size.
        if selection.selected == NOBODY or not judged[leader]:
            return None
        harmful = moments.skewness(np.array([leader]))[0, column] * (1 if column else -1)
        if harmful <= 0 or moments.counts[leader] >= COUNTS_FROM * harmful**2:
            return None
        return Shortfall(harmful, THIN_BELOW * harmful**2)
    systems = judged.nonzero()[0]
    counts, means = moments.counts[systems], moments.means(systems)[:, column]
    if column != OBJECTIVE:
        edge = problem.thresholds[selection.board.vector, column - 1]
        margins = np.abs(means - edge) + problem.tolerances[column - 1]
    else:
        lead = means.max() if leader == NOBODY else tally.means()[leader, column]
        margins = np.abs(lead - means) + problem.delta
        margins[systems == leader] = margins[systems != leader].min(initial=np.inf)
    deviations = np.sqrt(moments.variances(systems)[:, column])
    close = margins < _CLEAR_DEVIATIONS * np.maximum(deviations, np.median(deviations))
    if not close.any():
        return None
    # A small sample understates its skew, so it is also judged by that of the larger ones.
    own, counts = moments.skewness(systems[close])[:, column], counts[close]
    skewness = np.maximum(np.abs(own), abs(np.average(own, weights=counts)))
    small = counts < THIN_BELOW * skewness**2
    worst = float(np.abs(own).max())
    return Shortfall(worst, THIN_BELOW * worst**2) if small.any() else None
