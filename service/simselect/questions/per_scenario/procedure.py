"""Runs one selection for each scenario, one after another, on a single log and board.

Each of the m selections has its own procedure at α/m. They go in turn, so that the order of their
decisions does not depend on which replications arrive first.
"""

from dataclasses import dataclass, replace

import numpy as np

from simselect.jobs.definition import Definition
from simselect.jobs.selection import Selection
from simselect.procedures.base import Entry, Procedure
from simselect.procedures.core.board import NOBODY, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import NEVER, Demand, Log, OutOfBudget, Sampler, Steps
from simselect.stats.arrays import Floats, Ints


@dataclass(frozen=True)
class Parts:
    """The terms of such a job."""

    definitions: list[Definition]
    most_each: int = NEVER  # a budget that is spent is shared equally


def part_of(problem: Problem, scenario: int) -> Problem:
    designs = problem.systems // problem.scenarios
    start = scenario * designs
    return replace(
        problem,
        systems=designs,
        scenarios=1,
        formulas=problem.formulas[start : start + designs],
        alpha=problem.alpha / problem.scenarios,
        budget=problem.budget // problem.scenarios,
        given_pairing=problem.given_pairing and problem.given_pairing.among(start, designs),
    )


@dataclass(frozen=True)
class _PartOfLog:
    whole: Log
    runs: slice

    def counts(self, phase: int) -> Ints:
        return self.whole.counts(phase)[self.runs]

    def read(self, phase: int, system: int, start: int, stop: int) -> Floats:
        return self.whole.read(phase, self.runs.start + system, start, stop)


class InTurn(Procedure):
    selects_one = False

    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        super().__init__(problem, sampler, board)
        self._terms: Parts = problem.terms
        designs = problem.systems // problem.scenarios
        self._runs = [slice(at, at + designs) for at in range(0, problem.systems, designs)]
        self.parts = [
            Selection(definition, _PartOfLog(sampler.log, runs))
            for definition, runs in zip(self._terms.definitions, self._runs, strict=True)
        ]

    def run(self) -> Steps:
        for part, runs in zip(self.parts, self._runs, strict=True):
            yield from self._run_part(part, runs)
        wanted = [part.procedure.wanted for part in self.parts]
        if all(counts is not None for counts in wanted):
            self.wanted = np.concatenate(wanted)  # type: ignore[arg-type]
        while not all(part.finished for part in self.parts):
            yield OutOfBudget()

    def _run_part(self, part: Selection, runs: slice) -> Steps:
        """To its end, or until it asks for rows that are not at hand."""
        sampler = self.sampler
        used, switches = sampler.used, sampler.switches
        others = self.board.contenders - part.board.contenders
        latest = shifted = None
        while True:
            wanted = part.step(min(sampler.allowance - used, self._terms.most_each))
            sampler.taken[runs] = part.sampler.taken
            sampler.used = used + part.sampler.used
            sampler.switches = switches + part.sampler.switches
            self._copy_board(part.board, runs, used, others)
            if wanted is None or part.procedure.wanted is not None:
                return
            if wanted is not latest:
                latest = shifted = wanted
                if isinstance(wanted, Demand):
                    shifted = replace(wanted, systems=wanted.systems + runs.start)
            assert shifted
            yield shifted

    def _copy_board(self, own: Board, runs: slice, used: int, others: int) -> None:
        def shift(system: int) -> int:
            return NOBODY if system == NOBODY else system + runs.start

        board = self.board
        board.state[runs] = own.state
        board.feasibility[runs] = own.feasibility
        board.broken[runs] = own.broken
        board.because_of[runs] = np.where(
            own.because_of == NOBODY, NOBODY, own.because_of + runs.start
        )
        board.contenders = others + own.contenders
        board.has_first_stage |= own.has_first_stage
        board.assumed_constant |= own.assumed_constant
        board.decisions += [
            one._replace(
                system=shift(one.system),
                because_of=shift(one.because_of),
                used=used + one.used,
                contenders=others + one.contenders,
            )
            for one in own.decisions
            if one.kind != "finished"
        ]
        own.decisions.clear()

    def leader(self, means: Floats) -> int:
        return NOBODY

    def forecast(self, means: Floats, variances: Floats) -> Floats:
        """A scenario that has yet to start is taken to need what the others do."""
        counts = np.zeros(self.problem.systems)
        started = [bool(part.board.has_first_stage) for part in self.parts]
        for part, runs, has_started in zip(self.parts, self._runs, started, strict=True):
            if has_started and not part.finished:
                counts[runs] = np.nan_to_num(part.procedure.forecast(means[runs], variances[runs]))
        by_scenario = np.maximum(counts, self.sampler.taken).reshape(len(self.parts), -1)
        if any(started):
            by_scenario[~np.array(started)] = by_scenario[started].mean(axis=0)
        return by_scenario.ravel()


@dataclass(frozen=True)
class EachInTurn:
    """Builds `InTurn`, and remembers the entry that each scenario runs."""

    inner: Entry

    def __call__(self, problem: Problem, sampler: Sampler, board: Board) -> InTurn:
        return InTurn(problem, sampler, board)


def in_turn(inner: Entry) -> Entry:
    return replace(
        inner,
        build=EachInTurn(inner),
        closing="Every scenario has its answer.",
        first_count=lambda problem: inner.first_count(part_of(problem, 0)),
    )
