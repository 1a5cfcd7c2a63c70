"""Giving freed memory back to the system."""

import ctypes
import sys


def give_back() -> None:
    """glibc keeps what each thread has freed, where another process cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
