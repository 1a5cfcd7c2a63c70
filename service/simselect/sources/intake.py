"""Between pieces and simulators: orders with their seeds on the way out, checks on the way in.

Whatever fails a check never reaches the log. It becomes a barrier at its own index, and so stops
the job only if the procedure comes to need it.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from simselect.jobs.definition import Definition
from simselect.sources.endpoints.values import as_numbers
from simselect.sources.work import Delivery, Failure, Order, Piece
from simselect.stats.arrays import Floats, Ints
from simselect.store.records import Block
from simselect_client.kit.sameness import is_same_value
from simselect_schemas.limits import LARGEST_VALUE, MAX_NAME_LENGTH
from simselect_schemas.simulator import MAX_OTHER_OUTPUTS, FailureKind


class _Flaw(NamedTuple):
    row: int
    cause: str
    kind: FailureKind
    output: str | None


def addresses(pieces: Ints) -> tuple[Ints, Ints, Ints]:
    """Phase, system and index of every observation in rows of (phase, system, start, count)."""
    phases, systems, starts, counts = pieces.T
    shifts = np.repeat(starts - (counts.cumsum() - counts), counts)
    return phases.repeat(counts), systems.repeat(counts), np.arange(len(shifts)) + shifts


class Intake:
    def __init__(self, definition: Definition, keeps_others: bool = False) -> None:
        """`keeps_others`: blocks also get the numeric outputs that the job does not read."""
        self._definition, self.keeps_others = definition, keeps_others
        self._measures = definition.arrangement.of_runs
        self.outputs = self._measures.simulated  # the first columns of a block
        self._binary = self._measures.is_binary
        self._deterministic = self._measures.is_known
        self.steady_state = definition.settings.steady_state is not None
        has_formulas = len(self._measures.columns) > len(self.outputs)
        self._has_declarations = has_formulas or self._binary.any() or self._deterministic.any()
        self._first_rows: dict[int, Floats] = {}  # by system, to check deterministic outputs

    @property
    def last_index(self) -> int:
        """How many observations one system can have in one phase."""
        return 2**60 if self.steady_state else self._definition.seeds.per_phase

    def remember(self, block: Block) -> Block:
        """Note the deterministic outputs of a block that was stored earlier."""
        if self._deterministic.any():
            counts = block.pieces[:, 3]
            firsts = block.values[counts.cumsum() - counts]
            rows, _ = self._measures.with_formulas(block.pieces[:, 1], firsts)
            for system, row in zip(block.pieces[:, 1].tolist(), rows, strict=True):
                self._first_rows.setdefault(system, row)
        return block

    def orders(self, pieces: list[Piece]) -> list[Order]:
        roster, steady = self._definition.runs, self.steady_state
        rows = [(p.phase, p.system, *((0, 1) if steady else (p.start, len(p)))) for p in pieces]
        seeds = self._definition.seeds.at(*addresses(np.array(rows)))
        ends = pairwise(accumulate((row[3] for row in rows), initial=0))
        return [
            Order(
                roster.name(p.system), roster.params(p.system), p.start, len(p), seeds[a:b], steady
            )
            for p, (a, b) in zip(pieces, ends, strict=True)
        ]

    def accept(
        self,
        pieces: list[Piece],
        orders: list[Order],
        deliveries: list[Delivery],
        source: tuple[str, str],
    ) -> tuple[Block, list[tuple[Piece, Failure]]]:
        """The good observations of a reply from `source` (simulator, version), and the failures."""
        values = np.concatenate([delivery.values for delivery in deliveries])
        is_clean = not self._has_declarations and (np.abs(values) <= LARGEST_VALUE).all()
        rows, kept, failures = [], [], []
        for piece, order, delivery in zip(pieces, orders, deliveries, strict=True):
            good = len(delivery.values)
            failure = delivery.failure
            flaws = self._flaws(piece.system, delivery.values) if good and not is_clean else ()
            if flaw := min(flaws, default=None):
                good = flaw.row
                failure = Failure.at(order, good, flaw.kind, flaw.cause, flaw.output)
            if failure and good < len(piece):
                failures.append((piece, failure))
            if good:
                rows.append((piece.phase, piece.system, piece.start, good))
                kept.append((delivery, good))
        if failures:
            values = np.concatenate([values[:0], *(one.values[:good] for one, good in kept)])
        restarts = sum(delivery.setup_seconds is not None for delivery in deliveries)
        others = self._others(kept, len(values)) if self.keeps_others else {}
        if others:
            values = np.column_stack([values, *others.values()])
        placed = np.array(rows, np.int64).reshape(-1, 4)
        return Block(*source, restarts, placed, values, tuple(others)), failures

    def without_flaws(self, block: Block) -> Block:
        """An earlier job's block, with each piece cut off at the first value that this job would
        refuse. If that replication is needed, it is simulated, and fails as in a new job."""
        values = block.values[:, : len(self.outputs)]
        if not self._has_declarations and (np.abs(values) <= LARGEST_VALUE).all():
            return block
        pieces, is_kept, offset = block.pieces.copy(), np.zeros(len(values), bool), 0
        for at, (system, count) in enumerate(block.pieces[:, [1, 3]].tolist()):
            flaws = self._flaws(system, values[offset : offset + count])
            pieces[at, 3] = good = min((flaw.row for flaw in flaws), default=count)
            is_kept[offset : offset + good] = True
            offset += count
        return replace(block, pieces=pieces[pieces[:, 3] > 0], values=block.values[is_kept])

    def _others(self, kept: list[tuple[Delivery, int]], rows: int) -> dict[str, Floats]:
        """The first of them in the model's own order, with NaN where one gave no number."""
        others: dict[str, Floats] = {}
        offset = 0
        for delivery, count in kept:
            for name, column in delivery.as_given.items():
                has_room = len(others) < MAX_OTHER_OUTPUTS and len(name) <= MAX_NAME_LENGTH
                if name in self.outputs or not (has_room or name in others):
                    continue
                if (numbers := as_numbers(column, count)) is not None:
                    if name not in others:
                        others[name] = np.full(rows, np.nan)
                    others[name][offset : offset + count] = numbers
            offset += count
        return others

    def _flaws(self, system: int, values: Floats) -> Iterator[_Flaw]:
        values, faults = self._measures.with_formulas(np.full(len(values), system), values)
        for row, cause in faults:
            if (
                row < len(values)
                and (np.abs(values[row, : len(self.outputs)]) <= LARGEST_VALUE).all()
            ):
                yield _Flaw(row, cause, "other", None)
                values = values[:row]
        if not len(values):
            return
        checks = [
            (~(np.abs(values) <= LARGEST_VALUE), "but must be a finite number, within ±1e100")
        ]
        if self._binary.any():
            is_not_binary = self._binary & (values != 0) & (values != 1)
            checks.append((is_not_binary, "but it is declared `binary`, so must be 0 or 1"))
        if self._deterministic.any() and not any(flawed[0].any() for flawed, _ in checks):
            first = self._first_rows.setdefault(system, values[0].copy())
            with np.errstate(over="ignore", invalid="ignore"):  # the first check has those
                varies = self._deterministic & ~is_same_value(values, first) & ~checks[0][0]
            checks.append(
                (varies, "but it is declared `deterministic`, and had another value before")
            )
        for flawed, complaint in checks:
            if flawed.any():
                row, column = np.argwhere(flawed)[0].tolist()
                output, value = self._measures.columns[column], float(values[row, column])
                cause = f"the output {output!r} is {value!r}, {complaint}"
                yield _Flaw(row, cause, "other" if np.isfinite(value) else "not_a_number", output)
