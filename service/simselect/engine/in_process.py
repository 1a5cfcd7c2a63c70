"""`select`: a job in this process, on the same procedures, log and planner as in the service."""

import os
import time
import uuid
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simselect.answers.status import first_status
from simselect.dispatch.backlog import Backlog
from simselect.dispatch.intake import describe
from simselect.dispatch.planner import Slot
from simselect.engine.recorder import Recorder
from simselect.jobs.definition import Definition
from simselect.simulators.work import Delivery, Order
from simselect_client.kit.models.adapter import Model
from simselect_schemas import Job, Status, parse_job
from simselect_schemas.progress import JobState

_PUBLISH_SECONDS = 0.5
# What the engine spends on a round and on each task in it. Only their ratio to the model's time
# matters: it says how far looking ahead pays.
_ROUND_SECONDS, _COMMIT_SECONDS, _TASK_SECONDS = 5e-4, 2e-3, 2e-4


class JobFailed(Exception):
    """The job cannot go on. With a database, its observations are kept for another try."""

    def __init__(self, status: Status) -> None:
        super().__init__(status.reason)
        self.status = status

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.status,)


def select(
    job: Job | Mapping[str, Any] | str | os.PathLike[str],
    model: Callable[..., Any],
    *,
    batched: bool = False,
    database: str | os.PathLike[str] | None = None,
    accept_version: bool = False,
    on_status: Callable[[Status], None] | None = None,
) -> Status:
    """Run a job in this process, and return its status once it has finished or paused.

    `job` is a dict, a `Job` or the path of a job file. `model(params, seed)` returns a dict of
    outputs; with `batched`, `model(params, seeds)` returns a dict of arrays. A class or a
    generator function serves as a model with a set-up, or as a steady-state run.

    With `database` (a path or a URL), every observation is stored, and calling again continues the
    job, under the budget it has then. `accept_version` lets it go on with a model that has
    changed. `on_status` is told of the progress about twice a second.

    Raises `InvalidInput` for a bad job, and `JobFailed` when the model fails.
    """
    if isinstance(job, str | os.PathLike):
        from simselect.files import read_job

        job = read_job(job)
    definition = Definition.of(parse_job(job))
    adapter = Model(
        model, batched=batched, steady_state=definition.settings.steady_state is not None
    )
    name = getattr(model, "__name__", type(model).__name__)
    if database is None:
        recorder = Recorder(definition, first_status(uuid.uuid4().hex, definition))
        return _InProcess(recorder, adapter, (name, ""), _ROUND_SECONDS, on_status).run()

    from simselect.engine.continuation import continued
    from simselect_client.kit.models.version import running

    with (
        running(model) as version,
        continued(database, definition, name, version, accept_version) as found,
    ):
        if isinstance(found, Status):
            return found
        if version.unknown:
            warnings.warn(f"{version.unknown} Going on later needs `accept_version`.", stacklevel=2)
        source = (name, version.current)
        return _InProcess(found.recorder, adapter, source, _COMMIT_SECONDS, on_status).run()


class _InProcess:
    def __init__(
        self,
        recorder: Recorder,
        model: Model,
        source: tuple[str, str],
        round_seconds: float,
        on_status: Callable[[Status], None] | None,
    ) -> None:
        self._recorder, self._model, self._source = recorder, model, source
        self._on_status = on_status
        name, recorder.versions.allowed[source[0]] = source
        self._backlog = Backlog(recorder.selection, recorder.intake, name)
        self._planner = self._backlog.planners[name]
        self._slot = Slot("", 1, 1, {"": 1}, round_seconds, _TASK_SECONDS)
        self._exceptions: dict[str, BaseException] = {}  # the model's, by their description

    def run(self) -> Status:
        recorder = self._recorder
        recorder.start()
        publish_at = time.monotonic() + _PUBLISH_SECONDS
        while recorder.status.active:
            recorder.step()
            state, reason = recorder.plan(self._backlog)
            if state != "running":
                self._publish(state, reason)
                if state == "failed":
                    causes = (e for text, e in self._exceptions.items() if text in (reason or ""))
                    raise JobFailed(recorder.status) from next(causes, None)
                continue
            if time.monotonic() > publish_at:
                self._publish("running", None)
                publish_at = time.monotonic() + max(
                    _PUBLISH_SECONDS, 20 * recorder.publishing_seconds
                )
            if recorder.checks.round:
                self._check()
            else:
                self._simulate()
        return recorder.status

    def _publish(self, state: JobState, reason: str | None) -> None:
        self._recorder.publish(state, reason)
        if self._on_status:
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
        self._backlog.bar(failures)
        setups = [d.setup_seconds for d in deliveries if d.setup_seconds is not None]
        planner.costs.measure(seconds, len(block.values), setups, _TASK_SECONDS * len(pieces))

    def _deliver(self, order: Order) -> Delivery:
        outputs = self._recorder.intake.outputs
        run = self._model.run(order.params, order.start, order.count, order.seeds, outputs)
        values = np.array([run.outputs.get(output, ()) for output in outputs], float).T
        error = run.error.detail if run.error else None
        if run.exception:
            error = f"the model failed: {error}"
            self._exceptions[describe(order, len(values), error)] = run.exception
        return Delivery(values, error, run.setup_seconds)
