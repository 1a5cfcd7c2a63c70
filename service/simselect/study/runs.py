"""Runs a procedure many times on one configuration, and averages what it cost and what it found.

The procedures and the log are the service's own. Only the planner and the statuses are left out,
which change no decision. Run n depends on the seed and n alone, so the number of workers changes
nothing, and two procedures with one seed see the same observations.
"""

import math
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from simselect.jobs.selection import Selection
from simselect.procedures import catalogue
from simselect.procedures.core.board import DORMANT, NOBODY
from simselect.procedures.core.sampler import Demand
from simselect.sources.defining import define
from simselect.stats.arrays import Floats
from simselect.study.configuration import Configuration, Draw
from simselect.study.truth import Truth
from simselect_schemas import InvalidInput, parse_job
from simselect_schemas.progress import GuaranteeKind

_ROWS_AHEAD = 200_000  # in a first block, over all systems
_WORKERS_PAY_FROM_SECONDS = 3.0  # each takes about one to start
_CHUNK_SECONDS = 0.25


class Measured(NamedTuple):
    """A figure of a study.

    Attributes:
        mean: Its mean over the runs.
        standard_error: That of the mean. It is NaN after a single run.

    Example:
        mean, standard_error = result.good
    """

    mean: float
    standard_error: float


class Outcome(NamedTuple):
    """One run. One that its budget stopped is neither correct nor good."""

    observations: int
    switches: int
    correct: bool
    good: bool
    finished: bool


@dataclass(frozen=True)
class StudyResult:
    """What a procedure cost, and how often it was right.

    A design is *desirable* if it meets every threshold by its tolerance, and *unacceptable* if it
    breaks one by as much. With lists of thresholds, the most preferred choice that has a desirable
    design counts, and a design that is not unacceptable for a still tighter choice is good too.
    Without an objective, a correct set holds just the designs whose means meet the thresholds, and
    a good one holds every desirable design and no unacceptable one.

    Attributes:
        procedure: The procedure that ran.
        guarantee: Its kind of guarantee on this problem.
        runs: How many runs were made.
        seed: The study's seed.
        observations: The replications of a run, as a `Measured`.
        switches: How often a run turned from one design to another, likewise.
        correct: The share of runs that selected the best desirable design, or said "none feasible"
            if no design is desirable. The papers call it PCS.
        good: The share that were correct, or selected a design that is not unacceptable and trails
            the best by less than the indifference.
        unfinished: How many runs paused at their budget. They are neither correct nor good.
        outcomes: Each run's `observations`, `switches`, `correct`, `good` and `finished`.

    Example:
        print(result.procedure, result.correct.mean, result.unfinished)
    """

    procedure: str
    guarantee: GuaranteeKind
    runs: int
    seed: int
    observations: Measured
    switches: Measured
    correct: Measured
    good: Measured
    unfinished: int
    outcomes: list[Outcome] = field(repr=False)


