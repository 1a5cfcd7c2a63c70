"""`select`: a job run from Python, on the same procedures, log and planner as in the service."""

import operator
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

from simselect.running.sessions.base import Session
from simselect.running.sessions.in_process import InProcess
from simselect.sources.defining import define
from simselect_schemas import InvalidInput, Job, Status, parse_job
from simselect_schemas.limits import MAX_SLOTS


class JobFailed(Exception):
    """The job cannot go on. With a database, its replications are kept for another try."""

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
    workers: int = 1,
    isolate: bool = False,
    database: str | os.PathLike[str] | None = None,
    accept_version: bool = False,
    progress: bool = False,
    on_status: Callable[[Status], None] | None = None,
) -> Status:
    """Run a job, and return its status once it has finished or paused.

    `job` is a dict, a `Job` or the path of a job file. `model(params, seed)` returns a dict of
    outputs; it may also take its params by keyword, beside `seed`. With `batched`, it takes `seeds`
    and returns a dict of arrays. A class or a generator function serves as a model with a set-up,
    or as a steady-state run.

    The model runs in this process, or in `workers` others if that is more than 1. With `isolate`,
    each worker has its own copy of the working folder.

    With `database` (a path or a URL), every replication is stored, and calling again continues the
    job, under the budget it has then. `accept_version` lets it go on with a model that has changed.
    A job that has changed takes the seed of the model's latest job there, and reuses its
    replications, unless it names another `seed`.

    `progress` shows a bar, and `on_status` is told of the progress a few times a second.

    Raises `InvalidInput` for a bad job, and `JobFailed` when the model fails.
    """
    if isinstance(job, str | os.PathLike):
        from simselect.files import read_job

        job = read_job(job)
    definition, workers = define(parse_job(job)), _count(workers)
    session: Session
    if workers > 1 or isolate:
        from simselect.running.sessions.on_workers import OnWorkers

        session = OnWorkers(definition, model, batched, workers, isolate)
    else:
        session = InProcess(definition, model, batched)
    listeners = [on_status] if on_status else []

    def tell(status: Status) -> None:
        for listener in listeners:
            listener(status)

    with ExitStack() as stack:
        stack.enter_context(session.opened(database, accept_version))
        if session.is_over:
            return session.run(tell)
        if session.version and session.version.unknown:
            advice = "To go on with this job later, you will need `accept_version`."
            warnings.warn(f"{session.version.unknown} {advice}", stacklevel=2)
        if progress:
            from simselect.library.progress import progress_bar

            listeners.append(stack.enter_context(progress_bar()))
        status = session.run(tell)
    if status.state == "failed":
        raise JobFailed(status) from (session.failure.exception if session.failure else None)
    return status


def _count(workers: int) -> int:
    if hasattr(workers, "__index__") and 1 <= workers <= MAX_SLOTS:
        return operator.index(workers)
    raise InvalidInput.at("workers", f"must be a whole number from 1 to {MAX_SLOTS:,}")
