"""When a job repeats replications, and what it concludes. Repeats never reach the log.

Early on, two designs are repeated at the same time, and then one replication on two slots. A long
job does so again as it doubles. At the end, the two that ran side by side are run one after the
other: they also agree with the log if a neighbour disturbed them in the same way both times.
"""

import time
from typing import NamedTuple

import numpy as np

from simselect.jobs.findings import Finding, Record
from simselect.jobs.selection import Selection
from simselect.running.checks.causes import Inquiry
from simselect.running.checks.copies import has_copies
from simselect.running.checks.probes import LONGEST_STRETCH, Probe, Recent
from simselect.running.checks.rounds import Request, Round, Rounds
from simselect.running.versions import Versions
from simselect.sources.intake import Intake
from simselect.sources.work import Delivery, Piece
from simselect.stats.arrays import Floats
from simselect.store.records import Block
from simselect_schemas.wording import model_checks as words

LEAST_ALLOWANCE, SHARE = 10, 100  # ten replications, or one in a hundred
_ENOUGH = 4  # repeats that must have agreed before a job finishes
_FOR_THE_CAUSE, _FOR_THE_END = 5, 2  # repeats that are held back
_FIRST_LOOK, _SECOND_LOOK, _FIRST_SCAN, _YOUNG = 16, 48, 256, 200  # sizes of the log
_DESIGNS_SCANNED, _ROWS_SCANNED = 4, 2_048


class _Neighbours(NamedTuple):
    """Two designs' replications that were repeated side by side, and agreed with the log."""

    simulator: str
    version: str | None
    repeats: list[tuple[Probe, Floats]]


