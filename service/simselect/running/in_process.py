"""A job whose model runs in this very thread, in a plain loop."""

import time
from collections.abc import Callable

from simselect.running.dispatch.backlog import Backlog
from simselect.running.dispatch.planner import Slot
from simselect.running.recorder import Recorder
from simselect.sources.in_process import deliver
from simselect.sources.work import Delivery, Order
from simselect.store.states import NextState
from simselect_client.kit.models.adapter import Model
from simselect_schemas import Status

_PUBLISH_SECONDS = 0.5
# What the engine spends on a round and on each task in it. Only their ratio to the model's time
# matters: it says how far looking ahead pays.
_ROUND_SECONDS, _COMMIT_SECONDS, _TASK_SECONDS = 5e-4, 2e-3, 2e-4


class InProcess:
    def __init__(
        self,
        recorder: Recorder,
        model: Model,
        source: tuple[str, str],
        on_status: Callable[[Status], None],
    ) -> None:
        round_seconds = _COMMIT_SECONDS if recorder.is_stored else _ROUND_SECONDS
        self._recorder, self._model, self._source = recorder, model, source
        self._on_status = on_status
        name, recorder.versions.allowed[source[0]] = source
        self._backlog = Backlog(recorder.selection, recorder.intake, name)
        self._planner = self._backlog.planners[name]
        self._slot = Slot("", 1, 1, {"": 1}, round_seconds, _TASK_SECONDS)

    def run(self) -> BaseException | None:
        """Until the job finishes, pauses or fails. Returns what the model raised to fail it."""
        recorder = self._recorder
        recorder.start()
        publish_at = time.monotonic() + _PUBLISH_SECONDS
        while recorder.status.active:
            recorder.step()
            planned = recorder.plan(self._backlog)
            if planned.state != "running":
                self._publish(planned)
                continue
            if time.monotonic() > publish_at:
                self._publish(planned)
                publish_at = time.monotonic() + max(
                    _PUBLISH_SECONDS, 20 * recorder.publishing_seconds
                )
            if recorder.checks.round:
                self._check()
            else:
                self._simulate()
        return recorder.failure.exception if recorder.failure else None

    def _publish(self, planned: NextState) -> None:
        self._recorder.publish(planned.state, planned.reason, stopped_by=planned.stopped_by)
        self._on_status(self._recorder.status)

    def _check(self) -> None:
        checks = self._recorder.checks
        request = checks.take()
        checks.returned(request, [self._deliver(probe.order) for probe in request.probes])
        self._recorder.add([])

    def _simulate(self) -> None:
        recorder, planner, pieces = self._recorder, self._planner, self._planner.needed(self._slot)
        planner.sent(pieces, self._slot)
        orders, deliveries = recorder.intake.orders(pieces), []
        started = time.perf_counter()
        try:
            for order in orders:
                deliveries.append(self._deliver(order))
            seconds = time.perf_counter() - started
        finally:
            # Also on Ctrl-C, so that what was simulated is stored.
            if done := len(deliveries):
                block, failures = recorder.intake.accept(
                    pieces[:done], orders[:done], deliveries, self._source
                )
                recorder.add([block])
        planner.returned(pieces)
        for piece, failure in failures:
            self._backlog.bar(piece, failure)
        setups = [d.setup_seconds for d in deliveries if d.setup_seconds is not None]
        planner.costs.measure(seconds, len(block.values), setups, _TASK_SECONDS * len(pieces))

    def _deliver(self, order: Order) -> Delivery:
        return deliver(self._model, order, self._recorder.intake)
