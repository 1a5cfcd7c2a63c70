"""A job whose model runs in this very thread, in a plain loop."""

import time

from simselect.running.dispatch.backlog import Backlog
from simselect.running.dispatch.planner import Slot
from simselect.running.recorder import Recorder
from simselect.running.sessions.base import OnStatus, PythonSession
from simselect.sources.in_process import deliver

_PUBLISH_SECONDS = 0.5
# What the engine spends on a round and on each task in it. Only their ratio to the model's time
# matters: it says how far looking ahead pays.
_ROUND_SECONDS, _COMMIT_SECONDS, _TASK_SECONDS = 5e-4, 2e-3, 2e-4


class InProcess(PythonSession):
    def _drive(self, recorder: Recorder, on_status: OnStatus) -> None:
        recorder.versions.allowed[self.simulator] = self._version_name
        backlog = Backlog(recorder.selection, recorder.intake, self.simulator)
        round_seconds = _COMMIT_SECONDS if recorder.is_stored else _ROUND_SECONDS
        slot = Slot("", 1, 1, {"": 1}, round_seconds, _TASK_SECONDS)
        recorder.start()
        publish_at = time.monotonic() + _PUBLISH_SECONDS
        while recorder.status.active:
            recorder.step()
            state, reason, stopped_by = recorder.plan(backlog)
            if state != "running" or time.monotonic() > publish_at:
                recorder.publish(state, reason, stopped_by=stopped_by)
                on_status(recorder.status)
                pause = max(_PUBLISH_SECONDS, 20 * recorder.publishing_seconds)
                publish_at = time.monotonic() + pause
            if state != "running":
                continue
            if recorder.checks.round:
                self._check(recorder)
            else:
                self._simulate(recorder, backlog, slot)

    def _check(self, recorder: Recorder) -> None:
        request = recorder.checks.take()
        orders = [probe.order for probe in request.probes]
        deliveries = [deliver(self._adapter, order, recorder.intake) for order in orders]
        recorder.checks.returned(request, deliveries)
        recorder.add([])

    def _simulate(self, recorder: Recorder, backlog: Backlog, slot: Slot) -> None:
        planner = backlog.planners[self.simulator]
        pieces = planner.needed(slot)
        planner.sent(pieces, slot)
        orders = recorder.intake.orders(pieces)
        deliveries = []
        started = time.perf_counter()
        try:
            for order in orders:
                deliveries.append(deliver(self._adapter, order, recorder.intake))
            seconds = time.perf_counter() - started
        finally:
            # Also on Ctrl-C, so that what was simulated is stored.
            if done := len(deliveries):
                source = self.simulator, self._version_name
                block, failures = recorder.intake.accept(
                    pieces[:done], orders[:done], deliveries, source
                )
                recorder.add([block])
        planner.returned(pieces)
        for piece, failure in failures:
            backlog.bar(piece, failure)
        setups = [d.setup_seconds for d in deliveries if d.setup_seconds is not None]
        planner.costs.measure(seconds, len(block.values), setups, _TASK_SECONDS * len(pieces))
