"""How much memory this process may use."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

_GROUPS = Path("/sys/fs/cgroup")


def usable_bytes() -> int:
    """The least of the machine's memory, a container's limit, and what `ulimit -v` leaves."""
    limits = [psutil.virtual_memory().total]
    if sys.platform == "linux":
        process = psutil.Process()
        if (addresses := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            limits.append(addresses - process.memory_info().vms)
        with suppress(OSError):
            limits += group_limits(Path("/proc/self/cgroup").read_text("utf-8"), _GROUPS)
    return int(min(limits))


def group_limits(membership: str, root: Path) -> list[int]:
    """Those of a process's control groups and of all above them, in version 2 or 1."""
    limits = []
    for line in membership.splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                limits.append(int((root / controllers / folder / name).read_text("utf-8")))
    return limits
