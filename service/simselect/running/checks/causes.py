"""Finds out why a repeat differed, by running it alone and then beside a neighbour."""

from collections.abc import Callable
from dataclasses import replace

from simselect.running.checks.probes import Probe
from simselect.running.checks.rounds import Course, Request, Round
from simselect.stats.arrays import Floats
from simselect_schemas.wording.model_checks import Cause


class Inquiry:
    """`room` gives the repeats that may still be spent, and `blame` takes each finding."""

    def __init__(self, room: Callable[[], int], blame: Callable[[Probe, Cause], None]) -> None:
        self._room, self._blame = room, blame

    def find_cause(
        self,
        probe: Probe,
        repeated: Floats,
        other: Probe | None,
        is_trusted: bool,
        alone: Floats | None = None,
    ) -> Course:
        """`is_trusted`: a sound job simulated it before. `alone`: its result alone, if known."""
        self._blame(probe, "unclear")
        known: list[Floats | None] = [] if alone is None else [alone]
        if self._room() < (3 - len(known)) * probe.order.count:
            if is_trusted:  # a long run's checks cost so much that they seldom find a cause
                self._blame(probe, "stale")
            return
        twice, again = Request([probe] * (2 - len(known))), Request([probe])
        yield Round([twice], is_quiet=True)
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
        yield Round([again], is_quiet=True)
        if again.results[0] is None:
            return
        if not probe.agree(alone, again.results[0]):
            self._blame(probe, "process")
            return
        yield from self._disturb(probe, alone, [probe.values, repeated], other)

    def _disturb(self, probe: Probe, alone: Floats, earlier: list[Floats], other: Probe) -> Course:
        """It repeats alone. Does a neighbour change it? A job may be stopped for this, so a model
        that only now and then ignores its seed must not pass for one that is disturbed."""
        if other.piece.system != probe.piece.system:
            # With one seed, a replication that reads its neighbour's input gives the same output.
            other = replace(other, order=replace(other.order, seeds=probe.order.seeds))
        for delay in (0.3, 0.0):
            requests = [Request([probe]), Request([other], delay)]
            if self._room() < sum(request.cost for request in requests):
                break
            yield Round(requests, is_quiet=True)
            (own,), (neighbours,) = (request.results for request in requests)
            has_failed = own is None and bool(requests[0].deliveries)
            if has_failed or (not probe.agree(own, alone) and probe.agree(own, neighbours)):
                yield from self._confirm(probe, alone)
                return
            if probe.agree(neighbours, alone) and self._room() >= 2 * other.order.count:
                # The neighbour has read the probe's input, unless the two designs are alike.
                request = Request([other])
                yield Round([request], is_quiet=True)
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

    def _confirm(self, probe: Probe, alone: Floats) -> Course:
        request = Request([probe] * min(self._room() // probe.order.count, 3))
        if request.probes:
            yield Round([request], is_quiet=True)
        is_steady = all(got is None or probe.agree(got, alone) for got in request.results)
        self._blame(probe, "disturbed" if is_steady else "unseeded")
