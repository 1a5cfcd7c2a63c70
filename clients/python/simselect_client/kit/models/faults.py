"""What can be wrong with a model, and how to say so in one line."""

import os
import traceback
from typing import Literal

# By name, since several libraries have a `JSONDecodeError`, and pandas need not be installed.
_FILE_ERRORS = {
    "FileNotFoundError",
    "FileExistsError",
    "PermissionError",
    "JSONDecodeError",
    "EOFError",
    "EmptyDataError",
}


class ModelNotLoaded(ValueError):
    """The model cannot be found or used. If its own code raised, that is the `__cause__`."""


class UnusableModel(Exception):
    """The model broke its side of the bargain. The message says how, and needs no traceback."""


def kind_of(exception: BaseException) -> Literal["file"] | None:
    """The failure's kind, if the exception's class tells it."""
    return "file" if type(exception).__name__ in _FILE_ERRORS else None


def is_undefined(value: object) -> bool:
    """Whether a value in a column stands for None, NaN or an infinity."""
    return value in (None, "nan", "inf", "-inf")


def describe(exception: BaseException) -> str:
    """One line: what went wrong, and the innermost place in the user's own code."""
    if isinstance(exception, UnusableModel):
        text = str(exception)
    else:
        frames = [
            frame
            for frame in traceback.extract_tb(exception.__traceback__)
            if not frame.filename.startswith((os.path.dirname(__file__), "<"))
        ]
        text = f"{type(exception).__name__}: {exception}"[:1_000].removesuffix(": ")
        if frames:
            folder = os.path.dirname(frames[0].filename)
            place = [frame for frame in frames if os.path.dirname(frame.filename) == folder][-1]
            text += f" ({os.path.basename(place.filename)}, line {place.lineno})"
    return text.encode(errors="backslashreplace").decode()
