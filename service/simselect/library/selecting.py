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
    """The job cannot go on. With a database, its replications are kept for another try.

    Attributes:
        status: The failed job's status. Its `reason` names the design, the seed and the cause.

    Example:
        try:
            simselect.select(job, lambda stock, seed: {"profit": float("nan")})
        except simselect.JobFailed as error:
            print(error.status.reason)
    """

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
    """Run a job on a Python model, with no service to start.

    Args:
        job: A dict, a `Job` or the path of a job file.
        model: `model(params, seed)` returns a dict of outputs. It may also take its params by
            keyword, beside `seed`. A class serves as a model with a set-up, and a generator
            function as a steady-state run.
        batched: The model takes many `seeds` at once, and returns a dict of arrays.
        workers: How many processes run the model. With 1, it runs in your own process. The answer
            is the same for any number.
        isolate: Gives each worker its own copy of the working folder.
        database: An SQLite file or a PostgreSQL URL that keeps every replication. Calling again
            then continues the job, under the budget that it has then. A job that has changed takes
            the seed of the model's latest job there and reuses its replications, unless it names
            another `seed`.
        accept_version: Goes on with a stored job although the model has changed.
        progress: Shows a bar in a notebook or a terminal, and a few lines in a log.
        on_status: A function that is called with the status a few times a second.

    Returns:
        The `Status`, once the job has finished or paused.

    Raises:
        InvalidInput: The job is bad.
        JobFailed: The model failed.

    Example:
        status = simselect.select(job, shop)
        print(status.summary())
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