class Trial:
    """A configuration under one job's settings, ready to be run."""

    def __init__(self, configuration: Configuration, settings: Mapping[str, Any], seed: int):
        self._configuration, self._seed = configuration, seed
        means = configuration.true_means
        job = {**configuration.settings, **settings, "grid": {"system": list(range(len(means)))}}
        self.definition = define(parse_job({**job, "seed": seed}))
        canonical, measures = self.definition.canonical, self.definition.measures
        if means.shape[1] != len(measures.names):
            names = ", ".join(measures.names)
            raise InvalidInput.at("means", f"needs one column for each output: {names}")
        kinds = np.broadcast_to(np.asarray(configuration.noise), len(measures.names))
        if any(
            one.is_binary and kind != "binary" for one, kind in zip(measures, kinds, strict=True)
        ):
            raise InvalidInput.at("noise", "must be binary for an output that is declared so")
        self.truth = Truth(self.definition.problem, canonical.columns(means))
        self._block = min(configuration.block, _ROWS_AHEAD // len(means))

    def selection(self, run: int) -> Selection:
        """One run, as it stands at its end."""
        selection, streams = Selection(self.definition), dict[int, Draw]()
        allowance = self.definition.settings.budget.observations
        while isinstance(demand := selection.step(allowance), Demand):
            if demand.phase not in streams:
                streams[demand.phase] = self._configuration.streams((self._seed, run, demand.phase))
            self._supply(selection, demand, streams[demand.phase])
            selection.board.decisions.clear()
        return selection

    def outcome(self, run: int) -> Outcome:
        selection = self.selection(run)
        procedure, selected = selection.procedure, selection.selected
        correct, good = self.truth.judge(selection.board.state <= DORMANT)
        if selected != NOBODY and (ceilings := procedure.reported_bounds(selected)) is not None:
            correct, good = self.truth.judge_claim(selected, procedure.gap(selected), ceilings)
        sampler, finished = selection.sampler, selection.finished
        return Outcome(
            sampler.used, sampler.switches, correct and finished, good and finished, finished
        )

    def _supply(self, selection: Selection, demand: Demand, draw: Draw) -> None:
        held = selection.log.counts(demand.phase)[demand.systems]
        short = demand.needed > held
        if not demand.growth:  # the others will soon want as much
            short = held <= held[short].max()
        systems, held, counts = demand.systems[short], held[short], (demand.needed - held)[short]
        counts = np.maximum(counts, np.maximum(held // 2, self._block))
        rows = self.definition.canonical.columns(draw(systems.tolist(), counts.tolist()))
        offset = 0
        for system, start, count in np.column_stack([systems, held, counts]).tolist():
            selection.log.add(demand.phase, system, start, rows[offset : offset + count])
            offset += count


def run_study(
    configuration: Configuration,
    settings: Mapping[str, Any] | None = None,
    *,
    runs: int = 1_000,
    seed: int = 0,
    workers: int | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> StudyResult:
    """Run a procedure many times on a problem whose true means are known.

    Args:
        configuration: The problem, as a `Configuration`.
        settings: A job's fields, such as `procedure`, laid over the configuration's.
        runs: How many runs to make.
        seed: The figures depend on it alone. With one seed, all procedures see the same
            replications.
        workers: How many processes to use, by default one for each core. They are new processes, so
            with more than one a script needs the usual `if __name__ == "__main__"` guard.
        on_progress: A function that is told how many runs are done.

    Returns:
        The `StudyResult`.

    Raises:
        InvalidInput: The job cannot run.

    Example:
        problem = study.paper_configuration("DM", 5)
        result = study.run_study(problem, {"procedure": "CMS"}, runs=20, seed=1, workers=1)
        print(result.observations.mean, result.correct.mean)
    """
    if runs < 1:
        raise InvalidInput.at("runs", "must be 1 or more")
    arguments = (configuration, dict(settings or {}), seed)
    trial, outcomes = Trial(*arguments), list[Outcome]()
    for name in ("objectives", "top"):
        if getattr(trial.definition.settings, name):
            raise InvalidInput.at(name, "does not go with a study, which cannot judge a list")
    for chunk in _chunks(trial, arguments, runs, workers or _cores()):
        outcomes += chunk
        if on_progress:
            on_progress(len(outcomes))
    definition, table = trial.definition, np.array(outcomes, float)
    observations, switches, correct, good = map(_measured, table.T[:4])
    return StudyResult(
        procedure=definition.resolved.procedure,
        guarantee=catalogue.grade(definition.entry, definition.problem)[0],
        runs=runs,
        seed=seed,
        observations=observations,
        switches=switches,
        correct=correct,
        good=good,
        unfinished=sum(not outcome.finished for outcome in outcomes),
        outcomes=outcomes,
    )


def _measured(values: Floats) -> Measured:
    spread = float(values.std(ddof=1)) if len(values) > 1 else math.nan
    return Measured(float(values.mean()), spread / math.sqrt(len(values)))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunks(
    trial: Trial, arguments: tuple[Any, ...], runs: int, workers: int
) -> Iterator[list[Outcome]]:
    """The outcomes in order. This process makes them until more workers would clearly pay."""
    started = time.perf_counter()
    for done in range(1, runs + 1):
        yield [trial.outcome(done - 1)]
        elapsed = time.perf_counter() - started
        rest_pays = elapsed / done * (runs - done) > _WORKERS_PAY_FROM_SECONDS
        if workers > 1 and elapsed > _CHUNK_SECONDS and rest_pays:
            break
    else:
        return
    size = math.ceil(_CHUNK_SECONDS * done / elapsed)
    chunks = [range(first, min(first + size, runs)) for first in range(done, runs, size)]
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, len(chunks)), context, _start_worker, arguments)
    try:
        yield from pool.map(_work, chunks)
    finally:
        pool.shutdown(cancel_futures=True)


_worker_trial: Trial


def _start_worker(*arguments: Any) -> None:
    global _worker_trial
    # Ctrl-C reaches every process of the terminal's group. A worker just ends, with no traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _worker_trial = Trial(*arguments)


def _work(runs: range) -> list[Outcome]:
    return list(map(_worker_trial.outcome, runs))
