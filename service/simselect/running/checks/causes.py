"""Finds out why a repeat differed, by running it alone and then beside a neighbour."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from simselect.jobs.findings import Record
from simselect.running.checks.probes import Probe
from simselect.running.checks.rounds import Request, Round, Rounds
from simselect.sources.work import Order, Piece
from simselect.stats.arrays import Floats
from simselect_schemas.wording.model_checks import Cause


class Account(Protocol):
    """What an inquiry spends from, and reports to."""

    record: Record

    @property
    def repeats_left(self) -> int: ...

    def blame(self, probe: Probe, cause: Cause) -> None: ...


class Inquiry:
    def __init__(self, account: Account) -> None:
        self._account = account
        self._blame = account.blame

    def try_alone(self, piece: Piece, order: Order) -> Rounds:
        """A replication has failed. If it succeeds alone, its neighbours were the cause."""
        nothing = np.empty((0, 0))
        request = Request([Probe(piece, order, nothing, nothing)])
        yield Round([request], quiet="required")
        if request.results[0] is not None:
            self._blame(request.probes[0], "disturbed")

    def find_cause(
        self, probe: Probe, repeated: Floats, other: Probe | None, alone: Floats | None = None
    ) -> Rounds:
        """`other` is a neighbour to run beside it, and `alone` its result alone, if known."""
        is_trusted = probe.is_reused and not self._account.record.inherited  # a sound job made it
        self._blame(probe, "unclear")
        known: list[Floats | None] = [] if alone is None else [alone]
        if self._account.repeats_left < (3 - len(known)) * probe.order.count:
            if is_trusted:  # a long run's checks cost so much that they seldom find a cause
                self._blame(probe, "stale")
            return
        twice, again = Request([probe] * (2 - len(known))), Request([probe])
        yield Round([twice], quiet="required")
        alone, second = known + twice.results
        if alone is None or second is None:
            return
        if not probe.agree(alone, second):
            self._blame(probe, "unseeded")
            return
        if is_trusted and not probe.agree(alone, probe.values):
            self._blame(probe, "stale")
            return
        if not probe.is_telling(alone):
            return
        if other is None:
            self._blame(probe, "history")
            return
        yield Round([again], quiet="required")
        if again.results[0] is None:
            return
        if not probe.agree(alone, again.results[0]):
            self._blame(probe, "process")
            return
        yield from self._disturb(probe, alone, [probe.values, repeated], other)

    def _disturb(self, probe: Probe, alone: Floats, earlier: list[Floats], other: Probe) -> Rounds:
        """It repeats alone. Does a neighbour change it? A job may be stopped for this, so a model
        that only now and then ignores its seed must not pass for one that is disturbed."""
        if other.piece.system != probe.piece.system:
            # With one seed, a replication that reads its neighbour's input gives the same output.
            other = replace(other, order=replace(other.order, seeds=probe.order.seeds))
        for delay in (0.3, 0.0):
            requests = [Request([probe]), Request([other], delay)]
            if self._account.repeats_left < sum(request.cost for request in requests):
                break
            yield Round(requests, quiet="required")
            (own,), (neighbours,) = (request.results for request in requests)
            has_failed = own is None and bool(requests[0].deliveries)
            if has_failed or (not probe.agree(own, alone) and probe.agree(own, neighbours)):
                yield from self._confirm(probe, alone)
                return
            if (
                probe.agree(neighbours, alone)
                and self._account.repeats_left >= 2 * other.order.count
            ):
                # The neighbour has read the probe's input, unless the two designs are alike.
                request = Request([other])
                yield Round([request], quiet="required")
                (its_own,) = request.results
                if its_own is not None and not probe.agree(its_own, neighbours):
                    yield from self._confirm(other, its_own)
                    return
            earlier += [] if own is None else [own]
        strays = [result for result in earlier if not probe.agree(result, alone)]
        if len(strays) == 4 and not all(probe.agree(strays[0], stray) for stray in strays):
            self._blame(probe, "disturbed")
        else:
            is_only_the_first = not any(stray is not probe.values for stray in strays)
            self._blame(probe, "history" if is_only_the_first else "company")

    def _confirm(self, probe: Probe, alone: Floats) -> Rounds:
        request = Request([probe] * min(self._account.repeats_left // probe.order.count, 3))
        if request.probes:
            yield Round([request], quiet="required")
        is_steady = all(got is None or probe.agree(got, alone) for got in request.results)
        self._blame(probe, "disturbed" if is_steady else "unseeded")
