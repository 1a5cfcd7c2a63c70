"""Windows' job objects. The system kills a job's processes when its owner ends, however it ends."""

import ctypes
import sys
import time
from ctypes import wintypes
from typing import Any

assert sys.platform == "win32"

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE
_ntdll = ctypes.WinDLL("ntdll")

_ACCOUNTING, _EXTENDED_LIMITS = 1, 9
_NO_CRASH_DIALOG, _KILL_ON_CLOSE = 0x400, 0x2000
_TERMINATE, _SET_QUOTA, _SUSPEND_RESUME = 0x1, 0x100, 0x800
_SYNCHRONIZE, _NO_SUCH_PROCESS = 0x10_0000, 87
_SECONDS_TO_DIE = 2.0


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION"""

    _fields_ = (
        ("times", ctypes.c_int64 * 2),
        ("flags", wintypes.DWORD),
        ("working_set", ctypes.c_size_t * 2),
        ("processes", wintypes.DWORD),
        ("affinity", ctypes.c_size_t),
        ("classes", wintypes.DWORD * 2),
        ("io", ctypes.c_uint64 * 6),
        ("memory", ctypes.c_size_t * 4),
    )


class _Accounting(ctypes.Structure):
    """JOBOBJECT_BASIC_ACCOUNTING_INFORMATION"""

    _fields_ = (
        ("times", ctypes.c_int64 * 4),
        ("page_faults", wintypes.DWORD),
        ("started", wintypes.DWORD),
        ("active", wintypes.DWORD),
        ("terminated", wintypes.DWORD),
    )


def _checked(result: Any) -> Any:
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())
    return result


def is_running(pid: int) -> bool:
    process = wintypes.HANDLE(_kernel.OpenProcess(_SYNCHRONIZE, False, pid))
    if not process:
        return ctypes.get_last_error() != _NO_SUCH_PROCESS
    try:
        return _kernel.WaitForSingleObject(process, 0) != 0
    finally:
        _kernel.CloseHandle(process)


class Job:
    """Takes a suspended process, which can have started no other yet, and lets it run."""

    def __init__(self, pid: int) -> None:
        self._job = wintypes.HANDLE(_checked(_kernel.CreateJobObjectW(None, None)))
        limits = _Limits(flags=_KILL_ON_CLOSE | _NO_CRASH_DIALOG)
        _checked(
            _kernel.SetInformationJobObject(
                self._job, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
            )
        )
        rights = _TERMINATE | _SET_QUOTA | _SUSPEND_RESUME
        process = wintypes.HANDLE(_checked(_kernel.OpenProcess(rights, False, pid)))
        try:
            _checked(_kernel.AssignProcessToJobObject(self._job, process))
            if status := _ntdll.NtResumeProcess(process):
                raise ctypes.WinError(_ntdll.RtlNtStatusToDosError(status))
        finally:
            _kernel.CloseHandle(process)

    def kill(self) -> None:
        """It waits for them, since a folder cannot be removed while a process works in it."""
        _kernel.TerminateJobObject(self._job, 1)
        deadline = time.monotonic() + _SECONDS_TO_DIE
        while self._active() and time.monotonic() < deadline:
            time.sleep(0.01)
        _kernel.CloseHandle(self._job)

    def _active(self) -> int:
        found = _Accounting()
        _kernel.QueryInformationJobObject(
            self._job, _ACCOUNTING, ctypes.byref(found), ctypes.sizeof(found), None
        )
        return found.active
