"""The sharing of one replica's memory among jobs.

Nobody knows beforehand how many replications a job will take, and its budget is usually far above
that. So a job is admitted by what it needs now, and is watched as it grows. When the running jobs
no longer fit, the latest go back to the queue; one that outgrows the room alone is paused. Either
way its log is kept, and it decides as it would have.

Large jobs start in order of submission, and leave a share of the room to small ones.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from simselect.server.memory.footprint import MIB, Need

_LARGE_JOBS_SHARE = 0.9
_SMALL_JOB_SHARE = 0.02


def _shown(size: float) -> str:
    return f"{math.ceil(size / MIB):,} MiB"


@dataclass
class MemoryPlan:
    """Filled anew, job by job, each time that the supervisor looks."""

    size: int
    _all: Need = field(default_factory=Need)
    _large: Need = field(default_factory=Need)
    _has_queue: bool = False

    def excess(self, need: Need) -> str | None:
        """Why a job would not fit even alone, if it would not."""
        most = _LARGE_JOBS_SHARE * self.size
        if need.total <= most:
            return None
        return (
            f"The job needs about {_shown(need.total)} of memory, and this service gives one job "
            f"{int(most // MIB):,} MiB at most (see SIMSELECT_MEMORY_MIB)."
        )

    def hold(self, needs: Iterable[Need]) -> None:
        """Count jobs that are here, whether they fit or not."""
        for need in needs:
            self._all = self._all.beside(need)
            if self._is_large(need):
                self._large = self._large.beside(need)

    def keeps(self, need: Need) -> bool:
        """Count a job if it fits beside those counted so far."""
        fits = self._all.beside(need).total <= self.size
        if self._is_large(need):
            fits &= self._large.beside(need).total <= _LARGE_JOBS_SHARE * self.size
        if fits:
            self.hold([need])
        return fits

    def admits(self, need: Need) -> bool:
        """As `keeps`, but no large job overtakes another."""
        is_large = self._is_large(need)
        fits = not (is_large and self._has_queue) and self.keeps(need)
        self._has_queue |= is_large and not fits
        return fits

    def wait(self, need: Need) -> str:
        return (
            f"It needs about {_shown(need.total)} of memory, and waits until other jobs free some "
            f"of the service's {_shown(self.size)}."
        )

    def _is_large(self, need: Need) -> bool:
        return need.total > _SMALL_JOB_SHARE * self.size
