"""A job on one simulator that is reached over HTTP, for `simselect run`."""

import asyncio
from contextlib import ExitStack

from simselect.jobs.definition import Definition
from simselect.running.recorder import Recorder
from simselect.running.sessions.base import OnStatus, Session
from simselect.running.sessions.one_endpoint import drive_on
from simselect.sources.defining import define
from simselect.sources.endpoints.connecting import check_fit, connect
from simselect.sources.endpoints.guard import Guard
from simselect_client.kit.models.version import Version
from simselect_client.kit.processes import on_stop_signals
from simselect_schemas import Job, Registration, Status


class AtUrl(Session):
    def __init__(self, definition: Definition, registration: Registration) -> None:
        super().__init__(definition)
        self._registration = registration

    def _connect(self, stack: ExitStack) -> None:
        self._runner = stack.enter_context(asyncio.Runner())
        self._endpoint = self._runner.run(connect(self._registration, Guard()))
        stack.callback(lambda: self._runner.run(self._endpoint.close()))
        self.simulator = self._endpoint.info.name
        check_fit(self.definition, "model", [self._endpoint])

    def _find_version(self, stack: ExitStack) -> Version:
        return Version.served(self._endpoint.info)

    def _drive(self, recorder: Recorder, on_status: OnStatus) -> None:
        loop = self._runner.get_loop()
        stopping: asyncio.Future[None] = loop.create_future()

        def stop() -> None:
            if not stopping.done():
                stopping.set_result(None)

        with on_stop_signals(lambda: loop.call_soon_threadsafe(stop)):
            self._runner.run(drive_on(self._endpoint, recorder, on_status, stopping))
        if recorder.status.active:
            raise KeyboardInterrupt


def run_alone(
    job: Job,
    registration: Registration,
    *,
    database: str | None = None,
    accept_version: bool = False,
    on_status: OnStatus = lambda status: None,
) -> Status:
    with AtUrl(define(job), registration).opened(database or None, accept_version) as session:
        return session.run(on_status)
