"""What every way of running a job with no service does.

A session learns the model's name and version, finds the job in the database or begins it, and
drives it until it finishes, pauses or fails. Its kinds differ in the first step and the last.

    with InProcess(definition, model, batched=False).opened(database) as session:
        status = session.run(on_status)
"""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, Self

from simselect.jobs.definition import Definition
from simselect.running.recorder import Recorder
from simselect.sources.work import Failure
from simselect_client.kit.models.adapter import Model
from simselect_schemas import Status

if TYPE_CHECKING:
    from simselect_client.kit.models.version import Version

OnStatus = Callable[[Status], None]


class Session(ABC):
    simulator: str  # the model's name

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.version: Version | None = None  # only a job that is stored needs it
        self._found: Recorder | Status

    @contextmanager
    def opened(
        self, database: str | os.PathLike[str] | None, accept_version: bool = False
    ) -> Iterator[Self]:
        with ExitStack() as stack:
            self._connect(stack)
            if database is None:
                self._found = Recorder.unstored(self.definition)
            else:
                # A job without a database does not pay for importing one.
                from simselect.running.sessions.continuation import continued

                self.version = self._find_version(stack)
                self._found = stack.enter_context(
                    continued(
                        database, self.definition, self.simulator, self.version, accept_version
                    )
                )
            yield self

    @property
    def is_over(self) -> bool:
        """Whether the database has the job as finished or cancelled."""
        return isinstance(self._found, Status)

    @property
    def failure(self) -> Failure | None:
        return self._found.failure if isinstance(self._found, Recorder) else None

    def run(self, on_status: OnStatus) -> Status:
        """Ctrl-C stores what has arrived, and then raises `KeyboardInterrupt`."""
        if isinstance(self._found, Status):
            return self._found
        self._drive(self._found, on_status)
        return self._found.status

    def _connect(self, stack: ExitStack) -> None:
        """Reach a model that runs elsewhere."""
        return

    @abstractmethod
    def _find_version(self, stack: ExitStack) -> "Version": ...

    @abstractmethod
    def _drive(self, recorder: Recorder, on_status: OnStatus) -> None: ...


class PythonSession(Session):
    """Its model is an object of this process."""

    def __init__(self, definition: Definition, model: Callable[..., Any], batched: bool) -> None:
        super().__init__(definition)
        is_one_run = definition.settings.steady_state is not None
        self._model = model
        self._adapter = Model(model, batched=batched, steady_state=is_one_run)
        self.simulator = getattr(model, "__name__", type(model).__name__)

    @property
    def _version_name(self) -> str:
        return self.version.current if self.version else "unknown"

    def _find_version(self, stack: ExitStack) -> "Version":
        from simselect_client.kit.models.version import running

        return stack.enter_context(running(self._model))
