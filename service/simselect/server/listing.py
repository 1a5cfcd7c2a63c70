"""What the service says of many jobs at once, at a pace that holds up no poll."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, Literal

from cachetools import LRUCache, cached

from simselect.compat.first_client import Reader
from simselect.jobs.definition import Resolved
from simselect.store.jobs import JobStore
from simselect.store.records import JobRow
from simselect_schemas import Result, Status

_LARGE = 20_000  # bytes of one status
_KEPT_BYTES, _JOBS_SEARCHED = 2**24, 1_000

Form = Literal["whole", "light"]


def lighten(status: Status) -> None:
    """Take out what may be long."""
    status.provisional = None
    status.warnings, whole = [], status.result
    status.result = whole and Result(
        outcome=whole.outcome, selected=whole.selected, guarantee=whole.guarantee
    )


class Listing:
    def __init__(self, store: JobStore, status: Callable[[JobRow], Status]) -> None:
        self._store, self._status = store, status
        # A finished job never changes.
        kept: LRUCache[Any, bytes] = LRUCache(_KEPT_BYTES, len)
        self._finished = cached(kept, lock=threading.Lock())(self._read_finished)

    def statuses(self, rows: Sequence[JobRow], form: Form, reader: Reader) -> Iterator[bytes]:
        """As JSON, for rows without their results. Call it in a thread."""
        for row in rows:
            if row.state != "finished":
                yield self._text(row, form, reader)
            elif text := self._finished(row.id, row.updated_at, form, reader):
                yield text

    def outputs(self, simulator: str) -> list[str]:
        """The numeric outputs that a simulator gave the latest job that ran on it."""
        for row in islice(self._store.newest_first(), _JOBS_SEARCHED):
            if simulator in row.versions and (stored := self._store.definition(row.number)):
                read = Resolved.model_validate_json(stored[0]).settings.simulated_outputs
                for block in self._store.blocks(row.number, len(read), with_others=True):
                    if block.simulator == simulator and len(block.pieces):
                        return [*read, *block.others]
        return []

    def _read_finished(self, job_id: str, _updated_at: float, form: Form, reader: Reader) -> bytes:
        """Empty if it was deleted just now."""
        row = self._store.get(job_id)
        return self._text(row, form, reader) if row else b""

    def _text(self, row: JobRow, form: Form, reader: Reader) -> bytes:
        started, status = time.thread_time(), reader.readable(self._status(row))
        if form == "light":
            lighten(status)
        text = status.model_dump_json().encode()
        if len(text) > _LARGE:
            time.sleep(time.thread_time() - started)  # pydantic lets no other thread run
        return text