class Checks:
    """The driver sends the requests of `round` to `simulator`, and reports on each."""

    def __init__(self, selection: Selection, intake: Intake, versions: Versions) -> None:
        self._selection, self._intake, self._versions = selection, intake, versions
        self.record = Record()
        self.slots: dict[str, int] = {}  # by simulator, if known
        self.slow_to_load: set[str] = set()  # these repeat a design only where it is loaded
        self.is_closing = False  # whether nothing but the checks is left to do
        self.round: Round | None = None
        self.simulator = ""
        self._recent: dict[str, Recent] = {}  # the one that has waited longest first
        self._rounds: Rounds | None = None
        self._version: str | None = None
        self._look_at, self._scan_at, self._scanned = _FIRST_LOOK, _FIRST_SCAN, 0
        self._held_back, self._has_looked_into = _FOR_THE_CAUSE, False
        self._neighbours: _Neighbours | None = None

    def note(self, block: Block) -> None:
        if len(block.pieces):
            if block.simulator not in self._recent:
                self._recent = {block.simulator: Recent(self._intake), **self._recent}
            self._recent[block.simulator].note(block)

    def advance(self, is_closing: bool) -> bool:
        """Begin whatever is due, and say whether repeats are under way."""
        self.is_closing, size = is_closing, self._selection.log.size
        if size >= self._scan_at or (is_closing and size > self._scanned):
            self._scan_at, self._scanned = 4 * size, size
            self._scan()
        if self.round and self._versions.allowed.get(self.simulator) != self._version:
            self.round = self._rounds = None  # another version was accepted, and need not agree
        # A long run that is begun again is lost to the simulator, so that waits until the end.
        is_due = size >= self._look_at and not self._intake.steady_state
        if not self.round and (self.record.agreed < _ENOUGH if is_closing else is_due):
            self._begin()
        if not self.round and is_closing:
            self._begin_apart()
        return self.round is not None

    def look_into(self, failed: Piece, simulator: str) -> None:
        """A replication has failed on a file. If it succeeds alone, its neighbours were the cause.

        That is not so in a job that has gone well for long: there it was a passing fault.
        """
        is_young = self._selection.log.size < _YOUNG and not self._intake.steady_state
        if is_young and self.repeats_left > 0 and not self.round and not self._has_looked_into:
            self._has_looked_into = True
            (order,) = self._intake.orders([failed])
            self._start(simulator, Inquiry(self).try_alone(failed, order))

    def take(self, loaded: int | None = None) -> Request:
        """The next request, for a slot that has the design `loaded` set up."""
        assert self.round
        unsent, self.round.since = self.round.unsent, time.monotonic()
        request = next((r for r in unsent if r.probes[0].piece.system == loaded), unsent[0])
        unsent.remove(request)
        self._amend(spent=self.record.spent + request.cost)
        return request

    def give_back(self, request: Request) -> None:
        """The request never reached the model."""
        self._amend(spent=self.record.spent - request.cost)
        if self.round and request in self.round.requests:
            self.round.unsent.append(request)

    def returned(self, request: Request, deliveries: list[Delivery]) -> None:
        request.deliveries = deliveries
        if self.round and all(one.deliveries is not None for one in self.round.requests):
            self.go_on()

    def go_on(self) -> None:
        """End this round, with whatever has come back."""
        assert self._rounds
        self.round = next(self._rounds, None)

    @property
    def seeks_a_cause(self) -> bool:
        return self.round is not None and self.round.quiet == "required"

    @property
    def has_several_workers(self) -> bool:
        return any(slots > 1 for slots in self.slots.values())

    @property
    def repeats_left(self) -> int:
        return max(LEAST_ALLOWANCE, self._selection.used // SHARE) - self.record.spent

    def _amend(self, **changes: object) -> None:
        self.record = self.record.model_copy(update=changes)

    def _begin(self) -> None:
        record, size, allowed = self.record, self._selection.log.size, self._versions.allowed
        if record.unrepeatable and record.unrepeatable.cause != "unclear":
            return
        if self.repeats_left < 2 + (self._held_back if record.agreed >= _ENOUGH else 0):
            return
        names = [name for name, r in self._recent.items() if r.version == allowed.get(name, "")]
        if not names:
            return
        name, recent = names[0], self._recent[names[0]]
        has_several_workers = self.slots.get(name, 1) > 1
        # Twice at once, a replication is sure to meet a process that has not run it before.
        twice = has_several_workers and record.agreed % 4 >= 2 and name not in self.slow_to_load
        may_wait = not self.is_closing and size < _SECOND_LOOK
        if has_several_workers and may_wait and not recent.has_two_designs():
            return
        stretch = min(max(self.repeats_left // 12, 5), self.repeats_left // 2, LONGEST_STRETCH)
        pair = recent.probes(has_several_workers, stretch)
        self._recent[name] = self._recent.pop(name)
        self._look_at = max(_SECOND_LOOK, size + 1 if record.agreed < 2 else 2 * size)
        self._start(name, self._repeat(pair[:1] * 2 if twice else pair, pair, has_several_workers))

    def _begin_apart(self) -> None:
        neighbours, self._neighbours = self._neighbours, None
        if not neighbours or self.record.unrepeatable:
            return
        name, version, repeats = neighbours
        is_affordable = sum(probe.order.count for probe, _ in repeats) <= self.repeats_left
        is_served = version == self._versions.allowed.get(name) and self.slots.get(name, 0) > 0
        if is_affordable and is_served and name not in self.slow_to_load:
            self._start(name, self._repeat_apart(repeats))

    def _start(self, simulator: str, rounds: Rounds) -> None:
        self.simulator, self._version = simulator, self._versions.allowed[simulator]
        self._rounds = rounds
        self.go_on()

    def _repeat(self, probes: list[Probe], pair: list[Probe], has_several_workers: bool) -> Rounds:
        requests = (
            [Request([probe]) for probe in probes] if has_several_workers else [Request(probes)]
        )
        yield Round(requests)
        results = [result for request in requests for result in request.results]
        compared = [(p, got) for p, got in zip(probes, results, strict=True) if got is not None]
        for probe, result in compared:
            if not probe.agree(probe.values, result):
                other = pair[probe is pair[0]]
                yield from Inquiry(self).find_cause(
                    probe, result, other if has_several_workers else None
                )
                return
        self._amend(agreed=self.record.agreed + len(compared))
        # Where outputs tie, one agreement says little and no cause could be found anyway.
        is_telling = any(probe.is_telling(probe.values) for probe in probes)
        if is_telling:
            self._held_back = _FOR_THE_CAUSE
        else:
            self._held_back = _FOR_THE_END if has_several_workers else 0
        if has_several_workers and len({probe.piece.system for probe, _ in compared}) == 2:
            self._neighbours = _Neighbours(self.simulator, self._version, compared)

    def _repeat_apart(self, repeats: list[tuple[Probe, Floats]]) -> Rounds:
        pair = [probe for probe, _ in repeats]
        request = Request(pair)
        yield Round([request], quiet="preferred")
        for (probe, beside), other, alone in zip(repeats, pair[::-1], request.results, strict=True):
            if alone is not None and not probe.agree(probe.values, alone):
                yield from Inquiry(self).find_cause(probe, beside, other, alone)
                return

    def blame(self, probe: Probe, cause: words.Cause) -> None:
        order = probe.order
        self._amend(unrepeatable=Finding(cause=cause, system=order.system, seed=order.seed_of(0)))

    def _scan(self) -> None:
        """The designs with the most replications show copies best. A long run may well recur."""
        if self.record.copies or self._intake.steady_state:
            return
        definition, log = self._selection.definition, self._selection.log
        for phase in range(definition.resolved.phases):
            counts = log.counts(phase)
            for system in np.argsort(-counts, kind="stable")[:_DESIGNS_SCANNED].tolist():
                count = int(counts[system])
                if has_copies(log.read(phase, system, max(count - _ROWS_SCANNED, 0), count)):
                    self._amend(copies=Finding(cause="copies", system=definition.runs.name(system)))
                    return
