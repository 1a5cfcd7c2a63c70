"""Between pieces and simulators: orders with their seeds on the way out, checks on the way in.

Whatever fails a check never reaches the log. It becomes a barrier at its own index, and so stops
the job only if the procedure comes to need it.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np

from simselect.dispatch.coverage import Piece
from simselect.jobs.definition import Definition
from simselect.simulators.work import Delivery, Order
from simselect.stats.arrays import Floats, Ints
from simselect.store.records import Block
from simselect_schemas.limits import LARGEST_VALUE

Failure = tuple[Piece, int, str]  # the piece, the index of the observation, and the cause


def addresses(pieces: Ints) -> tuple[Ints, Ints, Ints]:
    """Phase, system and index of every observation in rows of (phase, system, start, count)."""
    phases, systems, starts, counts = pieces.T
    shifts = np.repeat(starts - (counts.cumsum() - counts), counts)
    return phases.repeat(counts), systems.repeat(counts), np.arange(len(shifts)) + shifts


class Intake:
    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        canonical = definition.canonical
        self.outputs = canonical.simulated  # the columns of a block
        is_simulated = ~canonical.from_formula
        self._binary = canonical.binary[is_simulated]
        self._deterministic = canonical.deterministic[is_simulated]
        self.steady_state = definition.settings.steady_state is not None
        self._has_declarations = self._binary.any() or self._deterministic.any()
        self._first_rows: dict[int, Floats] = {}  # by system, to check deterministic outputs

    @property
    def last_index(self) -> int:
        """How many observations one system can have in one phase."""
        return 2**60 if self.steady_state else self._definition.seeds.per_phase

    def remember(self, block: Block) -> Block:
        """Note the deterministic outputs of a block that was stored earlier."""
        if self._deterministic.any():
            counts = block.pieces[:, 3]
            rows = block.values[counts.cumsum() - counts]
            for system, row in zip(block.pieces[:, 1].tolist(), rows, strict=True):
                self._first_rows.setdefault(system, row)
        return block

    def orders(self, pieces: list[Piece]) -> list[Order]:
        roster, steady = self._definition.roster, self.steady_state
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
    ) -> tuple[Block, list[Failure]]:
        """The good observations of a reply from `source` (simulator, version), and the failures."""
        values = np.concatenate([delivery.values for delivery in deliveries])
        is_clean = not self._has_declarations and (np.abs(values) <= LARGEST_VALUE).all()
        rows, kept, failures = [], [], []
        for piece, order, delivery in zip(pieces, orders, deliveries, strict=True):
            good, error = len(delivery.values), delivery.error
            if not is_clean and good:
                good, error = min(self._flaws(piece.system, delivery.values), default=(good, error))
            if error is not None and good < len(piece):
                failures.append((piece, piece.start + good, describe(order, good, error)))
            if good:
                rows.append((piece.phase, piece.system, piece.start, good))
                kept.append(delivery.values[:good])
        if failures:
            values = np.concatenate([values[:0], *kept])
        restarts = sum(delivery.setup_seconds is not None for delivery in deliveries)
        return Block(*source, restarts, np.array(rows, np.int64).reshape(-1, 4), values), failures

    def _flaws(self, system: int, values: Floats) -> Iterator[tuple[int, str | None]]:
        checks = [
            (~(np.abs(values) <= LARGEST_VALUE), "but must be a finite number, within ±1e100")
        ]
        if self._binary.any():
            is_not_binary = self._binary & (values != 0) & (values != 1)
            checks.append((is_not_binary, "but it is declared `binary`, so must be 0 or 1"))
        if self._deterministic.any() and not any(flawed[0].any() for flawed, _ in checks):
            first = self._first_rows.setdefault(system, values[0].copy())
            varies = self._deterministic & (np.abs(values - first) > 1e-15 * np.abs(first))
            checks.append(
                (varies, "but it is declared `deterministic`, and had another value before")
            )
        for flawed, complaint in checks:
            if flawed.any():
                row, column = np.argwhere(flawed)[0].tolist()
                output, value = self.outputs[column], float(values[row, column])
                yield row, f"the output {output!r} is {value!r}, {complaint}"


def describe(order: Order, offset: int, cause: str) -> str:
    """A failure, with the address that reproduces it."""
    index = order.start + offset
    return f"System {order.system!r}, observation {index} (seed {order.seed_of(offset)}): {cause}"
